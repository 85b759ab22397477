"""The factor against the restart size, for one matrix: the worst cases, and measured runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from raa1 import worst_case
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import known_worst
from raa1_app.plots.history import factor_axis
from raa1_app.plots.methods import snug
from raa1_app.rendering.chart import Array, Axis, Chart, Dots, Line, Series, level
from raa1_app.rendering.prose import basis
from raa1_app.rendering.styles import GUIDE, METHOD_STYLES, PLAIN, method_name
from raa1_app.state import State
from raa1_app.state.settings import M

SIZES = np.arange(1, M.high + 1)
WITH_FORMULA, MEASURED = ("restarted", "gmres"), ("gmres", "windowed", "restarted")
MOST_STEPS = 300
_CHOSEN = replace(GUIDE, width=14, alpha=0.15)
# Dots that coincide stay visible, one inside the other.
_NESTED: dict[str, dict[str, Any]] = {
    "gmres": {"size": 17, "hollow": True},
    "windowed": {"size": 9, "hollow": True},
    "restarted": {"size": 6},
}


def against_restart(state: State) -> Iterator[Chart]:
    """The chart again after each restart size, from the first that has not been computed before."""
    if experiment.problem(state).is_singular:
        known_worst(state)  # says why there is no factor
    key = experiment.essence(state.change({"starts": 0}))
    if state.marker is None and state["start"] != "worst":  # neither M nor the start depends on m
        key = key.without(["m"])
    steps, measured_sizes = _plan(key)
    rows = _rows(key)
    if rows:
        yield _chart(key, state["m"], np.array(rows), steps, measured_sizes)
    problem, start = experiment.problem(key), experiment.starts(key)
    for m in SIZES[len(rows) :].tolist():
        worst = [
            worst_case(problem.eigenvalues, m=m, method=method).factor if problem.eigenvalues.size else np.nan
            for method in WITH_FORMULA
        ]
        measured = [
            problem.run(start, method=method, m=m, steps=steps).factor[0] if m <= measured_sizes else np.nan
            for method in MEASURED
        ]
        rows.append(worst + measured)
        yield _chart(key, state["m"], np.array(rows), steps, measured_sizes)


@lru_cache(maxsize=8)
def _rows(key: State) -> list[list[float]]:
    """For each restart size so far: the worst cases, then the measured factors."""
    return []


def _plan(state: State) -> tuple[int, int]:
    """The steps of each run, and up to which restart size there are runs."""
    seconds = np.cumsum(
        [
            sum(cost.step_seconds(state, method, m) + cost.call_seconds(method, m) for method in MEASURED)
            for m in SIZES.tolist()
        ]
    )
    steps = max(min(state["steps"], MOST_STEPS, int(cost.SECONDS / seconds[-1])), cost.fewest_steps(M.high))
    return steps, max(int((steps * seconds <= 2 * cost.SECONDS).sum()), 1)


def _chart(state: State, chosen: int, rows: Array, steps: int, measured_sizes: int) -> Chart:
    problem, sizes = experiment.problem(state), SIZES[: len(rows)]
    x = Axis("restart size m", 0.5, M.high + 0.5, "whole", "m")
    kind = basis(experiment.is_exact(state))
    formulas = {method: f"worst {method_name(method, 'm')} ({kind})" for method in WITH_FORMULA}
    runs = {method: f"{method_name(method, 'm')}, measured" for method in MEASURED}
    y = factor_axis("ϱ", np.nanmax([1, problem.spectral_radius, *rows[0]]))
    y = snug(state, y, np.append(rows, problem.spectral_radius))
    y = replace(y, low=-0.05 * y.high)  # room for the dots at 0
    layers: list[Series] = [
        Line("your m", [chosen, chosen], [y.low, y.high], _CHOSEN, legend=False),
        level("no progress", 1, x, GUIDE, legend=False),
    ]
    if problem.eigenvalues.size:
        layers.append(
            level(f"ρ(M) ({basis(problem.is_radius_exact)})", problem.spectral_radius, x, PLAIN.theory())
        )
        layers += [
            Line(name, sizes, rows[:, column], METHOD_STYLES[method].theory())
            for column, (method, name) in enumerate(formulas.items())
        ]
    else:
        formulas = {}
    layers += [
        Dots(name, sizes, rows[:, column], replace(METHOD_STYLES[method], **_NESTED[method]))
        for column, (method, name) in enumerate(runs.items(), len(WITH_FORMULA))
    ]
    note = f"One matrix and one start for every m, and {steps} steps a run. Shaded: your m."
    if measured_sizes < M.high:
        note += f" To bound the work, runs stop at m = {measured_sizes}."
    if problem.n <= M.high:
        note += f" M is only {problem.n}×{problem.n}, so ϱ can drop to 0 from m = {problem.n} on."
    return Chart(
        "against-restart",
        "ϱ against the restart size",
        x,
        y,
        tuple(layers),
        note=note,
    )
