"""A chart's layers as the numbers and options that draw them. Print needs no HoloViews, a slow import."""

from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.colors import ListedColormap

from raa1.vectors import Array
from raa1_app.rendering.chart import Axis, Band, Chart, Image, Labels, Line, Series
from raa1_app.rendering.lettering import raised
from raa1_app.rendering.print_styles import SMALL, line_look, marker_look
from raa1_app.rendering.styles import BAND_ALPHA

VAST = 1e100  # larger numbers overflow when they are drawn
_BOKEH_DASHES = {"longdash": [12, 4]}  # Bokeh knows the others by name


class Mark(NamedTuple):
    kind: Literal["Curve", "Scatter", "Area", "Labels", "Image", "QuadMesh"]  # as HoloViews names it
    data: tuple[Any, ...]
    bokeh: dict[str, Any]
    matplotlib: dict[str, Any]


def mark_of(layer: Series | Image, chart: Chart) -> Mark:
    if isinstance(layer, Image):
        return _image(layer, chart.x, chart.y)
    if isinstance(layer, Band):
        return _band(layer, chart.y)
    if isinstance(layer, Labels):
        return _labels(layer, chart.x, chart.y)
    return _line(layer) if isinstance(layer, Line) else _dots(layer)


def _line(line: Line) -> Mark:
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
    return Mark("Curve", (across, up), bokeh, line_look(style))


def _dots(dots: Series) -> Mark:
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
    return Mark("Scatter", points, bokeh, matplotlib)


def _band(band: Band, axis: Axis) -> Mark:
    """An edge that is infinite, or nearly so, is drawn far outside the frame."""
    margin = 1e4 * (axis.high - axis.low)
    floor = axis.low / 1e9 if axis.scale == "log" else axis.low - margin
    lower, upper = np.clip(band.y, floor, axis.high + margin)
    color, alpha = band.style.color[0], BAND_ALPHA * band.style.alpha
    bokeh = {"color": color, "alpha": alpha, "line_width": 0}
    matplotlib = {"facecolor": color, "alpha": alpha, "linewidth": 0}
    return Mark("Area", (_drawable(band.x), lower, upper), bokeh, matplotlib)


def _labels(labels: Labels, x: Axis, y: Axis) -> Mark:
    across, up = np.asarray(labels.x), np.asarray(labels.y)
    is_inside = x.holds(across) & y.holds(up)
    texts = np.array([f" {raised(text)}" for text in labels.texts])
    columns = across[is_inside], up[is_inside], texts[is_inside]
    color = labels.style.color[0]
    bokeh = {"text_color": color, "text_font_size": "12px", "text_align": "left", "text_baseline": "bottom"}
    matplotlib = {"color": color, "size": SMALL, "horizontalalignment": "left", "verticalalignment": "bottom"}
    return Mark("Labels", columns, bokeh, matplotlib)


def _image(image: Image, x: Axis, y: Axis) -> Mark:
    colors, ends = image.scale.colors, (image.scale.low, image.scale.high)
    if image.categories:
        colors, ends = image.category_colors, (-0.5, len(image.categories) - 0.5)
    bokeh = {"clim": ends, "cmap": list(colors), "tools": ["hover"]}
    matplotlib = {"clim": ends, "cmap": ListedColormap(colors)}
    values = np.clip(image.values.astype(float), -VAST, VAST)
    is_even = all(np.allclose(gaps, gaps[0], rtol=1e-3, atol=0) for gaps in map(np.diff, (image.x, image.y)))
    if not is_even or "log" in (x.scale, y.scale):
        return Mark("QuadMesh", (_edges(image.x, x), _edges(image.y, y), values), bokeh, matplotlib)

    # The box runs through the centres of the outer pixels.
    left, right, bottom, top = image.box
    rows, columns = values.shape
    dx, dy = (right - left) / (columns - 1) / 2, (top - bottom) / (rows - 1) / 2
    edges = (left - dx, right + dx, bottom - dy, top + dy)
    return Mark("Image", (values[::-1], edges), bokeh, matplotlib | {"interpolation": "nearest"})


def _edges(centres: Array, axis: Axis) -> Array:
    """Of the cells: halfway between their centres, as the axis shows them."""
    places = np.log(centres) if axis.scale == "log" else centres
    padded = np.pad(places.astype(float), 1, "reflect", reflect_type="odd")
    halfway = (padded[:-1] + padded[1:]) / 2
    return np.exp(halfway) if axis.scale == "log" else halfway


def _drawable(values: Any) -> Array:
    """An infinity stays, and both back ends leave a gap for it."""
    return np.where(np.isfinite(values), np.clip(values, -VAST, VAST), values)
