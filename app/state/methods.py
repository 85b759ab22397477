"""What the app calls each method of `raa1.simulation`, and how it draws it on every page."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

Hue = Literal["blue", "orange", "green", "purple", "ink", "grey"]
Dash = Literal["solid", "dashed", "dotted", "dashdot", "longdash"]
Marker = Literal["circle", "triangle", "square", "diamond"]


@dataclass(frozen=True)
class MethodLook:
    """A dashed line is kept for theory, so no method has one."""

    label: str
    hue: Hue
    dash: Dash
    marker: Marker
    width: float = 2.0  # of its line, in pixels
    size: float = 7.0  # of its marker
    has_size_m: bool = True  # whether it is written as label(m)
    is_pale_on_maps: bool = False  # neighbouring regions of a map should differ in lightness too


METHOD_LOOKS = {
    "fixed-point": MethodLook(
        "plain", "orange", "dotted", "triangle", width=2.5, size=8, has_size_m=False, is_pale_on_maps=True
    ),
    "restarted": MethodLook("rAA", "blue", "solid", "circle", width=2.2),
    "windowed": MethodLook("AA", "green", "dashdot", "square"),
    "gmres": MethodLook("GMRES", "purple", "longdash", "diamond", size=9, is_pale_on_maps=True),
}


class MethodLabels(Mapping[str, str]):
    """The options of a menu of methods. It follows METHOD_LOOKS, also when a method is added later."""

    def __getitem__(self, method: str) -> str:
        return METHOD_LOOKS[method].label

    def __iter__(self) -> Iterator[str]:
        return iter(METHOD_LOOKS)

    def __len__(self) -> int:
        return len(METHOD_LOOKS)
