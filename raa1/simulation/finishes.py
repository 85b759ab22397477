"""Run any method to the end, and tell an exact finish from a small factor."""

from itertools import islice
from typing import Any

import numpy as np

from raa1.methods.batch import Batch
from raa1.methods.fast_paths import Gains
from raa1.methods.method import Method

_SHARP_DROP = 1e-3  # a gain this far below the run's greatest may be rounding noise
_PERTURBATION = 1e-11  # the relative error put into each product to find out
_NOISE_RATIO = 30  # a gain that the perturbation raises this much was noise


class _PerturbedBatch(Batch):
    """A batch whose products round far more coarsely than floating point does."""

    def __init__(self, M: Any, starts: int) -> None:
        super().__init__(M, starts)
        self._random = np.random.default_rng(0)

    def apply(self, x: np.ndarray) -> np.ndarray:
        """M x, with a relative error in every entry of M."""
        shape = (2, self.n, 1)
        signs = self._random.choice([-1, 1], shape)
        rows, columns = signs * self._random.uniform(0.5, 1.5, shape)
        return super().apply(x) + _PERTURBATION * rows * super().apply(columns * x)


def run_guarded(M: Any, u: np.ndarray, method: Method, steps: int, keep_directions: bool) -> Gains:
    """Run from the unit residuals u.

    Gains are 0 from an exact finish on, and NaN from a breakdown on. Directions are then zero.
    """
    gains, directions = _advance(Batch(M, u.shape[1]), u, method, steps, keep_directions)

    # A cycle removes one vector from each Jordan chain at 0, and finishes once m are left.
    cycles_to_finish = max(len(u) - method.memory - 1, 0) + 2
    opening = gains[: max(method.cycle, method.memory + 1) * cycles_to_finish]
    opening[_is_noise(opening, M, u, method)] = 0.0

    running = (gains > 0) & (gains < np.inf)
    if running.all():
        return Gains(gains, directions)
    stopped = np.logical_or.accumulate(~running, axis=0)
    finished = gains[stopped.argmax(axis=0), np.arange(u.shape[1])] == 0
    if directions is not None:
        directions = np.where(stopped[:, None], 0.0, directions)
    ending = np.where(finished, 0.0, np.nan)
    return Gains(np.where(stopped, ending, gains), directions)


def _advance(batch: Batch, u: np.ndarray, method: Method, steps: int, keep_directions: bool = False) -> Gains:
    gains = np.full((steps, batch.starts), np.nan)
    directions = batch.empty(steps) if keep_directions else None
    start = batch.empty()
    start[:] = u
    for k, (gain, r) in enumerate(islice(method.steps(batch, start), steps)):
        gains[k] = gain
        if directions is not None:
            directions[k] = r / batch.norm(r)
        if k % 8 == 7 and not (gain > 0).any():
            break
    return Gains(gains, directions)


def _is_noise(gains: np.ndarray, M: Any, u: np.ndarray, method: Method) -> np.ndarray:
    """Which of the gains are zero but for rounding.

    No threshold can tell: a cycle may amplify rounding errors to 1e-7, and true gains may be
    smaller. But a true gain stays put when the rounding gets coarser, and noise grows with it.
    """
    suspect = (gains > 0) & (gains < _SHARP_DROP * np.fmax.reduce(gains, axis=0))
    if not suspect.any():
        return suspect
    steps = np.flatnonzero(suspect.any(axis=1))[-1] + 1
    perturbed = _advance(_PerturbedBatch(M, u.shape[1]), u, method, steps).values
    ratio = perturbed / gains[:steps]
    suspect[:steps] &= ratio > _NOISE_RATIO
    # Once the two runs have parted, comparing them says nothing.
    agree = abs(np.log(ratio[:-1])) < 0.5
    suspect[1:steps] &= np.logical_and.accumulate(agree, axis=0)
    return suspect
