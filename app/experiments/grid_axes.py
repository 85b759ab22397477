"""The values along the axes of a surface: round ones, so that a click gives a tidy link."""

from __future__ import annotations

import math

import numpy as np

from raa1.errors import InputError
from raa1.parameters import Integer, Number
from raa1.problems import custom
from raa1.surfaces.refinement import GridAxis
from raa1_app.rendering.fitting import round_step
from raa1_app.state import State

_USUAL_COUNT = 21


def usual_range(state: State, parameter: Number | Integer) -> tuple[float, float]:
    """Where the interesting values lie."""
    if parameter is custom.OMEGA:
        safe = custom.safe_weight(state["matrix"])
        return (safe / 100, 10 * safe) if state["splitting"] == "richardson" else (0.05, 1.95)
    return (isinstance(parameter, Number) and parameter.usual) or (parameter.low, parameter.high)


def is_logarithmic(state: State, parameter: Number | Integer) -> bool:
    return state["splitting"] == "richardson" if parameter is custom.OMEGA else parameter.log


def read_range(parameter: Number | Integer, text: str, counts: tuple[int, int], *, log: bool) -> list[float]:
    """The values of "FROM:TO:COUNT" or "FROM:TO", by equal ratios if `log`. The caller checks the bounds."""
    words = text.split(":", 2)
    first, last = map(Number(parameter.key, parameter.label, 0, "", -1e300, 1e300).check, words[:2])
    usual = abs(last - first) // parameter.step + 1 if isinstance(parameter, Integer) else _USUAL_COUNT
    count = Integer("count", f"The count of {parameter.key}", 1, "", *counts).check([*words, usual][2])
    values = (np.geomspace if log and first * last > 0 else np.linspace)(first, last, count)
    if isinstance(parameter, Integer):
        steps = (
            np.arange(count) * np.sign(last - first) if len(words) == 2 else (values - first) / parameter.step
        )
        return (first + np.round(steps) * parameter.step).tolist()
    return [first, *(float(f"{value:.12g}") for value in values[1:-1]), last][:count]


def round_axis(
    parameter: Number | Integer, low: float, high: float, most: int, *, log: bool = False
) -> GridAxis:
    """From 2 to about `most` values, within the parameter's bounds.

    A finer axis shares its values with a coarser one.
    """
    low, high = (min(max(end, parameter.low), parameter.high) for end in (low, high))
    if isinstance(parameter, Integer):
        values = range(parameter.low, parameter.high + 1, parameter.step)
        first = min(math.ceil((low - parameter.low) / parameter.step), len(values) - 2)
        inside = values[first : max(math.floor((high - parameter.low) / parameter.step) + 1, first + 2)]
        return GridAxis(parameter.key, tuple(inside[:: math.ceil(len(inside) / most)]))
    if not high > low:
        raise InputError(
            f"The range of {parameter.name} must lie from {parameter.low:g} to {parameter.high:g}."
        )
    if log:
        digits = max(4, 4 - math.floor(math.log10(math.log10(high / low))))
        powers = _multiples(math.log10(low), math.log10(high), most)
        return _grid_axis(parameter, [float(f"{10**power:.{digits}g}") for power in powers])
    return _grid_axis(parameter, _multiples(low, high, most))


def even_axis(key: str, low: float, high: float, count: int) -> GridAxis:
    """From edge to edge. Rounding puts a value that should be 0 or 1 exactly there."""
    return GridAxis(key, tuple(np.linspace(low, high, count).round(14).tolist()))


def side(cell_seconds: float, seconds: float, most: int) -> int:
    """The points along each side of a square surface that takes about so long: one more than a power of 2."""
    affordable = math.sqrt(seconds / cell_seconds)
    return most if affordable >= most else 2 ** max(math.floor(math.log2(affordable)), 2) + 1


def _multiples(low: float, high: float, most: int) -> list[float]:
    step = round_step((high - low) / max(most, 8))
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [float(f"{index * step:.13g}") for index in range(first, last + 1)]


def _grid_axis(parameter: Number, values: list[float]) -> GridAxis:
    refused = []
    for value in values:
        try:
            parameter.check(value)
        except InputError as refusal:
            refused.append((value, str(refusal)))
    return GridAxis(parameter.key, tuple(values), tuple(refused))
