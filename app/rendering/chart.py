"""A chart as plain data. The browser, the printed figure and the CSV are all made from it."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np
from contourpy import contour_generator
from numpy.typing import ArrayLike

from raa1.vectors import Array
from raa1.wording import VISIBLE
from raa1_app.rendering.nodes import Node
from raa1_app.rendering.scales import ColorScale
from raa1_app.rendering.styles import Style
from raa1_app.state.settings import Box

Scale = Literal["linear", "whole", "log", "decades"]


@dataclass(frozen=True)
class Axis:
    """On a "decades" axis the data and the ends are log₁₀ values, so 1e-5000 can be drawn."""

    label: str
    low: float
    high: float
    scale: Scale = "linear"
    symbol: str = ""  # a short label for read-offs
    names: tuple[str, ...] = ()  # of the places 1, 2, …, in place of numbers

    def holds(self, values: Array) -> Array:
        return (self.low <= values) & (values <= self.high)


@dataclass(frozen=True, eq=False)
class Series(Node):
    """Points (x, y). Each row of a 2-D `y` is a curve over the same `x`. NaN leaves a gap."""

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Style
    legend: bool = True
    _: KW_ONLY
    print_name: str = ""  # for a legend in print, if `name` speaks to the visitor
    uncertainty: Array | None = None  # of each y of a single curve

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", np.atleast_1d(np.asarray(self.x, dtype=float)))
        object.__setattr__(self, "y", np.atleast_1d(np.asarray(self.y, dtype=float)))

    @property
    def has_points(self) -> bool:
        return bool((np.isfinite(self.x) & np.isfinite(self.y)).any())


class Line(Series):
    pass


class Dots(Series):
    pass


class Band(Series):
    """The area between two curves: `y` has a row for the lower and one for the upper. See `band`."""

    @property
    def has_points(self) -> bool:
        return bool((~np.isnan(self.y)).all(axis=0).any())


class Handle(Series):
    """The one dot that the visitor moves: see `Chart.picks`."""


@dataclass(frozen=True, eq=False)
class Labels(Series):
    """`texts[i]` just above and right of (x[i], y[i])."""

    legend: bool = False
    texts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Image(Node):
    """`values[j, i]` belongs to the i-th x and the j-th y of `grid(box, ...)`. NaN is left blank."""

    name: str
    values: Array
    box: Box
    scale: ColorScale
    categories: tuple[str, ...] = ()  # if given, the values are indices into it
    # Where the cells are evenly spaced only on a logarithmic axis, or have rounded values: their x and y.
    places: tuple[Array, Array] | None = None
    remarks: tuple[str, ...] = ()  # on how sure a cell is, or why it is missing
    remark_of: Array | None = None  # for each cell, an index into `remarks`
    # Of the quantity to a value, in a read-off: "≥" for a lower bound. A tuple has one for each remark.
    relation: str | tuple[str, ...] = "="
    uncertainty: Array | None = None  # of each value

    @property
    def x(self) -> Array:
        return self.places[0] if self.places else grid(self.box, self.values.shape[1])[0].ravel()

    @property
    def y(self) -> Array:
        return self.places[1] if self.places else grid(self.box, len(self.values))[1].ravel()

    @property
    def has_points(self) -> bool:
        return bool(self.values.size)

    @property
    def category_colors(self) -> tuple[str, ...]:
        colors, low, high = self.scale.colors, self.scale.low, self.scale.high
        bands = (np.arange(len(self.categories)) - low) / (high - low) * len(colors)
        return tuple(colors[band] for band in np.clip(bands.astype(int), 0, len(colors) - 1))


@dataclass(frozen=True)
class Picks:
    """What a click or drag on the chart changes: a key for each axis, and fixed changes too."""

    x: str | None
    y: str | None
    bounds: Box
    also: tuple[tuple[str, Any], ...] = ()
    snaps: bool = False  # to the cells of the chart's image, which has `places`
    choices: tuple[tuple[float, int], ...] = ()  # places across, each with the value that it gives `x`


@dataclass(frozen=True)
class Player:
    """Buttons that take the setting `key` from 0 to `last`, and a box for the switch `follow_key`."""

    key: str
    step: int
    last: int
    follow_key: str
    follow_label: str
    follows: bool


@dataclass(frozen=True, eq=False)
class Chart(Node):
    name: str  # also the stem of a downloaded file
    title: str
    x: Axis
    y: Axis
    children: tuple[Series | Image, ...]  # back to front; names differ within a chart
    note: str = ""
    help: str = ""  # explains the symbols, on hover, focus or tap of the title
    square: bool = False
    picks: Picks | None = None
    zoom: str | None = None  # the key of the Window that zooming changes, or of two Intervals, with a comma
    unzoomed: tuple[tuple[str, Any], ...] = ()  # what a reset gives those keys, if not their defaults
    player: Player | None = None
    roomy_y: tuple[float, float] | None = None  # the y axis widens to this, once, if a drag outgrows it
    hint: str = ""  # how to use `picks`; it stands before the note wherever they work
    # Settings that were left to the problem, with their values. Controls cannot afford to compute them.
    implied: tuple[tuple[str, str], ...] = ()

    @property
    def images(self) -> list[Image]:
        return [layer for layer in self.children if isinstance(layer, Image)]


def visible(uncertainty: ArrayLike) -> Array | None:
    """For a layer: 0 where four decimals hide it, and None if they hide it all."""
    sizes = np.atleast_1d(uncertainty)
    shows = (sizes > VISIBLE) & np.isfinite(sizes)
    return np.where(shows, sizes, 0) if shows.any() else None


def level(name: str, value: float, x: Axis, style: Style, *, legend: bool = True) -> Line:
    """A horizontal line across the chart."""
    return Line(name, [x.low, x.high], [value, value], style, legend)


def band(
    name: str, x: ArrayLike | Axis, lower: ArrayLike, upper: ArrayLike, style: Style, *, legend: bool = True
) -> Band:
    """Each edge is a curve over `x` or a level, and may be infinite. An Axis stands for its two ends."""
    across = np.asarray([x.low, x.high] if isinstance(x, Axis) else x, dtype=float)
    edges = [np.broadcast_to(edge, across.shape) for edge in (lower, upper)]
    return Band(name, across, np.array(edges), style, legend)


def grid(box: Box, size: int, rows: int | None = None) -> tuple[Array, Array]:
    """A row of x and a column of y, edges included, which broadcast to an image."""
    # Rounding puts a point that should be 0 or 1 exactly there.
    x, y = np.linspace(*box[:2], size).round(14), np.linspace(*box[2:], rows or size).round(14)
    return x[None, :], y[:, None]


def contour(name: str, image: Image, value: float, style: Style, *, legend: bool = True) -> Line:
    lines: Any = contour_generator(image.x, image.y, image.values, line_type="ChunkCombinedNan")
    points = lines.lines(value)[0][0]
    across, up = np.empty((2, 0)) if points is None else points.T
    return Line(name, across, up, style, legend)
