"""A mix of two residuals with a weight of one's own choice, to hold against the least-squares one."""

from typing import NamedTuple

import numpy as np

from raa1.vectors import Array


class Mix(NamedTuple):
    w: Array
    length: float  # ‖w‖/‖r‖
    angle: float  # in degrees, between w and the line from r to Mr; NaN if either is 0


def mix(r: Array, Mr: Array, alpha: float) -> Mix:
    """w = (1 − α) r + α Mr. It is shortest where the angle is 90°."""
    line = Mr - r
    w = r + alpha * line
    lengths = np.linalg.norm(w) * np.linalg.norm(line)
    angle = np.degrees(np.arccos(np.clip(w @ line / lengths, -1, 1))) if lengths else np.nan
    return Mix(w, float(np.linalg.norm(w) / np.linalg.norm(r)), float(angle))
