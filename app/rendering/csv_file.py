"""A chart's data as CSV: one row for each point."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator

import numpy as np

from raa1_app.rendering.chart import Axis, Chart, Image, Series
from raa1_app.rendering.files import maker

Row = list[object]
PGFPLOTS_EXAMPLE = (
    r"\addplot+[unbounded coords=jump, restrict expr to domain={\thisrow{series}}{1:1}] "
    r"table[col sep=comma, x=x, y=y] {FILE};"
)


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

    A row of nan ends each curve. A map's cells run along x, and those without a value are kept.
    """
    notes = [f"Made by {maker()} from the link {link}", f"x: {_heading(chart.x)}", f"y: {_heading(chart.y)}"]
    rows = []
    for number, layer in enumerate((each for each in chart.children if each.has_points), 1):
        if isinstance(layer, Image):
            notes.append(
                f"series {number}: {', '.join(layer.categories) or layer.name}, mesh/cols={len(layer.x)}"
            )
            columns = np.broadcast_arrays(layer.x[None, :], layer.y[:, None], layer.values)
        else:
            notes.append(f"series {number}: {layer.name}")
            x, y = np.broadcast_arrays(layer.x, np.atleast_2d(layer.y))
            columns = tuple(
                np.pad(each, ((0, 0), (0, 1)), constant_values=np.nan) for each in (x, y, x * np.nan)
            )
        points = np.column_stack([column.ravel() for column in columns]).tolist()
        rows += [",".join(map(str, [number, *point])) for point in points]
    notes.append(PGFPLOTS_EXAMPLE.replace("FILE", f"raa1-{chart.name}-pgfplots.csv"))
    comments = [f"# {' '.join(note.split())}" for note in notes]
    return "\n".join([*comments, "series,x,y,value", *rows, ""]).encode()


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
