"""The factor against the restart size: the worst cases, and measured runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raa1.advice.report import basis
from raa1.methods import M, Method
from raa1.problems.cost import fewest_steps, run_seconds
from raa1.surfaces.study import Study
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import NotApplicable, known_worst
from raa1_app.plots.history import factor_axis
from raa1_app.rendering.chart import Axis, Chart, Dots, Line, Series, level
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.styles import GUIDE, PLAIN, Style, distinct_styles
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
    methods = list(dict.fromkeys(each.with_settings(m=1) for each in state.methods if M in each.parameters))
    if not methods:
        raise NotApplicable("No method on the list has an m.", Button("The usual methods", {"methods": None}))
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
    sizes = tuple(SIZES[:measured_sizes].tolist())
    for method in methods:
        study = experiment.study(state.change({"starts": 0, "steps": steps}), "factor", method).at({M.key: 1})
        for row, factor in zip(rows, _measured(study, sizes), strict=False):
            row.measured[method] = factor
    yield _chart(state, rows, steps, measured_sizes)


@lru_cache(maxsize=32)
def _measured(study: Study, sizes: tuple[int, ...]) -> tuple[float, ...]:
    return tuple(study.cells({M.key: sizes}).values.tolist())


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
    styles: dict[Method, Style] = {}  # as in the plot of the runs
    for method, style in zip(state.methods, distinct_styles(state.methods), strict=True):
        if M in method.parameters:
            styles.setdefault(method.with_settings(m=1), style)
    for place, (method, style) in reversed(list(enumerate(styles.items()))):
        name = method.description.replace(method.label, method.label_for_any("m"))
        if method.minimax is not None:  # it has the colour of its dots, so the key names those alone
            factors = [row.formulas[method] for row in rows]
            curves.append(Line(f"worst {name} ({kind})", sizes, factors, style.theory(), legend=False))
        style = replace(style, size=_DOT_SIZES[min(place, 3)], hollow=place > 0)
        curves.append(Dots(name, sizes, [row.measured[method] for row in rows], style))

    y = factor_axis("ϱ", np.nanmax([0, *np.concatenate([curve.y for curve in curves])]))
    y = replace(y, low=-0.05 * y.high)  # room for the dots at 0
    chosen = sorted({each.settings[M.key] for each in state.methods if M in each.parameters})
    guides = (
        *(Line(f"m = {m}", [m, m], [y.low, y.high], _CHOSEN, legend=False) for m in chosen),
        level("no progress", 1, _ACROSS, GUIDE, legend=False),
    )
    note = f"Dots: measured. Dashed: the worst case ({kind}). " + _note(state, steps, measured_sizes)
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
