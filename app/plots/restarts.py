"""The factor against the restart size: the worst cases, and measured runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raa1.analysis.cost import fewest_steps, run_seconds
from raa1.analysis.report import basis
from raa1.methods import M, Method
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import known_worst
from raa1_app.plots.history import factor_axis
from raa1_app.rendering.chart import Axis, Chart, Dots, Line, Series, level
from raa1_app.rendering.styles import GUIDE, PLAIN, method_style
from raa1_app.state import State

SIZES = np.arange(1, M.high + 1)
MOST_STEPS = 300
_CHOSEN = replace(GUIDE, width=14, alpha=0.15)
_DOT_SIZES = (6, 11, 17, 22)  # dots that coincide stay visible, one inside the other


class Row(NamedTuple):
    """At one restart size. NaN stands for a number that is not known."""

    formulas: dict[Method, float]
    measured: dict[Method, float]


def against_restart(state: State) -> Iterator[Chart]:
    """The chart again after each restart size. They all have the state's own matrix and start."""
    if experiment.is_singular(state):
        known_worst(state)  # says why there is no factor
    methods = [method for method in state.methods.values() if M in method.parameters]
    steps, measured_sizes = _plan(state, methods)
    rows = []
    for m in SIZES.tolist():
        there = state.change({"m": m, "starts": 0, "steps": steps, **state.same_matrix})
        rows.append(_row(there, methods, is_measured=m <= measured_sizes))
        yield _chart(state, rows, steps, measured_sizes)


def _row(state: State, methods: list[Method], *, is_measured: bool) -> Row:
    row = Row({}, {})
    for method in methods:
        sized = method.with_settings(m=state["m"])
        worst = experiment.formula(state, sized)
        row.formulas[method] = worst.factor if worst else np.nan
        row.measured[method] = experiment.run(state, sized).factor[0] if is_measured else np.nan
    return row


def _plan(state: State, methods: list[Method]) -> tuple[int, int]:
    """The steps of each run, and up to which restart size there are runs."""
    problem = experiment.problem(state)
    sized = [[method.with_settings(m=m) for method in methods] for m in SIZES.tolist()]
    seconds = np.cumsum([sum(run_seconds(problem, method, 1, 1) for method in row) for row in sized])
    steps = max(
        min(state["steps"], MOST_STEPS, int(cost.SECONDS / seconds[-1])), *map(fewest_steps, sized[-1])
    )
    return steps, max(int((steps * seconds <= 2 * cost.SECONDS).sum()), 1)


def _chart(state: State, rows: list[Row], steps: int, measured_sizes: int) -> Chart:
    problem, sizes = experiment.problem(state), SIZES[: len(rows)]
    x = Axis("restart size m", 0.5, M.high + 0.5, "whole", "m")
    kind = "exact" if experiment.is_exact(state) else "if M were normal"
    curves: list[Series] = [
        Line(
            f"ρ(M) ({basis(problem.is_radius_exact)})",
            sizes,
            [problem.spectral_radius] * len(rows),
            PLAIN.theory(),
        )
    ]
    for method in rows[0].formulas:
        name, factors = f"worst {method.label_for_any('m')} ({kind})", [row.formulas[method] for row in rows]
        if method.with_settings(m=1).minimax is not None:
            curves.append(Line(name, sizes, factors, method_style(method).theory()))
    for place, method in reversed(list(enumerate(rows[0].measured))):
        style = replace(method_style(method), size=_DOT_SIZES[min(place, 3)], hollow=place > 0)
        factors = [row.measured[method] for row in rows]
        curves.append(Dots(f"{method.label_for_any('m')}, measured", sizes, factors, style))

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
    notes = [f"One matrix at every m, over {steps} steps. Shaded: your m."]
    if n <= M.high:
        notes.append(f"M is only {n}×{n}, so ϱ can drop to 0 from m = {n} on.")
    if not experiment.problem(state).is_linear:
        notes.append("Runs end at rounding level, so for a large m they are too short to show the limit.")
    if measured_sizes < M.high:
        notes.append(f"Runs stop at m = {measured_sizes}, since larger ones would take too long.")
    return " ".join(notes)
