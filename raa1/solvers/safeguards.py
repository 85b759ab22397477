"""The safeguarded steps of `accelerate`.

Anderson's step goes to the fixed point of a secant model, whether that attracts or repels, and however
far away it is. Five safeguards keep it near the plain iteration's path:

1. Along a mode that repels, the step is reversed (see `secant_model`).
2. Trust region: the correction is at most `trust` times as long as the plain step. The trust doubles when
   a step of that length is accepted, and shrinks when a step is rejected.
3. Positivity: while q has returned no negative entry, a fraction-to-boundary rule keeps x positive, and a
   step is rejected if q returns a negative entry there. Only a plain step can switch this off.
4. A step is rejected, and the history cleared, if the residual rises sharply or is not finite.
5. If q is positively homogeneous, extrapolation may not shrink x to the trivial fixed point (see `origin`).
"""

import math
from typing import NamedTuple

import numpy as np

from raa1.methods import Plain
from raa1.methods.anderson import Anderson
from raa1.solvers.origin import OriginGuard
from raa1.solvers.scaling import Scaling
from raa1.solvers.secant_model import SecantModel
from raa1.solvers.solution import Status
from raa1.solvers.stopping import StoppingRule
from raa1.solvers.trajectory import Point, Trajectory
from raa1.vectors import Array, norm

_INITIAL_TRUST = 4.0
_MAX_TRUST = 1e12
_MAX_GROWTH = 3.0  # a step is rejected if the residual exceeds the model's prediction by this factor
_TO_BOUNDARY = 0.9  # the fraction of the way to 0 that a positive entry may go in one step
_SLACK = 1e-11  # an entry that would break that rule by under this fraction of its peak is clipped
_DIVERGENCE = 1e15  # x has diverged once it is this many times its initial size, or 1
_STALL_STEPS = 500  # the iteration has stalled if a block of this many steps does no better than the last
_STALL_STEPS_UNGUARDED = 100  # without safeguard 1, each block of this many steps must gain 10%
_RESCALE_EVERY = 8  # steps


class Correction(NamedTuple):
    """What an extrapolated step adds to the plain step."""

    vector: Array
    growth: float  # the factor by which the residual is expected to rise
    is_limited: bool  # by the trust region


class SafeguardedAnderson:
    def __init__(
        self,
        trajectory: Trajectory,
        rule: StoppingRule,
        scaling: Scaling,
        origin: OriginGuard,
        method: Anderson | Plain,
        *,
        avoid_repelling: bool,
    ) -> None:
        self._trajectory, self._rule, self._scaling, self._origin = trajectory, rule, scaling, origin
        self._method, self._damping = method, method.damping
        self._avoid_repelling = avoid_repelling
        n = len(trajectory.current.x)
        self._model = SecantModel(n, max(min(method.memory, n), 1))
        # For a large n, fresh memory costs more than the arithmetic that fills it.
        self._scratch, self._df, self._dg = np.empty((3, n))
        self._trust = _INITIAL_TRUST
        self._is_positive = avoid_repelling and bool((trajectory.current.g >= 0).all()) and n > 0
        self._is_drifting = False  # the residual is the same as a step ago, so there is no model
        self._is_stale = False  # the residual's norm is all rounding, so the model can no longer be updated
        self._is_stagnant = False  # extrapolating would repeat or undo the last step, so take a plain one
        self._extrapolated_from: Point | None = None  # where the last step began, if it was extrapolated
        self._first = trajectory.current
        self._first_scale = max(norm(trajectory.current.x) + trajectory.current.f_norm, 1.0)
        self._block_start = len(trajectory.norms)
        self._last_block: list[float] = []

    def run(self) -> Status:
        """Step until there is a reason to stop."""
        k = 0
        while True:
            self._origin.check()
            if k % _RESCALE_EVERY == 0 and self._scaling.update(
                self._rule.peaks, is_positive=self._is_positive
            ):
                self._model.clear()
            if not self._method.kept(k):
                self._model.clear()
            if (status := self._step(self._method.mixes(k))) is not None:
                return status
            k += 1

    def _step(self, mixes: bool) -> Status | None:
        trajectory, current = self._trajectory, self._trajectory.current
        residual = self._scaling.apply(current.f, self._scratch)
        size = current.f_norm if self._scaling.is_identity else norm(residual)
        proposal = self._model.propose(self._damped(residual), avoid_repelling=self._avoid_repelling)
        error = None if proposal is None else self._scaling.undo(proposal.correction)
        if self._has_diverged():
            return Status.DIVERGED
        if (status := self._rule.check(error)) is not None:
            return status

        longest = self._trust * self._damping * size
        correction = None
        if mixes and proposal is not None and error is not None and not self._is_stagnant:
            share = min(longest / (norm(proposal.correction) or longest or 1.0), 1.0)
            correction = Correction(error if share == 1 else share * error, proposal.growth, share < 1)
        elif mixes and proposal is None and self._is_drifting:
            correction = Correction(self._trust * self._damped(current.f), 1.0, is_limited=True)

        new = None if correction is None else self._extrapolate(current, size, correction)
        if new is not None:
            self._extrapolated_from = current
        else:
            new = trajectory.evaluate(self._plain_step(current))
            if not new.is_finite:
                return self._backtrack(current)
            self._extrapolated_from = None
        trajectory.move_to(new)
        self._update_model(current, new, size)
        self._is_stagnant = self._is_stale or (self._is_drifting and correction is not None)
        return None

    def _extrapolate(self, current: Point, size: float, correction: Correction) -> Point | None:
        """The point that the correction leads to, or None if the step is rejected."""
        end, vector, is_limited = self._plain_step(current), correction.vector, correction.is_limited
        if self._is_positive and _largest_fall(vector, end, self._scratch) > _TO_BOUNDARY:
            vector, is_shortened = self._keep_positive(current, end, vector)
            is_limited = is_limited and not is_shortened
        x = end + vector
        if self._origin.forbids(end, x):
            return None
        new = self._trajectory.evaluate(x)
        new_size = new.f_norm if self._scaling.is_identity else self._weighted_norm(new.f)
        has_left_domain = self._is_positive and new.g.min() < 0
        if new_size <= _MAX_GROWTH * correction.growth * size and not has_left_domain:
            if is_limited:
                self._trust = min(2 * self._trust, _MAX_TRUST)
            return new
        self._trajectory.move_to(current)
        self._trust = max(min(self._trust, self._weighted_norm(vector) / (size or 1.0)) / 4, 1)
        self._model.clear()
        return None

    def _keep_positive(self, current: Point, end: Array, vector: Array) -> tuple[Array, bool]:
        """The correction after the fraction-to-boundary rule, and whether it had to be shortened.

        Shortening it as a whole keeps any sum that q conserves. But an entry that has all but vanished
        would then block every step, so within the slack it is clipped instead.
        """
        slack = _SLACK * self._rule.peaks
        fall = _largest_fall(vector, end + slack, self._scratch)
        if fall > _TO_BOUNDARY:
            vector = vector * (_TO_BOUNDARY / fall)
        return np.maximum(vector, -_TO_BOUNDARY * end), fall > _TO_BOUNDARY

    def _backtrack(self, current: Point) -> Status | None:
        """The plain step has left q's domain. Undo the extrapolation before it, if there was one."""
        self._trajectory.move_to(self._extrapolated_from or current)
        if self._extrapolated_from is None:
            return Status.NOT_FINITE
        self._extrapolated_from, self._is_drifting, self._trust = None, False, 1.0
        self._model.clear()
        return None

    def _update_model(self, old: Point, new: Point, size: float) -> None:
        self._is_positive = self._is_positive and bool(new.g.min(initial=0) >= 0)
        rounding = self._trajectory.q.eps * self._weighted_norm(old.x)
        df = np.subtract(new.f, old.f, self._df)
        dg = np.subtract(self._plain_step(new), self._plain_step(old), self._dg)
        df, dg = self._damped(self._scaling.apply(df, df)), self._scaling.apply(dg, dg)
        is_taken = self._model.add(df, dg, noise=2 * rounding * self._damping)
        self._is_drifting = not is_taken and size > 20 * rounding
        self._is_stale = not is_taken and size <= rounding

    def _has_diverged(self) -> bool:
        current = self._trajectory.current
        size = norm(current.x)
        if size > _DIVERGENCE * self._first_scale:
            return True
        # A residual that has not fallen would soon be lost in the rounding of x, and pass for converged.
        is_lost = self._first.f_norm / 2 < current.f_norm < 100 * self._trajectory.q.eps * size
        return (is_lost and size > 100 * self._first_scale) or self._has_stalled(size)

    def _has_stalled(self, size_of_x: float) -> bool:
        norms, block = (
            self._trajectory.norms,
            _STALL_STEPS if self._avoid_repelling else _STALL_STEPS_UNGUARDED,
        )
        if len(norms) < self._block_start + block:
            return False
        self._block_start = len(norms)
        last, before = norms[-block:], self._last_block
        self._last_block = last
        if not before or min(last) < math.sqrt(self._trajectory.q.eps) * size_of_x:
            return False
        if self._avoid_repelling:  # a residual that keeps rising may be on its way from a saddle
            return min(last) >= min(before) and max(last) < 2 * max(before)
        return min(last) > 0.9 * min(before)

    def _plain_step(self, point: Point) -> Array:
        return point.g if self._damping == 1 else point.x + self._damping * point.f

    def _damped(self, v: Array) -> Array:
        return v if self._damping == 1 else self._damping * v

    def _weighted_norm(self, v: Array) -> float:
        return norm(self._scaling.apply(v, self._scratch))


def _largest_fall(vector: Array, x: Array, scratch: Array) -> float:
    """The largest fraction of itself that an entry of a positive x loses when the vector is added."""
    return float(-np.fmin.reduce(np.divide(vector, x, scratch)))
