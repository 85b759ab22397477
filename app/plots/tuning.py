"""The steps for 8 digits: over the restart size and the damping, and against a splitting's weight."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from bokeh.palettes import Viridis256

from raa1.analysis import tuning
from raa1.problems import custom
from raa1.problems.splitting import NAMES, WEIGHTED
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import known_worst
from raa1_app.plots.restarts import SIZES, at_restart_size
from raa1_app.rendering.chart import Array, Axis, Chart, Dots, Handle, Image, Line, Picks
from raa1_app.rendering.fitting import fitted_axis, round_step
from raa1_app.rendering.styles import MARKER, PLAIN, RESTARTED, WHITE, ColorScale, Style, method_name
from raa1_app.state import State

STARTS = 3  # random ones, of which the slowest counts
STEPS = 200
MOST_VALUES, FEWEST_VALUES = 40, 8  # of β or of ω
SLOWEST_SHOWN = 2  # times the best count of the slowest restart size
WIDEST_RANGE = 100  # times the least count, beyond which the colours would be too coarse


def damping_map(state: State) -> Iterator[Chart]:
    """The chart again after each restart size."""
    if experiment.problem(state).is_singular:
        known_worst(state)  # says why there is no factor
    key = state.only({"family", "keep2x2", "seed", *state.family_values} - {"eps"})
    if state.marker is not None:
        key = key.change({"m": state["m"], "extra": state["extra"]})
    dampings, columns = _dampings(key), _columns(key)
    if columns:
        yield _damping_chart(state, dampings, columns)
    for m in SIZES[len(columns) :].tolist():
        columns.append(_steps_by_damping(at_restart_size(key, m), dampings))
        yield _damping_chart(state, dampings, columns)


def has_weight(state: State) -> bool:
    return "splitting" in state.parameters and state["splitting"] in WEIGHTED


def against_weight(state: State) -> Chart:
    weights, counts = _by_weight(state.only({"family", "matrix", "splitting", "m", "damping", "seed"}))
    plain, accelerated = np.where(np.isfinite(counts), counts, np.nan).T
    fewest = np.nanmin([*plain, *accelerated, 1e6])
    y = fitted_axis("steps", np.minimum([*plain, *accelerated], 100 * fewest), [fewest / 1.2], scale="log")
    x = Axis("weight ω", 0, weights[-1] + weights[0], symbol="ω")
    here = _weight_counts(state, state["omega"])[1]
    return Chart(
        "against-weight",
        f"Steps for 8 digits against the weight of {NAMES[state['splitting']]}",
        x,
        y,
        (
            Line("plain", weights, plain, PLAIN),
            Line(method_name("restarted", state["m"]), weights, accelerated, RESTARTED),
            Handle("your weight", state["omega"], here if here < math.inf else np.nan, MARKER),
        ),
        note=f"{_best_weights(weights, plain, accelerated, state)} {_how_measured(state)} Click to set ω.",
        picks=Picks("omega", None, (weights[0] / 10, x.high, 0, 0)),
    )


def is_by_formula(state: State) -> bool:
    """The worst case of a complex spectrum is too slow to find at every point."""
    return experiment.is_exact(state) and not np.iscomplexobj(experiment.problem(state).eigenvalues)


def _run_steps(state: State) -> int:
    each = STARTS * cost.step_seconds(state, "restarted", 5, linearised=True)
    return int(np.clip(cost.SECONDS / (each * FEWEST_VALUES * len(SIZES)), cost.fewest_steps(10), STEPS))


def _affordable_values(state: State, runs_each: int) -> int:
    each = cost.call_seconds("restarted", 5) + STARTS * cost.step_seconds(
        state, "restarted", 5, linearised=True
    )
    return int(np.clip(cost.SECONDS / (each * _run_steps(state) * runs_each), FEWEST_VALUES, MOST_VALUES))


def _dampings(state: State) -> Array:
    """Round values, evenly spaced, among which is 1 if it is in range."""
    problem = experiment.problem(state)
    is_cheap = is_by_formula(state) or problem.n <= tuning.LARGEST_STACK
    reach = tuning.useful_dampings(problem.eigenvalues)
    spacing = round_step(abs(reach) / (MOST_VALUES if is_cheap else _affordable_values(state, len(SIZES))))
    values = spacing * np.arange(1, math.ceil(abs(reach) / spacing) + 1)
    return np.sort(np.copysign(values, reach)).round(12)


@lru_cache(maxsize=4)
def _columns(key: State) -> list[Array]:
    """The steps at each β, for each restart size so far."""
    return []


def _steps_by_damping(state: State, dampings: Array) -> Array:
    problem = experiment.problem(state).linearised()
    if problem.is_singular:
        return np.full(len(dampings), np.inf)
    if is_by_formula(state):
        return tuning.worst_steps_by_damping(problem.eigenvalues, state["m"], dampings)
    starts = problem.starts(STARTS, seed=state["seed"])
    return tuning.measured_steps_by_damping(problem, starts, state["m"], dampings, _run_steps(state))


def _damping_chart(state: State, dampings: Array, columns: list[Array]) -> Chart:
    steps = np.full((len(dampings), len(SIZES)), np.nan)
    steps[:, : len(columns)] = np.transpose(columns)
    steps[~(steps < 1e6)] = np.nan
    half = (dampings[1] - dampings[0]) / 2
    box = (SIZES[0], SIZES[-1], dampings[0], dampings[-1])
    best = [_best_row(column, dampings) for column in steps.T]
    how = "At the worst-case rate (exact)." if is_by_formula(state) else _how_measured(state)
    if state.marker is not None and not state["keep2x2"]:
        how += " At each m, M has m + 1 eigenvalues, as when you move the slider."
    return Chart(
        "tuning",
        "Steps for 8 digits over restart size and damping",
        Axis("restart size m", 0.5, SIZES[-1] + 0.5, "whole", "m"),
        Axis("damping β", dampings[0] - half, dampings[-1] + half, symbol="β"),
        (
            Image("steps", steps, tuple(map(float, box)), _scale(steps)),  # type: ignore[arg-type]
            Dots("best β shown", SIZES, best, Style(WHITE, size=7, edge=("#111111", "#111111"))),
            Handle("your setting", state["m"], state["damping"], MARKER),
        ),
        note=f"Click to set m and β. {how} Blank: no convergence.",
        help="Damping by β takes the step x ← x + β (q(x) − x) in place of x ← q(x). Dark is quick.",
        picks=Picks("m", "damping", (1, 10, dampings[0], dampings[-1])),
    )


def _best_row(steps: Array, dampings: Array) -> float:
    """Of equally good values, the one nearest 1."""
    level = dampings[steps == np.fmin.reduce(steps)]
    return float(level[abs(level - 1).argmin()]) if level.size else math.nan


def _scale(steps: Array) -> ColorScale:
    """The colours follow the logarithm, so that the valleys of a slow m show beside those of a quick one."""
    if np.isnan(steps).all():
        steps = np.array([[1.0], [100.0]])
    known, column_bests = steps[np.isfinite(steps)], np.fmin.reduce(steps, axis=0)
    top = min(known.max(), SLOWEST_SHOWN * np.nanmax(column_bests), WIDEST_RANGE * known.min())
    axis = fitted_axis("steps", [known.min(), top], scale="whole")
    ticks = [(value, f"{value:,.0f}") for value in (axis.low, (axis.low + axis.high) // 2, axis.high)]
    if known.max() > axis.high:
        ticks[-1] = (axis.high, f"≥ {axis.high:,.0f}")
    counts = np.maximum(np.linspace(axis.low, axis.high, 2 * len(Viridis256)), known.min())
    shades = np.interp(np.log(counts), np.log([known.min(), axis.high]), [0, len(Viridis256) - 1])
    colors = tuple(Viridis256[round(shade)] for shade in shades)
    return ColorScale("steps", axis.low, axis.high, colors, tuple(ticks))


def _how_measured(state: State) -> str:
    on = "" if experiment.problem(state).is_linear else " on the linearised problem"
    return (
        f"Measured{on}: the slowest of {STARTS} random starts, extrapolated beyond {_run_steps(state)} steps."
    )


@lru_cache(maxsize=4)
def _by_weight(state: State) -> tuple[Array, Array]:
    top = 2.0 if state["splitting"] != "richardson" else 3 * custom.safe_weight(state["matrix"])
    spacing = round_step(top / _affordable_values(state, 2))
    weights = spacing * np.arange(1, math.ceil(top / spacing - 1e-9))
    return weights, np.array([_weight_counts(state, omega) for omega in weights.tolist()])


def _weight_counts(state: State, omega: float) -> tuple[float, float]:
    starts = experiment.problem(state).starts(STARTS, seed=state["seed"])
    options = {"m": state["m"], "damping": state["damping"], "steps": _run_steps(state)}
    return tuning.steps_with_weight(state["matrix"].entries, state["splitting"], omega, starts, **options)


def _best_weights(weights: Array, plain: Array, accelerated: Array, state: State) -> str:
    clauses = [
        f"{name} {np.nanmin(counts):,.0f} at ω = {weights[np.nanargmin(counts)]:.3g}"
        for name, counts in (("plain", plain), (method_name("restarted", state["m"]), accelerated))
        if np.isfinite(counts).any()
    ]
    return f"Fewest steps: {', and '.join(clauses)}." if clauses else "No weight shown converges."
