"""The safeguarded steps of `accelerate`.

Anderson's step goes to the fixed point of a secant model, whether that attracts or repels, and however
far away it is. Four safeguards keep it near the plain iteration's path:

1. Along a mode that repels, the step is reversed (see `model`).
2. It is at most `reach` times as long as the plain step. The reach grows while such steps succeed.
3. While q has only ever given entries that are not negative, the step keeps them so, and is taken back
   if q then gives a negative one. Only a plain step can show that q does that by itself.
4. If the residual rises sharply or is not finite, the step is taken back and the history forgotten.
"""

import math
from typing import NamedTuple

import numpy as np

from raa1.solvers.model import SecantModel
from raa1.solvers.solution import Status
from raa1.solvers.stopping import StoppingRule
from raa1.solvers.walk import Point, Walk
from raa1.vectors import Array, norm

_FIRST_REACH = 4.0
_LONGEST_REACH = 1e12
_RISE = 3.0  # of the residual, beyond what the model expects, at which a step is taken back
_TO_BOUNDARY = 0.9  # the share of the way to 0 that a positive entry may go
_RUNAWAY = 1e15  # growth of x, from its first size or from 1
_CIRCLING = 500  # steps; a stretch that does no better than the one before it is going round in circles
_HOPELESS = 100  # steps in which a search that heads straight for the fixed point must gain a tenth

_RESCALE_EVERY = 8  # steps
_ORDINARY_SPREAD = 30  # entries within this factor of the median one count alike
_SAMPLE = 10_000  # entries that the median is taken from


class Correction(NamedTuple):
    """What to add to the end of the plain step."""

    vector: Array
    growth: float  # by which the residual is expected to rise
    is_limited: bool  # by the reach


class Search:
    def __init__(
        self, walk: Walk, rule: StoppingRule, method: str, m: int, damping: float, *, avoid_repelling: bool
    ) -> None:
        self._walk, self._rule = walk, rule
        self._method, self._m, self._damping = method, m, damping
        self._avoid_repelling = avoid_repelling
        n = len(walk.here.x)
        self._model = SecantModel(n, max(min(m, n), 1))
        # For a large n, fresh memory costs more than the arithmetic that fills it.
        self._scratch, self._df, self._dg = np.empty((3, n))
        self._reach = _FIRST_REACH
        self._weights: Array | None = None  # of the entries in every norm; None if they are alike
        self._is_positive = avoid_repelling and bool((walk.here.g >= 0).all()) and n > 0
        self._is_drifting = False  # the residual is the same as a step ago, so there is no model
        self._is_stagnant = False  # the last leap changed nothing, and the same model would only repeat it
        self._before_leap: Point | None = None  # where the last step began, if it was extrapolated
        self._first = walk.here
        self._first_scale = max(norm(walk.here.x) + walk.here.size, 1.0)
        self._stretch_start = len(walk.norms)
        self._last_stretch: list[float] = []

    def run(self) -> Status:
        """Step until there is a reason to stop."""
        k = 0
        while True:
            if k % _RESCALE_EVERY == 0:
                self._rescale()
            if self._method == "fixed-point" or (self._method == "restarted" and k % (self._m + 1) == 0):
                self._model.clear()
            if (status := self._step()) is not None:
                return status
            k += 1

    def _step(self) -> Status | None:
        walk, here = self._walk, self._walk.here
        residual = self._weighted(here.f, self._scratch)
        size = here.size if self._weights is None else norm(residual)
        proposal = self._model.propose(self._damped(residual), avoid_repelling=self._avoid_repelling)
        error = None if proposal is None else self._unweighted(proposal.correction)
        if self._has_run_away():
            return Status.DIVERGED
        if (status := self._rule.verdict(error)) is not None:
            return status

        longest = self._reach * self._damping * size
        correction = None
        if proposal is not None and error is not None and not self._is_stagnant:
            share = min(longest / (norm(proposal.correction) or longest or 1.0), 1.0)
            correction = Correction(error if share == 1 else share * error, proposal.growth, share < 1)
        elif proposal is None and self._is_drifting and self._method != "fixed-point":
            correction = Correction(self._reach * self._damped(here.f), 1.0, is_limited=True)

        new = None if correction is None else self._leap(here, size, correction)
        if new is not None:
            self._before_leap = here
        else:
            new = walk.attempt(self._plain_end(here))
            if not new.is_finite:
                return self._step_back(here)
            self._before_leap = None
        walk.step_to(new)
        self._learn(here, new, size)
        self._is_stagnant = self._is_drifting and correction is not None
        return None

    def _leap(self, here: Point, size: float, correction: Correction) -> Point | None:
        """The point that the correction leads to, or None if it has to be taken back."""
        end, vector, is_limited = self._plain_end(here), correction.vector, correction.is_limited
        if (
            self._is_positive
            and (fall := -np.fmin.reduce(np.divide(vector, end, self._scratch))) > _TO_BOUNDARY
        ):
            vector = vector * (_TO_BOUNDARY / fall)
            is_limited = False
        new = self._walk.attempt(end + vector)
        new_size = new.size if self._weights is None else self._weighted_norm(new.f)
        has_left_domain = self._is_positive and new.g.min() < 0
        if new_size <= _RISE * correction.growth * size and not has_left_domain:
            if is_limited:
                self._reach = min(2 * self._reach, _LONGEST_REACH)
            return new
        self._walk.step_to(here)
        self._reach = max(min(self._reach, self._weighted_norm(vector) / (size or 1.0)) / 4, 1)
        self._model.clear()
        return None

    def _step_back(self, here: Point) -> Status | None:
        """The plain step has left q's domain. If a leap led here, that was at fault."""
        self._walk.step_to(self._before_leap or here)
        if self._before_leap is None:
            return Status.NOT_FINITE
        self._before_leap, self._is_drifting, self._reach = None, False, 1.0
        self._model.clear()
        return None

    def _learn(self, old: Point, new: Point, size: float) -> None:
        self._is_positive = self._is_positive and bool(new.g.min(initial=0) >= 0)
        rounding = self._walk.q.eps * self._weighted_norm(old.x)
        df = np.subtract(new.f, old.f, self._df)
        dg = np.subtract(self._plain_end(new), self._plain_end(old), self._dg)
        df, dg = self._damped(self._weighted(df, df)), self._weighted(dg, dg)
        is_taken = self._model.add(df, dg, noise=2 * rounding * self._damping)
        self._is_drifting = not is_taken and size > 20 * rounding

    def _has_run_away(self) -> bool:
        here = self._walk.here
        size = norm(here.x)
        if size > _RUNAWAY * self._first_scale:
            return True
        # A residual that has not fallen would soon be lost in the rounding of x, and pass for converged.
        is_lost = self._first.size / 2 < here.size < 100 * self._walk.q.eps * size
        return (is_lost and size > 100 * self._first_scale) or self._has_stalled(size)

    def _has_stalled(self, size_of_x: float) -> bool:
        norms, stretch = self._walk.norms, _CIRCLING if self._avoid_repelling else _HOPELESS
        if len(norms) < self._stretch_start + stretch:
            return False
        self._stretch_start = len(norms)
        last, before = norms[-stretch:], self._last_stretch
        self._last_stretch = last
        if not before or min(last) < math.sqrt(self._walk.q.eps) * size_of_x:
            return False
        if self._avoid_repelling:  # a residual that keeps rising may be on its way from a saddle
            return min(last) >= min(before) and max(last) < 2 * max(before)
        return min(last) > 0.9 * min(before)

    def _rescale(self) -> None:
        """Weigh entries of a very unusual size, which would otherwise be all or nothing in a norm."""
        sizes = np.maximum(self._rule.peaks, abs(self._walk.here.g))
        sample = sizes[:: len(sizes) // _SAMPLE + 1]
        if not sample.any():
            return
        usual = np.median(sample[sample > 0])
        sizes[sizes == 0] = usual
        weights = np.clip(sizes, usual / _ORDINARY_SPREAD, usual * _ORDINARY_SPREAD) / sizes
        change = self._unweighted(weights)
        if change.max() > 10 * change.min():
            self._weights = weights
            self._model.clear()

    def _plain_end(self, point: Point) -> Array:
        return point.g if self._damping == 1 else point.x + self._damping * point.f

    def _damped(self, v: Array) -> Array:
        return v if self._damping == 1 else self._damping * v

    def _weighted(self, v: Array, out: Array) -> Array:
        return v if self._weights is None else np.multiply(self._weights, v, out)

    def _weighted_norm(self, v: Array) -> float:
        return norm(self._weighted(v, self._scratch))

    def _unweighted(self, v: Array) -> Array:
        return v if self._weights is None else v / self._weights
