"""How the runs go, step by step: ϱ_k or ‖r_k‖ against k."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raa1 import Run
from raa1.analysis.factor import Factor
from raa1.methods import Method
from raa1.methods.fixed_point import FixedPointMethod
from raa1.vectors import Array
from raa1.wording import counted
from raa1_app.experiments import experiment
from raa1_app.plots.pins import pin_differences, pinned
from raa1_app.rendering.chart import Axis, Chart, Line, Series, band
from raa1_app.rendering.fitting import fitted_axis, round_step
from raa1_app.rendering.prose import finish_text, opening
from raa1_app.rendering.styles import GUIDE, Style, distinct_styles
from raa1_app.state import PLAIN, State

MOST_POINTS = 1000  # of a curve; a longer run is sampled
MOST_DIGITS = 32  # that the axis of norms spans. Zooming out shows the rest.
_ROUNDING_DIGITS = 16
_FINEST_STEP = 0.05  # of the ends of a fitted axis of factors
_FACTOR_TOPS = (0.1, 0.25, 0.5, 0.75, 1.08, 1.5, 2.25, 3.25, 4.5)
_HELP = {
    "factor": "ϱₖ is what a step has multiplied the residual by, on average, over the first k steps. "
    "It tends to the factor ϱ. Lower is faster, and below 1 the run converges.",
    "norm": "‖rₖ‖ is the length of the residual after k steps. A steeper fall is a faster run.",
}


def history(
    state: State,
    methods: Sequence[Method] = (),
    name: str = "history",
    *,
    with_theory: bool = True,
) -> Chart:
    """By default, of the plain iteration and the state's method."""
    methods = methods or list(dict.fromkeys([PLAIN, state.method]))
    as_norms, is_list = state["curve"] == "norm", name == "methods"
    compared, styles = experiment.comparison(state, methods), distinct_styles(methods)
    # Only a list can hold methods that differ in nothing but their damping, or in nothing at all.
    labels = compared.labels if is_list else [method.label for method in methods]
    bounds = [experiment.worst(state, method) for method in compared.methods] if with_theory else []

    faint, thick = [], []
    for each, label, style in zip(compared.assessments, labels, styles, strict=True):
        k, curves = _curves(each.run, as_norms)
        faint.append(Line(f"{label}, random starts", k, curves[1:], style.faint(), legend=False))
        thick.append(Line(label, k, curves[0], style))
    ghosts = _ghosts(state, methods, styles, as_norms, is_list)
    theory = [
        layer
        for line, worst in zip(thick, bounds, strict=False)
        for layer in _theory(state, line, worst, as_norms)
    ]

    if as_norms and is_list and not experiment.problem(state).is_linear:
        # These runs end early, and a stalled one, or GMRES below rounding level, would squash them.
        x, y = norm_axes([*thick, *ghosts], state["steps"], _ROUNDING_DIGITS)
        if falling := [line for line in [*thick, *ghosts] if (np.asarray(line.y) < -1).any()]:
            x, _ = norm_axes(falling, state["steps"], _ROUNDING_DIGITS)
    elif as_norms:
        x, y = norm_axes([*thick, *ghosts], state["steps"])
    else:
        x = _step_axis([*thick, *ghosts, *faint], state["steps"])
        levels = [worst.low for worst in bounds]
        # A guarantee far above every run would flatten the curves, so its band may run off the top.
        levels += [min(worst.high, 1.25 * np.fmax(worst.low, 0.8)) for worst in bounds]
        y = factor_axis("ϱₖ", np.nanmax([0, *levels, *(_late_top(line) for line in [*thick, *ghosts])]))
    no_change = Line("no progress", [0, state["steps"]], [0, 0] if as_norms else [1, 1], GUIDE, legend=False)
    return Chart(
        name,
        "Measured ‖rₖ‖/‖r₀‖" if as_norms else "Measured ϱₖ = (‖rₖ‖/‖r₀‖)^(1/k)",
        x,
        y,
        (no_change, *theory, *faint, *ghosts, *thick),
        note=_note(state, compared.methods, bounds),
        help=_HELP[state["curve"]],
        implied=tuple(
            (key, f"{fitted.settings[key]:.4g}")
            for method, fitted in zip(methods, compared.methods, strict=True)
            for key, value in method.settings.items()
            if value is None
        ),
    )


def close_up(chart: Chart) -> Chart:
    """A chart of ϱₖ with its axis fitted to the curves, in steps coarse enough that a small move keeps it."""
    if chart.y.scale != "linear":
        return chart
    late, early = [], []
    for layer in chart.children:
        if isinstance(layer, Series) and layer.style != GUIDE:
            heights = np.atleast_2d(layer.y)
            late.append(heights[:, heights.shape[1] // 10 :].ravel())
            early.append(heights.ravel() if layer.legend else late[-1])
    settled, every = (np.concatenate(each).clip(0, chart.y.high) for each in (late, early))
    if np.isnan(settled).all():
        return chart
    least, most = np.nanmin(settled), np.nanmax(settled)
    # The first steps may lie far from the rest, so they may widen the axis only by its own length.
    span = max(most - least, _FINEST_STEP)
    least, most = max(np.nanmin(every), least - span), min(np.nanmax(every), most + span)
    step = max(round_step((most - least) / 8), _FINEST_STEP)
    low, high = step * math.floor(least / step - 0.1), step * math.ceil(most / step + 0.1)
    fitted = replace(chart.y, low=round(max(low, 0.0), 10), high=round(high, 10))
    return replace(chart, y=fitted, roomy_y=(0.0, max(chart.y.high, 1.08)))


def factor_axis(label: str, largest: float) -> Axis:
    """From 0 to one of a few heights, so that it seldom moves."""
    if not largest > 0:
        largest = 1.0
    top = next((top for top in _FACTOR_TOPS if largest < 0.93 * top), None)
    return Axis(label, 0, top or 2 ** math.ceil(math.log2(1.1 * min(largest, 1e300))))


def _curves(run: Run, as_norms: bool) -> tuple[Array, Array]:
    steps = run.log_norms.shape[1] - 1
    k = np.arange(0 if as_norms else 1, steps + 1, math.ceil(steps / MOST_POINTS))
    return k, run.log_norms[:, k] / np.log(10) if as_norms else run.root_factors[:, k - 1]


def _ghosts(
    state: State, methods: Sequence[Method], styles: Sequence[Style], as_norms: bool, is_list: bool
) -> list[Line]:
    if (other := pinned(state)) is None:
        return []
    ghosts: list[Line] = []
    unmatched = list(other.methods)
    for own, style in zip(methods, styles, strict=True):
        method = next((each for each in unmatched if each.name == own.name), own)
        if method in unmatched:
            unmatched.remove(method)
        if not is_list:
            method = PLAIN if own == PLAIN else other.method
        k, curves = _curves(experiment.run(other, method), as_norms)
        apart = pin_differences(state) if own == methods[-1] else ""
        label = f"{method.label}, pinned: {apart}" if apart else f"{method.label}, pinned"
        if label in [ghost.name for ghost in ghosts]:
            continue
        in_print = f"{method.label}, {apart or 'reference'}"
        ghosts.append(Line(label, k, curves[0], style.ghost(), print_name=in_print))
    return ghosts


def _theory(state: State, run: Line, worst: Factor, as_norms: bool) -> list[Series]:
    """A dashed line at a known worst case, or a band across its bracket. On norms, these are slopes."""
    if math.isnan(worst.high):
        return []
    ends, style = np.array([0, state["steps"]]), run.style
    low, high = (_heights(factor, ends, as_norms) for factor in (worst.low, worst.high))
    name = "ρ(M)" if run.name == PLAIN.label else f"worst {run.name}"
    if worst.is_one_number or math.isnan(worst.low):
        return [Line(f"{name} ({worst.standing})", ends, high, style.theory())]
    return [
        band(f"{name} ({worst.standing})", ends, np.nan_to_num(low, nan=-np.inf), high, style),
        Line(f"{name}, upper end", ends, high, style.theory(), legend=False),
    ]


def _heights(factor: float, k: Array, as_norms: bool) -> Array:
    if not as_norms:
        return np.full(len(k), factor)
    return k * math.log10(factor) if factor else np.full(len(k), np.nan)


def _late_top(line: Line) -> float:
    """The highest value after the first tenth of the run, since a non-normal M has a large transient."""
    heights = np.asarray(line.y)
    heights = heights[heights > 0]
    return float(heights[len(heights) // 10 :].max(initial=0))


def _step_axis(lines: Sequence[Line], steps: int) -> Axis:
    """Up to where the last curve ends, as those of a nonlinear problem do."""
    last = max(
        np.asarray(line.x)[np.isfinite(np.atleast_2d(line.y)).any(axis=0)].max(initial=1) for line in lines
    )
    return Axis("step k", 0, _rounded_up(last, steps), "whole", "k")


def norm_axes(lines: Sequence[Line], steps: int, digits: int = MOST_DIGITS) -> tuple[Axis, Axis]:
    in_view = [
        Line("", line.x, np.where(abs(np.asarray(line.y)) <= digits, line.y, np.nan), GUIDE) for line in lines
    ]
    heights = [line.y for line in in_view]
    finishes = any(np.isneginf(np.asarray(line.y)).any() for line in lines)
    return _step_axis(in_view, steps), fitted_axis(
        "‖rₖ‖/‖r₀‖", *heights, [-8 if finishes else -1], scale="decades"
    )


def _rounded_up(last: float, steps: int) -> float:
    unit = max(round_step(last / 6), 1)
    return min(unit * math.ceil((last + 1) / unit), steps)


def _note(state: State, methods: Sequence[Method], bounds: Sequence[Factor]) -> str:
    notes = []
    if any(not math.isnan(bound.high) for bound in bounds):
        notes.append("Dashed: theory, as a slope." if state["curve"] == "norm" else "Dashed: theory.")
    if state["starts"]:
        notes.append(f"Faint: {counted(state['starts'], 'more random start')}.")
    for method in methods:
        if (run := experiment.run(state, method)).finish_step[0] >= 0:
            name = "The plain iteration" if method == PLAIN else opening(method.label)
            notes.append(f"{name} {finish_text(run)}.")
    if not experiment.problem(state).is_linear:
        notes.append(nonlinear_note(methods))
    return " ".join(notes)


def nonlinear_note(methods: Sequence[Method]) -> str:
    if all(isinstance(method, FixedPointMethod) for method in methods):
        return "A curve ends where it reaches rounding level."
    return "Curves end at rounding level, but GMRES runs on the linearised problem."
