"""Everything that a visitor has chosen, checked and immutable. A page is a function of it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Any

from raa1.errors import InputError
from raa1.parameters import Parameter
from raa1.problems import FAMILIES, custom
from raa1.problems.family import Family
from raa1.problems.small import default_extra
from raa1_app.state.given import GIVEN, GivenProblem
from raa1_app.state.settings import FAMILY, SETTINGS, Box

# The browser alone acts on these, so a page's content does not depend on them.
LOOK = ("theme", "present", "plot", "embed")
LESSON_KEYS = ("lesson", "step", "answer", "tried", "explain", "guess", "refit", "asis")
# Keys that the meaning of others depends on are applied first.
_FIRST = ("family", "m", "keep2x2")
# These outlast a change of family. Other settings are about one matrix.
_LASTING = (
    "m",
    "keep2x2",
    "seed",
    "pin",
    "curve",
    "tab",
    "method",
    "samples",
    "repeats",
    *LOOK,
    *LESSON_KEYS,
)
# With the family's own keys, these decide the runs.
_RUN_KEYS = ("family", "m", "damping", "keep2x2", "steps", "starts", "seed", "start", "x", "y")


class Detail(IntEnum):
    """How much of a page has been computed. A slow page is drawn at each level in turn."""

    SKETCH = 0  # from an outline of the spectrum
    RUNS = 1  # all but the guarantees
    COMPLETE = 2


@dataclass(frozen=True)
class Source:
    """Where the visitor's own matrix came from, and how it was read."""

    file: str | None  # None if it was pasted
    choice: str | None
    format: str
    notes: tuple[str, ...]
    alternatives: tuple[str, ...] = ()  # the choices that read the same input in another way


@dataclass(frozen=True)
class State:
    page: str = ""
    chosen: tuple[tuple[str, Any], ...] = ()  # only the values that differ from their defaults
    source: Source | None = None
    given: GivenProblem | None = None  # on offer as one more family, whichever is chosen now
    detail: Detail = Detail.COMPLETE

    def __getitem__(self, key: str) -> Any:
        if key not in self._values:
            self._values[key] = self._default(key)
        return self._values[key]

    def __getstate__(self) -> dict[str, Any]:
        """What is cached stays behind: a family is known by its identity, which a copy would lose."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def _values(self) -> dict[str, Any]:
        """The chosen values, and the defaults asked for so far. One frame asks hundreds of times."""
        return dict(self.chosen)

    @cached_property
    def family(self) -> Family:
        return self.families[self["family"]]

    @property
    def families(self) -> Mapping[str, Family]:
        """The families to choose from, by name."""
        return FAMILIES if self.given is None else {GIVEN: self.given.family, **FAMILIES}

    @cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        """Every key that this state has: the family's, then the settings."""
        return _parameters(self.family)

    @cached_property
    def family_values(self) -> Mapping[str, Any]:
        return {p.key: self[p.key] for p in self.family.parameters}

    @cached_property
    def family_items(self) -> tuple[tuple[str, Any], ...]:
        """The same as a key for caches."""
        return tuple(self.family_values.items())

    @property
    def marker_keys(self) -> tuple[str | None, str] | None:
        """The keys that a marker on the maps sets, across and up, if the family has a marker."""
        keys = self.parameters
        if "m1" in keys:
            return "m1", "m2"
        return ("re" if "re" in keys else None, "im") if "im" in keys else None

    @property
    def marker(self) -> tuple[float, float] | None:
        if self.marker_keys is None:
            return None
        across, up = self.marker_keys
        return self[across] if across else 0.0, self[up]

    @cached_property
    def essence(self) -> State:
        """The state without what cannot affect a run: a key for caches."""
        return self.only({*_RUN_KEYS, *self.family_values})

    @property
    def pinned(self) -> State | None:
        """The setting that is kept for comparison. The change {"pin": True} keeps the present one."""
        return self["pin"] or None

    def at(self, detail: Detail) -> State:
        return self if detail == self.detail else replace(self, detail=detail)

    def with_pin(self, pinned: State) -> State:
        return self._store("pin", replace(pinned.essence, source=pinned.source))

    def without(self, keys: Collection[str]) -> State:
        kept = tuple(item for item in self.chosen if item[0] not in keys)
        return self if len(kept) == len(self.chosen) else replace(self, chosen=kept)

    def only(self, keys: Collection[str]) -> State:
        """Just these keys, and no page: a key for caches, which states that differ elsewhere share."""
        kept = tuple(item for item in self.chosen if item[0] in keys)
        return State(chosen=kept, given=self.given if self["family"] == GIVEN else None)

    def with_problem(self, given: GivenProblem) -> State:
        """Offer this problem as a family, and choose it."""
        return replace(self, given=given)._with_family(given.family)

    def change(self, changes: Mapping[str, object]) -> State:
        """Apply all the changes, or raise InputError. A value of None restores the default."""
        state, faults = self.change_leniently(changes)
        if faults:
            raise InputError(faults[0])
        return state

    def change_leniently(self, changes: Mapping[str, object]) -> tuple[State, list[str]]:
        """Apply the good changes, and say what is wrong with each of the others."""
        state, faults = self, []
        for key in sorted(changes, key=lambda key: _FIRST.index(key) if key in _FIRST else len(_FIRST)):
            try:
                state = state._set(key, changes[key])
            except InputError as fault:
                faults.append(str(fault))
        if "eps" in changes and "start" not in changes:
            state = state._store("start", "usual")
        if "view" not in changes and state.family is self.family and state.marker != self.marker:
            state = state._store("view", _steady_view(self, state))
        return state, faults

    def _default(self, key: str) -> Any:
        if key == "family":
            return FAMILY.default
        if key in ("steps", "starts") and self.family is custom.FAMILY:
            starts, steps = custom.run_size(self["matrix"], self["splitting"])
            return steps if key == "steps" else starts - 1
        if key == "steps":
            return self.family.steps
        if key == "starts":
            return self.family.starts - 1
        if key == "extra":
            return default_extra(0 if self["keep2x2"] else self["m"] - 1)
        return (SETTINGS.get(key) or self.parameters[key]).default

    def _set(self, key: str, value: object) -> State:
        parameter = self.parameters.get(key)
        if parameter is None:
            raise InputError(f"“{key[:40]}” is not a setting of the family {self.family.name}.")
        if key == "family" and value == GIVEN and self.given is not None:
            return self if self["family"] == GIVEN else self._with_family(self.given.family)
        value = self._default(key) if value is None else parameter.check(value)
        if key == "pin" and value:
            return self.with_pin(self)
        if value == self[key]:
            return self
        if key == "family":
            return self._with_family(FAMILIES[value])
        if key == "extra" and len(value) != len(self["extra"]):
            raise InputError(
                f"{parameter.name} must hold {len(self['extra'])} numbers here, not {len(value)}."
            )
        state = self._store(key, value)
        if key in ("m", "keep2x2") and "extra" in self.parameters:
            wanted = state._default("extra")
            state = state._store("extra", (self["extra"] + wanted[len(self["extra"]) :])[: len(wanted)])
        return replace(state, source=None) if key == "matrix" else state

    def _store(self, key: str, value: object) -> State:
        chosen = dict(self.chosen) | {key: value}
        if value == self._default(key):
            del chosen[key]
        return replace(self, chosen=tuple(sorted(chosen.items(), key=lambda item: item[0])))

    def _with_family(self, family: Family) -> State:
        kept = {p.key for p in family.parameters if p in self.family.parameters}.union(_LASTING)
        chosen = tuple(item for item in self.chosen if item[0] in kept)
        return State(self.page, chosen, given=self.given)._store("family", family.name)


@lru_cache(maxsize=64)
def _parameters(family: Family) -> Mapping[str, Parameter]:
    return {"family": FAMILY} | {p.key: p for p in family.parameters} | SETTINGS


def square_around(*values: float) -> Box:
    """The smallest of [−1, 1]², [−2, 2]², … that holds these values."""
    reach = float(max(1, *(math.ceil(abs(value)) for value in values)))
    return -reach, reach, -reach, reach


def _steady_view(before: State, after: State) -> Box | tuple[()]:
    """Keep the maps still while the marker moves, unless it leaves them."""
    assert before.marker is not None and after.marker is not None
    left, right, bottom, top = view = before["view"] or square_around(*before.marker)
    x, y = after.marker
    inside = bottom <= y <= top and (left <= x <= right or x == before.marker[0])
    return view if inside and view != square_around(x, y) else ()
