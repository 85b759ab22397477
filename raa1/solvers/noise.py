"""Measuring the rounding noise of q, to tell entries that are 0 but for noise from those that are small.

Symmetry leaves many such entries in a density matrix. Size alone cannot identify them, since an
unknown in other units may be as small. But a change in the last digits of x changes all their digits.
"""

import numpy as np

from raa1.solvers.trajectory import Point, Trajectory
from raa1.vectors import Array

_PERTURBATION = 4  # units in the last place, by which x is moved
_NOISY = 1e-2  # an entry of q(x) is noise if that changes it by this fraction of itself
_MARGIN = 10  # by which noise may exceed the largest change that was measured


class Noise:
    def __init__(self, trajectory: Trajectory) -> None:
        self._trajectory = trajectory
        self._random = np.random.default_rng(0)

    def negligible(self, sizes: Array) -> Array:
        """Which of these sizes are so small beside the largest that they might be noise."""
        return sizes <= self._trajectory.q.eps ** (2 / 3) * sizes.max(initial=0)

    def sample(self) -> Array:
        """How far each entry of q(x) moves when the last digits of the current x change. It calls q once."""
        point, step = self._trajectory.current, _PERTURBATION * self._trajectory.q.eps
        signs = self._random.choice([-1, 1], len(point.x))
        x = point.x + step * np.where(point.x == 0, point.g, signs * point.x)
        return np.nan_to_num(abs(self._trajectory.probe(x).g - point.g), posinf=0)

    def floor(self, point: Point, changes: Array) -> Array:
        """For each entry that the measured changes show to be noise, a bound on that noise; else 0.

        One sample of one entry may be small by chance, so these entries share their largest change.
        """
        sizes = np.maximum(abs(point.x), abs(point.g))
        is_noisy = (changes > _NOISY * abs(point.g)) & self.negligible(np.maximum(sizes, changes))
        is_noisy &= point.g != 0
        return is_noisy * (_MARGIN * changes.max(initial=0, where=is_noisy))
