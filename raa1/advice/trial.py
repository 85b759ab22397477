"""The steps to plan for with one method, from its assessment over random starts.

The formula leads where it is exact. Where it is an estimate, the runs have the last word.
"""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from raa1.analysis.assessment import Assessment
from raa1.analysis.factor import Factor, Kind
from raa1.errors import InputError
from raa1.lazy import lazy
from raa1.methods import Method
from raa1.simulation.run import steps_at_rate
from raa1.theory.guarantees import Guarantee

WORTHWHILE = 1.25  # fewer steps by less than this ratio do not pay for a longer history, or for damping


@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    """Steps are those for its digits: infinite without convergence, and NaN if unknown."""

    assessment: Assessment
    is_complete: bool = False  # whether it has the guarantee, which takes a while for a large M

    def __repr__(self) -> str:
        return f"<{self.method!r}: {self.steps:,.0f} steps for {self.digits:g} digits, {self.kind}>"

    @property
    def method(self) -> Method:
        return self.assessment.method

    @property
    def digits(self) -> float:
        return self.assessment.runs.digits

    @property
    def m(self) -> int:
        """0 for the plain iteration."""
        return self.method.memory

    @property
    def damping(self) -> float:
        return self.method.damping

    @property
    def name(self) -> str:
        return self.method.description

    @property
    def factor(self) -> float:
        """The worst case by the eigenvalues, or NaN if there are none or the method has no formula."""
        formula = self.assessment.theory.formula
        return formula.factor if formula else math.nan

    @property
    def is_bound(self) -> bool:
        """Whether the factor bounds every cycle. Even an exact ρ(M) does so only for a normal M."""
        return self.assessment.theory.is_exact

    @property
    def is_exact(self) -> bool:
        return self.is_bound if self.m else self.assessment.problem.is_radius_exact

    def completed(self) -> Self:
        """With the guarantee. That needs a power of M, which may be out of range, and is then left out."""
        try:
            self.assessment.worst  # noqa: B018
        except InputError:
            return self
        complete = copy(self)  # which keeps what is computed already
        vars(complete)["is_complete"] = True
        return complete

    @property
    def worst(self) -> Factor:
        return (
            self.assessment.worst
            if self.is_complete
            else self.assessment.theory.by_eigenvalues or self.assessment.slowest_run
        )

    @property
    def guarantee(self) -> Guarantee | None:
        """Where the formula gives only an estimate."""
        is_wanted = self.is_complete and not self.is_bound and self.assessment.theory.has_guarantee
        return self.assessment.theory.guarantee if is_wanted else None

    @property
    def measured(self) -> tuple[float, float]:
        """The least and the greatest factor of the runs."""
        factors = self.assessment.run.factor
        return float(np.fmin.reduce(factors)), float(np.fmax.reduce(factors))

    @property
    def measured_steps(self) -> float:
        """Of the slowest run; extrapolated if it did not get there."""
        steps = self.assessment.counts.steps
        return _whole(math.inf if math.inf in steps else steps.max())

    @property
    def typical_steps(self) -> float | None:
        """Of the median run, if the runs iterate a nonlinear q."""
        return None if self.assessment.problem.is_linear else _whole(np.median(self.assessment.counts.steps))

    @lazy
    def slowest(self) -> np.ndarray:
        """For each step k, the greatest log₁₀(‖r_k‖/‖r_0‖) of the runs."""
        return np.fmax.reduce(self.assessment.run.log_norms, axis=0) / np.log(10)

    @property
    def curve(self) -> np.ndarray:
        """log₁₀(‖r_k‖/‖r_0‖), of the runs that `steps` comes from."""
        return self.slowest

    @property
    def predicted_steps(self) -> float:
        # An exact finish takes at most two cycles.
        return self.method.run_period if self.factor == 0 else _whole(steps_at_rate(self.factor, self.digits))

    @property
    def is_counted(self) -> bool:
        """Whether every run gained the digits."""
        return bool(self.assessment.counts.is_counted.all())

    @property
    def is_contradicted(self) -> bool:
        """Whether runs are clearly slower than the worst case, or converge against an estimate."""
        if self.predicted_steps == math.inf:
            gains_a_digit = self.measured[1] < 0.1 ** (2 / len(self.slowest))  # in the second half
            return not self.is_exact and (self.is_counted or gains_a_digit)
        return self.measured_steps > WORTHWHILE * self.predicted_steps + self.method.run_period

    @property
    def is_slowing(self) -> bool:
        """Whether the last quarter of the runs gained clearly less than the quarter before it."""
        quarter = len(self.slowest) // 4
        last, middle, first = self.slowest[[-1, -1 - quarter, -1 - 2 * quarter]]
        return bool(WORTHWHILE * (middle - last) < first - middle)

    @property
    def follows_formula(self) -> bool:
        """A short run has not yet met the slowest modes, so its own extrapolation is hopeful."""
        if self.is_counted and (self.factor == 0 or not self.is_bound):
            return False
        if math.isnan(self.measured_steps):
            return self.predicted_steps >= len(self.slowest)  # or else the runs have refuted it
        return not self.is_contradicted and self.predicted_steps >= self.measured_steps

    @property
    def kind(self) -> Kind:
        """How sure `steps` is."""
        if math.isnan(self.steps):
            return Kind.FAILED
        if self.follows_formula:
            return Kind.EXACT if self.is_bound else Kind.ESTIMATED
        return Kind.MEASURED if self.is_counted else Kind.ESTIMATED

    @property
    def how(self) -> str:
        """What `steps` rests on, in words that follow the count."""
        if self.follows_formula:
            return "at the worst-case rate" if self.is_bound else "at the rate that the eigenvalues suggest"
        if not self.is_counted:
            return "if the slowest run keeps its rate"
        return "in the slowest run" if self.typical_steps is None else "in a typical run near the solution"

    @property
    def steps(self) -> float:
        """The steps to plan for."""
        return self.predicted_steps if self.follows_formula else self._steps_of_runs

    @property
    def ranked_steps(self) -> float:
        """What settings of one kind are compared by. Unlike `steps`, it is never withheld."""
        hopeful = float(steps_at_rate(np.nan_to_num(self.measured[1], nan=1), self.digits))
        return hopeful if math.isnan(self.steps) else self.steps

    @property
    def run_steps(self) -> float:
        """What the runs alone say. Methods with and without a formula are compared by this."""
        return self.ranked_steps if math.isnan(self._steps_of_runs) else self._steps_of_runs

    @property
    def _steps_of_runs(self) -> float:
        typical = self.typical_steps
        return typical if typical is not None and self.is_counted else self.measured_steps


def _whole(steps: float) -> float:
    return max(math.ceil(steps), 1) if math.isfinite(steps) else float(steps)
