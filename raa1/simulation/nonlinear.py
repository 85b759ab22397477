"""Residual histories of the methods on any map q."""

from collections.abc import Callable

import numpy as np

from raa1.methods.fixed_point import FixedPointMethod
from raa1.simulation.run import Run


def iterate_map(
    q_of_rows: Callable[[np.ndarray], np.ndarray],
    guesses: np.ndarray,
    method: FixedPointMethod,
    *,
    steps: int,
    rounding_level: float,
    keep_directions: bool,
    entries: type = float,
) -> Run:
    """Iterate from each row of `guesses`, and follow r = x − q(x).

    A start's run ends, and holds NaN, once ‖r‖ is not finite or is down to `rounding_level`. If the `entries`
    are complex, each takes two places in a row, and the weights are complex too, as in `solve`.
    """
    m, damping = method.memory, method.damping
    count, n = guesses.shape
    log_norms = np.full((count, steps + 1), np.nan)
    directions = np.zeros((count, steps + 1, n)) if keep_directions else None
    rounding_step = np.full(count, -1)
    running = np.arange(count)
    iterates = images = np.empty((count, 0, n))
    x = guesses
    for k in range(steps + 1):
        image = q_of_rows(x)
        with np.errstate(over="ignore", invalid="ignore"):
            r = x - image
            norms = np.sqrt(np.vecdot(r, r))
            image = image if damping == 1 else x - damping * r
        iterates = np.hstack([iterates, x[:, None]])[:, -m - 1 :]
        images = np.hstack([images, image[:, None]])[:, -m - 1 :]

        goes_on = (norms > rounding_level) & (norms < np.inf)
        if not goes_on.all():
            rounding_step[running[norms <= rounding_level]] = k
            running, norms, r = running[goes_on], norms[goes_on], r[goes_on]
            iterates, images = iterates[goes_on], images[goes_on]
        if not running.size:
            break
        log_norms[running, k] = np.log(norms)
        if directions is not None:
            directions[running, k] = r / norms[:, None]
        if k < steps:
            x = method.combine(k, iterates.view(entries), images.view(entries)).copy().view(float)
    with np.errstate(divide="ignore"):
        rounding_digits = (log_norms[:, 0] - np.log(rounding_level)) / np.log(10)
    return Run(log_norms, method.run_period, directions, rounding_step, rounding_digits)
