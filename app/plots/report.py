"""An analysis in words and table cells, the same on the page and in the terminal."""

from __future__ import annotations

import math

from raa1.analysis.recommendation import Analysis
from raa1.analysis.trial import DIGITS, Trial, count_text
from raa1.problems import Problem
from raa1_app.rendering.nodes import Readout, Table
from raa1_app.rendering.prose import MISSING, basis, telling_decimals

STRUCTURES = {
    "symmetric": "symmetric",
    "skew": "skew-symmetric",
    "normal": "normal",
    "similar": "similar to normal",
    "non-normal": "non-normal",
}
FORMULAS = {
    "none": "M is the matrix as given",
    "richardson": "Richardson, M = I − ωA",
    "jacobi": "Jacobi, M = I − ωD⁻¹A",
    "gauss-seidel": "Gauss–Seidel, M = I − (D + L)⁻¹A",
    "sor": "SOR, M = I − (D/ω + L)⁻¹A",
}


def readouts(analysis: Analysis, m: int) -> list[Readout]:
    plain, trial = analysis.of(0), analysis.of(m)
    return [
        Readout("ρ(M)", telling_decimals(plain.factor), f"plain, {_standing(plain)}", "fixed-point"),
        Readout(
            "Worst case", telling_decimals(trial.factor), f"{trial.name}, {_standing(trial)}", "restarted"
        ),
        Readout("Measured ϱ", _range(trial), f"{trial.name}, {analysis.starts} random starts", "restarted"),
    ]


def table(analysis: Analysis) -> Table:
    rows = [(t.name, _factor(t), _predicted_steps(t), _range(t), _measured_steps(t)) for t in analysis.trials]
    return Table(
        f"Restart size against steps for {DIGITS} digits",
        ("Method", "Worst-case ϱ", "Steps, by formula", "Measured ϱ", "Steps, slowest run"),
        rows,
        analysis.trials.index(analysis.best) if analysis.best else None,
    )


def reminders(analysis: Analysis, splitting: str) -> list[str]:
    """The likeliest reason for a gloomy answer."""
    if splitting != "none" or analysis.of(0).steps < math.inf:
        return []
    return ["The matrix was taken as M itself. If it is a system matrix A, choose a splitting."]


def caveats(analysis: Analysis, problem: Problem) -> list[str]:
    """How far the numbers can be trusted."""
    notes = [f"Measured: {analysis.starts} random starts, {analysis.run_length} steps each."]
    if any(t.measured_steps < math.inf and not t.is_counted for t in analysis.trials):
        # Far from normal, a long plateau can end in a sudden drop.
        error = "can be far off either way" if problem.structure == "non-normal" else "tends to be too low"
        notes[0] += f" A count with ≈ is extrapolated from them, and {error}."
    if not problem.eigenvalues.size:
        notes.append("No eigenvalue of this large M converged within the work allowed, so all is measured.")
    elif not problem.complete_spectrum:
        notes.append("M is large, so only the edge of its spectrum was computed, and an outline of the rest.")
    if not problem.complete_spectrum:
        notes.append("At this size a singular I − M can go unnoticed: it shows as a factor that tends to 1.")
    if problem.eigenvalues.size and not problem.is_normal:
        notes.append("M is not normal, so its eigenvalues give only an estimate of the worst case.")
    if problem.complete_spectrum and not problem.is_radius_exact:
        notes.append("So far from normal, rounding blurs the eigenvalues: the true ρ(M) may be smaller.")
    if problem.structure == "non-normal" and analysis.of(0).is_contradicted:
        notes.append("So far from normal, ρ(M) holds only in the long run.")
    if problem.eigenvalues.size:
        notes.append(
            "The worst case comes from a minimax formula that is derived in this project, checked "
            "numerically, and not peer reviewed. The paper covers m = 1, for symmetric and skew M."
        )
    return notes


def _standing(trial: Trial) -> str:
    if math.isnan(trial.factor):
        return "not found"
    return basis(trial.is_exact) + (", but the runs disagree" if trial.is_contradicted else "")


def _factor(trial: Trial) -> str:
    return (
        MISSING if math.isnan(trial.factor) else f"{telling_decimals(trial.factor)} ({basis(trial.is_exact)})"
    )


def _range(trial: Trial) -> str:
    low, high = map(telling_decimals, trial.measured)
    return low if low == high else f"{low} – {high}"


def _predicted_steps(trial: Trial) -> str:
    if math.isnan(trial.factor):
        return MISSING
    count = "≤ " * (trial.factor == 0 and trial.is_bound) + count_text(trial.predicted_steps)
    return f"{count} (runs disagree)" if trial.is_contradicted else count


def _measured_steps(trial: Trial) -> str:
    if trial.measured_steps == math.inf:
        return "not converging"
    return "≈ " * (not trial.is_counted and trial.measured_steps < 1e6) + count_text(trial.measured_steps)
