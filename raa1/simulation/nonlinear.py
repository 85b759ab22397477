"""Residual histories of the methods on any map q."""

from collections import deque
from collections.abc import Callable

import numpy as np

from raa1.methods.method import FixedPointMethod
from raa1.simulation.run import Run


def iterate_map(
    q_of_rows: Callable[[np.ndarray], np.ndarray],
    guesses: np.ndarray,
    method: FixedPointMethod,
    *,
    steps: int,
    rounding_level: float,
    keep_directions: bool,
) -> Run:
    """Iterate from each row of `guesses`, and follow r = x − q(x).

    A start's run ends, and holds NaN, once ‖r‖ is not finite or is down to `rounding_level`.
    """
    m, damping = method.memory, method.damping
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
        if k < steps:
            x = method.combine(k, residuals, images)
    return Run(log_norms, method.run_period, directions, rounding_step)
