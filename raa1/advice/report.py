"""Trials in words and table cells: the same in Python, in the terminal and on the page."""

import math
from collections.abc import Sequence

import numpy as np

from raa1.advice.trial import Trial
from raa1.analysis.counts import Count, count_text
from raa1.analysis.factor import MISSING, Kind, converges, telling_decimals

_IF_LINEAR = {"Worst-case ϱ": "Worst-case ϱ, if linear", "Steps, guaranteed": "Step bound, if linear"}


def basis(exact: bool) -> str:
    """What every theoretical number must say about itself."""
    return "exact" if exact else "estimate"


def table(trials: Sequence[Trial]) -> list[tuple[str, ...]]:
    """The headings, and then a row for each trial. Where the formula is an estimate, it comes last."""
    columns = {
        "Method": lambda trial: trial.name,
        "Worst-case ϱ": worst,
        "Steps at that rate": _predicted_steps,
        "Measured ϱ": measured_range,
        "Steps, slowest run": _measured_steps,
    }
    if not trials[0].is_bound:
        columns = {
            "Method": columns["Method"],
            "Steps, slowest run": _measured_steps,
            "Steps, guaranteed": guaranteed_steps,
            "Measured ϱ": measured_range,
            "Worst-case ϱ": worst,
            "Eigenvalue estimate": _estimate,
        }
    headings = tuple(columns)
    if trials[0].typical_steps is not None:  # the runs iterate q itself, and the theory is that of q′
        headings = tuple(_IF_LINEAR.get(heading, heading) for heading in headings)
    return [headings, *(tuple(cell(trial) for cell in columns.values()) for trial in trials)]


def measured_range(trial: Trial) -> str:
    run = trial.assessment.run
    places = [np.argmin(np.nan_to_num(sign * run.factor, nan=np.inf)) for sign in (1, -1)]
    low, high = (telling_decimals(run.factor[place], run.uncertainty[place]) for place in places)
    text = low if low == high else f"{low} to {high}" if "±" in low + high else f"{low} – {high}"
    return f"{text} (short runs)" if trial.assessment.run.is_short.any() else text


def _estimate(trial: Trial) -> str:
    """An exact ρ(M) is not refuted by runs that a transient holds up."""
    is_refuted = trial.is_contradicted and not trial.is_exact
    return telling_decimals(trial.factor) + (" (runs disagree)" if is_refuted else "")


def worst(trial: Trial) -> str:
    factor = trial.worst
    labels = {Kind.EXACT: " (exact)", Kind.ESTIMATED: " (estimate)", Kind.MEASURED: " (measured)"}
    is_bracket = factor.kind == Kind.MEASURED and converges(factor.high)
    return factor.text if factor.text == MISSING or is_bracket else factor.text + labels.get(factor.kind, "")


def guaranteed_steps(trial: Trial) -> str:
    if (bound := trial.guarantee) is None:
        return MISSING
    if bound.steps(trial.digits) == math.inf:
        return "no promise"
    conditions = {"estimate": bound.is_approximate, "barring stagnation": bound.may_stagnate}
    caveat = ", ".join(words for words, holds in conditions.items() if holds)
    return f"≤ {bound.steps(trial.digits):,}" + (f" ({caveat})" if caveat else "")


def _predicted_steps(trial: Trial) -> str:
    if math.isnan(trial.factor):
        return MISSING
    count = count_text(trial.predicted_steps)
    if trial.factor == 0:
        count = f"≤ {count}"
    return f"{count} (runs disagree)" if trial.is_contradicted else count


def _measured_steps(trial: Trial) -> str:
    if trial.measured_steps == math.inf:
        return "not converging"
    return Count(trial.measured_steps, trial.is_counted).text
