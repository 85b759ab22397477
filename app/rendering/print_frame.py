"""One printed plot: its layers, its axes and its colour bar."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize

from raa1_app.rendering import lettering
from raa1_app.rendering.chart import Axis, Chart, Image
from raa1_app.rendering.lettering import raised
from raa1_app.rendering.marks import mark_of
from raa1_app.rendering.print_styles import SMALL, TYPE
from raa1_app.rendering.scales import ColorScale

# In inches: about what the labels take of a plot's width. It decides only the ticks and the line breaks.
LABELS, COLOR_BAR = 0.8, 0.5


def draw_frame(axes: Axes, chart: Chart, cell: float) -> None:
    """Draw the chart with its title, for a column that is `cell` inches wide."""
    scales = [image.scale for image in chart.images if not image.categories]
    width = cell - LABELS - COLOR_BAR * bool(scales)
    _set_scale(axes, "x", chart.x, width / 0.5)
    _set_scale(axes, "y", chart.y, width / (0.28 if chart.square else 0.4))
    draw_layers(axes, chart)
    draw_title(axes, chart, cell)
    axes.tick_params(labelsize=SMALL, length=2.5, width=0.6, pad=2)
    for side in (axes.xaxis, axes.yaxis):
        side.set_zorder(-1)  # the grid goes under the first layer
    if not chart.images:
        axes.grid(color="#e6e9ee", linewidth=0.5)
    if scales:
        _draw_color_bar(axes, scales[-1], 0.09 / max(width, 1))


def draw_title(axes: Axes, chart: Chart, cell: float) -> int:
    """Returns its number of lines. It stands above a colour bar's label."""
    lines = lettering.wrapped(raised(chart.title), cell - LABELS, TYPE)
    has_bar = any(not image.categories for image in chart.images)
    axes.set_title("\n".join(lines), size=TYPE, pad=17 if has_bar else 5, y=1)
    return len(lines)


def draw_layers(axes: Axes, chart: Chart) -> None:
    """Back to front, on axes whose scales are set."""
    for order, layer in enumerate(each for each in chart.children if each.has_points):
        kind, data, _, look = mark_of(layer, chart)
        look = look | {"zorder": order, "in_layout": kind == "Labels"}
        if isinstance(layer, Image) and layer.scale.log:
            look["norm"] = LogNorm(*look.pop("clim"))
        if kind == "Curve":
            axes.plot(*data, **look)
        elif kind == "Scatter":  # a dot on the frame is drawn whole, and one outside it not at all
            x, y = data
            is_inside = chart.x.holds(x) & chart.y.holds(y)
            axes.scatter(x[is_inside], y[is_inside], clip_on=False, **look)
        elif kind == "Area":
            axes.fill_between(*data, **look)
        elif kind == "Image":
            axes.imshow(data[0], extent=data[1], aspect="auto", origin="upper", **look)
        elif kind == "QuadMesh":  # as shapes, the cells of a map would take megabytes
            axes.pcolormesh(*data, shading="flat", rasterized=True, **look)
        else:
            for label in zip(*data, strict=True):
                axes.text(*label, **look)


def _set_scale(axes: Axes, which: str, axis: Axis, room: float) -> None:
    """Set up the "x" or the "y" axis, with at most about `room` ticks."""
    if which == "x":
        side, set_scale, set_ends, turn = axes.xaxis, axes.set_xscale, axes.set_xlim, {}
    else:
        side, set_scale, set_ends, turn = axes.yaxis, axes.set_yscale, axes.set_ylim, _upright(axis.label)  # type: ignore[assignment]
    if axis.scale == "log":
        set_scale("log", nonpositive="mask")
    else:
        set_scale("linear")
    set_ends(axis.low, axis.high)
    side.set_label_text(raised(axis.label), size=TYPE, **turn)
    side.labelpad = 5 if turn else 3
    side.set_minor_locator(ticker.NullLocator())
    side.set_major_locator(_locator(axis, bins=min(max(int(room), 4), 7)))
    if axis.names:
        slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        side.set_ticks(range(1, len(axis.names) + 1), [raised(name) for name in axis.names], **slant)
    elif axis.scale == "log":
        is_modest = axis.low >= 1e-3 and axis.high <= 1e4
        side.set_major_formatter(lambda value, _: f"{value:g}" if is_modest else lettering.scientific(value))
    elif axis.scale == "decades":
        side.set_major_formatter(lambda value, _: raised(f"10^({value:z.6g})"))


def _locator(axis: Axis, bins: int) -> ticker.Locator:
    even = ticker.MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10], integer=axis.scale != "linear")
    if axis.scale != "log":
        return even
    if axis.high < 99 * axis.low:
        return ticker.LogLocator(subs=(1, 2, 5))
    powers = np.asarray(even.tick_values(math.log10(axis.low), math.log10(axis.high)))
    return ticker.FixedLocator((10.0 ** powers.clip(-307, 307)).tolist())


def _upright(label: str) -> dict[str, Any]:
    """A lone symbol is hard to know when it lies on its side."""
    return (
        {"rotation": 0, "va": "center", "ha": "right", "rotation_mode": "default"} if len(label) <= 2 else {}
    )


def _draw_color_bar(frame: Axes, scale: ColorScale, width: float) -> None:
    """`width` is a share of the frame's."""
    axes = frame.inset_axes((1 + 0.8 * width, 0, width, 1))
    norm = (LogNorm if scale.log else Normalize)(scale.low, scale.high)
    bar = axes.figure.colorbar(ScalarMappable(norm, ListedColormap(scale.colors)), cax=axes)
    bar.minorticks_off()
    bar.set_ticks([value for value, _ in scale.ticks], labels=[raised(text) for _, text in scale.ticks])
    axes.tick_params(labelsize=SMALL, length=2, width=0.6, pad=1.5)
    axes.annotate(raised(scale.label), (0, 1), (0, 6), "axes fraction", "offset points", size=TYPE)
