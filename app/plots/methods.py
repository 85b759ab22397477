"""All the methods from the same starts, step by step."""

from __future__ import annotations

from dataclasses import replace

from raa1_app.experiments import cost, experiment
from raa1_app.plots.history import history
from raa1_app.rendering.chart import Chart
from raa1_app.state import State


def all_methods(state: State) -> Chart:
    """Measurements alone: three dashed lines of theory would crowd the curves."""
    methods = list(state.methods.values())
    trimmed = cost.affordable(state, methods)
    chart = history(trimmed, methods, "methods", with_theory=False)
    notes = ["All from the same start."]
    if trimmed["starts"]:
        notes.append(f"Faint: {trimmed['starts']} more, at random.")
    if not experiment.problem(state).is_linear:
        notes.append("Curves end at rounding level, but GMRES runs on the linearised problem.")
    return replace(chart, note=" ".join(notes) + cost.cuts(state, trimmed))
