"""Charts as a figure for print: its layout and its file. It needs no display.

A figure is a stack of strips: a heading, each row of plots, their keys, and a credit. Matplotlib's
constrained layout finds the margins within a row. It takes the size of a figure as given, so here the
height is chosen to suit the strips.
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from raa1.errors import InputError
from raa1_app.rendering import lettering
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.files import COLUMN_WIDTHS, maker
from raa1_app.rendering.fitting import framed
from raa1_app.rendering.journal import reworded
from raa1_app.rendering.print_frame import draw_frame
from raa1_app.rendering.print_key import draw_key, entries, write
from raa1_app.rendering.print_styles import GAP, HEADING, MUTED, SMALL, TYPE
from raa1_app.rendering.styles import INK

KINDS = ("pdf", "svg", "png")
# In inches.
PAGE_WIDTH, LONE_WIDTH = 7.4, 4.6
LARGEST_SQUARE, TALLEST, LOWEST = 4.2, 3.2, 1.5  # of a frame
_TRIAL_HEIGHT = 4.0  # of a row of plots, with room for any title
_HAIRLINE = 1e-3  # an empty strip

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


@contextmanager
def for_print() -> Iterator[None]:
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        # A visitor's file name can be in any alphabet. A box stands in for what the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def render(
    charts: Sequence[Chart],
    kind: str,
    *,
    columns: int | Sequence[int] = 2,
    title: str = "",
    credit: str = "",
    link: str = "",
) -> bytes:
    """The charts with their titles and notes. `columns` is the length of every row, or of each."""
    return _file(compose(charts, columns=columns, title=title, credit=credit), kind, title, link)


def render_for_journal(
    chart: Chart, kind: str, *, size: str, link: str, zoom: Sequence[float] | None = None
) -> bytes:
    """The chart's title goes into the file's metadata, beside the link that opens it."""
    return _file(compose_for_journal(chart, size, zoom), kind, chart.title, link)


def render_panels(
    panels: Mapping[str, Chart], kind: str, *, size: str, zoom: Sequence[float] | None = None
) -> bytes:
    """Each chart under its key as a title. In one column they stand one above another."""
    charts = [replace(reworded(framed(chart, zoom)), title=title) for title, chart in panels.items()]
    figure = compose(charts, columns=1 if size == "one-column" else 2, width=COLUMN_WIDTHS[size])
    return _file(figure, kind, "; ".join(panels), "")


def compose_for_journal(chart: Chart, size: str, zoom: Sequence[float] | None = None) -> Figure:
    return compose([reworded(framed(chart, zoom))], width=COLUMN_WIDTHS[size])


@for_print()
def compose(
    charts: Sequence[Chart],
    *,
    columns: int | Sequence[int] = 2,
    title: str = "",
    credit: str = "",
    width: float | None = None,
    dpi: int | None = None,
) -> Figure:
    """Lay the charts out from the top down. A key that they all share is drawn once, last."""
    rows = _rows(charts, columns)
    is_one_column = len(rows) == len(charts)
    width = width or (LONE_WIDTH if is_one_column else PAGE_WIDTH)
    is_key_shared = len(charts) > 1 and len({(entries(chart), chart.note) for chart in charts}) == 1
    layout = ConstrainedLayoutEngine(w_pad=GAP / 2, h_pad=GAP / 3, wspace=0, hspace=0)
    figure = Figure((width, 1), dpi, facecolor="white", layout=layout)
    grid = figure.add_gridspec(2 * len(rows) + 2, 1)
    strips = [figure.add_subfigure(grid[index], frameon=False) for index in range(grid.nrows)]

    def lay_out(heights: list[float]) -> None:
        heights = [max(height, _HAIRLINE) for height in heights]
        grid.set_height_ratios(heights)
        figure.set_size_inches(width, sum(heights))
        layout.execute(figure)
        # The solver's last bits differ from run to run, and the same charts should give the same bytes.
        for strip in figure.findobj(SubFigure):
            strip.bbox_relative.set_points(strip.bbox_relative.get_points().round(7))
        for axes in figure.axes:
            axes.set_position(tuple(round(each, 7) for each in axes.get_position().bounds))
            axes.set_in_layout(True)

    heights = [draw_heading(strips[0], title, width)]
    frames = []
    for row, plots, keys in zip(rows, strips[1::2], strips[2::2], strict=False):
        cell = width / max(len(row), 1 if is_one_column else 2)
        frames.append(_draw_row(plots, row, cell, width))
        middles = [0.5 + (index - (len(row) - 1) / 2) * cell / width for index in range(len(row))]
        if not is_key_shared:
            key = max(draw_key(keys, *each, cell) for each in zip(row, middles, strict=True))
        else:
            key = draw_key(keys, charts[0], 0.5, width) if row is rows[-1] else 0.0
        heights += [_TRIAL_HEIGHT, key + GAP / 2]
    heights.append(write(strips[-1], credit, 0.5, width, SMALL, color=MUTED))

    lay_out(heights)  # a trial, which shows how wide the frames are, and how high their labels
    for index, (row, axes) in enumerate(zip(rows, frames, strict=True)):
        across, up = axes[0].bbox.width / figure.dpi, axes[0].bbox.height / figure.dpi
        heights[2 * index + 1] += max(_frame_height(chart, across) for chart in row) - up
    lay_out(heights)
    figure.set_layout_engine("none")
    for row, axes in zip(rows, frames, strict=True):
        for chart, frame in zip(row, axes, strict=True):
            frame.set_box_aspect(1 if chart.square else None)
    return figure


def draw_heading(strip: SubFigure, title: str, width: float) -> float:
    return write(strip, title, 0.5, width, HEADING, drop=GAP, weight="bold")


def _draw_row(strip: SubFigure, row: list[Chart], cell: float, width: float) -> list[Axes]:
    """A short row is centred."""
    if (margin := (width - len(row) * cell) / 2) > _HAIRLINE:
        grid = strip.add_gridspec(1, 3, width_ratios=[margin, len(row) * cell, margin])
        strip = strip.add_subfigure(grid[1], frameon=False)
    frames = list(strip.subplots(1, len(row), squeeze=False)[0])
    for axes, chart in zip(frames, row, strict=True):
        draw_frame(axes, chart, cell)
    return frames


def _frame_height(chart: Chart, width: float) -> float:
    return min(width, LARGEST_SQUARE) if chart.square else min(max(0.68 * width, LOWEST), TALLEST)


def _rows(charts: Sequence[Chart], columns: int | Sequence[int]) -> list[list[Chart]]:
    lengths = [columns] * len(charts) if isinstance(columns, int) else columns
    if not charts or min(lengths, default=0) < 1 or sum(lengths) < len(charts):
        raise InputError("A figure needs at least one chart, and rows with room for them all.")
    remaining = iter(charts)
    rows = [list(islice(remaining, length)) for length in lengths]
    return [row for row in rows if row]


def _file(figure: Figure, kind: str, title: str, link: str) -> bytes:
    if kind not in KINDS:
        raise InputError(f"A figure can be written as {', '.join(KINDS)}, not as {kind!r}.")
    metadata: Any = {
        "pdf": {"Title": title, "Subject": link, "Creator": maker(), "CreationDate": None},
        "svg": {"Title": title, "Source": link, "Creator": maker(), "Date": None},
        "png": {"Title": title, "Source": link, "Software": maker()},
    }
    file = io.BytesIO()
    with for_print():
        figure.savefig(file, format=kind, dpi=300, facecolor="white", metadata=metadata[kind])
    return file.getvalue()
