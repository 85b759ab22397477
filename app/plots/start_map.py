"""The measured factor over a plane of starts, and the run from the start that is picked on it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from bokeh.palettes import Viridis256

from raa1_app.experiments import cost, experiment, progressive
from raa1_app.experiments.not_applicable import NotApplicable, setting
from raa1_app.plots.history import history
from raa1_app.rendering.chart import Array, Axis, Chart, Handle, Image, Picks, grid
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.styles import FACTOR_SCALE, MARKER, ColorScale, method_name
from raa1_app.state import State, square_around
from raa1_app.state.settings import START_X, Box

STEPS = 120
BOX = (-3.0, 3.0, -3.0, 3.0)
FEWEST_POINTS = 24**2  # steps are given up to keep this many
MOST_AT_ONCE = 4096  # starts
FLAT = 0.01  # factors this close look alike


def start_map(state: State) -> Iterator[Chart]:
    """Ever sharper pictures. One that has been drawn before comes at once."""
    survey = _survey(state)
    for pictures in progressive.sharpen(_measure, survey, sides(state)):
        yield _chart(state, survey, pictures[-1], _scale(pictures[0], pictures[-1]))


def start_run(state: State) -> Chart:
    """The run from the chosen start, beside the plain iteration's."""
    trimmed = run_state(state)
    chart = history(trimmed, _methods(state), "start-run")
    return replace(chart, note=chart.note + cost.cuts(state, trimmed))


def run_state(state: State) -> State:
    return cost.affordable(state, _methods(state))


def sides(state: State) -> list[int]:
    problem = experiment.problem(state)
    seconds = steps(state) * cost.step_seconds(state, state["method"], state["m"])
    way_out = Button("Try a 3×3 matrix", setting("eigenvalues"))
    if problem.n == 1:
        raise NotApplicable("The starts of a 1×1 problem lie on a line, and not in a plane.", way_out)
    if seconds * progressive.COARSEST**2 > 3 * cost.SECONDS:
        raise NotApplicable("At this size even the coarsest map of starts would take too long.", way_out)
    return progressive.sizes(seconds)


def steps(state: State) -> int:
    """The length of each run of the map."""
    affordable = cost.SECONDS / FEWEST_POINTS / cost.step_seconds(state, state["method"], state["m"])
    return min(max(int(affordable), 40, cost.fewest_steps(state["m"])), STEPS)


def _methods(state: State) -> tuple[str, ...]:
    return tuple(dict.fromkeys(("fixed-point", state["method"])))


def _survey(state: State) -> State:
    """The state without what cannot affect the map, such as the start."""
    keys = {"family", "m", "damping", "keep2x2", "method", "plane", *state.family_values}
    return state.only(keys - {"eps"})


def _box(state: State) -> Box:
    return state["plane"] or BOX


def _batches(survey: State, side: int) -> int:
    """Into how many parts the starts are cut, so that no array grows large."""
    numbers = experiment.problem(survey).n * (survey["m"] + 2)
    return math.ceil(side**2 / max(min(MOST_AT_ONCE, cost.NUMBERS // numbers), 1))


def _measure(survey: State, side: int) -> Array:
    problem, count = experiment.problem(survey), _batches(survey, side)
    options = {"method": survey["method"], "m": survey["m"], "steps": steps(survey)}
    options["damping"] = experiment.damping(survey, survey["method"])
    x, y = (np.array_split(part.ravel(), count) for part in np.broadcast_arrays(*grid(_box(survey), side)))
    factors = [problem.run(problem.plane_starts(*part), **options).factor for part in zip(x, y, strict=True)]
    return np.concatenate(factors).reshape(side, side)


def _scale(coarsest: Array, shown: Array) -> ColorScale:
    """Stretched over the factors that occur, in twentieths, unless some runs diverge or all are alike."""
    factors = coarsest[np.isfinite(coarsest)].round(4)
    if not factors.size or factors.max() > 1:
        return FACTOR_SCALE
    high = max(math.ceil(20 * factors.max()), 1)
    low = min(math.floor(20 * np.quantile(factors, 0.05)), high - 1)
    if _is_flat(factors):  # not FACTOR_SCALE, on which a stall has the grey of divergence
        low, high = 0, 20
    ticks = [(value, f"{value:g}") for value in (low / 20, (low + high) / 40, high / 20)]
    if low:
        ticks[0] = (low / 20, f"≤ {low / 20:g}")
    if (shown.round(4) > high / 20).any():  # the coarsest picture missed them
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


def _chart(state: State, survey: State, factors: Array, scale: ColorScale) -> Chart:
    problem, box, side = experiment.problem(survey), _box(state), len(factors)
    plane = {2: "(x, y)", 3: "(x, y, 1)"}.get(problem.n, "x u + y v + w, for three fixed random vectors")
    x, y = _place(state)
    is_shown = box[0] <= x <= box[1] and box[2] <= y <= box[3]
    notes = [
        f"Click to run the start {plane}.",
        "The red dot is your start." if is_shown else "Your start is not on this map.",
    ]
    if _is_flat(factors):
        notes.append("Nearly every start has the same factor, hence the one colour.")
    notes.append(f"{progressive.resolution(side, sides(survey))}, {steps(survey)} steps each.")
    return Chart(
        "start-map",
        f"Measured ϱ of {method_name(state['method'], state['m'])} over the starts",
        Axis("x", *box[:2]),
        Axis("y", *box[2:]),
        (Image("ϱ", factors, box, scale), Handle("your start", x, y, MARKER, legend=False)),
        note=" ".join(notes),
        square=True,
        picks=Picks("x", "y", square_around(START_X.high), also=(("start", "point"),)),
        zoom="plane",
    )
