"""Whether the residual's direction comes back after two cycles."""

from __future__ import annotations

import math

import numpy as np

from raa1 import diagnostics
from raa1_app.charts.chart import Array, Axis, Chart, Line
from raa1_app.charts.styles import INK, RESTARTED, Style
from raa1_app.plots import budget, directions
from raa1_app.plots.obstacle import MANY_EIGENVALUES, NotApplicable
from raa1_app.plots.script import script
from raa1_app.state import State

ROUNDING = 1e-14  # an angle below this is noise
MOST_POINTS = 500
PERIODICITY, DISTANCE = "1 − cos θ", "distance from X(z)z = λz"


def recurrence(state: State) -> Chart:
    m, trimmed = state["m"], directions.trimmed(state)
    period, last = 2 * (m + 1), directions.last_step(state)
    if last < period:
        reason = (
            f"This run is over after {last + 1} steps, before a direction can come back {period} steps later."
        )
        raise NotApplicable(reason, MANY_EIGENVALUES)
    u = directions.directions(state)
    stride = math.ceil(trimmed["steps"] / MOST_POINTS)
    periodicity = _logs(diagnostics.periodicity(u, m=m)[:, ::stride], ROUNDING**2)
    distance = _logs(diagnostics.eigenproblem_distance(u[0], m=m)[::stride], ROUNDING)
    k = stride * np.arange(periodicity.shape[1])
    faint = f" Faint: {trimmed['starts']} more random start{'s' * (trimmed['starts'] > 1)}." * (len(u) > 1)
    return Chart(
        "recurrence",
        f"Does the direction repeat every {period} steps? (measured)",
        Axis("step k", 0, trimmed["steps"], "whole", "k"),
        Axis("0 would be an exact repeat", -30, 2, "decades", "value"),
        (
            Line("random starts", k, periodicity[1:], RESTARTED.faint(), legend=False),
            Line(PERIODICITY, k, periodicity[0], RESTARTED),
            Line(DISTANCE, (m + 1) * k[: len(distance)], distance, Style(INK)),
        ),
        note=f"θ is the angle between the residuals at steps k and k + {period}. "
        f"Rounding level is drawn flat, at 10⁻²⁸ and 10⁻¹⁴.{faint}{budget.cuts(state, trimmed)}",
        script=script(
            directions.directions_code(state),
            f"""
            u = np.where(directions.any(axis=-1, keepdims=True), directions, np.nan)
            early, late = u[:, : -2 * (m + 1)], u[:, 2 * (m + 1) :]
            one_minus_cos = ((early - late) ** 2).sum(axis=-1) / 2
            z, image = early[0, :: m + 1], late[0, :: m + 1]
            sine = np.linalg.norm(image - (z * image).sum(axis=-1, keepdims=True) * z, axis=-1)
            curves = np.log10(np.maximum(one_minus_cos[:, ::{stride}], {ROUNDING}**2))
            series = {{
                {PERIODICITY!r}: curves[0],
                "random starts": curves[1:],
                {DISTANCE!r}: np.log10(np.maximum(sine[::{stride}], {ROUNDING})),
            }}
            """,
        ),
    )


def last_turn(state: State) -> float:
    """The chosen start's last θ in degrees, or NaN if its run is too short to have one."""
    rows = directions.directions(state)[0, : directions.last_step(state) + 1]
    values = diagnostics.periodicity(rows, m=state["m"])
    return math.degrees(math.acos(max(1 - values[-1], -1))) if values.size else math.nan


def _logs(values: Array, floor: float) -> Array:
    return np.log10(np.maximum(values, floor))
