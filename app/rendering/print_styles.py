"""The sizes of type on paper, and styles in Matplotlib's terms."""

from __future__ import annotations

from typing import Any

from raa1_app.rendering.styles import Style

TYPE, SMALL, HEADING = 8.0, 7.0, 10.0  # points
GAP = 0.12  # inches
MUTED = "#4a5464"
POINTS_PER_PIXEL = 0.6  # styles are sized for a screen

_DASHES = {"solid": "-", "dashed": "--", "dotted": ":", "dashdot": "-.", "longdash": (0, (6, 2))}
_MARKERS = {"circle": "o", "triangle": "^", "square": "s", "diamond": "d"}


def line_look(style: Style) -> dict[str, Any]:
    return {
        "color": style.color[0],
        "linestyle": _DASHES[style.dash],
        "linewidth": POINTS_PER_PIXEL * style.width,
        "alpha": style.alpha,
    }


def marker_look(style: Style) -> dict[str, Any]:
    """As properties of a Matplotlib line, of which only the markers show."""
    face = edge = style.color[0]
    edge_width = 0.0
    if style.hollow:
        face, edge_width = "none", 0.8
    elif style.edge:
        edge, edge_width = style.edge[0], 0.5
    return {
        "linestyle": "none",
        "marker": _MARKERS[style.marker],
        "markersize": POINTS_PER_PIXEL * style.size,
        "markerfacecolor": face,
        "markeredgecolor": edge,
        "markeredgewidth": edge_width,
        "alpha": style.alpha,
    }
