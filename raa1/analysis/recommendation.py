"""Whether Anderson acceleration helps on a problem, and with which method and settings."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

from raa1.analysis import report
from raa1.analysis.counts import DIGITS, count_text
from raa1.analysis.screening import complexity
from raa1.analysis.trial import WORTHWHILE, Trial
from raa1.lazy import lazy
from raa1.problems.problem import Problem
from raa1.theory.spectrum import NOISE

RULE = (
    "Of each method, the smallest m that is about as quick as any is chosen. Of those, the recommendation is "
    f"the first that takes at most {WORTHWHILE:g} times the fewest steps: restarted, then windowed, then "
    "alternating. It names a damping β only if that saves steps."
)
FAR_START = (
    "That holds near the solution, and your start is far from it: the first steps may go otherwise, "
    "or astray. raa1.accelerate guards against that."
)
UNRESOLVED = (
    "M is so far from normal that rounding cannot resolve its eigenvalues. "
    "Trust the runs: the true ρ(M) may be smaller than the one shown."
)
_ALL_GUARANTEES_UP_TO = 100  # for a larger n, only the settings that the answer is about get one
_HOW = {
    "exact": "at the worst-case rate",
    "estimate": "at the rate that the eigenvalues suggest",
    "measured": "in the slowest run",
    "typical": "in a typical run near the solution",
    "extrapolated": "if the slowest run keeps its rate",
}


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` found. Printing it gives the whole report."""

    problem: Problem
    trials: Sequence[Trial]  # restarted, undamped and by rising m, after the plain iteration
    damped: Sequence[Trial] = ()  # restarted too
    others: Sequence[Trial] = ()  # the best of each other kind of method
    setting: tuple[int, float] = (1, 1.0)  # the m and β that were asked about

    def __repr__(self) -> str:
        paragraphs = [textwrap.fill(text, 100) for text in (self.recommendation, *self.notes)]
        return "\n\n".join([*paragraphs, report.aligned(self.table), self.code]).rstrip()

    @property
    def m(self) -> int | None:
        """The best restart size: 0 for the plain iteration, and None if no restarted setting converges."""
        return self.best_restarted.m if self.best_restarted else None

    @property
    def damping(self) -> float:
        """The β to use with that restart size."""
        return self.best_restarted.damping if self.best_restarted else 1.0

    @property
    def steps(self) -> float:
        """The steps for 8 digits to expect with that restart size and damping."""
        return self.best_restarted.steps if self.best_restarted else math.inf

    @property
    def starts(self) -> int:
        return len(self.trials[0].assessment.starts)

    @property
    def run_length(self) -> int:
        return self.trials[0].assessment.runs.steps

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences worth reading before the advice is followed."""
        is_unresolved = self.problem.complete_spectrum and not self.problem.is_radius_exact
        return (*self.problem.notes, *[UNRESOLVED] * is_unresolved)

    @property
    def table(self) -> list[tuple[str, ...]]:
        """The headings, and then the cells of each of the `rows`."""
        return report.table(self.rows)

    @property
    def code(self) -> str:
        """The Python line that runs the advice."""
        return f"raa1.solve(q, x0, method=raa1.methods.{self.best.method!r})" if self.best else ""

    def of(self, m: int, damping: float = 1.0) -> Trial:
        return next(t for t in (*self.trials, *self.damped) if (t.m, t.damping) == (m, damping))

    @property
    def rows(self) -> list[Trial]:
        """The trials worth showing: of the damped ones, those recommended or asked about."""
        shown = [
            t
            for t in self.damped
            if t in (self.best, self.best_restarted) or (t.m, t.damping) == self.setting
        ]
        return [*sorted([*self.trials, *shown], key=lambda trial: trial.m), *self.others]

    @lazy
    def best_restarted(self) -> Trial | None:
        """The smallest m that is about as quick as any, with a damping if that saves a fifth of the steps."""
        fewest = min(trial.ranked_steps for trial in self._by_size)
        return next((t for t in self._by_size if t.ranked_steps <= WORTHWHILE * fewest < math.inf), None)

    @lazy
    def best(self) -> Trial | None:
        """See RULE. None if nothing converges."""
        return self._simplest_of_the_quick()

    def _simplest_of_the_quick(self) -> Trial | None:
        others = sorted(
            (t for t in self.others if t.ranked_steps < math.inf), key=lambda t: complexity(t.method)
        )
        candidates = [self.best_restarted, *others] if self.best_restarted else others
        fewest = min((trial.run_steps for trial in others), default=math.inf)
        return next((trial for trial in candidates if trial.run_steps <= WORTHWHILE * fewest), None)

    @lazy
    def _by_size(self) -> tuple[Trial, ...]:
        chosen = []
        for trial in self.trials:
            rivals = [
                t for t in self.damped if t.m == trial.m and WORTHWHILE * t.ranked_steps <= trial.ranked_steps
            ]
            chosen.append(min([trial, *rivals], key=lambda t: t.ranked_steps))
        return tuple(chosen)

    def completed(self) -> Analysis:
        """With guarantees for the trials that matter."""
        wanted = [self.trials[0], self.of(*self.setting), self.best, self.best_restarted]
        if self.problem.n <= _ALL_GUARANTEES_UP_TO:
            wanted += self.rows
        trials, damped, others = (
            [replace(trial, is_complete=trial in wanted and trial.can_be_completed) for trial in group]
            for group in (self.trials, self.damped, self.others)
        )
        return replace(self, trials=trials, damped=damped, others=others)

    @property
    def recommendation(self) -> str:
        return f"{self._advice()} {FAR_START}" if self.best and self.problem.is_start_far else self._advice()

    def _full_name(self, trial: Trial) -> str:
        return f"{trial.method.name} Anderson, {trial.name}" if trial in self.others else trial.name

    def _advice(self) -> str:
        plain, best = self.trials[0], self.best
        if best is None:
            return self._without_convergence()
        noun = "step" if best.steps == 1 else "steps"
        claim = f"{DIGITS} digits in {count_text(best.steps)} {noun} {_HOW[best.basis]}"
        if best is plain:
            advice = f"Keep the plain iteration: it gains {claim}, and no setting tried does much better"
        else:
            advice = (
                f"Use {self._full_name(best)}: it gains {claim}, while {self._plain_in_words(best.basis)}"
            )
        doubted = [str(trial.m) for trial in self.trials if trial.is_contradicted and trial.m]
        if doubted:
            theory = "formula" if plain.is_bound else "eigenvalue estimate"
            advice += f"; the runs of rAA(m) contradict the {theory} for m = {', '.join(doubted)}"
        if best.basis == "extrapolated" and best.is_slowing:
            advice += "; the runs were still slowing down, so it may take more"
        return f"{advice}."

    def _plain_in_words(self, basis: str) -> str:
        plain = self.trials[0]
        if plain.steps < math.inf:
            how = "" if plain.basis == basis else f" {_HOW[plain.basis]}"
            return f"the plain iteration takes {count_text(plain.steps)}{how}"
        if plain.predicted_steps == math.inf:
            is_slow = plain.factor < 1 - NOISE
            return f"the plain iteration {'needs over 10¹¹' if is_slow else 'does not converge'}"
        return f"the plain iteration is not converging after {self.run_length} steps"

    def _without_convergence(self) -> str:
        fastest = min((t for t in self.trials if t.is_counted), key=lambda t: t.measured_steps, default=None)
        if fastest is not None:
            return (
                f"No restart size tried converges from every start, but {fastest.name} gained {DIGITS} "
                f"digits within {count_text(fastest.measured_steps)} steps from all {self.starts} "
                "random ones."
            )
        return (
            f"Neither the plain iteration nor any setting tried, up to m = {self.trials[-1].m}, can be "
            "counted on to converge: try another splitting or weight."
        )
