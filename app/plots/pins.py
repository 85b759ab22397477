"""The pinned setting, as it is named beside the present one."""

from __future__ import annotations

from raa1.parameters import Choice
from raa1.problems.custom import MATRIX
from raa1_app.state import Role, State, link

_NAMED = 2  # differences in a label; more would crowd a legend


def pinned(state: State) -> State | None:
    """At the same level of detail as the state."""
    return None if state.pinned is None else state.pinned.at(state.detail)


def pin_differences(state: State) -> str:
    """Such as "m₁ = 0.7": what sets the pinned setting apart, if anything does."""
    other = state.pinned
    assert other is not None
    if other.family is not state.family:
        return other.family.label
    unsaid = {"steps", "starts", "keep2x2", "accelerator"} | (
        {"extra"} if other["m"] != state["m"] else set()
    )
    keys = [key for key in other.keys_of(Role.PROBLEM, Role.METHOD, Role.RUN) if key not in unsaid]
    differing = [key for key in keys if other[key] != state[key]]
    words = [
        _matrix_name(other, state) if other.parameters[key] is MATRIX else _assignment(other, key)
        for key in differing[:_NAMED]
    ]
    if len(differing) > _NAMED:
        words.append("…")
    return ", ".join(words)


def _matrix_name(other: State, state: State) -> str:
    name = link.left_behind(other)
    return name if name and name != link.left_behind(state) else f"another {name or 'matrix'}"


def _assignment(state: State, key: str) -> str:
    parameter, value = state.parameters[key], state[key]
    text = f"{value:.4g}" if isinstance(value, float) else parameter.text(value)[:24]
    if isinstance(parameter, Choice) and not parameter.symbol:
        return text
    return f"{parameter.symbol or parameter.label} = {text}".replace("-", "−")
