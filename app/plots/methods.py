"""The four methods from the same starts, step by step."""

from __future__ import annotations

from dataclasses import replace

from raa1.simulation import METHODS
from raa1_app.charts.chart import Chart, Line
from raa1_app.plots import budget, experiment
from raa1_app.plots.history import history
from raa1_app.state import State


def four_methods(state: State) -> Chart:
    """Measurements alone: three dashed lines of theory would crowd the four curves."""
    trimmed = budget.affordable(state, METHODS)
    chart = history(trimmed, METHODS, "methods")
    measured = [layer for layer in chart.children if isinstance(layer, Line) and layer.style.dash != "dashed"]
    faint = f" Faint: {trimmed['starts']} more." * (trimmed["starts"] > 0)
    nonlinear = " Curves end at rounding level, but GMRES runs on the linearised problem."
    note = f"All from the same start.{faint}{nonlinear * (not experiment.problem(state).is_linear)}"
    return replace(chart, children=tuple(measured), note=note + budget.cuts(state, trimmed))
