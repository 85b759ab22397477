"""The trials of each setting on the visitor's problem, and their two charts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from raa1.advice.analyze import Question, Stage, analysis_stages
from raa1.advice.recommendation import Analysis
from raa1.advice.trial import Trial
from raa1.analysis.factor import Kind
from raa1_app.experiments import experiment
from raa1_app.rendering.chart import Axis, Chart, Dots, Line, Series, level
from raa1_app.rendering.nodes import Progress
from raa1_app.rendering.styles import (
    GUIDE,
    PLAIN,
    RESTARTED,
    method_style,
)
from raa1_app.state import GIVEN, State

_LONGEST_COUNT = 9000  # a linear axis has room for four digits
_PLAIN_SHOWN = 4  # times the advised run's steps, so that a slow plain run does not squash it


def analyses(state: State) -> Iterator[Analysis | Progress]:
    """The stages of `raa1.analyze`, with each assessment cached."""
    problem = experiment.problem(state)
    own = [state.method_named(GIVEN)] if state.given.method else []
    question = Question(state["m"], state["damping"], state["digits"], own)
    for item in analysis_stages(problem, question, partial(experiment.assessment, problem)):
        yield Progress(*item) if isinstance(item, Stage) else item


def steps_chart(analysis: Analysis) -> Chart:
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
        f"Steps for {analysis.digits:g} digits against restart size",
        x,
        _steps_axis([*predicted, *measured]),
        tuple(replace(layer, legend=not np.isnan(layer.y).all()) for layer in layers),
        note=f"Undamped. Dashed: theory. Counts above {analysis.run_length} may be extrapolated. "
        "No mark: no convergence.",
    )


def advised_chart(analysis: Analysis, advised: Trial) -> Chart:
    """Its run beside the plain one. A run on a model is drawn only if the data support it."""
    digits, evidence = analysis.digits, analysis.problem.evidence
    trials = [
        t
        for t in dict.fromkeys([analysis.of(0), advised])
        if t.kind != Kind.FAILED or not analysis.problem.is_model
    ]
    floor = -math.ceil(digits) - 2
    curves = {trial: np.maximum(trial.curve, 2 * floor) for trial in trials}
    lengths = [np.count_nonzero(np.minimum.accumulate(curve) > -digits) + 1 for curve in curves.values()]
    x = Axis(
        "step k", 0, max(math.ceil(1.1 * min(max(lengths), _PLAIN_SHOWN * lengths[-1])), 10), "whole", "k"
    )
    curves = {trial: curve[: int(x.high) + 1] for trial, curve in curves.items()}
    highest = np.nanmax([*np.concatenate([*curves.values()]), 0])
    lines = [
        Line(t.name, np.arange(len(curve)), curve, method_style(t.method)) for t, curve in curves.items()
    ]
    is_modelled = any(trial.kind == Kind.ESTIMATED for trial in trials) and analysis.problem.is_model
    source = "On the model, not on q" if is_modelled else "Measured"
    return Chart(
        "slowest-runs",
        "‖rₖ‖/‖r₀‖ from your start" if evidence else "The largest ‖rₖ‖/‖r₀‖ of the random starts",
        x,
        Axis("‖rₖ‖/‖r₀‖", floor, min(8, math.ceil(highest + 0.1)), "decades"),
        (level(f"{digits:g} digits", -digits, x, GUIDE, legend=False), *lines),
        note=f"{source}. The grey line is {digits:g} digits.",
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
