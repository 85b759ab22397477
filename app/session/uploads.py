"""A file or pasted text from the browser: put together from chunks, then read into a state."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pickle import PickleBuffer
from typing import Any

from raa1 import formats, limits
from raa1.errors import InputError
from raa1.formats.logs.unknowns import KEEP_ODD
from raa1.formats.reading import Offer, quoted
from raa1.problems import custom
from raa1_app.session import log_uploads
from raa1_app.state import AS_LOG, Source, State, link

CHUNK_BYTES = 512 * 1024
LONGEST_NAME = 120
_BROKEN = "The upload broke off, so the matrix was not read; send it again."
# How a question offers each splitting. The answer comes back as the same words.
_USES = {
    "none": "Use as M itself",
    "richardson": "Use as A, with Richardson",
    "jacobi": "Use as A, with Jacobi",
    "gauss-seidel": "Use as A, with Gauss–Seidel",
}


@dataclass(frozen=True)
class Upload:
    """What each chunk says about the whole."""

    id: object  # the browser's, which every answer repeats
    file: str | None  # None if it was pasted
    choice: str | None
    settings: Mapping[str, Any]  # the splitting that a kept matrix last had
    restores: link.Reference | None  # if it was sent for a link, and not by the visitor

    @classmethod
    def of(cls, request: Mapping[str, Any]) -> Upload:
        file, settings, restores = (request.get(key) for key in ("file", "settings", "restores"))
        return cls(
            request.get("id"),
            None if file is None else _file_name(str(file)),
            request.get("choice"),
            settings if isinstance(settings, dict) else {},
            link.Reference(**restores) if restores else None,
        )

    @property
    def name(self) -> str:
        return "the pasted matrix" if self.file is None else f"“{self.file}”"


class Receiver:
    """Holds one visitor's upload while it arrives. `reserve` is told its size first, and may refuse."""

    def __init__(self, reserve: Callable[[int], None] = lambda size: None) -> None:
        self._reserve = reserve
        self._data = bytearray()
        self._size = 0

    @property
    def fraction(self) -> float:
        return len(self._data) / max(self._size, 1)

    def add(self, request: Mapping[str, Any]) -> bytearray | None:
        """Take a chunk, and return the whole if that was the last. A refusal drops what came before."""
        data, self._data = self._data, bytearray()
        offset, size = request.get("offset"), request.get("size")
        if type(offset) is not int or type(size) is not int or size < 0:
            raise InputError(_BROKEN)
        limits.check_file_size(size)
        if offset == 0:
            self._reserve(size)
            data, self._size = bytearray(), size
        chunk = _decode(request.get("data"))
        if offset != len(data) or size != self._size or offset + len(chunk) > size:
            raise InputError(_BROKEN)
        data += chunk
        if len(data) == size:
            return data
        self._data = data
        return None


def load_matrix(
    data: bytes | PickleBuffer, file: str | None, choice: str | None, state: State
) -> Iterator[State | dict[str, Any]]:
    """Yield the state with the new matrix, or a question whose answer is the next call's `choice`."""
    variable, splitting = _split_choice(choice)
    try:
        state = _read(data, file, variable, state)
    except formats.MatrixError as refusal:
        question = str(refusal)
        choices = list(refusal.choices) if isinstance(refusal, formats.AmbiguousMatrix) else []
        if variable is None and log_uploads.could_be(data, file, has_matrices=bool(choices)):
            if not choices and log_uploads.is_evident(data, file):
                question = f"{'The text' if file is None else quoted(file)} is no square matrix."
            question, choices = f"{question} If it is a solver's log, read it as", [*choices, AS_LOG]
        if not choices:
            raise
        yield {"question": question, "choices": choices}
        return
    if splitting is not None:
        state = state.change({"splitting": splitting, "omega": None})
    try:
        state.family.make(**state.family_values)
    except InputError as refusal:
        # The controls belong to the previous matrix, so the way out has to be offered here.
        choices = [_join_choice(variable, other) for other in _USES if _accepts(state, other)]
        if not choices:
            raise
        yield {"question": str(refusal), "choices": choices}
        return
    yield state


def restore_matrix(data: bytes | PickleBuffer, file: str | None, choice: str | None) -> Iterator[State | str]:
    """Yield a state with a matrix that was loaded before, or why it cannot be read now.

    The link has the splitting, so one in `choice` is ignored.
    """
    try:
        yield _read(data, file, _split_choice(choice)[0], State())
    except InputError as refusal:
        # An earlier release took every column of a log, and asked nothing.
        whole = [each for each in getattr(refusal, "choices", ()) if each.endswith(KEEP_ODD)]
        yield from restore_matrix(data, file, whole[0]) if whole else [str(refusal)]


def splitting_of(state: State) -> dict[str, Any]:
    """The settings that make M from the matrix."""
    keys = (custom.SPLITTING.key, custom.OMEGA.key)
    return {key: state[key] for key in keys} if state.has(custom.MATRIX) else {}


def summary(state: State) -> dict[str, Any]:
    """What the browser keeps beside the file."""
    assert state.source is not None
    is_matrix = not state.history and state["matrix"].model is None  # a model's size is not its log's
    n = state["matrix"].n if is_matrix else None
    return {"digest": link.digest(state), "n": n, "choice": state.source.choice}


def _read(data: bytes | PickleBuffer, file: str | None, variable: str | None, state: State) -> State:
    name = None if file is None else _file_name(str(file))
    if variable and log_uploads.is_chosen(variable):
        return log_uploads.read(data, name, variable, state)
    if variable == log_uploads.AS_NORMS:
        return log_uploads.read_norms(bytes(data), name, state)
    try:
        if file is None:
            reading = formats.read_text(str(data, errors="replace"), variable=variable)
        else:
            reading = formats.read(bytes(data), variable=variable)
    except formats.MatrixError:
        if variable is not None or formats.holds_norms(bytes(data)) == "no":
            raise
        return log_uploads.read_norms(bytes(data), name, state)
    if log_uploads.resembles(reading.matrix):
        reading = reading.offering(Offer("If the rows, which converge, are a solver's iterates", AS_LOG))
        reading = replace(reading, notes=(*reading.notes, reading.offers[0].note))
    source = Source(name, variable, reading.format, reading.notes, reading.alternatives)
    return replace(state.change({"family": custom.FAMILY.name, "matrix": reading.matrix}), source=source)


def _decode(text: object) -> bytes:
    if not isinstance(text, str) or len(text) > 4 * (CHUNK_BYTES // 3 + 1):
        raise InputError(_BROKEN)
    try:
        return base64.b64decode(text, validate=True)
    except ValueError:
        raise InputError(_BROKEN) from None


def _accepts(state: State, splitting: str) -> bool:
    try:
        state.family.build(matrix=state["matrix"], splitting=splitting)
    except InputError:
        return False
    return True


def _join_choice(variable: str | None, splitting: str) -> str:
    return _USES[splitting] if variable is None else f"{variable}: {_USES[splitting]}"


def _split_choice(choice: str | None) -> tuple[str | None, str | None]:
    """The variable and the splitting that an answer names."""
    if choice is None:
        return None, None
    variable, _, use = str(choice).rpartition(": ")
    splitting = next((key for key, words in _USES.items() if words == use), None)
    return (variable or None, splitting) if splitting else (str(choice), None)


def _file_name(name: str) -> str:
    """Without folders, and without characters that a link or a line of text cannot hold."""
    name = re.split(r"[/\\]", name)[-1][-LONGEST_NAME:]
    return "".join(c if c.isprintable() else "_" for c in name).strip() or "matrix"
