"""The control that suits each kind of parameter."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from raa1.methods import M, TypeOne, Windowed
from raa1.parameters import Choice, Integer, Number, OptionalNumber, Parameter, Switch
from raa1_app.experiments.grid_axes import is_logarithmic, usual_range
from raa1_app.rendering.nodes import Field, Menu, NumberBox, Segments, Slider, TextBox, Toggle
from raa1_app.state import State
from raa1_app.state.settings import FAMILY

_WIDE = 1e5  # bounds beyond this only keep out absurd values, so the slider spans the usual ones
WINDOW_HELP = "Each mix is of the last m + 1 iterates. This m is not an eigenvalue."


def field(state: State, key: str) -> Field:
    if key == "family":
        options = [(each.name, each.label, each.group) for each in state.families.values()]
        return Menu(key, FAMILY.label, FAMILY.help, state[key], options)
    return _size_slider(state) if key == M.key else parameter_field(state, state.parameters[key], state[key])


def parameter_field(state: State, parameter: Parameter, value: Any) -> Field:
    common = (parameter.key, parameter.label, parameter.help)
    if isinstance(parameter, OptionalNumber):
        return NumberBox(*common, parameter.text(value))
    if isinstance(parameter, Number | Integer):
        return _slider(state, parameter, value)
    if isinstance(parameter, Choice):
        if len(parameter.options) <= 2:
            return Segments(*common, value, list(parameter.options.items()))
        return Menu(*common, value, [(*option, "") for option in parameter.options.items()])
    if isinstance(parameter, Switch):
        return Toggle(*common, value)
    return TextBox(*common, parameter.text(value).replace(",", ", "))


def _size_slider(state: State) -> Slider:
    """A larger m than the slider's may be typed, where the problem takes one."""
    slider = replace(_slider(state, M, state[M.key]), high=max(M.high, state[M.key]))
    if isinstance(state.method, Windowed | TypeOne):
        return replace(slider, label="Window size m", help=WINDOW_HELP)
    return slider


def _slider(state: State, parameter: Number | Integer, value: float) -> Slider:
    """Its play button runs through the usual values, which fit the axes as they are."""
    low, high = bounds = parameter.low, parameter.high
    usual = usual_range(state, parameter)
    if isinstance(value, float):  # one that was searched for, or drawn at random, has too many digits to read
        value = float(f"{value:.6g}") if value == parameter.default or len(repr(value)) > 14 else value
    if high > _WIDE and usual != bounds:
        usual = usual if value > 0 else (-usual[1], -usual[0])
        low, high = min(usual[0], value), max(usual[1], value)
    return Slider(
        parameter.key,
        parameter.label,
        parameter.help,
        value,
        low,
        high,
        parameter.step,
        is_logarithmic(state, parameter),
        whole=isinstance(parameter, Integer),
        ticks=parameter.ticks if isinstance(parameter, Number) else (),
        sweep=usual if usual[0] <= value <= usual[1] else (low, high),
    )
