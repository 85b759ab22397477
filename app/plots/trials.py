"""The trials of each restart size on the visitor's matrix, and their two charts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from raa1.analysis.analyze import Stage, analysis_stages
from raa1.analysis.counts import DIGITS
from raa1.analysis.on_model import ModelAnalysis
from raa1.analysis.recommendation import Analysis
from raa1_app.experiments import experiment
from raa1_app.rendering.chart import Axis, Chart, Dots, Line, Series, level
from raa1_app.rendering.nodes import Progress
from raa1_app.rendering.styles import GREEN, GREY, GUIDE, INK, PLAIN, PURPLE, RED, RESTARTED, Style
from raa1_app.state import State

_LOWEST = -DIGITS - 2  # the floor of the residual chart, in decades
_LONGEST_COUNT = 9000  # a linear axis has room for four digits
_OTHER_COLORS = (GREEN, PURPLE, RED, GREY, INK)  # for the usual restart sizes, beside the chosen one


_ADVISED = Style(INK, width=3)


def analyses(state: State) -> Iterator[Analysis | Progress]:
    """The stages of `raa1.analyze`, with each assessment cached."""
    problem = experiment.problem(state)
    for item in analysis_stages(
        problem, state["m"], state["damping"], partial(experiment.assessment, problem)
    ):
        yield Progress(*item) if isinstance(item, Stage) else item


def charts(state: State, analysis: Analysis) -> list[Chart]:
    if not isinstance(analysis, ModelAnalysis):
        return [steps_chart(state, analysis), residual_chart(state, analysis)]
    return [residual_chart(state, analysis)] if analysis.has_count else []


def steps_chart(state: State, analysis: Analysis) -> Chart:
    plain, *others = analysis.trials
    sizes = [t.m for t in others]
    predicted = _drawable([t.predicted_steps for t in analysis.trials])
    measured = _drawable([t.measured_steps for t in analysis.trials])
    x = Axis("restart size m (0: plain)", -0.5, max(sizes) + 0.5, "whole", "m")
    formula = f"at the worst-case rate ({'exact' if others[0].is_exact else 'if M were normal'})"
    layers: list[Series] = [
        level("plain, at the rate ρ(M)", predicted[0], x, PLAIN.theory()),
        Line(formula, sizes, predicted[1:], RESTARTED.theory()),
        Dots("plain, slowest run", plain.m, measured[0], PLAIN),
        Dots("rAA(m), slowest run", sizes, measured[1:], RESTARTED),
    ]
    return Chart(
        "steps-against-m",
        f"Steps for {DIGITS} digits against restart size",
        x,
        _steps_axis([*predicted, *measured]),
        tuple(replace(layer, legend=not np.isnan(layer.y).all()) for layer in layers),
        note=f"Undamped. Dashed: theory. Counts above {analysis.run_length} may be extrapolated. "
        "No mark: no convergence.",
    )


def residual_chart(state: State, analysis: Analysis) -> Chart:
    """Of the restarted settings and the advised one. On a model, only of those that the data support."""
    is_model = isinstance(analysis, ModelAnalysis)
    advised = [analysis.best] if analysis.best and analysis.best not in analysis.trials else []
    trials = [t for t in (*analysis.trials, *advised) if not math.isnan(t.steps)]
    last = min(analysis.run_length, max(10, 1.15 * max(t.measured_steps for t in trials)))
    k = np.arange(int(last) + 1)
    # An exact finish is drawn as a drop through the floor.
    curves = {t: np.maximum(t.slowest[k], 2 * _LOWEST) for t in trials}
    low = max(_LOWEST, math.floor(np.nanmin([*curves.values()]) - 0.1))
    high = min(DIGITS, math.ceil(np.nanmax([*curves.values()]) + 0.1))
    x = Axis("step k", 0, k[-1], "whole", "k")
    styles, colors = {0: PLAIN, state["m"]: RESTARTED}, iter(_OTHER_COLORS)
    lines = [
        Line(
            t.name, k, curve, _ADVISED if t in advised else styles.get(t.m) or Style(next(colors), width=1.4)
        )
        for t, curve in curves.items()
    ]
    return Chart(
        "slowest-runs",
        "‖rₖ‖/‖r₀‖ from your start" if is_model else "The largest ‖rₖ‖/‖r₀‖ of the random starts",
        x,
        Axis("‖rₖ‖/‖r₀‖", low, high, "decades"),
        (level(f"{DIGITS} digits", -DIGITS, x, GUIDE, legend=False), *lines),
        note="Measured on the model, not on q." if is_model else "Measured.",
    )


def _steps_axis(counts: list[float]) -> Axis:
    drawn = [count for count in counts if not math.isnan(count)] or [100.0]
    if max(drawn) < min(100 * min(drawn), _LONGEST_COUNT):
        return Axis("steps", 0, 1.1 * max(drawn) + 1, "whole")
    low, high = math.floor(math.log10(min(drawn) / 1.2)), math.ceil(math.log10(1.2 * max(drawn)))
    # Over fewer than three decades, Bokeh spaces the ticks of a log axis linearly.
    return Axis("steps", 10.0 ** min(low, high - 3), 10.0**high, "log")


def _drawable(counts: list[float]) -> list[float]:
    return [count if count < math.inf else math.nan for count in counts]
