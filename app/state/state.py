"""Everything that a visitor has chosen, checked and immutable. A page is a function of it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import Any, cast

from raa1 import names
from raa1.advice.history import History
from raa1.analysis.runs import Runs
from raa1.errors import InputError
from raa1.methods import REGISTRY, Method, Plain, Rule
from raa1.parameters import Integer, Parameter
from raa1.problems import FAMILIES, Problem, custom, small
from raa1.problems.family import Family
from raa1_app.state.given import GIVEN, NOTHING_GIVEN, Given, GivenMethod, GivenProblem
from raa1_app.state.method_list import Listed, MethodList
from raa1_app.state.settings import (
    ACCELERATOR,
    DIGEST_KEY,
    FAMILY,
    FILE_KEY,
    LARGEST_OWN_M,
    METHOD,
    METHODS,
    SETTINGS,
    VERSUS,
    Box,
    M,
    Role,
    Setting,
)

PLAIN = Plain()
_USUALLY_COMPARED = ("fixed-point", "restarted", "windowed", "gmres", "alternating")
AS_LOG = "a log of iterates"  # begins the `choice` of a Source that was read as one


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
    history: History | None = field(default=None, compare=False)  # if it had residual norms, and no matrix


@dataclass(frozen=True)
class State:
    page: str = ""
    chosen: tuple[tuple[str, Any], ...] = ()  # only the values that differ from their defaults
    source: Source | None = None
    given: Given = NOTHING_GIVEN
    detail: Detail = Detail.COMPLETE
    is_folded: bool = False  # nobody looks into the page's folds, so it may leave a plot out of them
    is_bare: bool = field(default=False, compare=False)  # its link named nothing, not even a default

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
    def history(self) -> History | None:
        return self.source.history if self.source and self.has(custom.MATRIX) else None

    @property
    def families(self) -> Mapping[str, Family]:
        """The families to choose from, by name."""
        return FAMILIES if self.given.problem is None else {GIVEN: self.given.problem.family, **FAMILIES}

    @cached_property
    def method(self) -> Method:
        """The method that is set against the plain iteration."""
        return self.method_named(self["accelerator"])

    @cached_property
    def runs(self) -> Runs:
        return Runs(**{key: self[key] for key in self.keys_of(Role.RUN)})

    @cached_property
    def methods(self) -> tuple[Method, ...]:
        """The methods that are compared. Each has this state's settings, unless the list gives its own."""
        return tuple(self.method_named(name).with_settings(**own) for name, own in self.listed)

    @property
    def listed(self) -> list[Listed]:
        usual = [*_USUALLY_COMPARED, self["accelerator"], *([GIVEN] if self.given.method else [])]
        return self.method_list.read(self[METHODS.key] or ";".join(dict.fromkeys(usual)))

    @property
    def method_list(self) -> MethodList:
        return cast(MethodList, self.parameters[METHODS.key])

    @property
    def method_names(self) -> list[str]:
        """Of the methods to choose from."""
        return [*REGISTRY, GIVEN] if self.given.method else [*REGISTRY]

    def method_named(self, name: str) -> Method:
        given = self.given.method
        method = given.beside(self.family) if name == GIVEN and given else REGISTRY[name]()
        if method == PLAIN:  # the others are measured against it, so it is never damped
            return method
        return method.with_settings(**{key: self[key] for key in method.settings})

    @cached_property
    def settings(self) -> Mapping[str, Setting]:
        """Every key that this state has: the family's, the declared ones, and the methods'."""
        return _settings(self.family, tuple(REGISTRY.items()), self.given.method)[0]

    @cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        return _settings(self.family, tuple(REGISTRY.items()), self.given.method)[1]

    def keys_of(self, *roles: Role) -> tuple[str, ...]:
        return _keys_of(self.family, tuple(REGISTRY.items()), self.given.method, roles)

    @cached_property
    def names(self) -> dict[str, str]:
        """What each key is called in links and in Python. It differs only beside a user's own parameters."""
        return names.public((p.key for p in self.family.parameters), [*self.parameters, FILE_KEY, DIGEST_KEY])

    def by_keys(self, named: Mapping[str, Any]) -> dict[str, Any]:
        """Values that were given by those names, which may choose the family too."""
        if self.given == NOTHING_GIVEN:
            return {name.removeprefix(names.OURS): value for name, value in named.items()}
        state, _ = self.change_leniently({key: named[key] for key in named if key == FAMILY.key})
        return {names.key_of(name, state.names): value for name, value in named.items()}

    def has(self, parameter: Parameter) -> bool:
        """By identity, since a user's family may use the key of a built-in parameter for something else."""
        return parameter in self.family.parameters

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
        if self.has(small.M1):
            return "m1", "m2"
        return ("re" if self.has(small.RE) else None, "im") if self.has(small.IM) else None

    @property
    def marker(self) -> tuple[float, float] | None:
        if self.marker_keys is None:
            return None
        across, up = self.marker_keys
        return self[across] if across else 0.0, self[up]

    @cached_property
    def run_key(self) -> State:
        """The state without what cannot affect a run: a key for caches."""
        return self.only(self.keys_of(Role.PROBLEM, Role.METHOD, Role.RUN))

    @property
    def same_matrix(self) -> dict[str, Any]:
        """Add these to a change of m, and M stays as it is.

        Without them, m − 1 further eigenvalues follow.
        """
        return {"extra": self["extra"]} if self.has(small.EXTRA) else {}

    @property
    def pinned(self) -> State | None:
        """The setting that is kept for comparison. The change {"pin": True} keeps the present one."""
        return self["pin"] or None

    def at(self, detail: Detail) -> State:
        return self if detail == self.detail else replace(self, detail=detail)

    def with_pin(self, pinned: State) -> State:
        return self._store("pin", replace(pinned.run_key, source=pinned.source))

    def without(self, keys: Collection[str]) -> State:
        kept = tuple(item for item in self.chosen if item[0] not in keys)
        return self if len(kept) == len(self.chosen) else replace(self, chosen=kept)

    def only(self, keys: Collection[str]) -> State:
        """Just these keys, and no page: a key for caches, which states that differ elsewhere share."""
        kept = tuple(item for item in self.chosen if item[0] in keys)
        uses_method = any(value == GIVEN for key, value in kept if key != FAMILY.key)
        uses_method |= GIVEN in dict(kept).get(METHODS.key, "")
        problem, method = self.given
        given = Given(problem if self["family"] == GIVEN else None, method if uses_method else None)
        return State(chosen=kept, given=given)

    def with_problem(self, problem: Problem | Family | GivenProblem) -> State:
        """Offer this problem as a family, and choose it."""
        given = problem if isinstance(problem, GivenProblem) else GivenProblem.of(problem)
        return self._with_family(given.family, self.given._replace(problem=given))

    def with_method(self, method: Method | GivenMethod) -> State:
        """Choose this method with its settings. One that is not registered is offered beside the others."""
        if isinstance(method, Method) and REGISTRY.get(method.name) is type(method):
            settings = {} if method == PLAIN else method.settings
            if method.name == PLAIN.name and method != PLAIN:
                raise InputError("The dashboard's plain iteration is undamped: give Plain().")
            return self.change({"accelerator": method.name, **settings})
        given = method if isinstance(method, GivenMethod) else GivenMethod.of(method)
        stale = [ACCELERATOR.key, *([METHODS.key] if GIVEN in self[METHODS.key] else [])]
        offered = replace(self.change(dict.fromkeys(stale)), given=self.given._replace(method=given))
        return offered.change({"accelerator": GIVEN, **given.method.settings})

    def with_keywords(self, keywords: Mapping[str, Any]) -> State:
        """As `change`, for Python: there `method=` chooses what is drawn, and may be an object."""
        method = keywords.get(METHOD.key)
        if isinstance(method, Rule):  # its ranges are keywords too, so it must be on offer first
            method = GivenMethod.of(method)
        offering = (
            replace(self, given=self.given._replace(method=method))
            if isinstance(method, GivenMethod)
            else self
        )
        changes = offering.by_keys(keywords)
        if custom.MATRIX.key in changes and (digest := changes.pop("digest", None)):
            changes[custom.MATRIX.key] = matrix = custom.MATRIX.check(changes[custom.MATRIX.key])
            if not matrix.digest.startswith(str(digest)):
                raise InputError(
                    f"This is not the matrix that was shown. To use it anyway, leave out digest={digest!r}."
                )
        if isinstance(method, Method | GivenMethod):
            if ACCELERATOR.key in changes:
                raise InputError("Give method= or accelerator=, but not both.")
            own = method.method if isinstance(method, GivenMethod) else method
            for key in (key for key in own.settings if key in changes and not key.startswith(names.RULE)):
                if changes[key] not in (
                    None,
                    self.parameters[key].default if key in self.parameters else None,
                ):
                    raise InputError(f"{own!r} holds its own settings, so {key}= cannot stand beside it.")
                del changes[key]
            del changes[METHOD.key]
            first = {key: changes.pop(key) for key in (FAMILY.key, "keep2x2") if key in changes}
            return self.change(first).with_method(method).change(changes)
        if METHOD.key in changes:
            changes.setdefault(ACCELERATOR.key, method)
        return self.change(changes)

    def change(self, changes: Mapping[str, object]) -> State:
        """Apply all the changes, or raise InputError. A value of None restores the default."""
        state, faults = self.change_leniently(changes)
        if faults:
            raise InputError(faults[0])
        return state

    def change_leniently(self, changes: Mapping[str, object]) -> tuple[State, list[str]]:
        """Apply the good changes, and say what is wrong with each of the others."""
        state, faults = self, []
        first = [key for key, setting in SETTINGS.items() if setting.first and key in changes]
        for key in dict.fromkeys([*first, *changes]):
            try:
                state = state._set(key, changes[key])
            except InputError as fault:
                faults.append(str(fault))
        if "eps" in changes and "start" not in changes and state.has(small.EPS):
            state = state._store("start", "usual")
        if "view" not in changes and state.family is self.family and state.marker != self.marker:
            state = state._store("view", _steady_view(self, state))
        return state, faults

    def change_by_control(self, changes: Mapping[str, object]) -> State:
        """As `change`, but the further eigenvalues that come with a larger m leave ρ(M) alone.

        They are then part of the link. A link or a program that names m alone keeps the released ones.
        """
        state = self.change(changes)
        if not state.has(small.EXTRA) or "extra" in changes:
            return state
        kept = self["extra"] if self.has(small.EXTRA) else ()
        added = len(state["extra"]) - len(kept)
        return state._store("extra", state.with_inner_eigenvalues(kept, added)) if added > 0 else state

    def with_inner_eigenvalues(self, kept: tuple[float, ...], count: int) -> tuple[float, ...]:
        """The further eigenvalues `kept`, and so many more that leave ρ(M) alone."""
        assert self.marker is not None
        pair = self.marker if self.has(small.M1) else (complex(*self.marker),)
        return kept + small.inner_eigenvalues([*pair, *kept], count)

    def _default(self, key: str) -> Any:
        if key in (FAMILY.key, ACCELERATOR.key):
            return SETTINGS[key].parameter.default
        if key == METHOD.key:
            return self["accelerator"]
        if self["accelerator"] == GIVEN and self.given.method and key in self.given.method.method.settings:
            return self.given.method.method.settings[key]
        if key in ("steps", "starts"):
            return getattr(Runs.suggested(self.family, self.family_values), key)
        if key == "extra" and self.has(small.EXTRA):
            return small.default_extra(0 if self["keep2x2"] else self["m"] - 1)
        return self.parameters[key].default

    def _set(self, key: str, value: object) -> State:
        if (part := key.removeprefix(f"{METHODS.key}.")) != key:
            key, value = METHODS.key, self.method_list.edited(self.listed, part, value)
        parameter = self.parameters.get(key)
        if parameter is None:
            raise InputError(f"“{key[:40]}” is not a setting of the family {self.family.name}.")
        if key == "family" and value == GIVEN and self.given.problem is not None:
            return self if self["family"] == GIVEN else self._with_family(self.families[GIVEN], self.given)
        value = self._default(key) if value is None else parameter.check(value)
        if key == "pin" and value:
            return self.with_pin(self)
        if value == self[key]:
            return self
        if key == "family":
            return self._with_family(FAMILIES[value], self.given)
        if parameter is small.EXTRA and value and self["keep2x2"]:
            raise InputError(f"{parameter.name} must be empty while the matrix is kept 2×2.")
        state = self._store(key, value).without(self.settings[key].resets)
        if key == ACCELERATOR.key:
            state = state._without_defaults()
        if key in ("m", "keep2x2") and self.has(small.EXTRA):
            state = state._store("extra", self._following_extra(state))
        return replace(state, source=None) if parameter is custom.MATRIX else state

    def _following_extra(self, after: State) -> tuple[float, ...]:
        """There are m − 1 further eigenvalues, unless the visitor has chosen another number of them."""
        extra, wanted = self["extra"], after._default("extra")
        is_following = len(extra) == len(self._default("extra")) or after["keep2x2"]
        return (extra + wanted[len(extra) :])[: len(wanted)] if is_following else extra

    def _store(self, key: str, value: object) -> State:
        chosen = dict(self.chosen) | {key: value}
        if value == self._default(key):
            del chosen[key]
        return replace(self, chosen=tuple(sorted(chosen.items(), key=lambda item: item[0])))

    def _without_defaults(self) -> State:
        return self.without([key for key, value in self.chosen if value == self._default(key)])

    def _with_family(self, family: Family, given: Given) -> State:
        """Keep the parameters that the two families share, and the settings that suit any matrix."""
        dropped = {key for key, setting in self.settings.items() if setting.per_family}
        dropped -= {parameter.key for parameter in family.parameters if self.has(parameter)}
        state = State(self.page, self.without(dropped).chosen, given=given)._store("family", family.name)
        return state._store(M.key, min(self[M.key], _restart_size(family).high))


@lru_cache(maxsize=64)
def _settings(
    family: Family, registry: tuple[tuple[str, type[Method]], ...], given: GivenMethod | None
) -> tuple[Mapping[str, Setting], Mapping[str, Parameter]]:
    """The settings by key, and their parameters."""
    methods: dict[str, Method] = {name: kind() for name, kind in registry}
    if given is not None:
        methods[GIVEN] = given.beside(family)
    settings = dict(SETTINGS)
    settings[M.key] = settings[M.key]._replace(parameter=_restart_size(family))
    titles = {name: method.title for name, method in methods.items()}
    for choice in (ACCELERATOR, METHOD, VERSUS):
        settings[choice.key] = settings[choice.key]._replace(
            parameter=replace(choice, options={**choice.options, **titles})
        )
    # The list outlives a change of family, so its m has the widest bounds of any.
    size = replace(M, label="Size m", high=LARGEST_OWN_M)
    offered = {name: tuple(size if p is M else p for p in each.parameters) for name, each in methods.items()}
    settings[METHODS.key] = settings[METHODS.key]._replace(parameter=replace(METHODS, offered=offered))
    for method in methods.values():
        for parameter in method.parameters:
            settings.setdefault(parameter.key, Setting(parameter, Role.METHOD))

    own = {p.key: Setting(p, Role.PROBLEM, per_family=True) for p in family.parameters}
    settings = {FAMILY.key: settings[FAMILY.key]} | own | settings
    parameters = {key: setting.parameter for key, setting in settings.items()}
    return MappingProxyType(settings), MappingProxyType(parameters)


@lru_cache(maxsize=256)
def _keys_of(
    family: Family,
    registry: tuple[tuple[str, type[Method]], ...],
    given: GivenMethod | None,
    roles: tuple[Role, ...],
) -> tuple[str, ...]:
    return tuple(
        key for key, setting in _settings(family, registry, given)[0].items() if setting.role in roles
    )


def _restart_size(family: Family) -> Integer:
    is_own = family.name in (GIVEN, custom.FAMILY.name)
    return replace(M, high=LARGEST_OWN_M) if is_own else M


def square_around(*values: float) -> Box:
    """The smallest of [−1, 1]², [−2, 2]², … that holds these values."""
    half = float(max(1, *(math.ceil(abs(value)) for value in values)))
    return -half, half, -half, half


def _steady_view(before: State, after: State) -> Box | tuple[()]:
    """Keep the maps still while the marker moves, unless it leaves them."""
    assert before.marker is not None and after.marker is not None
    left, right, bottom, top = view = before["view"] or square_around(*before.marker)
    x, y = after.marker
    inside = bottom <= y <= top and (left <= x <= right or x == before.marker[0])
    return view if inside and view != square_around(x, y) else ()
