"""The control that suits each kind of parameter."""

from __future__ import annotations

from raa1.parameters import Choice, Integer, Number, Switch
from raa1_app.rendering.nodes import Field, Menu, Segments, Slider, TextBox, Toggle
from raa1_app.state import State

_EIGENVALUE_KEYS = ("m1", "m2", "re", "im")


def field(state: State, key: str) -> Field:
    parameter, value = state.parameters[key], state[key]
    common = (key, parameter.label, parameter.help)
    if key == "family":
        return Menu(*common, value, [(f.name, f.label, f.group) for f in state.families.values()])
    if isinstance(parameter, Number | Integer):
        if isinstance(value, float) and value == parameter.default:  # some come from random draws
            value = float(f"{value:.6g}")
        low, high, step, whole = parameter.low, parameter.high, parameter.step, isinstance(parameter, Integer)
        return Slider(
            *common, value, low, high, step, parameter.log, whole, _ticks(key), _sweep(parameter, value)
        )
    if isinstance(parameter, Choice):
        if len(parameter.options) <= 2:
            return Segments(*common, value, list(parameter.options.items()))
        return Menu(*common, value, [(*option, "") for option in parameter.options.items()])
    if isinstance(parameter, Switch):
        return Toggle(*common, value)
    return TextBox(*common, parameter.text(value).replace(",", ", "))


def _ticks(key: str) -> tuple[float, ...]:
    """The values at which something happens."""
    return (-1, 0, 1) if key in _EIGENVALUE_KEYS else (1,) if key in ("eps", "radius") else ()


def _sweep(parameter: Number | Integer, value: float) -> tuple[float, float]:
    """What the play button runs through: as much as fits the axes as they are."""
    if parameter.key in _EIGENVALUE_KEYS and abs(value) < 1:
        return -0.99, 0.99
    if parameter.key == "eps" and 0.01 <= value <= 100:
        return 0.01, 100
    return parameter.low, parameter.high
