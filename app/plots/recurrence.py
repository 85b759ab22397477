"""Whether the residual's direction comes back after two cycles."""

from __future__ import annotations

import math

import numpy as np

from raa1.analysis import diagnostics
from raa1.vectors import Array
from raa1.wording import counted
from raa1_app.experiments import cost, directions
from raa1_app.experiments.not_applicable import MANY_EIGENVALUES, NotApplicable
from raa1_app.rendering.chart import Axis, Chart, Labels, Line
from raa1_app.rendering.styles import GREY, GUIDE, INK, Style, method_style
from raa1_app.state import State

ROUNDING = 1e-14  # an angle below this is noise
MOST_POINTS = 500
SHORT_RUN = 60  # steps
PERIODICITY, DISTANCE = "1 − cos θ", "distance from X(z)z = λz"
_FLOOR = Style(GREY, "dotted", 1.0)


def recurrence(state: State) -> Chart:
    cycle, trimmed, style = state.method.cycle, directions.trimmed(state), method_style(state.method)
    period, last = 2 * cycle, directions.last_step(state)
    if last < period:
        reason = (
            f"This run is over after {last + 1} steps, before a direction can come back {period} steps later."
        )
        raise NotApplicable(reason, MANY_EIGENVALUES)
    u = directions.directions(state)
    # Both swing within a period, so a long run is drawn at whole periods.
    cycles = 1 if trimmed["steps"] <= SHORT_RUN else 2 * math.ceil(trimmed["steps"] / period / MOST_POINTS)
    periodicity = _logs(diagnostics.periodicity(u, cycle=cycle)[:, :: cycles * cycle], ROUNDING**2)
    distance = _logs(diagnostics.eigenproblem_distance(u[0], cycle=cycle)[::cycles], ROUNDING)
    k, floors = cycles * cycle * np.arange(len(distance)), np.log10([ROUNDING, ROUNDING**2])
    faint = f" Faint: {counted(trimmed['starts'], 'more random start')}." if len(u) > 1 else ""
    is_flat = np.nanmax(periodicity[0]) <= floors[1] + 1
    floor = (
        "Both curves lie at rounding level, so the direction repeats from the very start."
        if is_flat
        else "Each curve is cut off at its rounding level."
    )
    return Chart(
        "recurrence",
        f"Does the direction repeat every {period} steps? (measured)",
        Axis("step k", 0, trimmed["steps"], "whole", "k"),
        Axis("size (0 is an exact repeat)", -30, 2, "decades", "value"),
        (
            Line("rounding level", [0, trimmed["steps"]], np.outer(floors, [1, 1]), _FLOOR, legend=False),
            Line("random starts", k, periodicity[1:], style.faint(), legend=False),
            Line(PERIODICITY, k, periodicity[0], style),
            Line(DISTANCE, k, distance, Style(INK)),
            Labels("floors", [0, 0], floors, GUIDE, texts=("rounding level",) * 2),
        ),
        note=f"θ is the angle between the residuals at steps k and k + {period}. "
        f"{floor}{faint}{cost.cuts(state, trimmed)}",
    )


def last_turn(state: State) -> float:
    """The chosen start's largest θ of the last period in degrees, or NaN if its run is too short."""
    rows = directions.directions(state)[0, : directions.last_step(state) + 1]
    values = diagnostics.periodicity(rows, cycle=state.method.cycle)[-directions.run(state).period :]
    return diagnostics.angle(values.max()) if values.size else math.nan


def _logs(values: Array, floor: float) -> Array:
    return np.log10(np.maximum(values, floor))
