"""A chart's data as CSV: one row for each point."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

import numpy as np

from raa1.vectors import Array
from raa1_app.rendering.chart import Axis, Chart, Image, Series
from raa1_app.rendering.files import maker

Row = list[object]
_MOST_TEX_CELLS = 5000  # pdflatex's usual memory is full at about 6,500


def to_csv(chart: Chart, link: str | None = None) -> bytes:
    """A `link` adds two last columns, filled in the first row: a comment line would trip up readers."""
    headings: Row = ["series", "curve", _heading(chart.x), _heading(chart.y)]
    if chart.images:
        headings.append("value")
    if any(image.remarks for image in chart.images):
        headings.append("kind")
    is_uncertain = any(layer.uncertainty is not None for layer in chart.children)
    rows: list[Row] = []
    for layer in chart.children:
        for row, index in _pixels(layer) if isinstance(layer, Image) else _points(layer):
            spread = [] if layer.uncertainty is None else [layer.uncertainty[index].item()]
            rows.append(_padded(row, len(headings)) + spread)
    headings += ["uncertainty"] if is_uncertain else []
    if link is not None:
        first = _padded(rows[0] if rows else [], len(headings))
        # Without commas the link needs no quotation marks, which pgfplots does not read.
        rows[:1] = [[*first, maker(), inert(link.replace(",", "%2C"))]]
        headings += ["made by", "link"]
    return rows_to_csv(_padded(row, len(headings)) for row in [headings, *rows])


def rows_to_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("utf-8-sig")  # spreadsheets need the mark to read ϱ and ε


def to_pgfplots(chart: Chart, link: str) -> bytes:
    """Numbers alone, with the names in comments: pgfplots splits a cell at a comma, even one in quotes.

    Each series has a pair of columns, with nan between its curves and after them. A map has only its cells.
    """
    notes = [f"Made by {maker()} from the link {link}", f"x: {_heading(chart.x)}", f"y: {_heading(chart.y)}"]
    file = f"{{raa1-{chart.name}-pgfplots.csv}};"
    columns: dict[str, Array] = {}
    if chart.images:
        first = chart.images[0]
        across, up = _thinned(len(first.x), len(first.y))
        kept = np.ix_(up, across)
        if len(across) * len(up) < first.values.size:
            notes.append(
                f"Thinned from {len(first.x)} x {len(first.y)} cells to {len(across)} x {len(up)}, "
                "to fit pdflatex's memory. The plot's Data (CSV) has all the cells."
            )
        columns["x"], columns["y"] = (each[kept].ravel() for each in np.meshgrid(first.x, first.y))
        for number, image in enumerate(chart.images, 1):
            columns[f"value{number}"] = image.values[kept].ravel()
            if image.uncertainty is not None:
                columns[f"uncertainty{number}"] = image.uncertainty[kept].ravel()
            notes.append(f"value{number}: {', '.join(image.categories) or image.name}")
        options = f"matrix plot*, point meta=explicit, mesh/cols={len(across)}"
        notes.append(rf"\addplot[{options}] table[col sep=comma, x=x, y=y, meta=value1] {file}")
    else:
        series = [each for each in chart.children if isinstance(each, Series) and each.has_points]
        for number, layer in enumerate(series, 1):
            for key, values in zip("xy", np.broadcast_arrays(layer.x, np.atleast_2d(layer.y)), strict=True):
                columns[f"{key}{number}"] = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
            if layer.uncertainty is not None:
                columns[f"uncertainty{number}"] = layer.uncertainty
            notes.append(f"x{number}, y{number}: {layer.name}")
        main = max(range(len(series)), key=lambda index: (*_prominence(series[index]), index), default=0) + 1
        notes.append(rf"\addplot+[unbounded coords=jump] table[col sep=comma, x=x{main}, y=y{main}] {file}")
    rows = zip_longest(*(column.tolist() for column in columns.values()), fillvalue=math.nan)
    comments = [f"# {' '.join(note.split())}" for note in notes]
    return "\n".join([*comments, ",".join(columns), *(",".join(map(str, row)) for row in rows), ""]).encode()


def _thinned(*lengths: int) -> list[range]:
    """The indices to keep along each axis. The longer loses every other one, until the cells are few."""
    axes = [range(length) for length in lengths]
    while math.prod(map(len, axes)) > _MOST_TEX_CELLS:
        longer = axes.index(max(axes, key=len))
        axes[longer] = axes[longer][::2]
    return axes


def _prominence(series: Series) -> tuple[bool, ...]:
    """A run comes before a level or a marker, before theory, and before the faint runs behind it."""
    return np.size(series.x) > 2, series.style.dash != "dashed", series.legend


def inert(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _padded(row: Row, length: int) -> Row:
    return row + [""] * (length - len(row))


def _heading(axis: Axis) -> str:
    return inert(f"log10 {axis.label}" if axis.scale == "decades" else axis.label)


def _points(series: Series) -> Iterator[tuple[Row, int]]:
    """Each row with its index. A band's lower edge is its curve 1, and its upper edge its curve 2."""
    for curve, ys in enumerate(np.atleast_2d(series.y).tolist(), 1):
        for i, (x, y) in enumerate(zip(np.asarray(series.x).tolist(), ys, strict=True)):
            if not (math.isnan(x) or math.isnan(y)):
                yield [inert(series.name), curve, x, y], i


def _pixels(image: Image) -> Iterator[tuple[Row, tuple[int, int]]]:
    name, xs = inert(image.name), image.x.tolist()
    for j, (y, row) in enumerate(zip(image.y.tolist(), image.values.tolist(), strict=True)):
        for i, (x, value) in enumerate(zip(xs, row, strict=True)):
            if image.remark_of is not None:
                remark = inert(image.remarks[image.remark_of[j, i]])
                yield [name, 1, x, y, "" if math.isnan(value) else value, remark], (j, i)
            elif not math.isnan(value):
                yield [name, 1, x, y, image.categories[int(value)] if image.categories else value], (j, i)
