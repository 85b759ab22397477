"""The factor against the restart size: the worst cases, and measured runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raa1.analysis.report import basis
from raa1.simulation import REGISTRY
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import known_worst
from raa1_app.plots.history import factor_axis
from raa1_app.rendering.chart import Axis, Chart, Dots, Line, Series, level
from raa1_app.rendering.styles import GUIDE, PLAIN, method_name, method_style
from raa1_app.state import State
from raa1_app.state.settings import M

SIZES = np.arange(1, M.high + 1)
MOST_STEPS = 300
_CHOSEN = replace(GUIDE, width=14, alpha=0.15)
_DOT_SIZES = (6, 11, 17, 22)  # dots that coincide stay visible, one inside the other


class Row(NamedTuple):
    """At one restart size. NaN stands for a number that is not known."""

    radius: float
    formulas: dict[str, float]
    measured: dict[str, float]


def at_restart_size(state: State, m: int) -> State:
    """What moving the slider to m gives. A family with a marker then has m + 1 eigenvalues."""
    return state.change({"m": m})


def against_restart(state: State) -> Iterator[Chart]:
    """The chart again after each restart size, from the first that has not been computed before."""
    if experiment.problem(state).is_singular:
        known_worst(state)  # says why there is no factor
    key = state.change({"starts": 0}).essence
    if state.marker is None:
        key = key.without(["m"])
    methods = tuple(name for name, method in REGISTRY.items() if method.uses_m)
    steps, measured_sizes = _plan(key, methods)
    rows = _rows(key, methods)
    if rows:
        yield _chart(state, rows, steps, measured_sizes)
    for m in SIZES[len(rows) :].tolist():
        rows.append(_row(at_restart_size(key, m), methods, steps if m <= measured_sizes else 0))
        yield _chart(state, rows, steps, measured_sizes)


@lru_cache(maxsize=8)
def _rows(key: State, methods: tuple[str, ...]) -> list[Row]:
    return []


def _row(state: State, methods: tuple[str, ...], steps: int) -> Row:
    problem, formulas, measured = experiment.problem(state), {}, {}
    for method in methods:
        if REGISTRY[method].minimax is not None:
            worst = experiment.worst(state, method)
            formulas[method] = worst.factor if worst else np.nan
        measured[method] = np.nan
        if steps and not problem.is_singular:
            options = {"m": state["m"], "steps": steps, "damping": state["damping"]}
            measured[method] = problem.run(experiment.starts(state), method=method, **options).factor[0]
    return Row(problem.spectral_radius, formulas, measured)


def _plan(state: State, methods: tuple[str, ...]) -> tuple[int, int]:
    """The steps of each run, and up to which restart size there are runs."""
    seconds = np.cumsum(
        [
            sum(cost.step_seconds(state, method, m) + cost.call_seconds(method, m) for method in methods)
            for m in SIZES.tolist()
        ]
    )
    steps = max(min(state["steps"], MOST_STEPS, int(cost.SECONDS / seconds[-1])), cost.fewest_steps(M.high))
    return steps, max(int((steps * seconds <= 2 * cost.SECONDS).sum()), 1)


def _chart(state: State, rows: list[Row], steps: int, measured_sizes: int) -> Chart:
    problem, sizes = experiment.problem(state), SIZES[: len(rows)]
    x = Axis("restart size m", 0.5, M.high + 0.5, "whole", "m")
    kind = "exact" if experiment.is_exact(state) else "if M were normal"
    curves: list[Series] = [
        Line(f"ρ(M) ({basis(problem.is_radius_exact)})", sizes, [row.radius for row in rows], PLAIN.theory())
    ]
    for method in rows[0].formulas:
        name, factors = f"worst {method_name(method, 'm')} ({kind})", [row.formulas[method] for row in rows]
        curves.append(Line(name, sizes, factors, method_style(method).theory()))
    for place, method in reversed(list(enumerate(rows[0].measured))):
        style = replace(method_style(method), size=_DOT_SIZES[min(place, 3)], hollow=place > 0)
        factors = [row.measured[method] for row in rows]
        curves.append(Dots(f"{method_name(method, 'm')}, measured", sizes, factors, style))

    y = factor_axis("ϱ", np.nanmax([0, *np.concatenate([curve.y for curve in curves])]))
    y = replace(y, low=-0.05 * y.high)  # room for the dots at 0
    guides = (
        Line("your m", [state["m"]] * 2, [y.low, y.high], _CHOSEN, legend=False),
        level("no progress", 1, x, GUIDE, legend=False),
    )
    note = _note(state, steps, measured_sizes)
    return Chart("against-restart", "ϱ against the restart size", x, y, (*guides, *curves), note=note)


def _note(state: State, steps: int, measured_sizes: int) -> str:
    n = experiment.problem(state).n
    notes = [f"What each m of the slider gives, over {steps} steps. Shaded: your m."]
    if state.marker is not None and not state["keep2x2"]:
        notes.append("M grows with m, to m + 1 eigenvalues.")
    elif n <= M.high:
        notes.append(f"M is only {n}×{n}, so ϱ can drop to 0 from m = {n} on.")
    if measured_sizes < M.high:
        notes.append(f"Runs stop at m = {measured_sizes}, since larger ones would take too long.")
    return " ".join(notes)
