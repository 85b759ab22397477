"""Whether Anderson acceleration helps on a problem, and with which restart size.

Each restart size is tried twice over: by the worst-case formula, and by runs from random starts.
The formula leads where it is exact. Where it is an estimate, the runs have the last word.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raa1 import theory
from raa1.errors import InputError
from raa1.problems.problem import Problem
from raa1.theory.minimax import worst_case
from raa1.theory.spectrum import NOISE

DIGITS = 8
RESTART_SIZES = (1, 2, 3, 5, 10)
WORTHWHILE = 1.25  # fewer steps by less than this ratio do not pay for a longer history
_NEVER = 1e11  # so many steps mean a factor of 1, to the accuracy of the worst case
_HOW = {
    "exact": "at the worst-case rate",
    "estimate": "by the estimate",
    "measured": "in the slowest run",
    "extrapolated": "if the slowest run keeps its pace",
}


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

    @property
    def name(self) -> str:
        return f"rAA({self.m})" if self.m else "plain"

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
        """What `steps` rests on: "exact", "estimate", "measured" or "extrapolated"."""
        if self.is_counted and (self.factor == 0 or not self.is_bound):
            return "measured"
        if self.is_contradicted or not self.predicted_steps >= self.measured_steps:
            return "measured" if self.is_counted else "extrapolated"
        # A short run has not yet met the slowest modes, so its own extrapolation is hopeful.
        return "exact" if self.is_bound else "estimate"

    @property
    def steps(self) -> float:
        """The steps to plan for."""
        return self.predicted_steps if self.basis in ("exact", "estimate") else self.measured_steps


@dataclass(frozen=True, eq=False)
class Analysis:
    starts: int
    trials: Sequence[Trial]  # by rising m, so the plain iteration is first

    @property
    def steps(self) -> int:
        """The length of each run."""
        return len(self.trials[0].slowest) - 1

    def of(self, m: int) -> Trial:
        return next(trial for trial in self.trials if trial.m == m)

    @property
    def best(self) -> Trial | None:
        """The smallest restart size that is nearly as quick as any, unless none converges."""
        fewest = min(trial.steps for trial in self.trials)
        return next(t for t in self.trials if t.steps <= WORTHWHILE * fewest) if fewest < math.inf else None

    @property
    def recommendation(self) -> str:
        plain, best = self.trials[0], self.best
        if best is None:
            return self._without_convergence()
        claim = (
            f"{DIGITS} digits in {count_text(best.steps)} step{'s' * (best.steps != 1)} {_HOW[best.basis]}"
        )
        if best is plain:
            advice = f"Keep the plain iteration: it gains {claim}, and no restart size tried does much better"
        else:
            advice = f"Use {best.name}: it gains {claim}, while {self._plain_in_words(best.basis)}"
        doubted = [str(trial.m) for trial in self.trials if trial.is_contradicted and trial.m]
        if doubted:
            advice += f"; the runs contradict the formula for m = {', '.join(doubted)}"
        if best.basis == "extrapolated" and best.is_slowing:
            advice += "; the runs were still slowing down, so it may take more"
        return f"{advice}."

    def _plain_in_words(self, basis: str) -> str:
        plain = self.trials[0]
        if plain.steps < math.inf:
            how = "" if plain.basis == basis else f" {_HOW[plain.basis]}"
            return f"the plain iteration needs {count_text(plain.steps)}{how}"
        if plain.predicted_steps == math.inf:
            is_slow = plain.factor < 1 - NOISE
            return f"the plain iteration {'needs over 10¹¹' if is_slow else 'does not converge'}"
        return f"the plain iteration is not converging after {self.steps} steps"

    def _without_convergence(self) -> str:
        lucky = min((t for t in self.trials if t.is_counted), key=lambda t: t.measured_steps, default=None)
        if lucky is not None:
            return (
                f"No restart size tried converges from every start, but {lucky.name} gained {DIGITS} digits "
                f"within {count_text(lucky.measured_steps)} steps from all {self.starts} random ones."
            )
        return (
            f"Neither the plain iteration nor any restart size tried, up to {self.trials[-1].m}, can be "
            "counted on to converge: try another splitting or weight."
        )


def restart_sizes(n: int, m: int) -> list[int]:
    """0 for the plain iteration, m, and the usual sizes up to n, which is already exact."""
    return sorted({0, m, *(min(size, n) for size in RESTART_SIZES)})


def try_restart(problem: Problem, m: int, *, starts: int, steps: int) -> Trial:
    """Apply the formula to rAA(m), and run it from the problem's first random starts."""
    if problem.is_singular:
        raise InputError(
            "I − M is singular to working precision: M has an eigenvalue 1, so there is no factor to report. "
            "Remove that mode, or try another splitting or ω."
        )
    factor = problem.spectral_radius
    if m and problem.eigenvalues.size:
        factor = worst_case(problem.eigenvalues, m=m).factor
    is_bound = problem.complete_spectrum and problem.is_normal
    is_exact = is_bound if m else problem.is_radius_exact

    run = problem.run(
        problem.starts(starts), method="restarted" if m else "fixed-point", m=m or 1, steps=steps
    )
    digits = (run.log_norms - run.log_norms[:, :1]) / np.log(10)
    is_there = digits <= -DIGITS
    with np.errstate(invalid="ignore"):
        extrapolated = steps + theory.steps_for_digits(run.factor, DIGITS + digits[:, -1])
    counts = np.where(is_there.any(axis=1), is_there.argmax(axis=1), extrapolated)
    measured_steps = _whole(float(np.where(np.isnan(counts), np.inf, counts).max()))  # NaN: it broke down
    measured = float(np.fmin.reduce(run.factor)), float(np.fmax.reduce(run.factor))
    return Trial(m, factor, is_exact, is_bound, measured, measured_steps, digits.max(axis=0))


def count_text(steps: float) -> str:
    if steps == math.inf:
        return "never"
    return f"{steps:,.0f}" if steps < 1e6 else "over 10⁶"


def _whole(steps: float) -> float:
    if math.isnan(steps):
        return steps
    # A count such as 8, for the factor 0.1, must not be rounded up to 9.
    return max(1, math.ceil(steps - 1e-9)) if steps <= _NEVER else math.inf
