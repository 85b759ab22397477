"""An analysis as the page and the terminal show it."""

from __future__ import annotations

import math

from raa1.advice.recommendation import RULE, UNRESOLVED, Analysis
from raa1.advice.report import basis, measured_range
from raa1.advice.trial import Trial
from raa1.analysis.factor import telling_decimals
from raa1.problems import Problem
from raa1_app.plots.glossary import HELP
from raa1_app.rendering.nodes import Readout, Table
from raa1_app.rendering.styles import method_look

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
TAKEN_AS_PLAIN = "Taken as a plain run: each iterate is q of the one before."
_IF_LINEAR = "The bounds are for q′ there. They are derived in this project, and not peer reviewed."
NEEDS_SPLITTING = (
    "The matrix was taken as M itself, and the plain iteration does not converge with it. "
    "If it is a system matrix A, choose a splitting first."
)


def readouts(analysis: Analysis, trial: Trial) -> list[Readout]:
    if analysis.problem.is_model:  # its worst case says nothing of the map's
        return []
    plain, look = analysis.of(0), method_look(trial.method)
    near = "" if analysis.problem.is_linear else " near the solution"
    standing = "not found" if math.isnan(plain.factor) else basis(plain.is_exact)
    return [
        Readout(
            "ρ(M)",
            telling_decimals(plain.factor),
            f"plain, {standing}",
            method_look(plain.method),
            HELP["ρ(M)"],
        ),
        Readout(
            "Worst case", trial.worst.text, f"{trial.name}, {trial.worst.standing}", look, HELP["Worst case"]
        ),
        Readout(
            "Measured ϱ",
            measured_range(trial),
            f"{trial.name}, {analysis.starts} random starts{near}",
            look,
            "What a step multiplied the residual by, late in the quickest run and in the slowest.",
        ),
    ]


def table(analysis: Analysis) -> Table:
    trials = analysis.rows
    headings, *rows = analysis.table
    marked = trials.index(analysis.best) if analysis.best else None
    return Table(
        f"The settings tried, and their steps for {analysis.digits:g} digits", headings, rows, marked
    )


def may_need_splitting(analysis: Analysis, splitting: str | None) -> bool:
    """The likeliest reason for a gloomy answer."""
    return splitting == "none" and analysis.of(0).steps == math.inf


def caveats(analysis: Analysis, problem: Problem) -> list[str]:
    """How far the numbers can be trusted."""
    notes = [analysis.how_counted, RULE]
    if problem.is_model:
        return notes
    if problem.evidence is not None:
        return [*notes, f"Near the solution: the median of {analysis.starts} random starts. {_IF_LINEAR}"]
    if any(t.is_counted and t.measured_steps > analysis.run_length for t in analysis.rows):
        notes.append("A run that was still in a transient then went on, for its count of steps.")
    if any(t.measured_steps < math.inf and not t.is_counted for t in analysis.rows):
        # Far from normal, a long plateau can end in a sudden drop.
        error = "can be far off either way" if problem.structure == "non-normal" else "tends to be too low"
        notes.append(f"A count with ≈ is extrapolated from them, and {error}.")
    if not problem.eigenvalues.size:
        notes.append("No eigenvalue of this large M converged within the work allowed.")
    elif not problem.complete_spectrum:
        notes.append("M is large, so only the edge of its spectrum was computed, and an outline of the rest.")
    if not problem.complete_spectrum:
        notes.append("At this size a singular I − M can go unnoticed: it shows as a factor that tends to 1.")
    if any(trial.guarantee for trial in analysis.rows):
        of = "" if problem.is_linear else " Both are for q′, and so hold near the solution."
        notes.append(f"The worst case lies between the slowest start found and a guarantee.{of}")
    if not problem.is_normal:
        notes.append("M is not normal, so its eigenvalues give only an estimate.")
    if problem.complete_spectrum and not problem.is_radius_exact:
        notes.append(UNRESOLVED)
    if problem.structure == "non-normal" and analysis.of(0).is_contradicted:
        notes.append("So far from normal, ρ(M) holds only in the long run.")
    notes.append(
        "The worst case comes from formulas that are derived in this project, checked "
        "numerically, and not peer reviewed. The paper covers m = 1, for symmetric and skew M."
    )
    return notes
