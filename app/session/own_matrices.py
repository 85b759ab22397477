"""The visitors' own matrices in the server's memory.

This is only a cache. The browser keeps every matrix (`assets/js/kept_matrices.js`), and sends it again
when a link refers to one that is not here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from raa1.errors import InputError
from raa1.problems.custom import MATRIX, GivenMatrix
from raa1_app.state import State, link
from raa1_app.state.link import Reference

RECENT = 3  # matrices for each visitor, so that Back and the family menu need no upload
MEGABYTE = 1 << 20


class MatrixMemory:
    """The total for all visitors' uploads and matrices. A matrix that several have is held once."""

    def __init__(self, megabytes: float = math.inf) -> None:
        self._limit = megabytes * MEGABYTE
        self.visitors: set[OwnMatrices] = set()

    @property
    def matrices(self) -> dict[str, GivenMatrix]:
        return {state["matrix"].digest: state["matrix"] for own in self.visitors for state in own.states}

    @property
    def used(self) -> int:
        """In bytes."""
        uploads = sum(own.reserved for own in self.visitors)
        return uploads + sum(matrix.nbytes for matrix in self.matrices.values())

    def make_room(self, size: int) -> None:
        """Or raise InputError. Nothing that a visitor is looking at is ever dropped."""
        if size <= self._limit and self.used + size > self._limit:
            for own in self.visitors:
                own.keep_newest(1)
        if self.used + size > self._limit:
            later = "Try again when others have left, or use" if size <= self._limit else "Use"
            raise InputError(
                f"The server has no room for this matrix: it needs {size / MEGABYTE:,.1f} MB, and "
                f"{max(self._limit - self.used, 0) / MEGABYTE:,.1f} MB of the {self._limit / MEGABYTE:,g} MB "
                f"for all visitors' matrices are free. {later} raa1 analyze on your own machine."
            )


class OwnMatrices:
    """One visitor's: those in the states that `in_use` returns and in their pins, and a few recent ones."""

    def __init__(self, memory: MatrixMemory, in_use: Callable[[], Iterable[State | None]]) -> None:
        self.reserved = 0  # bytes, for an upload
        self._memory, self._in_use = memory, in_use
        self._recent: dict[tuple[str | None, str | None], State] = {}  # by digest and name, the newest last
        memory.visitors.add(self)

    @property
    def states(self) -> list[State]:
        """A state for each matrix, those in use first."""
        shown = [each for state in self._in_use() for each in with_own_matrix(state)]
        return [*shown, *reversed(self._recent.values())]

    def reserve(self, size: int) -> None:
        self.reserved = 0
        self._memory.make_room(size)
        self.reserved = size

    def admit(self, state: State) -> State:
        """Hold the matrix that an upload has become, or raise InputError if there is no room."""
        self.reserved = 0
        if (held := self._memory.matrices.get(state["matrix"].digest)) is None:
            self._memory.make_room(state["matrix"].nbytes)
        else:
            state = replace(state.change({"matrix": None}).change({"matrix": held}), source=state.source)
        self.remember(state)
        return state

    def remember(self, state: State) -> None:
        for each in reversed(with_own_matrix(state)):
            key = link.digest(each), link.left_behind(each)
            self._recent.pop(key, None)
            bare = each.only(["family", *each.family_values])  # a pin would hold a second matrix
            self._recent[key] = replace(bare, source=each.source)
        self.keep_newest(RECENT)

    def forget(self, digest: str) -> None:
        self._recent = {key: state for key, state in self._recent.items() if key[0] != digest}

    def keep_newest(self, count: int) -> None:
        self._recent = dict(list(self._recent.items())[-count:])

    def restore(self, state: State) -> State:
        """For a state that has just changed its family: the newest matrix, if that is its family."""
        newest = next(reversed(self._recent.values()), None)
        if newest is None or state.family is not newest.family:
            return state
        return with_matrix_of(newest, state)

    def close(self) -> None:
        self._recent.clear()
        self._memory.visitors.discard(self)


@dataclass
class Opening:
    """A link that is being opened. It waits while the browser sends the matrices that it refers to."""

    link: str
    keep_look: bool = False
    changes: dict[str, Any] = field(default_factory=dict)  # what the visitor has changed meanwhile
    notices: list[str] = field(default_factory=list)
    answers: dict[Reference, State | None] = field(default_factory=dict)  # None if the browser lacks it
    wanted: Reference | None = None  # what the browser should send now

    def known(self, own: OwnMatrices) -> list[State]:
        return [*filter(None, self.answers.values()), *own.states]

    def next_wanted(self, own: OwnMatrices) -> Reference | None:
        """Only the browser knows which matrix a name without a digest stood for."""
        unasked = (each for each in link.references(self.link) if each not in self.answers)
        return next((each for each in unasked if each.digest is None or not each.find(own.states)), None)


def with_own_matrix(state: State | None) -> list[State]:
    """Those of the state and its pin that have a matrix of the visitor's."""
    both = () if state is None else (state, state.pinned)
    return [each for each in both if each is not None and each.has(MATRIX)]


def with_matrix_of(other: State, state: State) -> State:
    """`state` with the matrix and the splitting of `other`."""
    return replace(state.change({"family": other["family"], **other.family_values}), source=other.source)
