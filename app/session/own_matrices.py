"""The last few matrices that a visitor gave, so that Back and the family menu can return to them."""

from __future__ import annotations

import secrets
from dataclasses import replace

from raa1.problems.custom import MATRIX
from raa1_app.state import State

KEPT = 3  # a dense one may take 32 MB


class OwnMatrices:
    """Each is held in its last state, under a token that the browser keeps with its history entry."""

    def __init__(self) -> None:
        self._states: dict[str, State] = {}  # the newest last

    def remember(self, state: State) -> None:
        if not state.has(MATRIX):
            return
        token = self.token(state) or secrets.token_hex(4)
        self._states.pop(token, None)
        self._states[token] = state
        if len(self._states) > KEPT:
            del self._states[next(iter(self._states))]

    def token(self, state: State) -> str | None:
        if not state.has(MATRIX):
            return None
        return next((key for key, kept in self._states.items() if kept["matrix"] == state["matrix"]), None)

    def find(self, token: str | None) -> State | None:
        """Without a token, the newest. A name alone would not do: every pasted matrix has the same."""
        if token is None:
            return next(reversed(self._states.values()), None)
        return self._states.get(token)

    def restore(self, state: State) -> State:
        """For a state that has just changed its family: the newest matrix, if that is its family."""
        newest = self.find(None)
        if newest is None or state.family is not newest.family:
            return state
        return replace(state.change(newest.family_values), source=newest.source)
