"""Trials and advice from a model of the map. A count is given only if the data support it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from raa1.analysis.assessment import Assessment
from raa1.analysis.counts import DIGITS, count_text
from raa1.analysis.recommendation import Analysis
from raa1.analysis.runs import Runs
from raa1.analysis.trial import Trial
from raa1.formats.reading import counted
from raa1.lazy import lazy
from raa1.problems.model import Model

AGREEMENT = 1.5  # counts within this ratio, give or take a few steps, support each other
_FEW = 3
HOW_COUNTED = (
    "Each setting ran from your own start, on the model and on variants of it that fit the same data. "
    "A count is the largest of those, and is given only if they agree within a factor of "
    f"{AGREEMENT:g} or so."
)


@dataclass(frozen=True, eq=False, repr=False)
class ModelTrial(Trial):
    """From the user's own start, on the model and on its variants. `steps` is NaN if they disagree."""

    @property
    def model(self) -> Model:
        assert isinstance(self.assessment.problem, Model)
        return self.assessment.problem

    @lazy
    def counts(self) -> list[float]:
        """On the model, and then on each variant."""
        runs = Runs(self.assessment.runs.steps)
        others = [Assessment.of(variant, self.method, runs) for variant in self.model.variants()]
        return [float(np.ceil(max(each.steps.steps, 1))) for each in (self.assessment, *others)]

    @property
    def is_supported(self) -> bool:
        return max(self.counts) <= min(AGREEMENT * min(self.counts) + _FEW, self.model.horizon)

    @property
    def run_steps(self) -> float:
        """The most on any variant, so that a setting that only the model favours is not advised."""
        return max(self.counts)

    @property
    def ranked_steps(self) -> float:
        return self.run_steps

    @property
    def steps(self) -> float:
        return self.run_steps if self.is_supported else math.nan

    @property
    def basis(self) -> str:
        return "modelled"

    @property
    def guarantee(self) -> None:
        """One for the model would promise nothing of the map."""
        return None


class ModelAnalysis(Analysis):
    """What `analyze` found on a model. Printing it gives the whole report."""

    problem: Model

    @lazy
    def best(self) -> Trial | None:
        """Restarts can stall where the model cannot see it, so they are advised only with a count."""
        chosen = self._simplest_of_the_quick()
        if chosen is not None and not math.isnan(chosen.steps):
            return chosen
        converging = [trial for trial in self.others if _typical_count(trial)[1] < math.inf]
        return min(converging, key=_typical_count, default=chosen)

    @property
    def notes(self) -> tuple[str, ...]:
        has_gaps = any(math.isnan(trial.steps) for trial in self.rows)
        remedy = [f"For the counts that are missing: {self._remedy}"] if has_gaps and self.has_count else []
        return (" ".join([*self.problem.notes, *remedy]),)

    @property
    def table(self) -> list[tuple[str, ...]]:
        rows = [("Method", "Steps to expect", "On the model and its variants")]
        for trial in self.rows:
            assert isinstance(trial, ModelTrial)
            low, high = count_text(min(trial.counts)), count_text(max(trial.counts))
            spread = low if low == high else f"{low} – {high}"
            if trial.is_supported:
                rows.append(
                    (trial.name, "not converging" if trial.steps == math.inf else f"≈ {high}", spread)
                )
            else:
                rows.append(
                    (
                        trial.name,
                        "unknown",
                        spread if trial.run_steps <= self.problem.horizon else "beyond the data",
                    )
                )
        return list(rows)

    def _advice(self) -> str:
        plain, best = self.trials[0], self.best
        if best is None:
            return f"No setting tried converges on the model, so there is no advice. {self._remedy}"
        name = "the plain iteration" if best is plain else self._full_name(best)
        if not self.has_count:
            return f"The data support no count of steps. As a first guess, try {name}. {self._remedy}"
        claim = f"it should gain {DIGITS} digits in about {counted(int(best.steps), 'step')}"
        if best is plain:
            return f"Keep {name}: {claim}, and no setting tried does much better."
        if math.isnan(plain.steps):
            return f"Use {name}: {claim}. The data support no count for the plain iteration."
        rival = "does not converge" if plain.steps == math.inf else f"takes about {count_text(plain.steps)}"
        return f"Use {name}: {claim}, while the plain iteration {rival}."

    @property
    def has_count(self) -> bool:
        return self.best is not None and not math.isnan(self.best.steps)

    @property
    def _remedy(self) -> str:
        return self.problem.evidence.remedy


def _typical_count(trial: Trial) -> tuple[float, float]:
    """A key for a first guess, which one wild variant should not decide. The model itself breaks a tie."""
    assert isinstance(trial, ModelTrial)
    return float(np.median(trial.counts)), trial.counts[0]
