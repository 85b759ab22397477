"""Measured maps, which are drawn coarse first and then sharper."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from functools import lru_cache
from typing import TypeVar

from raa1_app.experiments import cost
from raa1_app.rendering.chart import Array

Key = TypeVar("Key", bound=Hashable)

SHARPEST, COARSEST = 256, 6  # points along a side
INSTANT = 0.03  # seconds


def sizes(point_seconds: float) -> list[int]:
    """The sides of the pictures to draw, up to the sharpest that is affordable."""
    sides = [max(min(math.isqrt(int(cost.SECONDS / point_seconds)), SHARPEST), COARSEST)]
    while (seconds := sides[0] ** 2 * point_seconds) > INSTANT and sides[0] >= 2 * COARSEST:
        # Small strides while the wait is long. Where it is short, they would only put off the end.
        sides.insert(0, max(sides[0] // (2 if seconds > 1.5 else 4), COARSEST))
    return sides


def sharpen(measure: Callable[[Key, int], Array], key: Key, sides: list[int]) -> Iterator[list[Array]]:
    """Yield the pictures so far, coarsest first, after each new one.

    They are kept, so asking again starts from the sharpest: a click never brings back the blur.
    """
    pictures = _kept(measure, key)
    if pictures:
        yield pictures
    for side in sides[len(pictures) :]:
        pictures.append(measure(key, side))
        yield pictures


def resolution(side: int, sides: list[int]) -> str:
    """For a chart's note."""
    if side < sides[-1]:
        return f"A first look at {side}×{side} of {sides[-1]}×{sides[-1]} points"
    return f"{side}×{side} points"


@lru_cache(maxsize=16)
def _kept(measure: Hashable, key: Hashable) -> list[Array]:
    return []
