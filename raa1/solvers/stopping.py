"""The convergence test of `accelerate`.

Each entry of the residual must be small against that entry of x, so neither one huge entry nor an x
that shrinks as a whole can pass. Two kinds of entry never meet such a test, and are settled by
extra calls of q: those whose limit is 0, and those that are all rounding noise.
"""

import math

import numpy as np

from raa1.solvers.noise import Noise
from raa1.solvers.solution import Status
from raa1.solvers.trajectory import Point, Trajectory
from raa1.vectors import Array, norm

_ROUNDINGS = 2  # a residual within this many units of an entry's last place is all rounding
_ERROR_PER_RESIDUAL = 1e4  # the estimated error may exceed rtol by this factor
_VANISHED = 1e-10  # an entry that falls to this fraction of its peak may be on its way to 0
_FURTHER = 100  # the factor by which it must then fall again before 0 is tried
_STAGNATION_STEPS = (8, 128)  # the fewest and the most steps without progress before q's noise is measured
_NOISE_SAMPLES = 3
_NEAR_NOISE = 30  # entries that have fallen to this multiple of the measured noise are measured again
_NOISE_MARGIN = 4  # a residual within this multiple of an entry's measured noise cannot be reduced


class StoppingRule:
    def __init__(self, trajectory: Trajectory, noise: Noise, rtol: float, atol: float) -> None:
        self._trajectory, self._noise, self._rtol, self._atol = trajectory, noise, rtol, atol
        self.peaks = abs(trajectory.current.x)  # the largest that each entry has been
        self._floor: Array | None = None  # an entry below its floor is 0 but for noise; None until measured
        self._near_noise = math.inf  # measure again once the unconverged entries are smaller than this
        self._vanishing_size = math.inf
        self._least, self._stagnant_steps, self._back_off = math.inf, 0, _STAGNATION_STEPS[0]

    def check(self, error: Array | None) -> Status | None:
        """The status to stop with, or None to go on. `error` estimates the error of the current x."""
        current = self._trajectory.current
        np.maximum(self.peaks, abs(current.g), out=self.peaks)
        if current.f_norm <= self._atol and (self._atol or error is None):
            return Status.CONVERGED
        eps = self._trajectory.q.eps
        if current.f_norm > max(self._rtol, math.sqrt(eps)) * norm(self.peaks):
            return None  # far from converged: skip the tests entry by entry

        if self._only_noise_may_remain():
            self._measure_noise(stop_if_none=True)
        is_unconverged = self._unconverged(current)
        if not is_unconverged.any():
            if error is None:
                is_near = abs(current.f) <= _ROUNDINGS * eps * abs(current.x)
            else:
                is_near = abs(error) <= _ERROR_PER_RESIDUAL * max(self._rtol, eps) * self.peaks
            if (is_near | self._is_zero(current)).all():
                return self._status(current)
            if error is None:  # a steady drift is small against x, but is not noise
                return None
        elif self._moves_to_zero(is_unconverged):
            return self._status(self._trajectory.current)
        if self._has_stagnated(current.f_norm) and self._measure_noise():
            return self._status(current)
        return None

    def _unconverged(self, point: Point) -> Array:
        """Which entries of the residual are above both the tolerance and their own rounding error."""
        return ~self._is_within(point, max(self._rtol, _ROUNDINGS * self._trajectory.q.eps))

    def _status(self, point: Point) -> Status:
        return Status.CONVERGED if self._is_within(point, self._rtol).all() else Status.ROUNDING_LEVEL

    def _is_within(self, point: Point, rtol: float) -> Array:
        return (abs(point.f) <= rtol * abs(point.x)) | self._is_zero(point)

    def _is_zero(self, point: Point) -> Array | bool:
        return self._floor is not None and np.maximum(abs(point.x), abs(point.g)) < self._floor

    def _only_noise_may_remain(self) -> bool:
        current = self._trajectory.current
        sizes = np.maximum(abs(current.x), abs(current.g))
        is_suspect = self._noise.negligible(sizes) & (sizes < self._near_noise)
        is_unconverged = self._unconverged(current)
        return bool(is_unconverged.any() and is_suspect[is_unconverged].all())

    def _moves_to_zero(self, is_unconverged: Array) -> bool:
        """If every unconverged entry is vanishing, try 0 for them, and move there if it is a fixed point."""
        current = self._trajectory.current
        sizes = np.maximum(abs(current.x), abs(current.g))
        is_vanishing = sizes <= _VANISHED * self.peaks
        if not is_vanishing[is_unconverged].all():
            return False
        size, before = sizes[is_unconverged].max(), self._vanishing_size
        if before < math.inf and size > before / _FURTHER:
            return False
        self._vanishing_size = size
        if before == math.inf:
            return False
        trial = self._trajectory.evaluate(np.where(is_unconverged, 0.0, current.x), strictly=True)
        is_fixed = not self._unconverged(trial).any()
        self._trajectory.move_to(trial if is_fixed else current)
        return is_fixed

    def _has_stagnated(self, size: float) -> bool:
        """Whether the residual has not halved in `_back_off` steps, which backs off exponentially."""
        self._stagnant_steps += 1
        if size < self._least / 2:
            self._least, self._stagnant_steps = size, 0
        if self._stagnant_steps < self._back_off:
            return False
        self._stagnant_steps, self._back_off = 0, min(2 * self._back_off, _STAGNATION_STEPS[1])
        return True

    def _measure_noise(self, *, stop_if_none: bool = False) -> bool:
        """Update the noise floor, and return whether noise explains every unconverged residual."""
        current = self._trajectory.current
        changes = np.zeros_like(current.x)

        def is_explained() -> bool:
            return bool((abs(current.f) <= _NOISE_MARGIN * changes)[self._unconverged(current)].all())

        for _ in range(_NOISE_SAMPLES):
            if is_explained():
                break
            changes = np.maximum(changes, self._noise.sample())
            self._floor = self._noise.floor(current, changes)
            is_unconverged = self._unconverged(current)
            self._near_noise = min(
                _NEAR_NOISE * changes.max(initial=0, where=is_unconverged),
                abs(current.g).max(initial=0, where=is_unconverged) / 2,
            )
            if stop_if_none and not self._floor.any():
                break
        return is_explained()
