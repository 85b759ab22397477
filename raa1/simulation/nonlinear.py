"""Residual histories of the Anderson methods on any map q."""

from collections import deque
from collections.abc import Callable

import numpy as np

from raa1.simulation.batch import ROUNDING
from raa1.simulation.method import Method
from raa1.simulation.run import Run


def iterate_map(
    q_of_rows: Callable[[np.ndarray], np.ndarray],
    guesses: np.ndarray,
    method: Method,
    *,
    m: int,
    steps: int,
    damping: float,
    rounding_level: float,
    keep_directions: bool,
) -> Run:
    """Iterate from each row of `guesses`, and follow r = x − q(x).

    A start's run ends, and holds NaN, once ‖r‖ is not finite or is down to `rounding_level`.
    With g = x − βr, the step is x ← g − ΔG γ, for the γ that makes r − ΔR γ shortest.
    """
    assert method.differences is not None
    count, n = guesses.shape
    log_norms = np.full((count, steps + 1), np.nan)
    directions = np.zeros((count, steps + 1, n)) if keep_directions else None
    rounding_step = np.full(count, -1)
    running = np.arange(count)
    residuals: deque[np.ndarray] = deque(maxlen=m + 1)
    images: deque[np.ndarray] = deque(maxlen=m + 1)
    x = guesses
    for k in range(steps + 1):
        image = q_of_rows(x)
        with np.errstate(over="ignore", invalid="ignore"):
            r = x - image
            norms = np.sqrt(np.vecdot(r, r))
            residuals.append(r)
            images.append(image if damping == 1 else x - damping * r)

        goes_on = (norms > rounding_level) & (norms < np.inf)
        if not goes_on.all():
            rounding_step[running[norms <= rounding_level]] = k
            running = running[goes_on]
            norms = norms[goes_on]
            residuals = deque((rows[goes_on] for rows in residuals), maxlen=m + 1)
            images = deque((rows[goes_on] for rows in images), maxlen=m + 1)
        if not running.size:
            break
        log_norms[running, k] = np.log(norms)
        if directions is not None:
            directions[running, k] = residuals[-1] / norms[:, None]

        x = images[-1]
        if kept := method.differences(k, m):
            weights = _least_squares(_last_differences(residuals, kept), residuals[-1])
            x = x - np.einsum("sj,sjn->sn", weights, _last_differences(images, kept))
    return Run(log_norms, method.period(m), directions, rounding_step)


def _last_differences(history: deque[np.ndarray], count: int) -> np.ndarray:
    """The last differences of the history, with shape (starts, count, n)."""
    return np.stack([history[j + 1] - history[j] for j in range(-count - 1, -1)], axis=1)


def _least_squares(changes: np.ndarray, r: np.ndarray) -> np.ndarray:
    """For each start, the weights of the combination of its changes that is nearest to r."""
    sizes = np.sqrt(np.vecdot(changes, changes))
    # A change at the rounding level of r is a residual that repeats, and is left out.
    sizes[sizes <= ROUNDING * np.sqrt(np.vecdot(r, r))[:, None]] = np.inf
    units = changes / sizes[..., None]
    if units.shape[1] == 1:
        return np.vecdot(units, r[:, None]) / sizes
    weights = [np.linalg.lstsq(columns.T, target)[0] for columns, target in zip(units, r, strict=True)]
    return np.array(weights) / sizes
