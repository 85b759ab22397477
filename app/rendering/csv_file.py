"""A chart's data as CSV: one row for each point."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator

import numpy as np

from raa1_app.rendering.chart import Axis, Chart, Image, Series, grid


def to_csv(chart: Chart) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    has_image = any(isinstance(layer, Image) for layer in chart.children)
    writer.writerow(["series", "curve", _heading(chart.x), _heading(chart.y)] + ["value"] * has_image)
    for layer in chart.children:
        if isinstance(layer, Image):
            writer.writerows(_pixels(layer))
        else:
            writer.writerows(row + [""] * has_image for row in _points(layer))
    return text.getvalue().encode("utf-8-sig")  # spreadsheets need the mark to read ϱ and ε


def _heading(axis: Axis) -> str:
    return _inert(f"log10 {axis.label}" if axis.scale == "decades" else axis.label)


def _points(series: Series) -> Iterator[list[object]]:
    for curve, ys in enumerate(np.atleast_2d(series.y).tolist(), 1):
        for x, y in zip(np.asarray(series.x).tolist(), ys, strict=True):
            if not (np.isnan(x) or np.isnan(y)):
                yield [_inert(series.name), curve, x, y]


def _pixels(image: Image) -> Iterator[list[object]]:
    xs, ys = (points.ravel().tolist() for points in grid(image.box, len(image.values)))
    name = _inert(image.name)
    for y, row in zip(ys, image.values.tolist(), strict=True):
        for x, value in zip(xs, row, strict=True):
            if value == value:  # not NaN
                yield [name, 1, x, y, image.categories[int(value)] if image.categories else value]


def _inert(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
