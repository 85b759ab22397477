"""Trials and advice for a user's solver, from its own start, with the counts that the evidence supports."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from raa1.advice import report
from raa1.advice.evidence import AGREEMENT, Evidence
from raa1.advice.recommendation import FAR_START, Analysis
from raa1.advice.trial import Trial
from raa1.analysis.counts import count_text
from raa1.analysis.factor import Kind
from raa1.lazy import lazy
from raa1.methods import Windowed
from raa1.theory.guarantees import Guarantee
from raa1.vectors import Array
from raa1.wording import counted

_USUAL_MAXITER = 1000  # of `solve`
_LONGEST_LITERAL = 20_000  # characters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SolverTrial(Trial):
    """Its assessment is of q′, near the solution. Its `digits` are those that q can reach."""

    evidence: Evidence
    asked_digits: float

    @lazy
    def counts(self) -> list[float]:
        return self.evidence.counts(self.assessment.problem.fit(self.method), self.digits)

    @property
    def supported_steps(self) -> float:
        """For its own `digits`."""
        return self.evidence.supported(self.method, self.digits, self.counts)

    @property
    def steps(self) -> float:
        return self.supported_steps if self.digits == self.asked_digits else math.nan

    @property
    def guarantee(self) -> Guarantee | None:
        """One for a model would promise nothing of the map."""
        return super().guarantee if self.evidence.is_real else None

    @property
    def run_steps(self) -> float:
        """The most of the counts, so that a setting that only luck or the model favours is not advised."""
        most = np.max(self.counts)
        return math.inf if np.isnan(most) else float(most)

    @property
    def ranked_steps(self) -> float:
        return self.run_steps

    @property
    @np.errstate(divide="ignore")
    def curve(self) -> Array:
        norms = self.evidence.norms(self.method, self.digits)
        return np.log10(norms / norms[0])

    @property
    def kind(self) -> Kind:
        if math.isnan(self.supported_steps):
            return Kind.FAILED
        return Kind.MEASURED if self.evidence.is_real or len(self.counts) == 1 else Kind.ESTIMATED

    @property
    def text(self) -> str:
        if self.kind == Kind.FAILED:
            return "unknown"
        if self.supported_steps == math.inf:
            return "not converging"
        return ("≈ " if self.kind == Kind.ESTIMATED else "") + count_text(self.supported_steps)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SolverAnalysis(Analysis):
    """What `analyze` found for a function, a budget or a log. Printing it gives the whole report."""

    evidence: Evidence

    @lazy
    def best(self) -> SolverTrial | None:
        """Restarts can stall where a model cannot see it, so they are advised only with a count."""
        chosen = self._simplest_of_the_quick()
        assert chosen is None or isinstance(chosen, SolverTrial)
        windows = [trial for trial in self._own(*self.others) if type(trial.method) is Windowed]
        if self.evidence.resolved < self.digits:  # a mode below the data would hold a window up least
            chosen = next((trial for trial in windows if trial.supported_steps < math.inf), chosen)
        if chosen is not None and chosen.kind != Kind.FAILED:
            return chosen
        weighed = self._own(*self.trials, *self.damped, *self.others)
        sure = min(
            (t for t in weighed if t.supported_steps < math.inf), key=lambda t: t.run_steps, default=None
        )
        if sure is not None and (sure.kind == Kind.MEASURED or chosen is None):
            return sure
        longest = max(windows, key=lambda trial: trial.m, default=chosen)
        if self.evidence.covered < self.digits:  # a model that does not reach so far cannot tune a period
            return longest
        guesses = [trial for trial in self._own(*self.others) if min(trial.counts) < math.inf]
        return min(guesses, key=_typical_count, default=longest)

    @property
    def notes(self) -> tuple[str, ...]:
        has_gaps = self.has_count and any(trial.kind == Kind.FAILED for trial in self.rows)
        remedy = [f"For the counts that are missing: {self.evidence.remedy}"] if has_gaps else []
        return tuple(filter(None, [" ".join([*self.problem.notes, *remedy])]))

    @property
    def how_counted(self) -> str:
        where = (
            "on q itself, twice with different rounding"
            if self.evidence.is_real
            else "on the model and on variants of it that fit the same data"
        )
        return (
            f"Each setting ran from your own start, {where}. "
            f"It has a count only if those runs agree within a factor of {AGREEMENT:g} or so."
        )

    @property
    def table(self) -> list[tuple[str, ...]]:
        trials = self._own(*self.rows)
        columns = {"Method": [t.name for t in trials], "Steps from your start": [t.text for t in trials]}
        if self.evidence.is_real:
            columns["Steps near the solution"] = [count_text(t.typical_steps or math.nan) for t in trials]
            columns["Step bound, if linear"] = [report.guaranteed_steps(t) for t in trials]
            columns["Worst-case ϱ, if linear"] = [report.worst(t) for t in trials]
        else:
            columns["On the model and its variants"] = [self._spread(trial) for trial in trials]
        return [tuple(columns), *zip(*columns.values(), strict=True)]

    @property
    def recommendation(self) -> str:
        sentences = [super().recommendation]
        if (asked := self._own(self.trials[0])[0].asked_digits) != self.digits:
            sentences.insert(
                0,
                (
                    f"The noise or the precision of q lets a run gain about {self.evidence.reachable:.1f} "
                    f"digits, and not {asked:g}, so this advice is for {self.digits:g}. For more, compute q "
                    "more exactly."
                ),
            )
        if self.best and self.problem.is_start_far:
            sentences.append(FAR_START)
        return " ".join(sentences)

    @property
    def _options(self) -> str:
        options = f", rtol={10.0**-self.digits:.3g}"
        if self.best and _USUAL_MAXITER < 2 * self.best.run_steps < math.inf:
            options += f", maxiter={2 * int(self.best.run_steps)}"
        return options if self.evidence.scale is None else f"{options}, scale={_literal(self.evidence.scale)}"

    def _own(self, *trials: Trial) -> list[SolverTrial]:
        return [trial for trial in trials if isinstance(trial, SolverTrial)]

    def _spread(self, trial: SolverTrial) -> str:
        if trial.kind == Kind.MEASURED:
            return "a real run"
        if self.digits > self.evidence.covered:
            return "beyond the data"
        low, high = count_text(min(trial.counts)), count_text(trial.run_steps)
        return low if low == high else f"{low} – {high}"

    def _advice(self) -> str:
        (plain,), best, evidence = self._own(self.trials[0]), self.best, self.evidence
        if best is None:
            where = "from your start" if evidence.is_real else "on the model"
            return f"No setting tried converges {where}, so there is no advice. {evidence.remedy}"
        name = "the plain iteration" if best is plain else self._full_name(best)
        if not self.has_count:
            return (
                f"The data support no count of steps: {self._doubt}. "
                f"As a first guess, try {name}. {evidence.remedy}"
            )
        steps = counted(int(best.supported_steps), "step")
        claim = f"it should gain {self.digits:g} digits in about {steps}"
        if best.kind == Kind.MEASURED:
            claim = f"from your start it gained {self.digits:g} digits in {steps}"
        if best is plain:
            advice = f"Keep {name}: {claim}, and no setting tried does much better."
        elif plain.kind == Kind.FAILED:
            advice = f"Use {name}: {claim}. The data support no count for the plain iteration."
        elif plain.supported_steps == math.inf:
            advice = f"Use {name}: {claim}, while the plain iteration does not converge."
        else:
            advice = (
                f"Use {name}: {claim}, while the plain iteration takes {plain.text.replace('≈', 'about')}."
            )
        if best.kind == Kind.ESTIMATED and (seen := evidence.resolved) < self.digits:
            advice += f" The data show the first {seen:.1f} digits: a slower mode below them would add steps."
        return advice

    @property
    def _doubt(self) -> str:
        if self.digits <= self.evidence.covered:
            return "runs that should agree do not, so the count hangs on small errors"
        if not self.evidence.covered:
            return "no linear model holds from your start, so they cover none of the digits"
        return (
            f"they cover the first {max(self.evidence.resolved, 0):.1f} digits, and a slow mode may lie below"
        )


def _typical_count(trial: SolverTrial) -> tuple[float, float]:
    """A key for a first guess, which one wild variant should not decide. The model itself breaks a tie."""
    counts = np.nan_to_num(trial.counts, nan=math.inf, posinf=math.inf)
    return float(np.median(counts)), counts[0]


def _literal(sizes: Array) -> str:
    """Such as "[0.001] * 25 + [10.0] * 25", so that the line runs as it stands."""
    runs = [(size, len(list(same))) for size, same in groupby(sizes.ravel().tolist())]
    is_grouped = 4 * len(runs) <= sizes.size and len(runs) <= 100
    text = (
        " + ".join(f"[{size!r}] * {count}" for size, count in runs)
        if is_grouped
        else repr(sizes.ravel().tolist())
    )
    return text if len(text) <= _LONGEST_LITERAL else "scale"
