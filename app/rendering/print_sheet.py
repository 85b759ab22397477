"""A sheet of paper on which things are placed in inches from the top left."""

from __future__ import annotations

from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from raa1_app.rendering.lettering import raised, wrapped
from raa1_app.rendering.print_styles import TYPE

GAP = 0.12


class Place(NamedTuple):
    left: float
    top: float
    width: float
    height: float


class Sheet:
    """Its height need not be known until it is cut."""

    def __init__(self, width: float) -> None:
        self.width = width
        self.figure = Figure()
        self._flip = Affine2D()
        self.inches = self._flip + self.figure.dpi_scale_trans
        self._places: dict[Axes, Place] = {}

    def axes(self, place: Place) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1))
        self._places[axes] = place
        return axes

    def write(
        self, text: str, left: float, top: float, width: float, size: float = TYPE, **look: Any
    ) -> float:
        """Centre the text in a column, and return where it ends."""
        for line in wrapped(raised(text), width - GAP, size, look.get("weight", "normal")):
            top += 1.35 * size / 72
            baseline = top - 0.3 * size / 72
            self.figure.text(
                left + width / 2, baseline, line, size=size, ha="center", transform=self.inches, **look
            )
        return top

    def cut(self, height: float) -> Figure:
        self.figure.set_size_inches(self.width, height)
        self._flip.scale(1, -1).translate(0, height)
        for axes, place in self._places.items():
            bottom = 1 - (place.top + place.height) / height
            axes.set_position(
                (place.left / self.width, bottom, place.width / self.width, place.height / height)
            )
        return self.figure
