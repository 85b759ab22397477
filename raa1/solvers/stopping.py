"""The convergence test of `accelerate`.

Each entry of the residual must be small against that entry of x, so neither one huge entry nor an x
that shrinks as a whole can pass. Two kinds of entry never meet such a test, and are settled by
extra calls of q: those whose limit is 0, and those that are all rounding error.
"""

import math

import numpy as np

from raa1.solvers.solution import Status
from raa1.solvers.trajectory import Point, Trajectory
from raa1.vectors import Array, norm

_ROUNDINGS = 2  # a residual within this many units of an entry's last place is all rounding
_ERROR_PER_RESIDUAL = 1e4  # the estimated error may exceed rtol by this factor
_VANISHED = 1e-10  # an entry that falls to this share of its peak may be on its way to 0
_FURTHER = 100  # the factor by which it must then fall again before 0 is tried
_PATIENCE = (8, 128)  # the fewest and the most steps without progress before q's noise is measured
_NOISE_SAMPLES = 3
_PERTURBATION = 4  # units in the last place, by which x is moved to measure that noise


class StoppingRule:
    def __init__(self, trajectory: Trajectory, rtol: float, atol: float) -> None:
        self._trajectory, self._rtol, self._atol = trajectory, rtol, atol
        self._random = np.random.default_rng(0)
        self.peaks = abs(self._trajectory.current.x)  # the largest that each entry has been
        self._vanishing_size = math.inf
        self._least, self._stagnant_steps, self._patience = math.inf, 0, _PATIENCE[0]

    def check(self, error: Array | None) -> Status | None:
        """The status to stop with, or None to go on. `error` estimates the error of the current x."""
        current = self._trajectory.current
        np.maximum(self.peaks, abs(current.g), out=self.peaks)
        if current.f_norm <= self._atol and (self._atol or error is None):
            return Status.CONVERGED
        eps = self._trajectory.q.eps
        if current.f_norm > max(self._rtol, math.sqrt(eps)) * norm(self.peaks):
            return None  # far from converged: skip the tests entry by entry

        is_unconverged = self.unconverged(current)
        if not is_unconverged.any():
            if error is None:
                is_near = (abs(current.f) <= _ROUNDINGS * eps * abs(current.x)).all()
            else:
                is_near = (abs(error) <= _ERROR_PER_RESIDUAL * max(self._rtol, eps) * self.peaks).all()
            if is_near:
                return self._status(current)
            if error is None:  # a steady drift is small against x, but is not noise
                return None
        elif self._moves_to_zero(is_unconverged):
            return self._status(self._trajectory.current)
        if self._has_stagnated(current.f_norm) and self._is_noise(current):
            return self._status(current)
        return None

    def unconverged(self, point: Point) -> Array:
        """Which entries of the residual are above both the tolerance and their own rounding error."""
        tolerance = max(self._rtol, _ROUNDINGS * self._trajectory.q.eps)
        return ~(abs(point.f) <= tolerance * abs(point.x))

    def _status(self, point: Point) -> Status:
        is_met = (abs(point.f) <= self._rtol * abs(point.x)).all()
        return Status.CONVERGED if is_met else Status.ROUNDING_LEVEL

    def _moves_to_zero(self, is_unconverged: Array) -> bool:
        """If every open entry is vanishing, try 0 for them, and move there if that is a fixed point."""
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
        trial = self._trajectory.evaluate(
            np.where(is_vanishing & is_unconverged, 0.0, current.x), strictly=True
        )
        is_fixed = not self.unconverged(trial).any()
        self._trajectory.move_to(trial if is_fixed else current)
        return is_fixed

    def _has_stagnated(self, size: float) -> bool:
        """Whether the residual has not halved in `_patience` steps, which backs off exponentially."""
        self._stagnant_steps += 1
        if size < self._least / 2:
            self._least, self._stagnant_steps = size, 0
        if self._stagnant_steps < self._patience:
            return False
        self._stagnant_steps, self._patience = 0, min(2 * self._patience, _PATIENCE[1])
        return True

    def _is_noise(self, current: Point) -> bool:
        """Whether each open residual is within what a change in the last digits of x does to q(x)."""
        residuals = abs(current.f) * self.unconverged(current)
        noise = np.zeros_like(residuals)
        for _ in range(_NOISE_SAMPLES):
            if (residuals <= _PERTURBATION * noise).all():
                break
            perturbation = _PERTURBATION * self._trajectory.q.eps * self._random.choice([-1, 1], len(noise))
            trial = self._trajectory.evaluate(current.x * (1 + perturbation))
            self._trajectory.move_to(current)
            noise = np.fmax(noise, abs(trial.g - current.g))
        return bool((residuals <= _PERTURBATION * noise).all())
