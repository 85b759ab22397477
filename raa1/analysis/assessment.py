"""How fast a method is on a problem, and how sure that is. Every page, report and surface shows this."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from raa1.analysis import cost
from raa1.analysis.counts import Count, count_past_transients
from raa1.analysis.diagnostics import stagnates
from raa1.analysis.factor import VISIBLE, Factor, Kind, converges, decimals
from raa1.analysis.runs import LARGE, Runs
from raa1.lazy import lazy
from raa1.methods import Method, Plain
from raa1.methods.method import Minimax
from raa1.problems.model import Model
from raa1.problems.problem import Problem
from raa1.simulation.damping import damped, damped_eigenvalues
from raa1.simulation.run import Run
from raa1.theory.closed_forms import factor_of_cycle
from raa1.theory.guarantees import Guarantee, deferred_guarantee
from raa1.theory.minimax import WorstCase, worst_case
from raa1.theory.two_by_two import factor_any_2x2

SHORT_RUN = "short run, not the limit"
ONE_SECANT = Minimax(degree=1, plain_steps=1)  # the cycle of rAA(1)
_SEARCHED_STEPS = (600, 120)  # of the run from the slowest start found: usually, and for a large M
_FEW_ENTRIES = 1000  # in all the residuals of a run that keeps their directions
_LONGEST_RERUN = 20_000  # steps
_RERUN_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class Theory:
    """What holds whatever the start. Each part is computed when first asked for."""

    problem: Problem
    method: Method

    @property
    def is_exact(self) -> bool:
        """Whether the eigenvalues decide the factor, and do not just suggest it."""
        return self.problem.is_normal and self.problem.complete_spectrum

    @property
    def has_no_factor(self) -> bool:
        return self.problem.is_singular and not self.problem.has_family_of_solutions

    @property
    def has_guarantee(self) -> bool:
        return self.method.minimax is not None and not self.problem.is_singular

    @lazy
    def eigenvalues(self) -> np.ndarray:
        """Along a family of fixed points of q, the eigenvalue is 1, but no residual has a component."""
        values = self.problem.eigenvalues
        return values[:0] if self.has_no_factor else values[values != 1]

    @lazy
    def formula(self) -> WorstCase | None:
        """The worst case that M would have if it were normal, where the method has a formula."""
        if self.method.minimax is None or not self.eigenvalues.size:
            return None
        return worst_case(self.eigenvalues, method=self.method)

    @lazy
    def guarantee(self) -> Guarantee:
        bound = deferred_guarantee(self.problem.working_matrix, self.method)
        # A bound for a model promises nothing of the map that it stands for.
        return replace(bound, is_approximate=True) if isinstance(self.problem, Model) else bound

    @lazy
    def limit_2x2(self) -> float:
        """The limit of ϱ_k for rAA(1) on a 2×2 matrix, or its worst if the start matters. Otherwise NaN."""
        if self.problem.n != 2 or self.method.minimax != ONE_SECANT:
            return math.nan
        return float(factor_any_2x2(damped(self.problem.working_matrix, self.method.damping)))

    @lazy
    def searched_run(self) -> Run:
        """On the linear problem, from the slowest start that can be found."""
        linear = self.problem.linearised()
        steps = max(_SEARCHED_STEPS[linear.n > LARGE], cost.fewest_steps(self.method))
        return linear.run(linear.worst_start(method=self.method), method=self.method, steps=steps)

    def ratio(self, worst: Factor) -> Factor:
        """A worst case, divided by the plain iteration's."""
        radius = Theory(self.problem, Plain()).by_eigenvalues
        assert radius is not None
        return worst.over(radius)

    @lazy
    def by_eigenvalues(self) -> Factor | None:
        """The worst case, if it takes no run to know it."""
        if self.has_no_factor:
            return Factor.of(math.nan, Kind.FAILED, "undefined")
        if self.method.minimax is not None and self.method.minimax.degree == 0:
            sizes = abs(damped_eigenvalues(self.eigenvalues, self.method.damping))
            radius = float(sizes.max()) if sizes.size else math.nan
            if self.problem.is_radius_exact:
                return Factor.of(radius, Kind.EXACT)
            return Factor.of(radius, Kind.ESTIMATED, "estimate")
        return Factor.of(self.formula.factor, Kind.EXACT) if self.is_exact and self.formula else None


@dataclass(frozen=True, eq=False)
class Assessment:
    """The theory, and runs from `starts`, of which the first is the chosen one."""

    theory: Theory
    runs: Runs
    starts: np.ndarray

    @classmethod
    def of(cls, problem: Problem, method: Method, runs: Runs) -> Assessment:
        return cls(Theory(problem, method), runs, runs.rows(problem, method))

    @property
    def problem(self) -> Problem:
        return self.theory.problem

    @property
    def method(self) -> Method:
        return self.theory.method

    @property
    def keeps_directions(self) -> bool:
        """A small run does, so that the paths of its iterates need no second one."""
        return self.problem.is_linear and self.starts.size * self.runs.steps <= _FEW_ENTRIES

    @lazy
    def run(self) -> Run:
        """With each norm relative to its first."""
        raw = self.problem.run(
            self.starts, method=self.method, steps=self.runs.steps, keep_directions=self.keeps_directions
        )
        with np.errstate(invalid="ignore"):
            return Run(raw.log_norms - raw.log_norms[:, :1], raw.period, raw.directions, raw.rounding_step)

    @lazy
    def counts(self) -> Count:
        """The steps for 8 digits, from each start."""

        def rerun(indices: np.ndarray, steps: int) -> Run:
            return self.problem.run(self.starts[indices], method=self.method, steps=steps)

        return count_past_transients(
            self.run, rerun, rerun_lengths(self.problem, self.method, self.runs.steps)
        )

    @property
    def steps(self) -> Count:
        """From the chosen start."""
        return Count(float(self.counts.steps[0]), bool(self.counts.is_counted[0]))

    @property
    def factor(self) -> Factor:
        """Measured from the chosen start."""
        if self.theory.has_no_factor:
            return Factor.of(math.nan, Kind.FAILED, "undefined")
        return Factor.of(float(self.run.factor[0]), Kind.MEASURED, SHORT_RUN if self.run.is_short[0] else "")

    @property
    def stagnates(self) -> bool:
        """Whether a cycle from the chosen start lost steps to stagnation, which voids the formulas."""
        minimax = self.method.minimax
        return bool(minimax and minimax.can_stagnate and stagnates(self.run.log_norms[0], m=minimax.degree))

    @lazy
    def predicted(self) -> float:
        """ϱ from the chosen start, where a formula gives it exactly. Otherwise NaN."""
        problem, formula, minimax = self.problem, self.theory.formula, self.method.minimax
        if formula is None or minimax is None or self.stagnates or not problem.is_linear:
            return math.nan
        if not self.theory.is_exact:
            return math.nan if self.run.finish_step[0] >= 0 else self.theory.limit_2x2
        if problem.n == minimax.degree + 1 > 1:
            components = abs(problem.eigenvectors.conj().T @ self.starts[0])
            eigenvalues = damped_eigenvalues(problem.eigenvalues, self.method.damping)
            return float(factor_of_cycle(eigenvalues, components, minimax.plain_steps))
        is_same_from_all = problem.structure == "skew" and minimax == ONE_SECANT and self.method.damping == 1
        is_attained = self.runs.start == "worst" or is_same_from_all or formula.factor == 0
        return formula.factor if is_attained else math.nan

    @property
    def worst_so_far(self) -> Factor:
        """What the eigenvalues and these runs say of the worst case, with no search and no guarantee."""
        if self.theory.by_eigenvalues is not None:
            return self.theory.by_eigenvalues
        return self.slowest_so_far

    @property
    def slowest_so_far(self) -> Factor:
        slowest = self.theory.limit_2x2
        if math.isnan(slowest) and self.problem.is_linear:
            slowest = _slowest_limit([self.run])
        return Factor(slowest, math.nan, Kind.MEASURED, "slowest run so far")

    @lazy
    def worst(self) -> Factor:
        """The largest ϱ over all starts: exact, or from the slowest run found to the guarantee."""
        theory = self.theory
        if theory.by_eigenvalues is not None:
            return theory.by_eigenvalues
        if not theory.has_guarantee:
            run = self._seeded_run
            standing = f"measured, slowest of {len(run.factor)} starts"
            return Factor(_slowest_limit([run]), math.nan, Kind.MEASURED, standing)
        high = theory.guarantee.factor
        low = theory.limit_2x2
        if math.isnan(low):
            is_searched = self.problem.n <= LARGE or self.runs.start == "worst"
            own = [self.run] if self.problem.is_linear else []
            low = _slowest_limit([theory.searched_run if is_searched else self._seeded_run, *own], high)
        return _bracket(low, theory.guarantee)

    @property
    def worst_value(self) -> Factor:
        """It has the `value` and `kind` of `worst`, and takes no run where the guarantee leads."""
        theory = self.theory
        if theory.by_eigenvalues is None and theory.has_guarantee and converges(theory.guarantee.factor):
            return _bracket(math.nan, theory.guarantee)
        return self.worst

    @lazy
    def _seeded_run(self) -> Run:
        runs = self.runs.for_a_limit(self.method, self.problem.n, self.problem.is_linear)
        if self.problem.is_linear and runs == self.runs:
            return self.run
        linear = self.problem.linearised()
        starts = linear.starts(runs.starts + 1, seed=runs.seed)
        if self.problem.is_linear:
            starts[0] = self.starts[0]
        return linear.run(starts, method=self.method, steps=runs.steps)


def rerun_lengths(problem: Problem, method: Method, steps: int) -> list[int]:
    """Far from normal, a run's early rate says little of its later one, so longer runs pay."""
    if problem.structure != "non-normal" or not problem.is_linear or problem.n <= 2:
        return []
    longest = min(_LONGEST_RERUN, _RERUN_SECONDS / cost.run_seconds(problem, method, starts=30, steps=1))
    return [steps * 4**power for power in range(1, 6) if steps * 4**power <= longest]


def _slowest_limit(runs: list[Run], guaranteed: float = math.inf) -> float:
    """A run that is short, or slower than the guarantee, is still in its transient: it is left out."""
    factors = np.concatenate([run.factor[~run.is_short] for run in runs])
    return float(np.fmax.reduce(factors[factors <= guaranteed + VISIBLE], initial=np.nan))


def _bracket(slowest: float, bound: Guarantee) -> Factor:
    kind, upper = (
        (Kind.ESTIMATED, "estimated bound") if bound.is_approximate else (Kind.GUARANTEED, "guarantee")
    )
    low, high = min(slowest, bound.factor), bound.factor
    is_closed = Factor(low, high, kind, "").is_one_number
    if converges(low) and not converges(high) and not is_closed:
        return Factor(low, high, Kind.MEASURED, f"slowest run; the {upper} {decimals(high)} promises nothing")
    if bound.may_stagnate:
        upper += ", barring stagnation"
    if math.isnan(low):
        return Factor(low, high, kind, upper)
    return Factor(low, high, kind, f"a run meets the {upper}" if is_closed else f"slowest run to {upper}")
