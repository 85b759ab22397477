"""The settings that a slider or an animation runs through, with a frame for each combination."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from raa1.errors import InputError
from raa1.parameters import Choice, Integer, Number, Parameter, Switch
from raa1_app.experiments.grid_axes import is_logarithmic
from raa1_app.state import LESSON_KEYS, LOOK, State
from raa1_app.state.state import square_around

MOST_FRAMES = 400
Change = Callable[[State, Mapping[str, Any]], State]


@dataclass(frozen=True)
class Variation:
    """Frames come in the order of nested loops, with the last parameter innermost."""

    parameters: tuple[Parameter, ...] = ()
    values: tuple[tuple[Any, ...], ...] = ()

    @classmethod
    def of(cls, state: State, vary: Mapping[str, Any]) -> Variation:
        """Each key has a list of values, or text: "FROM:TO:COUNT", or values with commas between them."""
        if not isinstance(vary, Mapping):
            raise InputError(f"vary must be a dict of lists, such as {{'m': [1, 2, 3]}}, not {vary!r}.")
        parameters = tuple(_parameter(state, key) for key in vary)
        values = tuple(_values(state, *pair) for pair in zip(parameters, vary.values(), strict=True))
        if (count := math.prod(map(len, values))) > MOST_FRAMES:
            raise InputError(f"That makes {count:,} frames, and the most is {MOST_FRAMES}.")
        return cls(parameters, values)

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(parameter.key for parameter in self.parameters)

    @property
    def combinations(self) -> list[tuple[Any, ...]]:
        return list(product(*self.values))

    def states(self, state: State, change: Change = State.change_by_control) -> list[State]:
        """One for each frame. By default they are those that the dashboard's own sliders would give."""
        states = [change(state, dict(zip(self.keys, each, strict=True))) for each in self.combinations]
        markers = {each.marker for each in states}
        if len(markers) == 1 or None in markers or state["view"]:
            return states
        view = square_around(*np.ravel(list(markers)))  # one window, so that the maps hold still
        return [each.change({"view": view}) for each in states]

    def nearest(self, state: State) -> list[int]:
        """For each parameter, the index of the value that is closest to the state's own."""
        return [_nearest(values, state[key]) for key, values in zip(self.keys, self.values, strict=True)]

    def through(self, state: State) -> Variation:
        """With the state's own values in place of the nearest inner ones, so that it is one of the frames."""
        moved = [
            (*values[:index], state[key], *values[index + 1 :]) if 0 < index < len(values) - 1 else values
            for key, values, index in zip(self.keys, self.values, self.nearest(state), strict=True)
        ]
        return Variation(self.parameters, tuple(moved))

    def caption(self, combination: Iterable[Any]) -> str:
        """Such as "m₁ = −0.5, β = 1"."""
        pairs = zip(self.parameters, combination, strict=True)
        return ", ".join(f"{each.symbol or each.label} = {value_text(each, value)}" for each, value in pairs)


def value_text(parameter: Parameter, value: Any) -> str:
    if isinstance(parameter, Choice):
        return parameter.options.get(value, value)
    if isinstance(parameter, Switch):
        return "yes" if value else "no"
    return (f"{value:.8g}" if isinstance(value, float) else parameter.text(value)).replace("-", "−")


def _parameter(state: State, key: object) -> Parameter:
    fixed = {*LOOK, *LESSON_KEYS, "pin"}
    variable = {
        key: parameter
        for key, parameter in state.parameters.items()
        if isinstance(parameter, Number | Integer | Choice | Switch) and key not in fixed
    }
    if key not in variable:
        raise InputError(f"“{str(key)[:40]}” cannot be varied here. Choose from {', '.join(variable)}.")
    return variable[str(key)]


def _values(state: State, parameter: Parameter, given: Any) -> tuple[Any, ...]:
    if isinstance(given, str):
        given = _spaced(state, parameter, given) if ":" in given else [w.strip() for w in given.split(",")]
    try:
        listed = list(given)
    except TypeError:
        listed = []
    if not listed:
        raise InputError(f"To vary {parameter.name}, give a list of its values, not {given!r}.")
    return tuple(dict.fromkeys(map(parameter.check, listed)))


def _spaced(state: State, parameter: Parameter, text: str) -> list[float]:
    """Evenly along the parameter's slider, so by equal ratios if that is logarithmic."""
    if not isinstance(parameter, Number | Integer):
        raise InputError(f"{parameter.name} is not a number, so list its values with commas between them.")
    words = text.split(":")
    if len(words) != 3:
        raise InputError(f"The range of {parameter.name} must be FROM:TO:COUNT, not “{text[:40]}”.")
    first, last = parameter.check(words[0]), parameter.check(words[1])
    count = Integer("frames", "The number of frames", 2, "", 2, MOST_FRAMES).check(words[2])
    if first == last:
        raise InputError(f"The range of {parameter.name} needs two different ends.")
    is_log = is_logarithmic(state, parameter) and first * last > 0
    values = (np.geomspace if is_log else np.linspace)(first, last, count)
    if isinstance(parameter, Integer):
        return list(parameter.low + np.round((values - parameter.low) / parameter.step) * parameter.step)
    # To two digits beyond the first of the gap, so that each value is short enough to read.
    gaps = np.abs(np.diff(values)).clip(1e-300)[1:]
    inner = zip(values[1:-1].tolist(), gaps, strict=True)
    return [first, *(round(value, 2 - math.floor(math.log10(gap))) for value, gap in inner), last]


def _nearest(values: tuple[Any, ...], value: Any) -> int:
    if isinstance(value, int | float):
        return min(range(len(values)), key=lambda index: abs(values[index] - value))
    return values.index(value) if value in values else 0
