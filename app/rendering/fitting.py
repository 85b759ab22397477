"""Axes and colour scales that fit the data, with round ends."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from raa1.errors import InputError
from raa1.vectors import Array
from raa1_app.rendering.chart import Axis, Chart, Scale, Series
from raa1_app.rendering.palettes import stretched
from raa1_app.rendering.scales import ColorScale
from raa1_app.rendering.styles import GUIDE

LARGEST = 1e300  # an axis that reached further would overflow when it is drawn
BANDS_PER_TICK = 40
NARROWEST_SCALE = 0.002  # a map reaches the browser rounded to four decimals


def fitted_axis(label: str, *values: ArrayLike, scale: Scale = "linear", symbol: str = "") -> Axis:
    """An axis with round ends that holds all the finite values, and little more.

    Pass 0 or 1 among the values to keep that level in view. An end that is 0 gets no margin.
    """
    points = _finite(values).clip(-LARGEST, LARGEST)
    if scale == "log":
        powers = np.log10(points[points > 0].clip(1 / LARGEST))
        low, high = (math.floor(powers.min()), math.ceil(powers.max())) if powers.size else (0, 1)
        return Axis(label, 10.0**low, 10.0 ** max(high, low + 1), scale, symbol)

    least, most = (float(points.min()), float(points.max())) if points.size else (0.0, 0.0)
    span = most - least
    if span <= 1e-9 * abs(most):  # a single value
        span = abs(most) or 1.0
    step = round_step(span / 12)
    if scale != "linear":
        step = max(step, 1.0)
    margin = 0.02 * span
    bottom = 0.0 if least == 0 and scale != "decades" else least - margin
    if least > 0 and scale != "decades":
        bottom = max(bottom, 0.0)
    return Axis(label, *_widened(bottom, most + margin, step), scale, symbol)


def tightened(chart: Chart) -> Chart:
    """The chart without the empty part of its y axis. A guide, such as the level 1, holds no room open.

    An axis never grows, since a plot may have cut off a curve on purpose. A map keeps its window.
    """
    if chart.square or chart.images:
        return chart
    y = chart.y
    layers = [layer for layer in chart.children if isinstance(layer, Series) and layer.style != GUIDE]
    heights = _finite([layer.y for layer in layers]).clip(y.low, y.high)
    if not heights.size:
        return chart
    zero = [0.0] if y.low == 0 and y.scale != "decades" else []  # factors are judged by their size
    fitted = fitted_axis(y.label, heights, zero, scale=y.scale)
    low, high = max(fitted.low, y.low), min(fitted.high, y.high)
    return replace(chart, y=replace(y, low=low, high=high)) if low < high else chart


def framed(chart: Chart, zoom: Sequence[float] | None = None) -> Chart:
    """The chart as it is exported: within the edges (left, right, bottom, top), or else tightened."""
    if zoom is None:
        return tightened(chart)
    try:
        left, right, bottom, top = map(float, zoom)
    except (TypeError, ValueError):
        raise InputError("zoom must be four numbers: left, right, bottom, top.") from None
    x, y = replace(chart.x, low=left, high=right), replace(chart.y, low=bottom, high=top)
    for axis in (x, y):
        if not (0 if axis.scale == "log" else -math.inf) < axis.low < axis.high < math.inf:
            ends = "positive" if axis.scale == "log" else "finite"
            raise InputError(f"zoom must give {axis.label} two {ends} ends, the smaller first.")
    return replace(chart, x=x, y=y)


def held_still(charts: Sequence[Chart], zoom: Sequence[float] | None = None) -> list[Chart]:
    """The frames of an animation, all on the same axes."""
    fitted = [framed(chart, zoom) for chart in charts]
    return [on_common_axes(chart, fitted) for chart in fitted]


def on_common_axes(chart: Chart, frames: Sequence[Chart]) -> Chart:
    """As `with_axes_of`, but a plane whose axes have equal lengths keeps its right angles and circles."""
    wide = with_axes_of(chart, frames)
    spans = [(each.x.high - each.x.low, each.y.high - each.y.low) for each in (*frames, wide)]
    if not chart.square or not all(math.isclose(*pair) for pair in spans[:-1]) or math.isclose(*spans[-1]):
        return wide
    x, y = (
        replace(axis, low=axis.low - lack / 2, high=axis.high + lack / 2)
        for axis, lack in zip((wide.x, wide.y), max(spans[-1]) - np.array(spans[-1]), strict=True)
    )
    return replace(wide, x=x, y=y)


def with_axes_of(chart: Chart, references: Sequence[Chart]) -> Chart:
    """The chart on the smallest axes that hold those of all the references, so that they stay still.

    An axis that shows another quantity than the references do is left as it is.
    """
    return replace(
        chart,
        x=_enclosing(chart.x, [reference.x for reference in references]),
        y=_enclosing(chart.y, [reference.y for reference in references]),
    )


def fitted_scale(scale: ColorScale, values: ArrayLike) -> ColorScale:
    """The scale's colours, spread over just these values. Those below and above 1 keep their side."""
    points = _finite([values])
    if not points.size:
        return scale
    least, most = float(points.min()), float(points.max())
    # Beside a pole a few huge values would take all the colours.
    ceiling = scale.high if least < 1 else float(np.quantile(points, 0.95))
    top = max(min(most, ceiling, LARGEST), least + max(NARROWEST_SCALE, 1e-4 * least))
    step = round_step((top - least) / 5)
    low, high = _widened(least, top, step)

    # Unless the values are all above it, 1 is a multiple of the step, and so the edge of a band.
    intervals = round((high - low) / step)
    intervals_below = min(max(round((1 - low) / step), 0), intervals) if least < 1 else 0
    split = round((1 - scale.low) / (scale.high - scale.low) * len(scale.colors))
    below, above = scale.colors[:split], scale.colors[split:]
    # The colours next to 1 mean "about 1", so a scale that stops short of 1 leaves them out.
    if high < 1:
        below = below[: -len(below) // 8]
    if low > 1:
        above = above[len(above) // 8 :]
    colors = (
        *stretched(below, BANDS_PER_TICK * intervals_below),
        *stretched(above, BANDS_PER_TICK * (intervals - intervals_below)),
    )

    names = dict(scale.ticks)
    marks = [_tidy(low + i * step) for i in range(intervals + 1)]
    ticks = [(mark, names[1] if mark == 1 and 1 in names else f"{mark:.6g}") for mark in marks]
    if most > high:
        ticks[-1] = (high, f"≥ {high:.6g}")
    return ColorScale(scale.label, low, high, colors, tuple(ticks))


def round_step(least: float) -> float:
    """The smallest of …, 0.1, 0.2, 0.5, 1, 2, … that is at least this large."""
    power = 10.0 ** math.floor(math.log10(max(least, 1 / LARGEST)))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least * (1 - 1e-9))


def _finite(values: Sequence[ArrayLike]) -> Array:
    points = np.concatenate([np.empty(0), *(np.asarray(each, dtype=float).ravel() for each in values)])
    return points[np.isfinite(points)]


def _widened(low: float, high: float, step: float) -> tuple[float, float]:
    """The nearest multiples of the step that enclose both."""
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return _tidy(first * step), _tidy(max(last, first + 1) * step)


def _tidy(value: float) -> float:
    """0.3, not 0.30000000000000004."""
    return float(f"{value:.14g}")


def _enclosing(axis: Axis, others: Sequence[Axis]) -> Axis:
    alike = [other for other in others if (other.label, other.scale) == (axis.label, axis.scale)]
    if not alike:
        return axis
    return replace(axis, low=min(other.low for other in alike), high=max(other.high for other in alike))
