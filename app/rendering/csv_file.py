"""A chart's data as CSV: one row for each point."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from raa1_app.rendering.chart import Array, Axis, Chart, Image, Series
from raa1_app.rendering.files import maker

Row = list[object]


def to_csv(chart: Chart, link: str | None = None) -> bytes:
    """A `link` adds two last columns, filled in the first row: a comment line would trip up readers."""
    headings: Row = ["series", "curve", _heading(chart.x), _heading(chart.y)]
    if chart.images:
        headings.append("value")
    if any(image.remarks for image in chart.images):
        headings.append("kind")
    rows: list[Row] = []
    for layer in chart.children:
        rows += _pixels(layer) if isinstance(layer, Image) else _points(layer)
    if link is not None:
        first = _padded(rows[0] if rows else [], len(headings))
        # Without commas the link needs no quotation marks, which pgfplots does not read.
        rows[:1] = [[*first, maker(), inert(link.replace(",", "%2C"))]]
        headings += ["made by", "link"]

    text = io.StringIO()
    csv.writer(text).writerows(_padded(row, len(headings)) for row in [headings, *rows])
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
        columns["x"], columns["y"] = (each.ravel() for each in np.meshgrid(first.x, first.y))
        for number, image in enumerate(chart.images, 1):
            columns[f"value{number}"] = image.values.ravel()
            notes.append(f"value{number}: {', '.join(image.categories) or image.name}")
        options = f"matrix plot*, point meta=explicit, mesh/cols={len(first.x)}"
        notes.append(rf"\addplot[{options}] table[col sep=comma, x=x, y=y, meta=value1] {file}")
    else:
        series = [each for each in chart.children if isinstance(each, Series) and each.has_points]
        for number, layer in enumerate(series, 1):
            for key, values in zip("xy", np.broadcast_arrays(layer.x, np.atleast_2d(layer.y)), strict=True):
                columns[f"{key}{number}"] = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
            notes.append(f"x{number}, y{number}: {layer.name}")
        notes.append(rf"\addplot+[unbounded coords=jump] table[col sep=comma, x=x1, y=y1] {file}")
    rows = zip_longest(*(column.tolist() for column in columns.values()), fillvalue=math.nan)
    comments = [f"# {' '.join(note.split())}" for note in notes]
    return "\n".join([*comments, ",".join(columns), *(",".join(map(str, row)) for row in rows), ""]).encode()


def inert(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _padded(row: Row, length: int) -> Row:
    return row + [""] * (length - len(row))


def _heading(axis: Axis) -> str:
    return inert(f"log10 {axis.label}" if axis.scale == "decades" else axis.label)


def _points(series: Series) -> Iterator[Row]:
    """A band's lower edge is its curve 1, and its upper edge its curve 2."""
    for curve, ys in enumerate(np.atleast_2d(series.y).tolist(), 1):
        for x, y in zip(np.asarray(series.x).tolist(), ys, strict=True):
            if not (math.isnan(x) or math.isnan(y)):
                yield [inert(series.name), curve, x, y]


def _pixels(image: Image) -> Iterator[Row]:
    name, xs = inert(image.name), image.x.tolist()
    for j, (y, row) in enumerate(zip(image.y.tolist(), image.values.tolist(), strict=True)):
        for i, (x, value) in enumerate(zip(xs, row, strict=True)):
            if image.remark_of is not None:
                yield [
                    name,
                    1,
                    x,
                    y,
                    "" if math.isnan(value) else value,
                    inert(image.remarks[image.remark_of[j, i]]),
                ]
            elif not math.isnan(value):
                yield [name, 1, x, y, image.categories[int(value)] if image.categories else value]
