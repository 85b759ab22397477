"""The four methods from the same starts, step by step."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from raa1.simulation import METHODS
from raa1_app.experiments import cost, experiment
from raa1_app.plots.history import history
from raa1_app.rendering.chart import Array, Axis, Chart, Line
from raa1_app.state import State


def four_methods(state: State) -> Chart:
    """Measurements alone: three dashed lines of theory would crowd the four curves."""
    trimmed = cost.affordable(state, METHODS)
    chart = history(trimmed, METHODS, "methods")
    measured = [layer for layer in chart.children if isinstance(layer, Line) and layer.style.dash != "dashed"]
    faint = f" Faint: {trimmed['starts']} more, at random." * (trimmed["starts"] > 0)
    nonlinear = " Curves end at rounding level, but GMRES runs on the linearised problem."
    note = f"All from the same start.{faint}{nonlinear * (not experiment.problem(state).is_linear)}"
    chart = replace(chart, children=tuple(measured), note=note + cost.cuts(state, trimmed))
    if state["curve"] == "norm":
        return chart
    curves = np.concatenate([np.ravel(layer.y) for layer in measured if layer.name != "no progress"])
    return replace(chart, y=snug(state, chart.y, curves))


def snug(state: State, axis: Axis, factors: Array) -> Axis:
    """A lower axis where all factors are small. A family with a marker keeps its own, which holds still."""
    largest = np.nanmax(factors, initial=0)
    top = next((top for top in (0.25, 0.5, 0.75) if 0 < largest < 0.95 * top), axis.high)
    return axis if state.marker is not None else replace(axis, high=top)
