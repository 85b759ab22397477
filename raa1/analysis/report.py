"""Trials in words and table cells: the same in Python, in the terminal and on the page."""

import math
from collections.abc import Sequence

from raa1.analysis.trial import Trial, count_text

MISSING = "—"
_IF_LINEAR = {"Worst-case ϱ": "Worst-case ϱ, if linear", "Steps, guaranteed": "Step bound, if linear"}


def decimals(value: float | None) -> str:
    """A factor to four decimals."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z.4f}".replace("-", "−") if abs(value) < 1e5 else f"{value:.4e}"


def telling_decimals(factor: float) -> str:
    """Four decimals, or more where four would round to 1 and hide whether it converges."""
    gap = abs(1 - factor)
    return f"{factor:.{1 - math.floor(math.log10(gap))}f}" if 1e-9 < gap <= 5e-5 else decimals(factor)


def basis(exact: bool) -> str:
    """What every theoretical number must say about itself."""
    return "exact" if exact else "estimate"


def table(trials: Sequence[Trial]) -> list[tuple[str, ...]]:
    """The headings, and then a row for each trial. Where the formula is an estimate, it comes last."""
    columns = {
        "Method": lambda trial: trial.name,
        "Worst-case ϱ": _formula,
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
            "Worst-case ϱ": _bracket,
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
    return low if low == high else f"{low} – {high}"


def _formula(trial: Trial) -> str:
    if math.isnan(trial.factor):
        return MISSING
    return f"{telling_decimals(trial.factor)} ({basis(trial.is_exact)})"


def _estimate(trial: Trial) -> str:
    """An exact ρ(M) is not refuted by runs that a transient holds up."""
    is_refuted = trial.is_contradicted and not trial.is_exact
    return telling_decimals(trial.factor) + (" (runs disagree)" if is_refuted else "")


def _bracket(trial: Trial) -> str:
    if not trial.m and trial.is_exact:
        return _formula(trial)
    if trial.bracket is None:
        return MISSING
    return f"{trial.bracket} (estimate)" if trial.bracket.guarantee.is_approximate else str(trial.bracket)


def _guaranteed_steps(trial: Trial) -> str:
    if trial.bracket is None:
        return MISSING
    bound = trial.bracket.guarantee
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
    count = count_text(trial.measured_steps)
    return count if trial.is_counted or trial.measured_steps >= 1e6 else f"≈ {count}"
