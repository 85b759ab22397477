"""A state as a link, and back. A link is relative: a page name, then a query."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from raa1 import names
from raa1.problems.custom import MATRIX
from raa1_app.state import GIVEN, NOTHING_GIVEN, Given, State
from raa1_app.state.settings import CURVE, DIGEST_KEY, FILE_KEY, LOOK

LONGEST = 8000
DIGEST_LENGTH = 16  # hexadecimal digits


class Reference(NamedTuple):
    """A matrix that a link does not carry. The name is for people: two matrices may share it."""

    file: str
    digest: str | None  # None in a link from before there were digests

    def find(self, own: Sequence[State]) -> State | None:
        """The first of these states that has the matrix, under this name if any does."""
        named = [state for state in own if left_behind(state) == self.file]
        if self.digest is None:
            return next(iter(named), None)
        return next((state for state in (*named, *own) if digest(state) == self.digest), None)


def write(state: State) -> str:
    query = _join(settings(state))
    link = (state.page or "./") + (f"?{query}" if query else "")
    if len(link) > LONGEST and state.pinned is not None:
        return write(state.without(["pin"]))
    return link


def to_page(state: State, page: str) -> str:
    """As in the menu, the page opens on its own curve unless one was chosen."""
    return (page or "./") + write(replace(state, page="")).removeprefix("./")


def read(link: str, own: Sequence[State] = (), given: Given = NOTHING_GIVEN) -> tuple[State, list[str]]:
    """Return the state, and a notice for each part of the link that had to be left out.

    `own` are states with the visitor's matrices, to which the link and its pin may refer.
    `given` comes from Python. A link that names no other matrix or method, and no lesson, opens it.
    """
    if len(link) > LONGEST:
        notice = f"The link is longer than {LONGEST} characters, so it was not used."
        return read("", own, given)[0], [notice]
    page, values = _split(link)
    blank = State(page, given=given)
    state, notices = apply(blank, values, own)
    if _opens_on_norms(state) and CURVE.key not in _by_keys(blank, values):
        state = state.change({CURVE.key: "norm"})
    return replace(state, is_bare=values.keys() <= set(LOOK)), notices


def references(link: str) -> list[Reference]:
    """The matrices that the link and its pin need, but do not carry."""
    values = _split(link)[1] if len(link) <= LONGEST else {}
    found = (_pop_reference(each) for each in (values, read_query(values.get("pin", ""))))
    return [reference for reference in found if reference is not None]


def settings(state: State) -> dict[str, str]:
    """The keys of the state's link, and their values as text."""
    chosen = dict(state.without(["pin"]).chosen)
    for key, given in zip(("family", "accelerator"), state.given, strict=True):
        if given is not None:  # here a link without this key would open what was given
            chosen[key] = state[key]
    if _opens_on_norms(state):
        # The menu takes a link's keys to the next page, so the page's own curve is left out,
        # unless the link would then be bare, and open an example.
        chosen.pop(CURVE.key, None)
        if state[CURVE.key] != "norm" or chosen.keys() <= set(LOOK):
            chosen[CURVE.key] = state[CURVE.key]
    pairs = {key: parameter.text(chosen[key]) for key, parameter in state.parameters.items() if key in chosen}
    if name := left_behind(state):
        pairs.pop("matrix", None)
        pairs |= {FILE_KEY: name, DIGEST_KEY: str(digest(state))}
    if state.pinned is not None:
        # The family is always named, so that a pin of all defaults is not empty.
        pairs["pin"] = _join({"family": state.pinned["family"]} | settings(state.pinned))
    return {state.names.get(key, key): text for key, text in pairs.items()}


def apply(blank: State, values: Mapping[str, Any], own: Sequence[State] = ()) -> tuple[State, list[str]]:
    """The inverse of `settings`: `blank` with these values, and a notice for each that was left out."""
    values = _by_keys(blank, values)
    pin = values.pop("pin", "")
    state, notices = _read_values(blank, values, own)
    if pin:
        unpinned = State(given=blank.given)
        pinned, faults = _read_values(unpinned, _by_keys(unpinned, read_query(str(pin))), own)
        if faults:
            notices.append(f"The pinned setting was dropped. {faults[0]}")
        else:
            state = state.with_pin(pinned)
    return state, notices


def read_query(query: str) -> dict[str, str]:
    # Not parse_qsl: a plus sign is itself in "0.2+0.3i", and a second "?" is a slip for "&".
    parts = (part.partition("=") for part in query.replace("?", "&").split("&") if part)
    return {unquote(key): unquote(value) for key, _, value in parts}


def left_behind(state: State) -> str | None:
    """The name of the visitor's matrix if the link cannot carry it."""
    if state.source is not None and state.source.file is not None:
        return state.source.file
    if state.has(MATRIX) and not MATRIX.text(state["matrix"]):
        return "pasted matrix"
    return None


def digest(state: State) -> str | None:
    """What the state's own matrix is known by, in links and in the browser.

    It depends on the entries alone.
    """
    return state["matrix"].digest[:DIGEST_LENGTH] if state.has(MATRIX) else None


def is_namesake(state: State, other: State) -> bool:
    """Whether two different matrices were read in the same way from files of the same name."""
    first, second = ((left_behind(each), each.source and each.source.choice) for each in (state, other))
    return first[0] is not None and first == second and digest(state) != digest(other)


def _opens_on_norms(state: State) -> bool:
    """Methods are compared by ‖rₖ‖, unless the link names another curve."""
    return state.page == "compare" and state["tab"] == "methods"


def _split(link: str) -> tuple[str, dict[str, str]]:
    page, _, query = link.partition("#")[0].removeprefix("./").partition("?")
    return page, read_query(query)


def _pop_reference(values: dict[str, Any]) -> Reference | None:
    if FILE_KEY not in values:
        return None
    return Reference(values.pop(FILE_KEY), values.pop(DIGEST_KEY, None))


def _join(pairs: Mapping[str, str]) -> str:
    safe = {"methods": ",;:="}
    return "&".join(f"{key}={quote(text, safe=safe.get(key, ',;/'))}" for key, text in pairs.items())


def _by_keys(blank: State, named: Mapping[str, Any]) -> dict[str, Any]:
    """With the problem and the method that were given, unless a lesson or another choice is named."""
    values, (problem, method) = dict(named), blank.given
    theirs = {parameter.key for parameter in problem.parameters} if problem else set()
    theirs |= names.of_parameters(method and method.method)
    is_lesson = f"{names.OURS}lesson" in values or "lesson" in values.keys() - theirs
    if problem is not None and not is_lesson:
        values.setdefault(
            "family", GIVEN if (blank.family_values.keys() - theirs).isdisjoint(values) else None
        )
    values = blank.by_keys(values)
    if method is not None and not is_lesson:
        values.setdefault("accelerator", GIVEN)
    return values


def _read_values(blank: State, values: dict[str, Any], own: Sequence[State]) -> tuple[State, list[str]]:
    reference = _pop_reference(values)
    state, faults = blank.change_leniently(values)
    notices = [f"Part of the link was left out: {fault}" for fault in faults]
    if reference is not None and state.has(MATRIX):
        if (found := reference.find(own)) is not None:
            # The matrix goes first, since the default steps and starts depend on it.
            values.pop("matrix", None)
            state, _ = blank.change_leniently({"matrix": found["matrix"], **values})
            return replace(state, source=found.source), notices
        notices.append(
            f"The link does not carry the matrix “{reference.file[:80]}”, so an example stands in for it. "
            "Load it again under Your matrix or solver."
        )
    return state, notices
