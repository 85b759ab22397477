"""One setting of the method, tried twice over: by the worst-case formula, and by runs from random starts.

The formula leads where it is exact. Where it is an estimate, the runs have the last word.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from raa1 import theory
from raa1.analysis.bracket import Bracket, slowest_factor, slowest_limit_2x2
from raa1.errors import InputError
from raa1.problems.problem import Problem
from raa1.simulation.run import Run
from raa1.theory.guarantees import guarantee
from raa1.theory.minimax import worst_case

DIGITS = 8
WORTHWHILE = 1.25  # fewer steps by less than this ratio do not pay for a longer history, or for damping
_NEVER = 1e11  # so many steps mean a factor of 1, to the accuracy of the worst case
_SEARCHED_UP_TO = 300  # the n up to which a slower start than the random ones is looked for


@dataclass(frozen=True, eq=False)
class Trial:
    """What formula and runs say of rAA(m), or for m = 0 of the plain iteration.

    Steps are those for 8 digits: infinite without convergence, and NaN if unknown.
    """

    m: int
    factor: float  # the worst case, or NaN if no eigenvalue is known
    is_exact: bool
    is_bound: bool  # whether the factor bounds every cycle; even an exact ρ(M) does so only for a normal M
    measured: tuple[float, float]  # the least and the greatest factor of the runs
    measured_steps: float  # of the slowest run; extrapolated if it did not get there
    slowest: np.ndarray  # for each step k, the greatest log₁₀(‖r_k‖/‖r_0‖) of the runs
    damping: float = 1.0
    typical_steps: float | None = None  # of the median run, if the runs iterate a nonlinear q
    bracket: Bracket | None = None  # around the worst case, if M is not normal and it has been asked for

    @property
    def name(self) -> str:
        if not self.m:
            return "plain"
        return f"rAA({self.m})" if self.damping == 1 else f"rAA({self.m}) with β = {self.damping:.4g}"

    @property
    def predicted_steps(self) -> float:
        if self.factor == 0:  # an exact finish takes at most two cycles
            return 2 * (self.m + 1)
        return _whole(float(theory.steps_for_digits(self.factor, DIGITS)))

    @property
    def is_counted(self) -> bool:
        """Whether every run gained the digits, so that `measured_steps` is a count."""
        return self.measured_steps < len(self.slowest)

    @property
    def is_contradicted(self) -> bool:
        """Whether runs are clearly slower than the worst case, or converge against an estimate."""
        if self.predicted_steps == math.inf:
            gains_a_digit = self.measured[1] < 0.1 ** (2 / len(self.slowest))  # in the second half
            return not self.is_exact and (self.is_counted or gains_a_digit)
        return self.measured_steps > WORTHWHILE * self.predicted_steps + 2 * (self.m + 1)

    @property
    def is_slowing(self) -> bool:
        """Whether the last quarter of the runs gained clearly less than the quarter before it."""
        quarter = len(self.slowest) // 4
        last, middle, first = self.slowest[[-1, -1 - quarter, -1 - 2 * quarter]]
        return bool(WORTHWHILE * (middle - last) < first - middle)

    @property
    def basis(self) -> str:
        """What `steps` rests on: "exact", "estimate", "measured", "typical" or "extrapolated"."""
        if self.typical_steps is not None and self.is_counted:
            return "typical"
        if self.is_counted and (self.factor == 0 or not self.is_bound):
            return "measured"
        if self.is_contradicted or not self.predicted_steps >= self.measured_steps:
            return "measured" if self.is_counted else "extrapolated"
        # A short run has not yet met the slowest modes, so its own extrapolation is hopeful.
        return "exact" if self.is_bound else "estimate"

    @property
    def steps(self) -> float:
        """The steps to plan for."""
        if self.typical_steps is not None and self.is_counted:
            return self.typical_steps
        return self.predicted_steps if self.basis in ("exact", "estimate") else self.measured_steps


def try_restart(problem: Problem, m: int, *, starts: int, steps: int, damping: float = 1.0) -> Trial:
    """Apply the formula to rAA(m), and run it from the problem's first random starts."""
    values = deciding_eigenvalues(problem)
    factor = float(abs(values).max()) if values.size else math.nan
    if m and values.size:
        factor = worst_case(values, m=m, damping=damping).factor
    is_bound = problem.complete_spectrum and problem.is_normal
    is_exact = is_bound if m else problem.is_radius_exact

    method = "restarted" if m else "fixed-point"
    run = problem.run(problem.starts(starts), method=method, m=m or 1, steps=steps, damping=damping)
    digits = (run.log_norms - run.log_norms[:, :1]) / np.log(10)
    counts = steps_to_gain(run)
    return Trial(
        m,
        factor,
        is_exact,
        is_bound,
        measured=(float(np.fmin.reduce(run.factor)), float(np.fmax.reduce(run.factor))),
        measured_steps=_whole(float(counts.max())),
        slowest=np.fmax.reduce(digits, axis=0),
        damping=damping,
        typical_steps=None if problem.is_linear else _whole(float(np.median(counts))),
    )


def deciding_eigenvalues(problem: Problem) -> np.ndarray:
    """Along a family of fixed points of q, the eigenvalue is 1, but no residual has a component."""
    if not problem.is_singular:
        return problem.eigenvalues
    if problem.has_family_of_solutions:
        return problem.eigenvalues[problem.eigenvalues != 1]
    raise InputError(
        " ".join(problem.notes)
        or "I − M is singular to working precision: M has an eigenvalue 1, so there is no factor to report. "
        "Remove that mode, or try another splitting or ω."
    )


@np.errstate(invalid="ignore")
def steps_to_gain(run: Run, digits: float = DIGITS) -> np.ndarray:
    """For each start, the first step with so many digits: extrapolated if the run ends sooner, or inf."""
    gained = (run.log_norms[:, :1] - run.log_norms) / np.log(10)
    is_there = gained >= digits
    last = np.maximum(np.count_nonzero(~np.isnan(gained), axis=1) - 1, 0)
    missing = digits - gained[np.arange(len(last)), last]
    extrapolated = last + np.maximum(theory.steps_for_digits(run.factor, missing), 1)
    counts = np.where(is_there.any(axis=1), is_there.argmax(axis=1), extrapolated)
    if run.rounding_step is not None:  # a run that is down to rounding has gained all that it can
        counts = np.where((run.rounding_step >= 0) & ~is_there.any(axis=1), run.rounding_step, counts)
    return np.where(np.isnan(counts), np.inf, counts)  # NaN: it broke down


def with_bracket(problem: Problem, trial: Trial) -> Trial:
    """Add what is known of the worst case, where the formula gives only an estimate."""
    if trial.is_bound or problem.is_singular:
        return trial
    method = "restarted" if trial.m else "fixed-point"
    bound = guarantee(problem.working_matrix, m=trial.m or 1, method=method, damping=trial.damping)
    slowest = float(np.nan_to_num(trial.measured[1])) if problem.is_linear else 0.0
    if not math.isnan(limit := slowest_limit_2x2(problem, trial.m, trial.damping)):
        slowest = limit
    elif trial.m and (problem.n <= _SEARCHED_UP_TO or not problem.is_linear):
        slowest = max(slowest, slowest_factor(problem, trial.m, trial.damping))
    return replace(trial, bracket=Bracket(slowest, bound))


def count_text(steps: float) -> str:
    if steps == math.inf:
        return "never"
    return f"{steps:,.0f}" if steps < 1e6 else "over 10⁶"


def _whole(steps: float) -> float:
    if math.isnan(steps):
        return steps
    # A count such as 8, for the factor 0.1, must not be rounded up to 9.
    return max(1, math.ceil(steps - 1e-9)) if steps <= _NEVER else math.inf
