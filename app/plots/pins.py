"""The pinned setting, as it is named beside the present one."""

from __future__ import annotations

from raa1_app.state import State, link

_NAMED = 2  # differences in a label; more would crowd a legend
_SHORT_LABELS = {
    "m1": "m₁",
    "m2": "m₂",
    "eps": "ε",
    "m": "m",
    "damping": "β",
    "omega": "ω",
    "weight": "ω",
    "start": "start",
    "splitting": "",
}


def pinned(state: State) -> State | None:
    """At the same level of detail as the state."""
    return None if state.pinned is None else state.pinned.at(state.detail)


def pin_label(state: State) -> str:
    """Such as "pinned: m₁ = 0.7", from what sets the pinned setting apart."""
    other = state.pinned
    assert other is not None
    if other.family is not state.family:
        return f"pinned: {other.family.label}"
    keys = [*other.family_values, "m", "damping", "start", "x", "y", "seed"]
    differing = [
        key for key in keys if other[key] != state[key] and not (key == "extra" and other["m"] != state["m"])
    ]
    words = [_assignment(other, key) for key in differing[:_NAMED]]
    if len(differing) > _NAMED:
        words.append("…")
    return f"pinned: {', '.join(words)}" if words else "pinned"


def _assignment(state: State, key: str) -> str:
    if key == "matrix":
        return link.left_behind(state) or "another matrix"
    parameter, value = state.parameters[key], state[key]
    text = f"{value:.4g}" if isinstance(value, float) else parameter.text(value)[:24]
    label = _SHORT_LABELS.get(key, parameter.label)
    return f"{label} = {text}".replace("-", "−") if label else text
