"""Charts as a figure for print, drawn by HoloViews with Matplotlib. It needs no display."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Sequence
from itertools import islice
from typing import Any

import holoviews as hv
import matplotlib as mpl
import numpy as np
from holoviews.plotting.mpl import MPLRenderer
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from raa1.errors import InputError
from raa1_app.rendering import lettering
from raa1_app.rendering.chart import Axis, Band, Chart, Image, Labels, Line, Series
from raa1_app.rendering.lettering import raised, wrapped
from raa1_app.rendering.styles import BAND_ALPHA, INK, ColorScale, Style

KINDS = ("pdf", "svg", "png")

# Type sizes are in points, and the page is measured in inches.
TYPE, SMALL, HEADING = 8.0, 7.0, 10.0
PAGE_WIDTH, LONE_WIDTH = 7.4, 4.6
LEFT, RIGHT, BELOW, GAP = 0.66, 0.16, 0.42, 0.12
COLOR_BAR = 0.26  # with its label, but not the text of its ticks
LEGEND_KEY = 0.5  # a legend's sample, and the space around it
POINTS_PER_PIXEL = 0.6  # styles are sized for a screen

_MUTED = "#4a5464"
_DASHES = {"solid": "-", "dashed": "--", "dotted": ":", "dashdot": "-.", "longdash": (0, (6, 2))}
_MARKERS = {"circle": "o", "triangle": "^", "square": "s", "diamond": "d"}
_SETTINGS: Any = {
    "font.family": lettering.FONT,
    "font.size": TYPE,
    "text.parse_math": False,
    "text.usetex": False,
    "text.color": INK[0],
    "axes.linewidth": 0.6,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "raa1",  # with no date either, the same charts give the same bytes
}
_NO_DATE: Any = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}

Entry = tuple[str, Style, bool]  # of a legend: its text, its style, and whether it is a line


def render(
    charts: Sequence[Chart], kind: str, *, columns: int | Sequence[int] = 2, title: str = "", credit: str = ""
) -> bytes:
    """The charts as a file of the given kind. `columns` is the length of every row, or of each."""
    if kind not in KINDS:
        raise InputError(f"A figure can be written as {', '.join(KINDS)}, not as {kind!r}.")
    file = io.BytesIO()
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        # A visitor's file name can be in any script. A box stands in for what the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = compose(charts, columns=columns, title=title, credit=credit)
        figure.savefig(file, format=kind, dpi=300, facecolor="white", metadata=_NO_DATE.get(kind))
    return file.getvalue()


@mpl.rc_context(_SETTINGS)
def compose(
    charts: Sequence[Chart], *, columns: int | Sequence[int] = 2, title: str = "", credit: str = ""
) -> Figure:
    """Lay the charts out from the top down. A legend that they all share is drawn once, last."""
    rows = _rows(charts, columns)
    is_one_column = len(rows) == len(charts)
    sheet = _Sheet(LONE_WIDTH if is_one_column else PAGE_WIDTH)
    is_shared = len(charts) > 1 and len({(_entries(chart), chart.note) for chart in charts}) == 1
    top = sheet.write(title, 0, GAP, sheet.width, HEADING, weight="bold") + GAP * bool(title)
    for row in rows:
        cell = sheet.width / max(len(row), 1 if is_one_column else 2)
        lefts = (sheet.width - len(row) * cell) / 2 + cell * np.arange(len(row))
        cells = list(zip(row, lefts, strict=True))
        top = max(sheet.write(chart.title, left + LEFT / 2, top, cell - LEFT / 2) for chart, left in cells)
        ends = []
        for chart, left in cells:
            end = _plot(sheet, chart, left, top + GAP / 3, cell) + BELOW
            ends.append(end if is_shared else _key(sheet, chart, left, end, cell))
        top = max(ends) + GAP
    if is_shared:
        top = _key(sheet, charts[0], 0, top - GAP, sheet.width) + GAP
    return sheet.cut(sheet.write(credit, 0, top, sheet.width, SMALL, color=_MUTED) + GAP * bool(credit))


def _rows(charts: Sequence[Chart], columns: int | Sequence[int]) -> list[list[Chart]]:
    lengths = [columns] * len(charts) if isinstance(columns, int) else columns
    if not charts or min(lengths, default=0) < 1 or sum(lengths) < len(charts):
        raise InputError("A figure needs at least one chart, and rows with room for them all.")
    remaining = iter(charts)
    return [row for length in lengths if (row := list(islice(remaining, length)))]


class _Sheet:
    """A figure on which things are placed in inches from the top left, before its height is known."""

    def __init__(self, width: float) -> None:
        self.width = width
        self.figure = Figure()
        self._shift = mpl.transforms.Affine2D()
        self.inches = self._shift + self.figure.dpi_scale_trans
        self._frames: list[tuple[Axes, tuple[float, float, float, float]]] = []

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1))
        self._frames.append((axes, (left, top + height, width, height)))
        return axes

    def write(
        self, text: str, left: float, top: float, width: float, size: float = TYPE, **look: Any
    ) -> float:
        """Centre the text in a column, and return where it ends."""
        lines = wrapped(raised(text), width - GAP, size, look.get("weight", "normal"))
        for line in lines:
            top += 1.35 * size / 72
            baseline = top - 0.3 * size / 72
            self.figure.text(
                left + width / 2, baseline, line, size=size, ha="center", transform=self.inches, **look
            )
        return top

    def cut(self, height: float) -> Figure:
        self.figure.set_size_inches(self.width, height)
        self._shift.scale(1, -1).translate(0, height)
        for axes, (left, bottom, wide, high) in self._frames:
            axes.set_position((left / self.width, 1 - bottom / height, wide / self.width, high / height))
        return self.figure


def _plot(sheet: _Sheet, chart: Chart, left: float, top: float, cell: float) -> float:
    """Draw the chart's frame and its contents, and return where the frame ends."""
    scales = [layer.scale for layer in chart.children if isinstance(layer, Image) and not layer.categories]
    ticks = [lettering.width(raised(text), SMALL) for scale in scales for _, text in scale.ticks]
    room = cell - LEFT - RIGHT - (COLOR_BAR + max([0.5, *ticks])) * bool(scales)
    width = min(room, 2.9) if chart.square else room
    height = width if chart.square else max(0.68 * width, 1.5)
    left += LEFT + (room - width) / 2
    axes = sheet.axes(left, top, width, height)
    if elements := [element for layer in chart.children for element in _elements(layer, chart)]:
        plain = {"show_legend": False, "show_title": False, "apply_ranges": False, "apply_ticks": False}
        overlay = hv.Overlay(elements).opts(backend="matplotlib", sublabel_format="", **plain)
        MPLRenderer.get_plot(overlay, fig=sheet.figure, axis=axes)
    axes.set_aspect("auto")
    _scale(axes, "x", chart.x, width / 0.5)
    _scale(axes, "y", chart.y, height / 0.28)
    axes.spines[:].set_visible(True)
    axes.tick_params(labelsize=SMALL, length=2.5, width=0.6, pad=2)
    for side in (axes.xaxis, axes.yaxis):
        side.set_zorder(-1)  # the grid goes under HoloViews' first layer
    if not any(isinstance(layer, Image) for layer in chart.children):
        axes.grid(color="#e6e9ee", linewidth=0.5)
    if scales:
        _color_bar(sheet.axes(left + width + 0.07, top, 0.09, height), scales[-1])
    return top + height


def _elements(layer: Series | Image, chart: Chart) -> list[Any]:
    """The layer as a HoloViews element, or nothing if it has no point to draw."""
    if isinstance(layer, Image):
        return [_image(layer)]
    if isinstance(layer, Band):
        lower, upper = _drawable(np.nan_to_num(layer.y, nan=np.nan), chart.y)
        area = hv.Area((layer.x, lower, upper), vdims=["y", "upper"])
        fill = {"color": layer.style.color[0], "alpha": BAND_ALPHA * layer.style.alpha, "linewidth": 0}
        return [area.opts(backend="matplotlib", **fill)]
    x, y = _drawable(layer.x, chart.x), np.atleast_2d(_drawable(layer.y, chart.y))
    if not np.isfinite(x + y).any():
        return []
    look = _look(layer.style, isinstance(layer, Line))
    if isinstance(layer, Line):
        element = hv.Path([np.column_stack([x, row]) for row in y])
    elif isinstance(layer, Labels):
        inside = (chart.x.low <= x) & (x <= chart.x.high) & (chart.y.low <= y[0]) & (y[0] <= chart.y.high)
        texts = np.array([f" {raised(text)}" for text in layer.texts])
        element = hv.Labels((x[inside], y[0, inside], texts[inside]), vdims="text")
        look = {"color": layer.style.color[0], "size": SMALL}
        look |= {"horizontalalignment": "left", "verticalalignment": "bottom"}
    else:
        element = hv.Points((np.tile(x, len(y)), y.ravel()))
        names = {
            "markerfacecolor": "facecolors",
            "markeredgecolor": "edgecolors",
            "markeredgewidth": "linewidth",
        }
        look = {new: look[old] for old, new in names.items()} | {
            "marker": look["marker"],
            "s": look["markersize"] ** 2,
            "alpha": look["alpha"],
        }
    return [element.opts(backend="matplotlib", **look)] if len(element) else []


def _image(image: Image) -> Any:
    left, right, bottom, top = image.box
    rows, columns = image.values.shape
    # The box runs through the centres of the outer pixels.
    dx, dy = (right - left) / (columns - 1) / 2, (top - bottom) / (rows - 1) / 2
    if image.categories:
        colors, low, high = _category_colors(image), -0.5, len(image.categories) - 0.5
    else:
        colors, low, high = image.scale.colors, image.scale.low, image.scale.high
    values = np.clip(image.values[::-1].astype(float), low, high)
    return hv.Image(values, bounds=(left - dx, bottom - dy, right + dx, top + dy)).opts(
        backend="matplotlib", cmap=ListedColormap(colors), clim=(low, high), interpolation="nearest"
    )


def _category_colors(image: Image) -> tuple[str, ...]:
    scale = image.scale
    bands = (np.arange(len(image.categories)) - scale.low) / (scale.high - scale.low) * len(scale.colors)
    return tuple(scale.colors[band] for band in np.clip(bands.astype(int), 0, len(scale.colors) - 1))


def _drawable(values: Any, axis: Axis) -> Any:
    """NaN for what has no place on the axis. Matplotlib overflows on points vastly beyond it."""
    if axis.scale == "log":
        return np.where(np.isfinite(values) & (values > 0), values, np.nan)
    reach = 1e4 * (axis.high - axis.low)
    return np.where(np.isfinite(values), np.clip(values, axis.low - reach, axis.high + reach), np.nan)


def _look(style: Style, is_line: bool) -> dict[str, Any]:
    """The style as properties of a Matplotlib line."""
    color = style.color[0]
    if is_line:
        width = POINTS_PER_PIXEL * style.width
        return {"color": color, "linestyle": _DASHES[style.dash], "linewidth": width, "alpha": style.alpha}
    return {
        "linestyle": "none",
        "marker": _MARKERS[style.marker],
        "markersize": POINTS_PER_PIXEL * style.size,
        "markerfacecolor": "none" if style.hollow else color,
        "markeredgecolor": style.edge[0] if style.edge and not style.hollow else color,
        "markeredgewidth": 0.8 if style.hollow else 0.5 * bool(style.edge),
        "alpha": style.alpha,
    }


def _scale(axes: Axes, which: str, axis: Axis, room: float) -> None:
    """Set up one axis with at most about `room` ticks."""
    side = axes.xaxis if which == "x" else axes.yaxis
    axes.set(**{f"{which}scale": "log" if axis.scale == "log" else "linear"})
    axes.set(**{f"{which}lim": (axis.low, axis.high)})
    side.set_label_text(raised(axis.label), size=TYPE, **(_upright(axis.label) if which == "y" else {}))
    side.labelpad = 3
    side.set_minor_locator(ticker.NullLocator())
    bins = min(max(int(room), 4), 7)
    locator = ticker.MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10], integer=axis.scale != "linear")
    if axis.scale != "log":
        side.set_major_locator(locator)
    elif axis.high >= 99 * axis.low:
        powers = np.asarray(locator.tick_values(math.log10(axis.low), math.log10(axis.high)))
        side.set_major_locator(ticker.FixedLocator((10.0 ** powers.clip(-307, 307)).tolist()))
    else:
        side.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    if axis.scale == "log":
        is_modest = axis.low >= 1e-3 and axis.high <= 1e4
        side.set_major_formatter(lambda value, _: f"{value:g}" if is_modest else lettering.scientific(value))
    elif axis.scale == "decades":
        side.set_major_formatter(lambda value, _: raised(f"10^({value:z.6g})"))


def _upright(label: str) -> dict[str, Any]:
    """A lone symbol is hard to know when it lies on its side."""
    return {"rotation": 0, "va": "center", "ha": "right"} if len(label) <= 2 else {}


def _color_bar(axes: Axes, scale: ColorScale) -> None:
    colors = ScalarMappable(Normalize(scale.low, scale.high), ListedColormap(scale.colors))
    bar = axes.figure.colorbar(colors, cax=axes)
    bar.set_ticks([value for value, _ in scale.ticks], labels=[raised(text) for _, text in scale.ticks])
    axes.tick_params(labelsize=SMALL, length=2, width=0.6, pad=1.5)
    axes.set_ylabel(raised(scale.label), size=TYPE, labelpad=3, **_upright(scale.label))


def _entries(chart: Chart) -> tuple[Entry, ...]:
    entries: list[Entry] = []
    for layer in chart.children:
        if isinstance(layer, Image):
            for name, color in zip(layer.categories, _category_colors(layer), strict=True):
                entries.append((name, Style((color, color), marker="square", size=11, edge=INK), False))
        elif layer.legend and np.isfinite(np.add(layer.x, layer.y)).any():
            entries.append((layer.name, layer.style, isinstance(layer, Line)))
    return tuple(entries)


def _key(sheet: _Sheet, chart: Chart, left: float, top: float, width: float) -> float:
    """Draw the legend and the note, and return where they end."""
    if entries := _entries(chart):
        texts = [wrapped(raised(name), width - LEGEND_KEY - GAP, SMALL) for name, _, _ in entries]
        columns = next(n for n in range(len(texts), 0, -1) if n == 1 or _legend_width(texts, n) < width - GAP)
        columns = math.ceil(len(texts) / math.ceil(len(texts) / columns))  # as few as give that many rows
        samples = [Line2D([], [], **_look(style, is_line)) for _, style, is_line in entries]
        for sample in samples:
            sample.set_alpha(max(sample.get_alpha() or 1, 0.7))
        sheet.figure.legend(
            samples,
            ["\n".join(lines) for lines in texts],
            loc="upper center",
            bbox_to_anchor=(left + width / 2, top),
            bbox_transform=sheet.inches,
            ncols=columns,
            fontsize=SMALL,
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            handlelength=2.8,
            handletextpad=0.6,
            columnspacing=1.4,
            labelspacing=0.35,
        )
        top += max(sum(map(len, column)) for column in _dealt(texts, columns)) * 1.55 * SMALL / 72
    return sheet.write(chart.note, left, top, width, SMALL, color=_MUTED)


def _legend_width(texts: list[list[str]], columns: int) -> float:
    return sum(
        LEGEND_KEY + max(lettering.width(line, SMALL) for lines in column for line in lines)
        for column in _dealt(texts, columns)
    )


def _dealt(texts: list[list[str]], columns: int) -> list[list[list[str]]]:
    """The entries in each column, as Matplotlib deals them out."""
    return [[texts[i] for i in column] for column in np.array_split(range(len(texts)), columns)]
