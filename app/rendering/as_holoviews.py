"""A chart as a HoloViews overlay, styled for both Bokeh and Matplotlib."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.bokeh  # each import registers a back end, without the display of hv.extension
import holoviews.plotting.mpl
import numpy as np
from bokeh.models import FixedTicker
from matplotlib.colors import ListedColormap

from raa1_app.rendering.chart import Array, Axis, Band, Chart, Image, Labels, Line, Series
from raa1_app.rendering.lettering import raised
from raa1_app.rendering.print_styles import SMALL, line_look, marker_look
from raa1_app.rendering.styles import BAND_ALPHA

VAST = 1e100  # larger numbers overflow when they are drawn
_BOKEH_DASHES = {"longdash": [12, 4]}  # Bokeh knows the others by name


class _Styled(NamedTuple):
    element: Any
    bokeh: dict[str, Any]
    matplotlib: dict[str, Any]


def as_holoviews(chart: Chart) -> hv.Overlay:
    """One element for each layer that has something to draw, labelled with the layer's name."""
    bokeh_frame, matplotlib_frame = _frames(chart)
    elements = []
    for layer in chart.children:
        if not layer.has_points:
            continue
        element, bokeh, matplotlib = _styled(layer, chart)
        in_legend = {"show_legend": isinstance(layer, Series) and layer.legend}
        # The elements carry the frame's options too, because `*` makes a new overlay of them.
        element.opts(backend="bokeh", **(bokeh_frame | in_legend | bokeh))
        if element.get_dimension(layer.name):  # the Matplotlib backend would label it with that column
            in_legend = {"show_legend": False}
        element.opts(backend="matplotlib", **(matplotlib_frame | in_legend | matplotlib))
        elements.append(element)
    overlay = hv.Overlay(elements)
    overlay.opts(backend="bokeh", show_legend=True, legend_position="right", **bokeh_frame)
    overlay.opts(backend="matplotlib", show_legend=True, legend_position="best", **matplotlib_frame)
    return overlay


def as_holomap(frames: Mapping[tuple[Any, ...], Chart], labels: Mapping[str, str]) -> hv.HoloMap:
    """`labels` names each part of a frame's key."""
    dimensions = [hv.Dimension(key, label=label) for key, label in labels.items()]
    return hv.HoloMap({key: as_holoviews(chart) for key, chart in frames.items()}, dimensions, sort=False)


def _frames(chart: Chart) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options for the axes and the size, in Bokeh's words and in Matplotlib's."""
    shared = {
        "title": raised(chart.title).replace("{", "{{").replace("}", "}}"),  # it is a format string
        "logx": chart.x.scale == "log",
        "logy": chart.y.scale == "log",
        "show_grid": not chart.images,
    }
    bokeh = {"frame_width": 320 if chart.square else 480, "frame_height": 320}
    matplotlib = {
        "aspect": "square" if chart.square else 1.5,
        "fig_inches": 5.5,
        "fontsize": {"title": 10, "labels": 10, "ticks": 9, "legend": 8},
    }
    return shared | bokeh, shared | matplotlib


def _dimension(axis: Axis) -> hv.Dimension:
    name, label = raised(axis.symbol or axis.label), raised(axis.label)
    if axis.scale == "decades":
        name, label = f"log₁₀ {name}", f"log₁₀ {label}"
    return hv.Dimension(name, label=label, range=(axis.low, axis.high))


def _styled(layer: Series | Image, chart: Chart) -> _Styled:
    x, y = _dimension(chart.x), _dimension(chart.y)
    if y.name == x.name or y.label == x.label:  # HoloViews would take them for one
        y = y.clone(f"{y.name} (up)", label=f"{y.label} ")
    if isinstance(layer, Image):
        return _image(layer, x, y, is_even="log" not in (chart.x.scale, chart.y.scale))
    if isinstance(layer, Band):
        return _band(layer, x, y, chart.y)
    if isinstance(layer, Labels):
        return _labels(layer, x, y)
    if isinstance(layer, Line):
        return _line(layer, x, y)
    return _dots(layer, x, y)


def _line(line: Line, x: hv.Dimension, y: hv.Dimension) -> _Styled:
    """Many curves are one element, with a row of NaN between each and the next."""
    curves = np.atleast_2d(_drawable(line.y))
    gaps = np.full((len(curves), 1), np.nan)
    across = np.tile(np.append(_drawable(line.x), np.nan), len(curves))[:-1]
    up = np.hstack([curves, gaps]).ravel()[:-1]
    style = line.style
    bokeh = {
        "color": style.color[0],
        "line_dash": _BOKEH_DASHES.get(style.dash, style.dash),
        "line_width": style.width,
        "alpha": style.alpha,
    }
    return _Styled(hv.Curve((across, up), [x], [y], label=line.name), bokeh, line_look(style))


def _dots(dots: Series, x: hv.Dimension, y: hv.Dimension) -> _Styled:
    rows = np.atleast_2d(_drawable(dots.y))
    points = np.tile(_drawable(dots.x), len(rows)), rows.ravel()
    style, look = dots.style, marker_look(dots.style)
    bokeh = {
        "marker": style.marker,
        "size": style.size,
        "color": style.color[0],
        "line_color": look["markeredgecolor"],
        "line_alpha": style.alpha,
        "fill_alpha": 0 if style.hollow else style.alpha,
    }
    matplotlib = {
        "marker": look["marker"],
        "s": look["markersize"] ** 2,
        "facecolors": look["markerfacecolor"],
        "edgecolors": look["markeredgecolor"],
        "linewidth": look["markeredgewidth"],
        "alpha": style.alpha,
    }
    return _Styled(hv.Scatter(points, [x], [y], label=dots.name), bokeh, matplotlib)


def _band(band: Band, x: hv.Dimension, y: hv.Dimension, axis: Axis) -> _Styled:
    """An edge that is infinite, or nearly so, is drawn far outside the frame."""
    margin = 1e4 * (axis.high - axis.low)
    floor = axis.low / 1e9 if axis.scale == "log" else axis.low - margin
    lower, upper = np.clip(band.y, floor, axis.high + margin)
    top = y.clone(f"upper {y.name}", label=f"upper {y.label}")
    area = hv.Area((_drawable(band.x), lower, upper), [x], [y, top], label=band.name)
    fill = {"color": band.style.color[0], "alpha": BAND_ALPHA * band.style.alpha}
    return _Styled(area, fill | {"line_width": 0}, fill | {"linewidth": 0})


def _labels(labels: Labels, x: hv.Dimension, y: hv.Dimension) -> _Styled:
    across, up = np.asarray(labels.x), np.asarray(labels.y)
    is_inside = (x.range[0] <= across) & (across <= x.range[1]) & (y.range[0] <= up) & (up <= y.range[1])
    texts = np.array([f" {raised(text)}" for text in labels.texts])
    columns = across[is_inside], up[is_inside], texts[is_inside]
    color = labels.style.color[0]
    bokeh = {"text_color": color, "text_font_size": "12px", "text_align": "left", "text_baseline": "bottom"}
    matplotlib = {"color": color, "size": SMALL, "horizontalalignment": "left", "verticalalignment": "bottom"}
    return _Styled(hv.Labels(columns, [x, y], "text", label=labels.name), bokeh, matplotlib)


def _image(image: Image, x: hv.Dimension, y: hv.Dimension, *, is_even: bool) -> _Styled:
    if image.categories:
        colors, low, high = image.category_colors, -0.5, len(image.categories) - 0.5
        ticks = list(enumerate(image.categories))
    else:
        colors, low, high = image.scale.colors, image.scale.low, image.scale.high
        ticks = [(value, raised(text)) for value, text in image.scale.ticks]  # type: ignore[misc]

    # The box runs through the centres of the outer pixels.
    left, right, bottom, top = image.box
    rows, columns = image.values.shape
    dx, dy = (right - left) / (columns - 1) / 2, (top - bottom) / (rows - 1) / 2
    bounds = (left - dx, bottom - dy, right + dx, top + dy)
    values = np.clip(image.values[::-1].astype(float), -VAST, VAST)
    value = hv.Dimension(raised(image.name), label=raised(image.scale.label or image.name))
    element = hv.Image(values, [x, y], [value], bounds=bounds, label=image.name)
    if not is_even:
        element = hv.QuadMesh((image.x, image.y, values[::-1]), [x, y], [value], label=image.name)

    shared = {"clim": (low, high), "colorbar": len(image.categories) != 1}
    bar = {"ticker": FixedTicker(ticks=[place for place, _ in ticks]), "major_label_overrides": dict(ticks)}
    bokeh = {"cmap": list(colors), "colorbar_opts": bar, "tools": ["hover"]}
    matplotlib = {"cmap": ListedColormap(colors), "cbar_ticks": ticks}
    if is_even:
        matplotlib["interpolation"] = "nearest"
    return _Styled(element, shared | bokeh, shared | matplotlib)


def _drawable(values: Any) -> Array:
    """An infinity stays, and both back ends leave a gap for it."""
    return np.where(np.isfinite(values), np.clip(values, -VAST, VAST), values)
