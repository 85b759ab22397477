"""Runs that Python code holds, as ‖r_k‖ against k."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import get_args

import numpy as np

from raa1 import Run
from raa1.analysis.comparison import Comparison
from raa1.methods import Method
from raa1.vectors import Array
from raa1_app.plots.history import MOST_POINTS, norm_axes
from raa1_app.rendering.chart import Axis, Chart, Dots, Line, Series, level
from raa1_app.rendering.fitting import fitted_axis
from raa1_app.rendering.styles import GUIDE, RESTARTED, Marker, Style, distinct_styles

_TITLE = "Measured ‖rₖ‖/‖r₀‖"
_MARKERS = 7  # along a curve that has too many points to mark them all
_SLOWEST_SHOWN = 2.5  # times the median count, beyond which a run would squash the others


def run_chart(run: Run) -> Chart:
    k = np.arange(run.log_norms.shape[1])
    first, *others = _decades(run)
    lines = [Line("other starts", k, others, RESTARTED.faint())] if others else []
    lines.append(Line("first start", k, first, RESTARTED, legend=bool(others)))
    return Chart("run", _TITLE, *norm_axes(lines, int(k[-1])), tuple(lines))


def comparison_chart(comparison: Comparison) -> Chart:
    """Down to the tolerance, which each curve crosses at its count of steps."""
    curves, floor = [_decades(each.run)[0] for each in comparison.assessments], -comparison.digits - 1
    counts = [count for count, curve in zip(comparison.steps, curves, strict=True) if count < len(curve)]
    last = min(max(counts), _SLOWEST_SHOWN * np.median(counts)) if counts else max(map(len, curves)) - 1
    x = fitted_axis("step k", [0, max(last, 4)], scale="whole", symbol="k")
    layers: list[Series] = [level("tolerance", -comparison.digits, x, replace(GUIDE, dash="dashed"))]
    styles, top = marked_styles(comparison.methods), 0.0
    for place, (label, curve, style) in enumerate(zip(comparison.labels, curves, styles, strict=True)):
        # An exact finish leaves through the bottom of the frame.
        shown = np.where(curve == -np.inf, floor - 1, curve)[: int(x.high) + 1]
        end = np.argmax(shown < floor) or np.count_nonzero(~np.isnan(shown)) - 1
        k = np.unique(np.linspace(0, end, 4 * MOST_POINTS).round().astype(int))
        layers += marked_line(label, k, shown[k], style, (place + 0.5) / len(curves))
        if comparison.steps[place] < math.inf:
            top = max(top, shown[k].max())
    y = Axis("‖rₖ‖/‖r₀‖", floor, math.ceil(top + 0.5), "decades")
    return Chart("methods", _TITLE, x, y, tuple(layers), note="All from the same start.")


def marked_styles(methods: Sequence[Method]) -> list[Style]:
    """Eight differ by their markers alone, and so in grey too."""
    marks = [(shape, is_hollow) for is_hollow in (False, True) for shape in get_args(Marker)]
    return [
        replace(style, marker=shape, hollow=is_hollow, size=6.5, marked=True)
        for style, (shape, is_hollow) in zip(distinct_styles(methods), cycle(marks))
    ]


def marked_line(name: str, x: Array, y: Array, style: Style, offset: float = 0.0) -> list[Series]:
    """The `offset`, from 0 to 1, staggers the markers of curves that lie on one another."""
    at = np.flatnonzero(np.isfinite(y))
    if len(at) > 2 * _MARKERS:
        at = at[((np.arange(_MARKERS) + offset) / _MARKERS * len(at)).astype(int)]
    return [Line(name, x, y, style), Dots(f"{name}, markers", x[at], y[at], style, legend=False)]


@np.errstate(invalid="ignore")
def _decades(run: Run) -> Array:
    return (run.log_norms - run.log_norms[:, :1]) / np.log(10)
