"""The measured factor over a plane of starts, and the run from the start that is picked on it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from raa1.analysis.runs import START_X, Runs
from raa1.methods import Method
from raa1.problems.cost import fewest_steps, step_seconds
from raa1.problems.small import EPS
from raa1.surfaces.refinement import AdaptiveGrid, Picture
from raa1.vectors import Array
from raa1_app.experiments import cost, experiment, grid_axes
from raa1_app.experiments.not_applicable import NotApplicable, setting
from raa1_app.plots.history import history
from raa1_app.plots.surface import resolution
from raa1_app.rendering.chart import Axis, Chart, Handle, Image, Picks, visible
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.palettes import Viridis256
from raa1_app.rendering.scales import FACTOR_SCALE, ColorScale
from raa1_app.rendering.styles import MARKER
from raa1_app.state import PLAIN, State, square_around
from raa1_app.state.settings import Box

STEPS = 120
BOX = (-3.0, 3.0, -3.0, 3.0)
SHARPEST, COARSEST = (
    256,
    6,
)  # points along a side. An even number keeps the axes, where runs finish, off the map.
FEWEST_POINTS = 24**2  # steps are given up to keep this many
FLAT = 0.01  # factors this close look alike


def mapped_method(state: State) -> Method:
    return state.method_named(state["method"])


def start_map(state: State) -> Iterator[tuple[Chart, float]]:
    """Ever sharper pictures, each with the share of its points that is computed."""
    for picture in adaptive_grid(state).pictures():
        yield _chart(state, picture), picture.fraction


def start_run(state: State) -> Chart:
    """The run from the chosen start, beside the plain iteration's."""
    trimmed = run_state(state)
    chart = history(trimmed, _methods(state), "start-run")
    return replace(chart, note=chart.note + cost.cuts(state, trimmed))


def run_state(state: State) -> State:
    return cost.affordable(state, _methods(state))


def adaptive_grid(state: State) -> AdaptiveGrid:
    problem, method, box = experiment.problem(state), mapped_method(state), _box(state)
    seconds = steps(state) * step_seconds(problem, method)
    way_out = Button("Try a 3×3 matrix", setting("eigenvalues"))
    if problem.n == 1:
        raise NotApplicable("The starts of a 1×1 problem lie on a line, and not in a plane.", way_out)
    if seconds * COARSEST**2 > 3 * cost.SECONDS:
        raise NotApplicable("At this size even the coarsest map of starts would take too long.", way_out)
    side = max(min(math.isqrt(int(cost.SECONDS / seconds)), SHARPEST), COARSEST)
    # It must not depend on the chosen start, so that a click finds its cells computed.
    study = experiment.study(state.change({"eps": None}) if state.has(EPS) else state, "factor", method)
    study = replace(study, runs=Runs(steps(state), start="point"), leader=None)
    across, up = grid_axes.even_axis("x", *box[:2], side), grid_axes.even_axis("y", *box[2:], side)
    return AdaptiveGrid(study, across, up, seconds)


def steps(state: State) -> int:
    """The length of each run of the map."""
    method = mapped_method(state)
    affordable = cost.SECONDS / FEWEST_POINTS / step_seconds(experiment.problem(state), method)
    return max(min(int(affordable), STEPS), 40, fewest_steps(method))


def _methods(state: State) -> list[Method]:
    return list(dict.fromkeys((PLAIN, mapped_method(state))))


def _box(state: State) -> Box:
    return state["plane"] or BOX


def _scale(shown: Array) -> ColorScale:
    """Stretched over the factors that occur, in twentieths, unless some runs diverge or all are alike."""
    factors = shown[np.isfinite(shown)].round(4)
    if not factors.size or (top := np.quantile(factors, 0.995)) > 1:
        return FACTOR_SCALE
    high = max(math.ceil(20 * top), 1)
    low = min(math.floor(20 * np.quantile(factors, 0.05)), high - 1)
    if _is_flat(factors):  # not FACTOR_SCALE, on which a stall has the grey of divergence
        low, high = 0, 20
    ticks = [(value, f"{value:g}") for value in (low / 20, (low + high) / 40, high / 20)]
    if low:
        ticks[0] = (low / 20, f"≤ {low / 20:g}")
    if (shown.round(4) > high / 20).any():
        ticks[-1] = (high / 20, f"≥ {high / 20:g}")
    return ColorScale("ϱ", low / 20, high / 20, Viridis256, tuple(ticks))


def _is_flat(factors: Array) -> bool:
    finite = factors[np.isfinite(factors)]
    return bool(finite.size and np.ptp(np.quantile(finite, [0.01, 0.99])) < FLAT)


def _place(state: State) -> tuple[float, float]:
    """Where the chosen start, or a multiple of it, lies in the plane. NaN if it does not."""
    if state["start"] == "point":
        return state["x"], state["y"]
    start = experiment.starts(state)[0]
    if len(start) == 2:
        return start[0], start[1]
    return tuple(start[:2] / start[2]) if len(start) == 3 and start[2] else (math.nan, math.nan)


def _chart(state: State, picture: Picture) -> Chart:
    problem, box, factors = experiment.problem(state), _box(state), picture.cells.values
    plane = {2: "(x, y)", 3: "(x, y, 1)"}.get(problem.n, "x u + y v + w, for three fixed random vectors")
    x, y = _place(state)
    is_shown = box[0] <= x <= box[1] and box[2] <= y <= box[3]
    notes = ["The red dot is your start." if is_shown else "Your start is not on this map."]
    if _is_flat(factors):
        notes.append("Nearly every start has the same factor, hence the one colour.")
    notes.append(f"{resolution(picture)}, {steps(state)} steps each.")
    image = Image("ϱ", factors, box, _scale(factors), uncertainty=visible(picture.cells.uncertainty))
    return Chart(
        "start-map",
        f"Measured ϱ of {mapped_method(state).label} over the starts",
        Axis("x", *box[:2]),
        Axis("y", *box[2:]),
        (image, Handle("your start", x, y, MARKER, legend=False)),
        note=" ".join(notes),
        hint=f"Click to run the start {plane}.",
        square=True,
        picks=Picks("x", "y", square_around(START_X.high), also=(("start", "point"),)),
        zoom="plane",
    )
