"""A file or pasted text from the browser: put together from chunks, then read into a state."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from raa1 import formats
from raa1.errors import InputError
from raa1.formats import limits
from raa1_app.state import Source, State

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


class Receiver:
    """Holds one visitor's upload while it arrives."""

    def __init__(self) -> None:
        self._data = bytearray()
        self._size = 0

    def add(self, request: Mapping[str, Any]) -> bytes | None:
        """Take a chunk, and return the whole if that was the last. A refusal drops what came before."""
        data, self._data = self._data, bytearray()
        offset, size = request.get("offset"), request.get("size")
        if type(offset) is not int or type(size) is not int:
            raise InputError(_BROKEN)
        limits.check_file_size(size)
        if offset == 0:
            data, self._size = bytearray(), size
        chunk = _decode(request.get("data"))
        if offset != len(data) or size != self._size or offset + len(chunk) > size:
            raise InputError(_BROKEN)
        data += chunk
        if len(data) == size:
            return bytes(data)
        self._data = data
        return None


def load_matrix(
    data: bytes, file: str | None, choice: str | None, state: State
) -> Iterator[State | dict[str, Any]]:
    """Yield the state with the new matrix, or a question whose answer is the next call's `choice`."""
    variable, splitting = _split_choice(choice)
    try:
        if file is None:
            reading = formats.read_text(data.decode(errors="replace"), variable=variable)
        else:
            reading = formats.read(data, variable=variable)
    except formats.AmbiguousMatrix as doubt:
        yield {"question": str(doubt), "choices": list(doubt.choices)}
        return
    state = state.change({"family": "custom", "matrix": reading.matrix})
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
    name = None if file is None else _file_name(str(file))
    yield replace(state, source=Source(name, variable, reading.format, reading.notes, reading.alternatives))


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
