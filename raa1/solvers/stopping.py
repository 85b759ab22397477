"""When `accelerate` has arrived.

Each entry of the residual must be small against that entry of x, so neither one huge entry nor an x
that shrinks as a whole can pass. Two kinds of entry never meet such a test, and q is asked about
them directly: those whose limit is 0, and those that are all rounding error.
"""

import math

import numpy as np

from raa1.solvers.solution import Status
from raa1.solvers.walk import Point, Walk
from raa1.vectors import Array, norm

_ROUNDINGS = 2  # a residual within this many units of an entry's last place is all rounding
_ERROR_PER_RESIDUAL = 1e4  # the estimated error may exceed rtol by this factor
_VANISHED = 1e-10  # an entry that falls to this share of its peak may be on its way to 0
_FURTHER = 100  # the factor by which it must then fall again before 0 is tried
_PATIENCE = (8, 128)  # the fewest and the most steps without progress before q's noise is measured
_NOISE_SAMPLES = 3
_NUDGE = 4  # units in the last place, by which x is moved to measure that noise


class StoppingRule:
    def __init__(self, walk: Walk, rtol: float, atol: float) -> None:
        self._walk, self._rtol, self._atol = walk, rtol, atol
        self._random = np.random.default_rng(0)
        self.peaks = abs(self._walk.here.x)  # the largest that each entry has been
        self._vanishing_size = math.inf
        self._least, self._idle_steps, self._patience = math.inf, 0, _PATIENCE[0]

    def verdict(self, error: Array | None) -> Status | None:
        """Why to stop at the walk's point, if at all. `error` estimates its distance from the answer."""
        here = self._walk.here
        np.maximum(self.peaks, abs(here.g), out=self.peaks)
        if here.size <= self._atol and (self._atol or error is None):
            return Status.CONVERGED
        eps = self._walk.q.eps
        if here.size > max(self._rtol, math.sqrt(eps)) * norm(self.peaks):
            return None  # as in most steps, which are spared the work entry by entry

        is_open = self.open_entries(here)
        if not is_open.any():
            if error is None:
                is_near = (abs(here.f) <= _ROUNDINGS * eps * abs(here.x)).all()
            else:
                is_near = (abs(error) <= _ERROR_PER_RESIDUAL * max(self._rtol, eps) * self.peaks).all()
            if is_near:
                return self._status(here)
            if error is None:  # a steady drift is small against x, but is not noise
                return None
        elif self._moves_to_zero(is_open):
            return self._status(self._walk.here)
        if self._is_idle(here.size) and self._is_noise(here):
            return self._status(here)
        return None

    def open_entries(self, point: Point) -> Array:
        """Which entries of the residual are above both the tolerance and their own rounding error."""
        tolerance = max(self._rtol, _ROUNDINGS * self._walk.q.eps)
        return ~(abs(point.f) <= tolerance * abs(point.x))

    def _status(self, point: Point) -> Status:
        is_met = (abs(point.f) <= self._rtol * abs(point.x)).all()
        return Status.CONVERGED if is_met else Status.ROUNDING_LEVEL

    def _moves_to_zero(self, is_open: Array) -> bool:
        """If every open entry is vanishing, try 0 for them, and move there if that is a fixed point."""
        here = self._walk.here
        sizes = np.maximum(abs(here.x), abs(here.g))
        is_vanishing = sizes <= _VANISHED * self.peaks
        if not is_vanishing[is_open].all():
            return False
        size, before = sizes[is_open].max(), self._vanishing_size
        if before < math.inf and size > before / _FURTHER:
            return False
        self._vanishing_size = size
        if before == math.inf:
            return False
        trial = self._walk.attempt(np.where(is_vanishing & is_open, 0.0, here.x), strictly=True)
        is_fixed = not self.open_entries(trial).any()
        self._walk.step_to(trial if is_fixed else here)
        return is_fixed

    def _is_idle(self, size: float) -> bool:
        """Whether the residual has not halved for a while. Each time that it has not, the while doubles."""
        self._idle_steps += 1
        if size < self._least / 2:
            self._least, self._idle_steps = size, 0
        if self._idle_steps < self._patience:
            return False
        self._idle_steps, self._patience = 0, min(2 * self._patience, _PATIENCE[1])
        return True

    def _is_noise(self, here: Point) -> bool:
        """Whether each open residual is within what a change in the last digits of x does to q(x)."""
        residuals = abs(here.f) * self.open_entries(here)
        noise = np.zeros_like(residuals)
        for _ in range(_NOISE_SAMPLES):
            if (residuals <= _NUDGE * noise).all():
                break
            nudges = _NUDGE * self._walk.q.eps * self._random.choice([-1, 1], len(noise))
            trial = self._walk.attempt(here.x * (1 + nudges))
            self._walk.step_to(here)
            noise = np.fmax(noise, abs(trial.g - here.g))
        return bool((residuals <= _NUDGE * noise).all())
