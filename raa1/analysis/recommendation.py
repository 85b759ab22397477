"""Whether Anderson acceleration helps on a problem, and with which restart size and damping."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from raa1.analysis import report
from raa1.analysis.trial import DIGITS, WORTHWHILE, Trial, count_text, deciding_eigenvalues
from raa1.problems.problem import Problem
from raa1.theory.damping import best_damping
from raa1.theory.spectrum import NOISE

RESTART_SIZES = (1, 2, 3, 5, 10)
RULE = (
    f"The recommendation is the smallest m that takes at most {WORTHWHILE:g} times the fewest steps. "
    "It names a damping β if that saves a fifth of them."
)
_ALL_BRACKETS_UP_TO = 100  # for a larger n, only the settings that the answer is about get one
_HOW = {
    "exact": "at the worst-case rate",
    "estimate": "at the rate that the eigenvalues suggest",
    "measured": "in the slowest run",
    "typical": "in a typical run near the solution",
    "extrapolated": "if the slowest run keeps its pace",
}


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` found. Printing it gives the whole report."""

    starts: int
    trials: Sequence[Trial]  # undamped and by rising m, so the plain iteration is first
    damped: Sequence[Trial] = ()
    problem: Problem | None = None
    setting: tuple[int, float] = (1, 1.0)  # the m and β that were asked about

    def __repr__(self) -> str:
        notes = self.problem.notes if self.problem else ()
        paragraphs = [textwrap.fill(text, 100) for text in (self.recommendation, *notes)]
        return "\n\n".join([*paragraphs, report.aligned(report.table(self.rows))])

    @property
    def m(self) -> int | None:
        """The recommended restart size: 0 for the plain iteration, and None if nothing converges."""
        return self.best.m if self.best else None

    @property
    def damping(self) -> float:
        """The recommended β."""
        return self.best.damping if self.best else 1.0

    @property
    def steps(self) -> float:
        """The steps for 8 digits to expect with the recommended setting."""
        return self.best.steps if self.best else math.inf

    @property
    def run_length(self) -> int:
        return len(self.trials[0].slowest) - 1

    def of(self, m: int, damping: float = 1.0) -> Trial:
        return next(t for t in (*self.trials, *self.damped) if (t.m, t.damping) == (m, damping))

    @property
    def rows(self) -> list[Trial]:
        """The trials worth showing: of the damped ones, those recommended or asked about."""
        best = self.best
        shown = [t for t in self.damped if t is best or (t.m, t.damping) == self.setting]
        return sorted([*self.trials, *shown], key=lambda trial: trial.m)

    @property
    def best(self) -> Trial | None:
        """See RULE. None if nothing converges."""
        candidates = []
        for trial in self.trials:
            rivals = [t for t in self.damped if t.m == trial.m and WORTHWHILE * t.steps <= trial.steps]
            candidates.append(min([trial, *rivals], key=lambda t: t.steps))
        fewest = min(trial.steps for trial in candidates)
        return next(t for t in candidates if t.steps <= WORTHWHILE * fewest) if fewest < math.inf else None

    def with_brackets(self, add_bracket: Callable[[Trial], Trial]) -> Analysis:
        assert self.problem is not None
        wanted = [self.trials[0], self.of(*self.setting), self.best]
        if self.problem.n <= _ALL_BRACKETS_UP_TO:
            wanted += self.rows
        trials, damped = (
            [add_bracket(trial) if trial in wanted else trial for trial in group]
            for group in (self.trials, self.damped)
        )
        return replace(self, trials=trials, damped=damped)

    @property
    def recommendation(self) -> str:
        plain, best = self.trials[0], self.best
        if best is None:
            return self._without_convergence()
        noun = "step" if best.steps == 1 else "steps"
        claim = f"{DIGITS} digits in {count_text(best.steps)} {noun} {_HOW[best.basis]}"
        if best is plain:
            advice = f"Keep the plain iteration: it gains {claim}, and no restart size tried does much better"
        else:
            advice = f"Use {best.name}: it gains {claim}, while {self._plain_in_words(best.basis)}"
        doubted = [str(trial.m) for trial in self.trials if trial.is_contradicted and trial.m]
        if doubted:
            theory = "formula" if plain.is_bound else "eigenvalue estimate"
            advice += f"; the runs contradict the {theory} for m = {', '.join(doubted)}"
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


def promising_settings(analysis: Analysis) -> list[tuple[int, float]]:
    """The damped settings to try: the one asked about, and the best β for each m where it may pay."""
    assert analysis.problem is not None
    values = deciding_eigenvalues(analysis.problem)
    trials = analysis.trials[1:] if values.size else []
    if np.iscomplexobj(values):  # β then takes a search, which is worth it for one size only
        trials = [trial for trial in trials if trial.m == (analysis.m or 1)]
    settings = {analysis.setting}
    for trial in trials:
        best = best_damping(values, m=trial.m)
        if best.factor < min(trial.factor**WORTHWHILE, 1):
            # An exact finish needs every digit of β, which nobody would type.
            settings.add((trial.m, float(f"{best.damping:.4g}")))
    return sorted(setting for setting in settings if setting[1] != 1)
