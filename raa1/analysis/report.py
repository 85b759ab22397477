"""Trials in words and table cells: the same in Python, in the terminal and on the page."""

import math
from collections.abc import Sequence

from raa1.analysis.counts import Count, count_text
from raa1.analysis.factor import MISSING, Kind, telling_decimals
from raa1.analysis.trial import Trial

_IF_LINEAR = {"Worst-case ϱ": "Worst-case ϱ, if linear", "Steps, guaranteed": "Step bound, if linear"}


def basis(exact: bool) -> str:
    """What every theoretical number must say about itself."""
    return "exact" if exact else "estimate"


def table(trials: Sequence[Trial]) -> list[tuple[str, ...]]:
    """The headings, and then a row for each trial. Where the formula is an estimate, it comes last."""
    columns = {
        "Method": lambda trial: trial.name,
        "Worst-case ϱ": _worst,
        "Steps at that rate": _predicted_steps,
        "Measured ϱ": measured_range,
        "Steps, slowest run": _measured_steps,
    }
    if not trials[0].is_bound:
        columns = {
            "Method": columns["Method"],
            "Steps, slowest run": _measured_steps,
            "Steps, guaranteed": _guaranteed_steps,
            "Measured ϱ": measured_range,
            "Worst-case ϱ": _worst,
            "Eigenvalue estimate": _estimate,
        }
    headings = tuple(columns)
    if trials[0].typical_steps is not None:  # the runs iterate q itself, and the theory is that of q′
        headings = tuple(_IF_LINEAR.get(heading, heading) for heading in headings)
    return [headings, *(tuple(cell(trial) for cell in columns.values()) for trial in trials)]


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def measured_range(trial: Trial) -> str:
    low, high = map(telling_decimals, trial.measured)
    text = low if low == high else f"{low} – {high}"
    return f"{text} (short runs)" if trial.assessment.run.is_short.any() else text


def _estimate(trial: Trial) -> str:
    """An exact ρ(M) is not refuted by runs that a transient holds up."""
    is_refuted = trial.is_contradicted and not trial.is_exact
    return telling_decimals(trial.factor) + (" (runs disagree)" if is_refuted else "")


def _worst(trial: Trial) -> str:
    worst = trial.worst
    labels = {Kind.EXACT: " (exact)", Kind.ESTIMATED: " (estimate)", Kind.MEASURED: " (measured)"}
    return MISSING if worst.text == MISSING else worst.text + labels.get(worst.kind, "")


def _guaranteed_steps(trial: Trial) -> str:
    if (bound := trial.guarantee) is None:
        return MISSING
    if bound.steps() == math.inf:
        return "no promise"
    conditions = {"estimate": bound.is_approximate, "barring stagnation": bound.may_stagnate}
    caveat = ", ".join(words for words, holds in conditions.items() if holds)
    return f"≤ {bound.steps():,}" + (f" ({caveat})" if caveat else "")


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
