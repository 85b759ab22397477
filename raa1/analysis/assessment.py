"""How fast a method is on a problem, and how sure that is. Every page, report and surface shows this."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from raa1.analysis.counts import Count, count_steps
from raa1.analysis.diagnostics import stagnates
from raa1.analysis.factor import Factor, Kind, converges, decimals
from raa1.analysis.runs import LARGE, Runs
from raa1.lazy import lazy
from raa1.methods import Method, Plain
from raa1.methods.fixed_point import FixedPointMethod
from raa1.methods.method import Minimax
from raa1.problems import cost
from raa1.problems.problem import Problem
from raa1.problems.worst_start import THOROUGH, Effort
from raa1.simulation.damping import damped, damped_eigenvalues
from raa1.simulation.run import Run
from raa1.theory.closed_forms import factor_of_cycle
from raa1.theory.guarantees import Guarantee, deferred_guarantee
from raa1.theory.minimax import WorstCase, worst_case
from raa1.theory.two_by_two import factor_any_2x2
from raa1.wording import VISIBLE

ONE_SECANT = Minimax(degree=1, plain_steps=1)  # the cycle of rAA(1)
_LINEARISED_RUNS = (3, 120)  # the starts and the steps that stand in for a search, on a large nonlinear q
_FEW_ENTRIES = 1000  # in all the residuals of a run that keeps their directions


@dataclass(frozen=True, eq=False)
class Theory:
    """What holds whatever the start. Each part is computed when first asked for."""

    problem: Problem
    method: Method
    effort: Effort = THOROUGH  # of the search for a slow start

    @property
    def is_exact(self) -> bool:
        """Whether the eigenvalues decide the factor, and do not just suggest it."""
        return self.problem.is_normal and self.problem.complete_spectrum

    @property
    def has_no_factor(self) -> bool:
        return self.problem.is_singular and not self.problem.has_family_of_solutions

    @property
    def has_guarantee(self) -> bool:
        return bool(self.method.minimax or self.method.window) and not self.problem.is_singular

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
        radius = None  # spares the plain iteration's guarantee a second spectrum
        if isinstance(self.method, Plain) and self.problem.is_radius_exact and not self.problem.is_singular:
            radius = float(abs(damped_eigenvalues(self.eigenvalues, self.method.damping)).max())
        form = self.problem.sparse_form  # its basis is orthonormal, so it has the same norms
        bound = deferred_guarantee(form.matrix if form else self.problem.working_matrix, self.method, radius)
        # A bound for a model promises nothing of the map that it stands for.
        return replace(bound, is_approximate=True) if self.problem.is_model else bound

    @lazy
    def limit_2x2(self) -> float:
        """The limit of ϱ_k for rAA(1) on a 2×2 matrix, or its worst if the start matters. Otherwise NaN."""
        if self.problem.n != 2 or self.method.minimax != ONE_SECANT:
            return math.nan
        return float(factor_any_2x2(damped(self.problem.working_matrix, self.method.damping)))

    @lazy
    def searched(self) -> float:
        """What the slowest start that can be found shows the worst case to be at least."""
        if not math.isnan(self.limit_2x2):
            return self.limit_2x2
        if self.problem.is_singular:  # a search would find the neutral mode, which no residual has
            return math.nan
        linear = self.problem.linearised()
        if linear.n <= LARGE:
            return linear.slowest(self.method, self.effort).factor
        starts, steps = _LINEARISED_RUNS
        steps = max(steps, cost.fewest_steps(self.method))
        return _slowest_limit(linear.run(linear.starts(starts), method=self.method, steps=steps))

    @property
    def bound(self) -> Factor:
        """What no start exceeds."""
        if self.by_eigenvalues is not None:
            return self.by_eigenvalues
        if not self.has_guarantee:
            return Factor.of(math.nan, Kind.FAILED, f"No bound is known for {self.method.label} on this M.")
        kind, standing = Kind.GUARANTEED, "guarantee"
        if self.guarantee.is_approximate:
            kind, standing = Kind.ESTIMATED, "estimated bound"
        if self.guarantee.may_stagnate:
            standing += ", barring stagnation"
        return Factor(math.nan, self.guarantee.factor, kind, standing)

    @lazy
    def _radius(self) -> Factor:
        radius = Theory(self.problem, Plain()).by_eigenvalues
        assert radius is not None
        return radius

    def ratio(self, worst: Factor) -> Factor:
        """A worst case, divided by the plain iteration's."""
        return worst.over(self._radius)

    @lazy
    def by_eigenvalues(self) -> Factor | None:
        """The worst case, if it takes no run to know it."""
        if self.has_no_factor:
            return Factor.of(math.nan, Kind.FAILED, "undefined")
        if self.method.keeps_all and not self.problem.is_model:
            return Factor.of(0.0, Kind.EXACT, f"exact: it finishes within {self.problem.n:,} steps")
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
            return replace(raw, log_norms=raw.log_norms - raw.log_norms[:, :1])

    @lazy
    def counts(self) -> Count:
        """The steps for the digits, from each start."""
        return self._count(len(self.starts))

    @lazy
    def steps(self) -> Count:
        """From the chosen start. For a user's solver, they are what the evidence supports."""
        problem = self.problem
        is_own_run = self.runs.start == "usual" and isinstance(self.method, FixedPointMethod)
        if problem.evidence is not None and (problem.is_model or is_own_run):
            steps = problem.evidence.steps(problem.fit(self.method), self.runs.digits)
            return Count(steps, not problem.is_model and steps < math.inf)
        return Count(*(part.item() for part in self._count(1)))

    def _count(self, starts: int) -> Count:
        def run(indices: np.ndarray, steps: int) -> Run:
            if steps == self.runs.steps:
                return self.run.rows(indices)
            return self.problem.run(self.starts[indices], method=self.method, steps=steps)

        longer = cost.longer_runs(self.runs.steps, cost.step_seconds(self.problem, self.method))
        return count_steps(run, starts, self.runs.digits, self.runs.steps, longer=longer)

    @lazy
    def factor(self) -> Factor:
        """Measured from the chosen start."""
        if self.theory.has_no_factor:
            return Factor.of(math.nan, Kind.FAILED, "undefined")
        return Factor.of_run(self.run, Kind.ESTIMATED if self.problem.is_model else Kind.MEASURED)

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
    def slowest_run(self) -> Factor:
        """What these runs alone say of the worst case, while the search and the guarantee are to come."""
        slowest = self.theory.limit_2x2
        if math.isnan(slowest) and self.problem.is_linear:
            slowest = _slowest_limit(self.run)
        return Factor(slowest, math.nan, Kind.MEASURED, "slowest run so far")

    @lazy
    def slowest(self) -> Factor:
        """What some start reaches. On a large M a search is too slow, and these runs stand in for it."""
        if self.theory.by_eigenvalues is not None:
            return self.theory.by_eigenvalues
        is_searched = self.problem.n <= LARGE or not self.problem.is_linear
        slowest = self.theory.searched if is_searched else self.slowest_run.low
        if math.isnan(slowest):
            return Factor.of(math.nan, Kind.FAILED, "no run shows a limit")
        return Factor(slowest, math.nan, Kind.MEASURED, "slowest start found")

    @lazy
    def worst(self) -> Factor:
        """The largest ϱ over all starts: exact, or from the slowest start found to the guarantee."""
        if self.theory.by_eigenvalues is not None or not self.theory.has_guarantee:
            return self.slowest
        bound = self.theory.bound
        # A run that is slower than the guarantee is still in its transient.
        low = min(self.slowest.low, bound.high) if self.slowest.low <= bound.high + VISIBLE else math.nan
        bracket = replace(bound, low=low)
        if math.isnan(low):
            return bound
        if bracket.is_one_number:
            return replace(bracket, standing=f"a run meets the {bound.standing}")
        if converges(low) and not converges(bound.high):
            name = bound.standing.partition(",")[0]
            standing = f"slowest run; the {name} {decimals(bound.high)} promises nothing"
            return replace(bracket, kind=Kind.MEASURED, standing=standing)
        if self.method.minimax is None:  # the bound is loose for few eigenvalues, so the runs lead
            standing = f"slowest run – spectral-range {bound.standing}"
            return replace(bracket, kind=Kind.MEASURED, standing=standing)
        return replace(bracket, standing=f"slowest run – {bound.standing}")


def _slowest_limit(run: Run) -> float:
    return float(np.fmax.reduce(run.least_factor[~run.is_short], initial=np.nan))
