"""Charts as a figure for print: its layout and its file. It needs no display."""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from itertools import islice
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from raa1.errors import InputError
from raa1_app.rendering import lettering
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.files import COLUMN_WIDTHS, maker
from raa1_app.rendering.fitting import framed
from raa1_app.rendering.journal import reworded
from raa1_app.rendering.print_frame import LEFT, draw_frame
from raa1_app.rendering.print_key import draw_key, entries
from raa1_app.rendering.print_sheet import GAP, Sheet
from raa1_app.rendering.print_styles import HEADING, MUTED, SMALL, TYPE
from raa1_app.rendering.styles import INK

KINDS = ("pdf", "svg", "png")
PAGE_WIDTH, LONE_WIDTH = 7.4, 4.6  # inches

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


def compose_for_journal(chart: Chart, size: str, zoom: Sequence[float] | None = None) -> Figure:
    return compose([reworded(framed(chart, zoom))], width=COLUMN_WIDTHS[size])


@mpl.rc_context(_SETTINGS)
def compose(
    charts: Sequence[Chart],
    *,
    columns: int | Sequence[int] = 2,
    title: str = "",
    credit: str = "",
    width: float | None = None,
) -> Figure:
    """Lay the charts out from the top down. A key that they all share is drawn once, last."""
    rows = _rows(charts, columns)
    is_one_column = len(rows) == len(charts)
    sheet = Sheet(width or (LONE_WIDTH if is_one_column else PAGE_WIDTH))
    keys = {(entries(chart), chart.note) for chart in charts}
    is_key_shared = len(charts) > 1 and len(keys) == 1

    with warnings.catch_warnings():
        _allow_missing_glyphs()
        top = GAP / 2
        if title:
            top = sheet.write(title, 0, GAP, sheet.width, HEADING, weight="bold") + GAP
        for row in rows:
            cell = sheet.width / max(len(row), 1 if is_one_column else 2)
            top = _draw_row(sheet, row, top, cell, has_keys=not is_key_shared) + GAP
        if is_key_shared:
            top = draw_key(sheet, charts[0], 0, top - GAP, sheet.width) + GAP
        if credit:
            top = sheet.write(credit, 0, top, sheet.width, SMALL, color=MUTED) + GAP
    return sheet.cut(top - GAP / 2)


def _draw_row(sheet: Sheet, row: list[Chart], top: float, cell: float, *, has_keys: bool) -> float:
    """Centre the row on the sheet, and return where it ends."""
    margin = (sheet.width - len(row) * cell) / 2
    cells = [(chart, margin + cell * index) for index, chart in enumerate(row)]
    top = max(sheet.write(chart.title, left + LEFT / 2, top, cell - LEFT / 2) for chart, left in cells)
    ends = []
    for chart, left in cells:
        end = draw_frame(sheet, chart, left, top + GAP / 3, cell)
        ends.append(draw_key(sheet, chart, left, end, cell) if has_keys else end)
    return max(ends)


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
    return printed(figure, kind, 300, metadata[kind])


def printed(figure: Figure, kind: str, dpi: int, metadata: Any = None) -> bytes:
    file = io.BytesIO()
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        _allow_missing_glyphs()
        figure.savefig(file, format=kind, dpi=dpi, facecolor="white", metadata=metadata)
    return file.getvalue()


def _allow_missing_glyphs() -> None:
    """A visitor's file name can be in any alphabet. A box stands in for what the font lacks."""
    warnings.filterwarnings("ignore", "Glyph .* missing from font")
