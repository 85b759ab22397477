"""The settings that a slider or an animation runs through, with a frame for each combination."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from raa1 import names
from raa1.errors import InputError
from raa1.parameters import Choice, Integer, Number, Parameter, Switch
from raa1.wording import counted
from raa1_app.experiments.grid_axes import is_logarithmic, read_range
from raa1_app.rendering.nodes import Node, Progress
from raa1_app.state import LESSON_KEYS, LOOK, State
from raa1_app.state.settings import ACCELERATOR, DAMPING, METHOD, VERSUS, M, Role
from raa1_app.state.state import square_around

MOST_FRAMES = 400
Change = Callable[[State, Mapping[str, Any]], State]


@dataclass(frozen=True)
class Variation:
    """Frames come in the order of nested loops, with the last parameter innermost."""

    parameters: tuple[Parameter, ...] = ()
    values: tuple[tuple[Any, ...], ...] = ()
    notes: tuple[str, ...] = ()  # where the frames are not those that were asked for

    @classmethod
    def of(cls, state: State, vary: Mapping[str, Any]) -> Variation:
        """Each key has a list of values, or text: "FROM:TO:COUNT", or values with commas between them."""
        if not isinstance(vary, Mapping):
            raise InputError(f"vary must be a dict of lists, such as {{'m': [1, 2, 3]}}, not {vary!r}.")
        parameters = tuple(_parameter(state, key) for key in vary)
        asked = [_values(state, *pair) for pair in zip(parameters, vary.values(), strict=True)]
        values = tuple(tuple(dict.fromkeys(each)) for each in asked)
        if (count := math.prod(map(len, values))) > MOST_FRAMES:
            raise InputError(f"That makes {count:,} frames, and the most is {MOST_FRAMES}.")
        notes = tuple(
            f"{parameter.label} has {counted(len(kept), 'frame')}, not {len(each)}: the rest are repeats."
            for parameter, each, kept in zip(parameters, asked, values, strict=True)
            if len(kept) < len(each)
        )
        return cls(parameters, values, (*notes, *_idle(state, dict(zip(parameters, values, strict=True)))))

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(parameter.key for parameter in self.parameters)

    @property
    def combinations(self) -> list[tuple[Any, ...]]:
        return list(product(*self.values))

    def states(self, state: State, change: Change = State.change_by_control) -> list[State]:
        """One for each frame. By default they are those that the dashboard's own sliders would give."""
        changes = [dict(zip(self.keys, each, strict=True)) for each in self.combinations]
        # m goes first: it brings further eigenvalues, which then stay while another slider moves.
        states = [change(change(state, {"m": each.get("m", state["m"])}), each) for each in changes]
        markers = {each.marker for each in states}
        if len(markers) == 1 or None in markers or state["view"]:
            return states
        view = square_around(*np.ravel(list(markers)))  # one window, so that the maps hold still
        return [each.change({"view": view}) for each in states]

    def frames(
        self,
        state: State,
        page: Callable[[State], Iterable[Node | Progress]],
        change: Change = State.change_by_control,
        in_its_place: Callable[[InputError], Node] | None = None,
    ) -> Iterator[Node | Progress]:
        """Progress, and for each frame the last node that `page` yields.

        A frame that is refused ends them all, unless there is something to put `in_its_place`.
        """
        states = self.states(state, change)
        for index, (values, each) in enumerate(zip(self.combinations, states, strict=True)):
            yield (progress := Progress(index / len(states), f"Computing frame {index + 1} of {len(states)}"))
            try:
                for item in page(each):
                    if isinstance(item, Node):
                        last = item
                    yield progress  # a job can stop only where it yields
            except InputError as refusal:
                placed = InputError(f"At {self.caption(values)}: {refusal}") if values else refusal
                if in_its_place is None:
                    raise placed from None
                last = in_its_place(placed)
            yield last

    def nearest(self, state: State) -> list[int]:
        """For each parameter, the index of the value that is closest to the state's own."""
        return [_nearest(values, state[key]) for key, values in zip(self.keys, self.values, strict=True)]

    def through(self, state: State) -> Variation:
        """With the state's own values in place of the nearest inner ones, so that it is one of the frames."""
        moved = [
            (*values[:index], state[key], *values[index + 1 :]) if 0 < index < len(values) - 1 else values
            for key, values, index in zip(self.keys, self.values, self.nearest(state), strict=True)
        ]
        notes = [
            f"The frame at {each.label} = {value_text(each, old)} was moved to {value_text(each, new)}, "
            "the value on screen."
            for each, before, after in zip(self.parameters, self.values, moved, strict=True)
            for old, new in zip(before, after, strict=True)
            if old != new
        ]
        return Variation(self.parameters, tuple(moved), (*self.notes, *notes))

    def caption(self, combination: Iterable[Any]) -> str:
        """Such as "m₁ = −0.5, Damping β = 1". A bare β could be taken for a rule's own beta."""
        return ", ".join(
            f"{each.label if each is DAMPING else each.symbol or each.label} = {value_text(each, value)}"
            for each, value in zip(self.parameters, combination, strict=True)
        )


def value_text(parameter: Parameter, value: Any) -> str:
    if isinstance(parameter, Choice):
        return parameter.options.get(value, value)
    if isinstance(parameter, Switch):
        return "yes" if value else "no"
    return (f"{value:.8g}" if isinstance(value, float) else parameter.text(value)).replace("-", "−")


def _idle(state: State, varied: Mapping[Parameter, tuple[Any, ...]]) -> Iterator[str]:
    """A note for each varied parameter that only other methods have. m also sizes the matrix."""
    values = {parameter.key: each for parameter, each in varied.items()}
    choices = (ACCELERATOR.key, METHOD.key, VERSUS.key)
    chosen = {name for key in choices for name in values.get(key, [state[key]])}
    methods = [state.method_named(name) for name in state.method_names if name in chosen]
    if state.page == "compare":
        methods += state.methods
    used = {M.key, *choices, *(key for method in methods for key in method.settings)}
    for parameter in varied:
        if parameter.key in state.keys_of(Role.METHOD) and parameter.key not in used:
            yield f"{parameter.name} is not a parameter of {state.method.label}, whose runs stay the same."


def _parameter(state: State, key: object) -> Parameter:
    fixed = {*LOOK, *LESSON_KEYS, "pin"}
    variable = {
        key: parameter
        for key, parameter in state.parameters.items()
        if isinstance(parameter, Number | Integer | Choice | Switch) and key not in fixed
    }
    key = names.key_of(str(key), state.names)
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
    return tuple(map(parameter.check, listed))


def _spaced(state: State, parameter: Parameter, text: str) -> list[float]:
    """Evenly along the parameter's slider, so by equal ratios if that is logarithmic."""
    if not isinstance(parameter, Number | Integer):
        raise InputError(f"{parameter.name} is not a number, so list its values with commas between them.")
    if text.count(":") != 2:
        raise InputError(f"The range of {parameter.name} must be FROM:TO:COUNT, not “{text[:40]}”.")
    values = read_range(parameter, text, (2, MOST_FRAMES), log=is_logarithmic(state, parameter))
    first, last = parameter.check(values[0]), parameter.check(values[-1])
    if first == last:
        raise InputError(f"The range of {parameter.name} needs two different ends.")
    if isinstance(parameter, Integer):
        return values
    # To two digits beyond the first of the gap, so that each value is short enough to read.
    gaps = np.abs(np.diff(values)).clip(1e-300)[1:]
    inner = zip(values[1:-1], gaps, strict=True)
    return [first, *(round(value, 2 - math.floor(math.log10(gap))) for value, gap in inner), last]


def _nearest(values: tuple[Any, ...], value: Any) -> int:
    if isinstance(value, int | float):
        return min(range(len(values)), key=lambda index: abs(values[index] - value))
    return values.index(value) if value in values else 0
