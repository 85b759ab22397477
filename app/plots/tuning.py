"""Two surfaces of the steps: over m and the damping, and along a splitting's weight."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from raa1.analysis.counts import count_text
from raa1.methods import DAMPING, M
from raa1.problems import custom
from raa1.problems.splitting import NAMES, WEIGHTED
from raa1.surfaces.refinement import Picture
from raa1.theory.damping import useful_dampings
from raa1_app.experiments import experiment
from raa1_app.experiments.not_applicable import USE_RESTARTED, NotApplicable, known_worst
from raa1_app.experiments.searches import best_damping
from raa1_app.plots.summary import digits
from raa1_app.plots.surface import SurfaceView
from raa1_app.rendering.chart import Chart, Dots, Line, Picks
from raa1_app.rendering.styles import BLACK, WHITE, Style
from raa1_app.state import PLAIN, State

MOST_VALUES = 50  # of β or of ω


def damping_map(state: State) -> Iterator[tuple[Chart, str, float]]:
    """Ever sharper maps, each with what it comes to and the share of its cells that is computed."""
    if experiment.is_singular(state):
        known_worst(state)  # says why there is no factor
    if state.method == PLAIN or not {M, DAMPING} <= set(state.method.parameters):
        raise NotApplicable(
            f"This map is over m and β, and {state.method.label} does not have both.", USE_RESTARTED
        )
    useful = useful_dampings(experiment.problem(state).eigenvalues)
    view = SurfaceView(state, M, DAMPING, "steps", ((), useful), most=MOST_VALUES)
    for picture in view.adaptive_grid.pictures():
        chart = view.chart(picture, "tuning")
        dampings = np.array(view.adaptive_grid.up.values)
        best = [_best_damping_shown(column, dampings) for column in picture.cells.values.T]
        dots = Dots("best β shown", view.adaptive_grid.across.values, best, Style(WHITE, size=7, edge=BLACK))
        layers = [layer for layer in chart.children if layer.name != "best cell"]
        yield (
            replace(chart, children=(*layers[:-1], dots, layers[-1]), note=f"From your start. {chart.note}"),
            _verdict(view, picture),
            picture.fraction,
        )


def has_weight(state: State) -> bool:
    return state.has(custom.OMEGA) and state["splitting"] in WEIGHTED


def against_weight(state: State) -> Chart:
    *_, chart = SurfaceView(state, custom.OMEGA, M, "steps", most=MOST_VALUES).sections(custom.OMEGA)
    lines = [layer for layer in chart.children if isinstance(layer, Line) and layer.has_points]
    clauses = [
        f"{line.name} {np.nanmin(line.y):,.0f} at ω = {np.asarray(line.x)[np.nanargmin(line.y)]:.3g}"
        for line in lines
    ]
    fewest = f"Fewest steps: {', and '.join(clauses)}." if clauses else "No weight shown converges."
    return replace(
        chart,
        name="against-weight",
        title=f"Steps for {digits(state)} against the weight of {NAMES[state['splitting']]}",
        note=f"{fewest} Measured from your start.",
        hint="Click to set ω.",
        picks=Picks("omega", None, (chart.x.low, chart.x.high, 0, 0)),
    )


def _best_damping_shown(steps: np.ndarray, dampings: np.ndarray) -> float:
    """Of equally good values, the one nearest 1."""
    level = dampings[(steps == np.fmin.reduce(steps)) & (steps < math.inf)]
    return float(level[abs(level - 1).argmin()]) if level.size else math.nan


def _verdict(view: SurfaceView, picture: Picture) -> str:
    """The best cell, and what the button Best β gives, which may lie between the cells and beat them."""
    state, best = view.state, view.best(picture)
    if best is None:
        return "No setting shown converges from this start."
    at, cell = best
    sentence = (
        f"From this start, the quickest cell is m = {at['m']}, β = {at['damping']:g}, "
        f"with {count_text(float(cell.values))} steps for {digits(state)}."
    )
    if picture.fraction < 1 or experiment.formula(state) is None:
        return sentence
    damping = best_damping(state, state.method)
    steps = float(view.study.cells({"m": state["m"], "damping": damping}).values)
    outcome = f"takes {count_text(steps)}" if steps < math.inf else "does not converge"
    return f"{sentence} At your m, Best β ({damping:.4g}), which is for the worst start, {outcome}."
