"""The legend and the note under a printed plot."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from raa1_app.rendering import lettering
from raa1_app.rendering.chart import Band, Chart, Dots, Image, Line, Series
from raa1_app.rendering.print_sheet import GAP, Sheet
from raa1_app.rendering.print_styles import MUTED, SMALL, line_look, marker_look
from raa1_app.rendering.styles import BAND_ALPHA, INK, Style

SAMPLE = 0.5  # inches for an entry's sample, and the space around it

Lines = list[str]  # of one entry


class Entry(NamedTuple):
    name: str
    style: Style
    kind: type[Series]


def entries(chart: Chart) -> tuple[Entry, ...]:
    found = []
    for layer in chart.children:
        if isinstance(layer, Image):
            for name, color in zip(layer.categories, layer.category_colors, strict=True):
                found.append(Entry(name, Style((color, color), marker="square", size=11, edge=INK), Dots))
        elif layer.legend and layer.has_points:
            found.append(Entry(layer.name, layer.style, type(layer)))
    return tuple(found)


def draw_key(sheet: Sheet, chart: Chart, left: float, top: float, width: float) -> float:
    """Return where the key ends."""
    if shown := entries(chart):
        texts = [
            lettering.wrapped(lettering.raised(each.name), width - SAMPLE - GAP, SMALL) for each in shown
        ]
        columns = _column_count(texts, width - GAP)
        sheet.figure.legend(
            [_sample(each) for each in shown],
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
        most_lines = max(sum(map(len, column)) for column in _dealt(texts, columns))
        top += most_lines * 1.55 * SMALL / 72
    return sheet.write(chart.note, left, top, width, SMALL, color=MUTED)


def _sample(entry: Entry) -> Artist:
    style = entry.style
    if entry.kind is Band:
        return Patch(color=style.color[0], alpha=BAND_ALPHA * style.alpha, linewidth=0)
    look = line_look(style) if entry.kind is Line else marker_look(style)
    # A little stronger than in the plot, where faint curves overlap. A pinned curve stays pale.
    look["alpha"] = min(1.3 * style.alpha, 1)
    return Line2D([], [], **look)


def _column_count(texts: list[Lines], room: float) -> int:
    """The fewest columns that give the fewest rows."""
    most = len(texts)
    while most > 1 and _width(texts, most) >= room:
        most -= 1
    rows = math.ceil(len(texts) / most)
    return math.ceil(len(texts) / rows)


def _width(texts: list[Lines], columns: int) -> float:
    return sum(
        SAMPLE + max(lettering.width(line, SMALL) for lines in column for line in lines)
        for column in _dealt(texts, columns)
    )


def _dealt(texts: list[Lines], columns: int) -> list[list[Lines]]:
    """The entries in each column, as Matplotlib deals them out."""
    return [[texts[i] for i in column] for column in np.array_split(range(len(texts)), columns)]
