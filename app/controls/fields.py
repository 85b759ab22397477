"""The control that suits each kind of parameter."""

from __future__ import annotations

from raa1.parameters import Choice, Integer, Number, Switch
from raa1_app.experiments.grid_axes import is_logarithmic, usual_range
from raa1_app.rendering.nodes import Field, Menu, Segments, Slider, TextBox, Toggle
from raa1_app.state import State

_WIDE = 1e5  # bounds beyond this only keep out absurd values, so the slider spans the usual ones


def field(state: State, key: str) -> Field:
    parameter, value = state.parameters[key], state[key]
    common = (key, parameter.label, parameter.help)
    if key == "family":
        return Menu(*common, value, [(f.name, f.label, f.group) for f in state.families.values()])
    if isinstance(parameter, Number | Integer):
        return _slider(state, parameter, value)
    if isinstance(parameter, Choice):
        if len(parameter.options) <= 2:
            return Segments(*common, value, list(parameter.options.items()))
        return Menu(*common, value, [(*option, "") for option in parameter.options.items()])
    if isinstance(parameter, Switch):
        return Toggle(*common, value)
    return TextBox(*common, parameter.text(value).replace(",", ", "))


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
