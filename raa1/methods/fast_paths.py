"""The textbook forms of the methods, in as few array operations as they can take.

This is what a drag or a map runs. It checks nothing as it goes. Afterwards it names the starts for which
that was accurate, and the others are run again by the method's `steps`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from raa1.methods.batch import Batch

_LEAST_GAIN = 1e-5  # a sharper drop costs digits by cancellation, or is an exact finish
_LARGEST_CONDITION = 1e10  # of a Gram matrix, for one step of iterative refinement to restore the digits
_LONGEST_BLOCK = 24  # steps: ‖r‖² cannot underflow in a block while the gains are trusted
_BLOCK_ENTRIES = 100_000  # a block stays in the processor's cache
_CHECK_EVERY = 16  # steps, for whether any start is still worth following

# Fills r[1:] from r[0], and returns the step lengths α that it took.
Block = Callable[[Batch, list[np.ndarray]], list[np.ndarray]]


class Gains(NamedTuple):
    """The steps of a batch of starts, before they are summed into a `Run`."""

    values: np.ndarray  # ‖r_k‖/‖r_{k-1}‖ for k = 1..steps, with shape (steps, starts)
    directions: np.ndarray | None  # r_k/‖r_k‖ with shape (steps, n, starts), if kept


class Attempt(NamedTuple):
    gains: Gains
    trusted: np.ndarray  # for each start, whether its gains are accurate


def by_blocks(batch: Batch, u: np.ndarray, take_block: Block, steps: int, keep_directions: bool) -> Attempt:
    """Rescale only between blocks. They hold an even number of steps, so whole cycles if m = 1."""
    room = min(_LONGEST_BLOCK, _BLOCK_ENTRIES // u.size, steps)
    length = max(room - room % 2, 2)
    block = batch.empty(length + 1)
    block[0] = u
    r = list(block)
    gains = np.empty((steps, batch.starts))
    directions = batch.empty(steps) if keep_directions else None
    longest = np.ones(batch.starts)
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
    return Attempt(Gains(gains, directions), _is_steady(gains, longest))


def by_secant(batch: Batch, start: np.ndarray, depths: Sequence[int], keep_directions: bool) -> Attempt:
    """Anderson's method with at most one difference d: α = ⟨d, r⟩ / ⟨d, d⟩ and r ← M (r − αd)."""
    u, previous, r = batch.empty(3)
    u[:] = start
    gains = np.empty((len(depths), batch.starts))
    directions = batch.empty(len(depths)) if keep_directions else None
    shortest = np.ones(batch.starts)  # ‖d‖², for ‖r‖ = 1: so |α| ≤ 1/‖d‖
    for k, depth in enumerate(depths):
        w = u
        if depth:
            d = np.subtract(u, previous, previous)
            square = batch.inner(d, d)
            alpha = batch.inner(d, u) / square
            np.minimum(shortest, square, out=shortest)
            w = np.subtract(u, np.multiply(d, alpha, d), d)
        batch.product(w, r)
        gain = np.sqrt(batch.inner(r, r), gains[k])
        np.divide(u, gain, previous)
        np.divide(r, gain, u)
        if directions is not None:
            directions[k] = u
    return Attempt(Gains(gains, directions), _is_steady(gains, shortest**-0.5))


def by_normal_equations(
    batch: Batch, start: np.ndarray, depths: Sequence[int], keep_directions: bool
) -> Attempt:
    """Anderson's method from the Gram matrix G = DDᵀ of the residuals' directions, updated a row at a time.

    With φⱼ = ‖r‖/‖rⱼ‖, the shortest combination is w = v/‖v‖², for the least-norm solution v of Dv = φ.
    """
    starts, slots = batch.starts, max(depths) + 1
    D, G, phi = (
        np.zeros((starts, slots, batch.n)),
        np.zeros((starts, slots, slots)),
        np.ones((starts, 1, slots)),
    )
    gains = np.full((len(depths), starts), np.nan)
    directions = batch.empty(len(depths)) if keep_directions else None
    u, r = batch.empty(2)
    u[:] = start
    condition = np.ones(starts)
    for k, depth in enumerate(depths):
        slot = k % slots
        D[:, slot] = u.T
        G[:, slot] = G[:, :, slot] = (D @ D[:, slot, :, None])[..., 0]
        G[:, slot, slot] = 1 + 2**-50  # so that a repeated direction is ill-conditioned, and not singular
        phi[:, 0, slot] = 1
        if depth:
            gram, target = G, phi
            if depth < slots - 1:  # a slot that is left out gets the weight 0
                is_used = (k - np.arange(slots)[None]) % slots <= depth
                gram, target = np.where(is_used & is_used.mT, G, np.eye(slots)), np.where(is_used, phi, 0.0)
            try:
                inverse = np.linalg.inv(gram)
            except np.linalg.LinAlgError:
                break
            np.maximum(condition, abs(inverse).max(axis=(1, 2)), out=condition)
            if target is not phi:
                inverse *= is_used.mT
            v = target @ inverse @ D
            v += (target - v @ D.mT) @ inverse @ D  # iterative refinement
            np.divide(v[:, 0].T, np.vecdot(v, v)[:, 0], u)
        batch.product(u, r)
        gain = np.sqrt(batch.inner(r, r), gains[k])
        np.divide(r, gain, u)
        phi *= gain[:, None, None]
        if directions is not None:
            directions[k] = u
        if k % _CHECK_EVERY == 0 and not (condition < _LARGEST_CONDITION).any():
            break
    return Attempt(Gains(gains, directions), _is_steady(gains, 1.0) & (condition < _LARGEST_CONDITION))


def _is_steady(gains: np.ndarray, longest: np.ndarray | float) -> np.ndarray:
    """Whether no step dropped sharply. A step length α beyond 1 magnifies the cancellation."""
    return gains.min(axis=0) / gains.max(axis=0, initial=1.0) > _LEAST_GAIN * longest
