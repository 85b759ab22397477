"""The legend and the note under a printed plot."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.figure import SubFigure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from raa1_app.rendering import lettering
from raa1_app.rendering.chart import Band, Chart, Dots, Image, Line, Series
from raa1_app.rendering.print_styles import GAP, MUTED, SMALL, line_look, marker_look
from raa1_app.rendering.styles import BAND_ALPHA, INK, Style

SAMPLE = 0.5  # inches for an entry's sample, and the space around it
LARGEST_MARKER = 7.0  # points; a larger sample would run into the next row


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


def draw_key(strip: SubFigure, chart: Chart, middle: float, width: float) -> float:
    """Hang the key from the strip's top, centred at the fraction `middle`. Returns its height in inches."""
    height = 0.0
    if shown := entries(chart):
        # The fewest rows that fit, in the fewest columns that give those rows.
        for columns in sorted({math.ceil(len(shown) / rows) for rows in range(1, len(shown) + 1)})[::-1]:
            legend = _legend(strip, shown, columns, middle, width)
            box = legend.get_window_extent()
            across, height = box.width / strip.dpi, box.height / strip.dpi
            if across < width - GAP or columns == 1:
                break
            legend.remove()
    return max(height, write(strip, chart.note, middle, width, SMALL, drop=height + GAP / 3, color=MUTED))


def write(
    strip: SubFigure, text: str, middle: float, width: float, size: float, drop: float = 0.0, **look: Any
) -> float:
    """Wrap the text to a width, `drop` inches below the strip's top. Returns the height that it needs."""
    if not text:
        return 0.0
    lines = lettering.wrapped(lettering.raised(text), width - GAP, size, look.get("weight", "normal"))
    place = strip.transSubfigure + ScaledTranslation(0, -drop, strip.dpi_scale_trans)
    block = strip.text(middle, 1, "\n".join(lines), size=size, ha="center", va="top", transform=place, **look)
    return drop + block.get_window_extent().height / strip.dpi + GAP / 2


def _legend(strip: SubFigure, shown: tuple[Entry, ...], columns: int, middle: float, width: float) -> Legend:
    room = width - SAMPLE - GAP
    return strip.legend(
        [_sample(each) for each in shown],
        ["\n".join(lettering.wrapped(lettering.raised(each.name), room, SMALL)) for each in shown],
        loc="upper center",
        bbox_to_anchor=(middle, 1),
        bbox_transform=strip.transSubfigure,
        ncols=columns,
        fontsize=SMALL,
        frameon=False,
        borderpad=0.2,
        borderaxespad=0,
        handlelength=2.8,
        handletextpad=0.6,
        columnspacing=1.4,
        labelspacing=0.35,
    )


def _sample(entry: Entry) -> Artist:
    style = entry.style
    if entry.kind is Band:
        return Patch(color=style.color[0], alpha=BAND_ALPHA * style.alpha, linewidth=0)
    look = line_look(style) if entry.kind is Line else marker_look(style)
    if style.marked:
        look = marker_look(style) | look
    # A little stronger than in the plot, where faint curves overlap. A pinned curve stays pale.
    look["alpha"] = min(1.3 * style.alpha, 1)
    look["markersize"] = min(look.get("markersize", 0), LARGEST_MARKER)
    return Line2D([], [], **look)
