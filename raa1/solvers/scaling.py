"""The diagonal scaling under which `accelerate` takes its norms and least squares."""

import numpy as np

from raa1.solvers.noise import Noise
from raa1.solvers.trajectory import Trajectory
from raa1.vectors import Array

_ORDINARY_SPREAD = 30  # entries within this factor of the median have weight 1
_SAMPLE = 10_000  # entries that the median is taken from
_SMALLEST_FRACTION = 1e-6  # of its peak: a positive entry that falls further gains no more weight
_TINY = 1e-300  # a smaller entry may become 0 by underflow
_WORTH_CHANGING = 10  # the weights change only if their ratios would change by this factor


class Scaling:
    def __init__(self, trajectory: Trajectory, noise: Noise) -> None:
        self._trajectory, self._noise = trajectory, noise
        self._weights: Array | None = None  # None if all are 1
        self._noise_floor: float | None = None  # None until measured
        self._clamps = False  # whether q has set an entry to 0, as a projection does

    @property
    def is_identity(self) -> bool:
        return self._weights is None

    def apply(self, v: Array, out: Array) -> Array:
        return v if self._weights is None else np.multiply(self._weights, v, out)

    def undo(self, v: Array) -> Array:
        return v if self._weights is None else v / self._weights

    def update(self, peaks: Array, *, is_positive: bool) -> bool:
        """Scale very large and very small entries, which would dominate a norm or be lost in it.

        Return whether the weights changed. `peaks` holds the largest that each entry has been.
        """
        x, g, *_ = self._trajectory.current
        sizes = np.maximum(peaks, abs(g))
        is_known = sizes > self._floor_for(sizes)
        stride = len(sizes) // _SAMPLE + 1
        sample = sizes[::stride][is_known[::stride]]
        if not sample.size:
            return False
        usual = np.median(sample)
        sizes[~is_known] = usual
        weights = np.clip(sizes, usual / _ORDINARY_SPREAD, usual * _ORDINARY_SPREAD) / sizes
        self._clamps = self._clamps or (is_positive and (abs(x[g == 0]) > _TINY).any())
        if is_positive and not self._clamps:
            # Multiplicative updates, such as EM's, are self-adjoint in the norm with weights 1/√x.
            # Without them, a small and slow entry is hidden by the rounding errors of the others.
            weights /= np.sqrt(np.maximum(g / sizes, _SMALLEST_FRACTION), where=is_known, out=np.ones_like(g))
        change = self.undo(weights)
        if not change.max() > _WORTH_CHANGING * change.min():
            return False
        self._weights = weights
        return True

    def _floor_for(self, sizes: Array) -> float:
        """The size below which an entry is noise, and must not be scaled up. It calls q at most once."""
        if self._noise_floor is None and sizes[self._noise.negligible(sizes)].any():
            self._noise_floor = self._noise.floor(self._trajectory.current, self._noise.sample()).max()
        return self._noise_floor or 0.0
