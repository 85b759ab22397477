"""Run a method's textbook form, its `block`, in as few array operations as it can take.

This is what a drag or a map runs. It checks nothing as it goes, and rescales only between
blocks of steps. Afterwards it names the starts for which that was good enough.
"""

from typing import Any, NamedTuple

import numpy as np

from raa1.simulation.batch import Batch
from raa1.simulation.method import Block
from raa1.simulation.run import Gains

_LEAST_GAIN = 1e-5  # a sharper drop costs digits by cancellation, or is an exact finish
_LONGEST_BLOCK = 24  # steps: ‖r‖² cannot underflow in a block while the gains are trusted
_BLOCK_ENTRIES = 100_000  # a block stays in the processor's cache


class Attempt(NamedTuple):
    gains: Gains
    trusted: np.ndarray  # for each start, whether its gains are accurate


def run_unguarded(M: Any, u: np.ndarray, take_block: Block, steps: int, keep_directions: bool) -> Attempt:
    """Run from the unit residuals u. Blocks hold an even number of steps, so whole cycles."""
    batch = Batch(M, u.shape[1])
    room = min(_LONGEST_BLOCK, _BLOCK_ENTRIES // u.size, steps)
    length = max(room - room % 2, 2)
    block = batch.empty(length + 1)
    block[0] = u
    r = list(block)
    gains = np.empty((steps, batch.starts))
    directions = batch.empty(steps) if keep_directions else None
    longest = np.ones(batch.starts)  # a step α A r with |α| > 1 magnifies the cancellation
    for k in range(0, steps, length):
        count = min(length, steps - k)
        alphas = take_block(batch, r[: count + count % 2 + 1])
        if alphas:
            longest = np.maximum(longest, np.abs(alphas).max(axis=0))
        filled = block[: count + 1]
        norms = np.sqrt(batch.inner(filled, filled))
        np.divide(norms[1:], norms[:-1], gains[k : k + count])
        if directions is not None:
            directions[k : k + count] = filled[1:] / norms[1:, None]
        np.divide(r[count], norms[-1], r[0])
    drop = gains.min(axis=0) / gains.max(axis=0, initial=1.0)
    return Attempt(Gains(gains, directions), trusted=drop > _LEAST_GAIN * longest)
