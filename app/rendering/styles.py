"""One look for each method and each kind of map, on every page and in print."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from raa1.methods import REGISTRY, Method, Plain, Restarted

Dash = Literal["solid", "dashed", "dotted", "dashdot", "longdash"]
Marker = Literal["circle", "triangle", "square", "diamond"]
Color = tuple[str, str]  # on a light page, on a dark page

# After Okabe and Ito's set for colour blindness, shaded to stand out on each page.
BLUE: Color = ("#0067a8", "#56b4e9")
ORANGE: Color = ("#c95500", "#f0a020")
GREEN: Color = ("#008562", "#2fcb9c")
PURPLE: Color = ("#a8508a", "#e39bc6")
INK: Color = ("#1b2430", "#e8ecf2")
GREY: Color = ("#7b8594", "#8b96a6")
BROWN: Color = ("#7a5c00", "#e6d84a")
TEAL: Color = ("#00808f", "#6fd6e0")
# Maps have the same colours in both themes, and so does what is drawn on them.
BLACK: Color = ("#111111", "#111111")
WHITE: Color = ("#ffffff", "#ffffff")
RED: Color = ("#e8304a", "#e8304a")


@dataclass(frozen=True)
class Style:
    color: Color = INK
    dash: Dash = "solid"
    width: float = 2.0
    alpha: float = 1.0
    marker: Marker = "circle"
    size: float = 7.0
    hollow: bool = False
    edge: Color | None = None  # an outline that keeps a dot visible on a map
    marked: bool = False  # whether a line has markers along it, which its sample in a legend then shows

    def theory(self) -> Style:
        """A formula's value. Measurements are never drawn like this."""
        return replace(self, dash="dashed", width=1.5)

    def faint(self) -> Style:
        """One run among many."""
        return replace(self, dash="solid", width=1.0, alpha=0.3)

    def ghost(self) -> Style:
        """A pinned setting: pale, and broad enough not to pass for one of the faint runs."""
        return replace(self, width=1.9 * self.width, alpha=0.35 * self.alpha)


# In the order of the registry, and then one for any other method. A dashed line is kept for theory.
_METHOD_STYLES = (
    Style(ORANGE, "dotted", 2.5, marker="triangle", size=8),
    Style(BLUE, "solid", 2.2),
    Style(GREEN, "dashdot", marker="square"),
    Style(PURPLE, "longdash", marker="diamond", size=9),
    Style(BROWN, "solid", 1.6, marker="triangle"),
    Style(RED, "dashdot", 1.6, marker="diamond"),
    Style(TEAL, "longdash", 1.6, marker="square"),
    Style(GREY, "solid", 4.0, alpha=0.6),
    Style(INK, "solid", 1.6, marker="square"),
)
_RUN_DASHES: tuple[Dash, ...] = ("solid", "longdash", "dotted", "dashdot")


def method_rank(method: Method) -> int:
    kinds = list(REGISTRY.values())
    return min(kinds.index(type(method)) if type(method) in kinds else len(kinds), len(_METHOD_STYLES) - 1)


def method_style(method: Method) -> Style:
    return _METHOD_STYLES[method_rank(method)]


def distinct_styles(methods: Sequence[Method]) -> list[Style]:
    """The first of a kind has its own look. A further one takes a free look, with a new dash if it can."""
    own = [method_style(method) for method in methods]
    styles: list[Style] = []
    for style in own:
        if style in styles:
            dashes = [each.dash for each, kind in zip(styles, own, strict=False) if kind == style]
            taken = [each.color for each in (*own, *styles)]
            free = [each for each in _METHOD_STYLES if each.color not in taken] or [style]
            dash = min(_RUN_DASHES, key=dashes.count)
            style = replace(min(free, key=lambda each: each.color == GREY), dash=dash)
        styles.append(style)
    return styles


def region_color(method: Method) -> str:
    """On a map, neighbouring regions should differ in lightness too, so some take their paler shade."""
    deep, pale = color = method_style(method).color
    return pale if color in (ORANGE, PURPLE, BROWN) else deep


def method_look(method: Method) -> str:
    """The class that gives a readout the method's colour."""
    return f"method-{method_rank(method)}"


PLAIN = method_style(Plain())
RESTARTED = method_style(Restarted())
GUIDE = Style(GREY, width=1.0)
MARKER = Style(RED, size=13, edge=WHITE)
BAND_ALPHA = 0.2  # of a band's fill, as a share of its style's
