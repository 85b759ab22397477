"""The methods that are compared, as text: "fixed-point;windowed:m=5;alternating:m=2,period=4"."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from raa1 import names
from raa1.errors import InputError
from raa1.parameters import Parameter

MOST_METHODS = 8


class Listed(NamedTuple):
    name: str
    own: Mapping[str, Any]  # by key. Its other settings are the shared ones.


@dataclass(frozen=True, eq=False)
class MethodList(Parameter):
    """Its value is the text, in a normal form. Empty leaves the choice to the state."""

    offered: Mapping[str, tuple[Parameter, ...]] = field(default_factory=dict)  # by the method's name

    def check(self, value: object) -> str:
        if not isinstance(value, str):
            raise self.refusal(value, "text such as fixed-point;windowed:m=5")
        return self.write(self.read(value))

    def read(self, text: str) -> list[Listed]:
        parts = [part for part in text.split(";") if part.strip()]
        if len(parts) > MOST_METHODS:
            raise InputError(f"At most {MOST_METHODS} methods can be compared, not {len(parts)}.")
        return [self._entry(*part.partition(":")[::2]) for part in parts]

    def write(self, entries: Iterable[Listed]) -> str:
        parts = []
        for name, own in entries:
            given = [p for p in self.offered[name] if own.get(p.key) is not None]
            settings = ",".join(f"{names.bare(p.key)}={p.text(p.check(own[p.key]))}" for p in given)
            parts.append(f"{name}:{settings}" if settings else name)
        return ";".join(parts)

    def edited(self, entries: list[Listed], part: str, value: object) -> str:
        """After a control's change: "add" takes a name, and "2.m" sets m for the second method."""
        if part == "add":
            return self.check(f"{self.write(entries)};{value}")
        for place, (name, own) in enumerate(entries, 1):
            if (key := part.removeprefix(f"{place}.")) != part and key in (p.key for p in self.offered[name]):
                return self.write(
                    [*entries[: place - 1], Listed(name, {**own, key: value}), *entries[place:]]
                )
        raise InputError(f"The list of methods has no setting “{part[:40]}”.")

    def _entry(self, name: str, settings: str) -> Listed:
        if (name := name.strip()) not in self.offered:
            raise self.refusal(name, f"a list, with semicolons, of {', '.join(self.offered)}")
        parameters, own = {names.bare(p.key): p for p in self.offered[name]}, {}
        for setting in filter(str.strip, settings.split(",")):
            key, equals, value = map(str.strip, setting.partition("="))
            key = key.removeprefix(names.RULE)
            if not equals or key not in parameters:
                takes = ", ".join(f"{key}=…" for key in parameters) or "no setting"
                raise InputError(f"The method {name} takes {takes}, not “{setting.strip()[:40]}”.")
            own[parameters[key].key] = parameters[key].check(value)
        return Listed(name, own)
