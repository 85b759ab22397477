"""The plain iteration, rAA(1) and GMRES(1) in as few array operations as they can take.

These are what a drag or a map runs. They check nothing as they go, and rescale only between
blocks of steps. Afterwards they name the starts for which that was good enough.
"""

from typing import Any

import numpy as np

from raa1.simulation.batch import Batch

_LEAST_GAIN = 1e-5  # a sharper drop costs digits by cancellation, or is an exact finish
_LONGEST_BLOCK = 24  # steps: ‖r‖² cannot underflow in a block while the gains are trusted
_BLOCK_ENTRIES = 100_000  # a block stays in the processor's cache


def _fixed_point(batch: Batch, r: list[np.ndarray]) -> list[np.ndarray]:
    for k in range(len(r) - 1):
        batch.product(r[k], r[k + 1])
    return []


def _restarted(batch: Batch, r: list[np.ndarray]) -> list[np.ndarray]:
    product, inner, alphas = batch.product, batch.inner, []
    for k in range(0, len(r) - 1, 2):
        product(r[k], r[k + 1])
        Ar = r[k] - r[k + 1]
        alphas.append(inner(Ar, r[k]) / inner(Ar, Ar))
        product(r[k] - alphas[-1] * Ar, r[k + 2])
    return alphas


def _gmres(batch: Batch, r: list[np.ndarray]) -> list[np.ndarray]:
    product, inner, alphas = batch.product, batch.inner, []
    for k in range(len(r) - 1):
        product(r[k], r[k + 1])
        Ar = r[k] - r[k + 1]
        square = inner(Ar, Ar)
        square[square == np.inf] = np.nan  # or an overflow would pass for stagnation
        alphas.append(inner(Ar, r[k]) / square)
        np.subtract(r[k], alphas[-1] * Ar, r[k + 1])
    return alphas


# Each fills r[1:] from r[0], and returns the step lengths α that it took.
BLOCKS = {("fixed-point", 1): _fixed_point, ("restarted", 1): _restarted, ("gmres", 1): _gmres}


def run_unguarded(
    M: Any, u: np.ndarray, method: str, steps: int, keep_directions: bool
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """The gains (steps, starts) from the unit residuals u, the directions, and the starts to trust."""
    batch = Batch(M, u.shape[1])
    length = 2 * max(min(_LONGEST_BLOCK, _BLOCK_ENTRIES // u.size, steps) // 2, 1)
    block = batch.empty(length + 1)
    block[0] = u
    r = list(block)
    gains = np.empty((steps, batch.starts))
    directions = batch.empty(steps) if keep_directions else None
    longest = np.ones(batch.starts)  # a step α A r with |α| > 1 magnifies the cancellation
    for k in range(0, steps, length):
        count = min(length, steps - k)
        alphas = BLOCKS[method, 1](batch, r[: count + count % 2 + 1])
        if alphas:
            longest = np.maximum(longest, np.abs(alphas).max(axis=0))
        filled = block[: count + 1]
        norms = np.sqrt(batch.inner(filled, filled))
        np.divide(norms[1:], norms[:-1], gains[k : k + count])
        if directions is not None:
            directions[k : k + count] = filled[1:] / norms[1:, None]
        np.divide(r[count], norms[-1], r[0])
    drop = gains.min(axis=0) / gains.max(axis=0, initial=1.0)
    return gains, directions, drop > _LEAST_GAIN * longest
