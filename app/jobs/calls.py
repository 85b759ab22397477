"""A job's function and arguments on their way to a worker.

Large arrays and uploads travel beside the pickle, so the server makes no copy of them. A visitor's matrix
is in the pickle only by its digest: it is sent to a worker once, and that worker then holds it.
"""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from raa1.problems.custom import GivenMatrix

_LARGE = 1 << 16  # bytes


class Call(NamedTuple):
    pickled: bytes
    buffers: list[Any]
    matrices: Mapping[str, GivenMatrix]  # by digest

    @classmethod
    def of(cls, *function_and_arguments: object) -> Call:
        matrices: dict[str, GivenMatrix] = {}

        def by_digest(value: object) -> str | None:
            return matrices.setdefault(value.digest, value).digest if isinstance(value, GivenMatrix) else None

        return cls(*pickle_apart(function_and_arguments, by_digest), matrices)

    def load(self, held: Mapping[str, GivenMatrix]) -> Any:
        unpickler = _Unpickler(io.BytesIO(self.pickled), buffers=self.buffers)
        unpickler.held = held
        return unpickler.load()


class Inventory:
    """The server's record of the matrices that one worker holds. The least recently used go first."""

    def __init__(self, limit: int) -> None:
        self._limit = limit  # bytes, which the matrices of a single call may exceed
        self.sizes: dict[str, int] = {}

    def without_held(self, call: Call) -> Call:
        """The call with only the matrices that the worker lacks. From now on they count as held."""
        lacking = {digest: matrix for digest, matrix in call.matrices.items() if digest not in self.sizes}
        others = {digest: size for digest, size in self.sizes.items() if digest not in call.matrices}
        self.sizes = others | {digest: matrix.nbytes for digest, matrix in call.matrices.items()}
        for digest in others:
            if sum(self.sizes.values()) > self._limit:
                del self.sizes[digest]
        return call._replace(matrices=lacking)


class _Pickler(pickle.Pickler):
    name: Callable[[object], str | None]

    def persistent_id(self, value: object) -> str | None:
        return self.name(value)


class _Unpickler(pickle.Unpickler):
    held: Mapping[str, GivenMatrix]

    def persistent_load(self, digest: str) -> GivenMatrix:
        return self.held[digest]


def pickle_apart(
    value: object, name: Callable[[object], str | None] = lambda value: None
) -> tuple[bytes, list[Any]]:
    """The pickle, and the large buffers that it refers to. An object that `name` names is left out."""
    file, buffers = io.BytesIO(), []

    def stays_inside(buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes < _LARGE:
            return True
        buffers.append(buffer)
        return False

    pickler = _Pickler(file, 5, buffer_callback=stays_inside)
    pickler.name = name
    pickler.dump(value)
    return file.getvalue(), buffers
