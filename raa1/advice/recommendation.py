"""Whether Anderson acceleration helps on a problem, and with which method and settings."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

from raa1.advice import report
from raa1.advice.screening import complexity
from raa1.advice.trial import WORTHWHILE, Trial
from raa1.analysis.counts import count_text
from raa1.analysis.factor import Kind
from raa1.lazy import lazy
from raa1.problems.problem import Problem
from raa1.simulation.run import DIGITS
from raa1.theory.spectrum import NOISE
from raa1.wording import aligned

RULE = (
    "Of each method, the smallest m that is about as quick as any is chosen. Of those, the recommendation is "
    f"the first that takes at most {WORTHWHILE:g} times the fewest steps: restarted, then windowed, then "
    "alternating. It names a damping β only if that saves steps."
)
FAR_START = (
    "Your start is far from the solution, so an accelerated run may end at another fixed point. "
    "raa1.accelerate guards against that."
)
UNRESOLVED = (
    "M is so far from normal that rounding cannot resolve its eigenvalues. "
    "Trust the runs: the true ρ(M) may be smaller than the one shown."
)
_ALL_GUARANTEES_UP_TO = 100  # for a larger n, only the settings that the answer is about get one


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` found. Printing it gives the whole report."""

    problem: Problem
    trials: Sequence[Trial]  # restarted, undamped and by rising m, after the plain iteration
    damped: Sequence[Trial] = ()  # restarted too
    others: Sequence[Trial] = ()  # the best of each other kind of method
    asked: Sequence[Trial] = ()  # the user's own method, which is shown but not weighed
    setting: tuple[int, float] = (1, 1.0)  # the m and β that were asked about

    def __repr__(self) -> str:
        paragraphs = [textwrap.fill(text, 100) for text in (self.recommendation, *self.notes)]
        return "\n\n".join([*paragraphs, aligned(self.table), self.code]).rstrip()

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
        """The steps to expect with that restart size and damping."""
        return self.best_restarted.steps if self.best_restarted else math.inf

    @property
    def digits(self) -> float:
        """Those that the advice is for."""
        return self.trials[0].digits

    @property
    def starts(self) -> int:
        return len(self.trials[0].assessment.starts)

    @property
    def run_length(self) -> int:
        return self.trials[0].assessment.runs.steps

    @property
    def has_count(self) -> bool:
        return self.best is not None and self.best.kind != Kind.FAILED

    @property
    def how_counted(self) -> str:
        return f"Measured: {self.starts} random starts, up to {self.run_length} steps each."

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences worth reading before the advice is followed."""
        is_unresolved = self.problem.complete_spectrum and not self.problem.is_radius_exact
        return (*self.problem.notes, UNRESOLVED) if is_unresolved else self.problem.notes

    @property
    def table(self) -> list[tuple[str, ...]]:
        """The headings, and then the cells of each of the `rows`."""
        return report.table(self.rows)

    @property
    def code(self) -> str:
        """The Python line that runs the advice."""
        return (
            f"raa1.solve(q, x0, method=raa1.methods.{self.best.method!r}{self._options})" if self.best else ""
        )

    @property
    def _options(self) -> str:
        return "" if self.digits == DIGITS else f", rtol={10.0**-self.digits:.3g}"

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
        return [*sorted([*self.trials, *shown], key=lambda trial: trial.m), *self.others, *self.asked]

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
        wanted = [self.trials[0], self.of(*self.setting), self.best, self.best_restarted, *self.asked]
        if self.problem.n <= _ALL_GUARANTEES_UP_TO:
            wanted += self.rows
        trials, damped, others, asked = (
            [trial.completed() if trial in wanted else trial for trial in group]
            for group in (self.trials, self.damped, self.others, self.asked)
        )
        return replace(self, trials=trials, damped=damped, others=others, asked=asked)

    @property
    def recommendation(self) -> str:
        asked = [f"{t.name} takes {count_text(t.steps)}." for t in self.asked if t.steps < math.inf]
        return " ".join([self._advice(), *asked])

    def _full_name(self, trial: Trial) -> str:
        return f"{trial.method.name} Anderson, {trial.name}" if trial in self.others else trial.name

    def _advice(self) -> str:
        plain, best = self.trials[0], self.best
        if best is None:
            return self._without_convergence()
        if math.isnan(best.steps):
            return (
                f"The runs were still slowing down after {self.run_length} steps, so they give no count and "
                f"no verdict. As a first guess, try {self._full_name(best)}. Only a longer run can settle it."
            )
        noun = "step" if best.steps == 1 else "steps"
        claim = f"{self.digits:g} digits in {count_text(best.steps)} {noun} {best.how}"
        if best is plain:
            advice = f"Keep the plain iteration: it gains {claim}, and no setting tried does much better"
        else:
            advice = f"Use {self._full_name(best)}: it gains {claim}, while {self._plain_in_words(best.how)}"
        doubted = [str(trial.m) for trial in self.trials if trial.is_contradicted and trial.m]
        if doubted:
            theory = "formula" if plain.is_bound else "eigenvalue estimate"
            advice += f"; the runs of rAA(m) contradict the {theory} for m = {', '.join(doubted)}"
        if not (best.follows_formula or best.is_counted) and best.is_slowing:
            advice += "; the runs were still slowing down, so it may take more"
        return f"{advice}."

    def _plain_in_words(self, how_best: str) -> str:
        plain = self.trials[0]
        if plain.steps < math.inf:
            how = "" if plain.how == how_best else f" {plain.how}"
            return f"the plain iteration takes {count_text(plain.steps)}{how}"
        if plain.predicted_steps == math.inf:
            is_slow = plain.factor < 1 - NOISE
            return f"the plain iteration {'needs over 10¹¹' if is_slow else 'does not converge'}"
        if math.isnan(plain.steps):
            return f"{self.run_length} steps do not tell whether the plain iteration converges"
        return f"the plain iteration is not converging after {self.run_length} steps"

    def _without_convergence(self) -> str:
        fastest = min((t for t in self.trials if t.is_counted), key=lambda t: t.measured_steps, default=None)
        if fastest is not None:
            return (
                f"No restart size tried converges from every start, but {fastest.name} gained "
                f"{self.digits:g} digits within {count_text(fastest.measured_steps)} steps from all "
                f"{self.starts} random ones."
            )
        return (
            f"Neither the plain iteration nor any setting tried, up to m = {self.trials[-1].m}, can be "
            "counted on to converge: try another splitting or weight."
        )
