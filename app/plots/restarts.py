"""The factor against the restart size: the worst cases, and measured runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raa1.analysis.cost import fewest_steps, run_seconds
from raa1.analysis.report import basis
from raa1.methods import M, Method
from raa1.simulation.histories import factors_by_method
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import known_worst
from raa1_app.plots.history import factor_axis
from raa1_app.rendering.chart import Axis, Chart, Dots, Line, Series, level
from raa1_app.rendering.styles import GUIDE, PLAIN, method_style
from raa1_app.state import State

SIZES = np.arange(1, M.high + 1)
MOST_STEPS = 300
NAME, TITLE = "against-restart", "ϱ against the restart size"
_ACROSS = Axis("restart size m", 0.5, M.high + 0.5, "whole", "m")
_CHOSEN = replace(GUIDE, width=14, alpha=0.15)
_DOT_SIZES = (6, 11, 17, 22)  # dots that coincide stay visible, one inside the other


class Row(NamedTuple):
    """At one restart size. NaN stands for a number that is not known."""

    formulas: dict[Method, float]
    measured: dict[Method, float]


def against_restart(state: State) -> Iterator[Chart]:
    """The worst cases, and then the runs too. At every m they have the state's own matrix."""
    if experiment.is_singular(state):
        known_worst(state)  # says why there is no factor
    methods = [method for method in state.methods.values() if M in method.parameters]
    steps, measured_sizes = _plan(state, methods)
    sized = [[method.with_settings(m=m) for method in methods] for m in SIZES.tolist()]
    formulas = [[experiment.formula(state, method) for method in row] for row in sized]
    rows = [
        Row(
            {key: each.factor if each else np.nan for key, each in zip(methods, row, strict=True)},
            dict.fromkeys(methods, np.nan),
        )
        for row in formulas
    ]
    yield _chart(state, rows, steps, measured_sizes)
    key = state.change({"m": 1, "starts": 0, "steps": steps, **state.same_matrix}).run_key
    for row, factors in zip(rows, _measured(key, tuple(map(tuple, sized[:measured_sizes]))), strict=False):
        row.measured.update(zip(methods, factors, strict=True))
    yield _chart(state, rows, steps, measured_sizes)


def blank(state: State) -> Chart:
    """Holds the plot's place in a sketch, so that the browser need not build it again."""
    y = factor_axis("ϱ", experiment.problem(state).spectral_radius)
    return Chart(NAME, TITLE, _ACROSS, y, (), note="Computing…")


@lru_cache(maxsize=8)
def _measured(state: State, sized: tuple[tuple[Method, ...], ...]) -> tuple[tuple[float, ...], ...]:
    problem = experiment.problem(state)
    if problem.is_linear and state["start"] != "worst":
        methods = [method for row in sized for method in row]
        factors = factors_by_method(
            problem.working_matrix, experiment.starts(state)[0], methods, state["steps"], problem.sparse_form
        )
        return tuple(map(tuple, np.reshape(factors, (len(sized), -1)).tolist()))
    states = (state.change({"m": m, **state.same_matrix}) for m in SIZES.tolist())
    return tuple(
        tuple(experiment.run(there, each).factor[0] for each in row)
        for there, row in zip(states, sized, strict=False)
    )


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
        level("no progress", 1, _ACROSS, GUIDE, legend=False),
    )
    note = _note(state, steps, measured_sizes)
    return Chart(NAME, TITLE, _ACROSS, y, (*guides, *curves), note=note)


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
