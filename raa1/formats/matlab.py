"""MATLAB's binary files, versions 4 to 7.

SciPy's reader allocates whatever a file declares, and a corrupt file can crash the interpreter.
Here every array is a view of bytes that are really there.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats.entries import expand_pointers, from_entries
from raa1.formats.reading import Reading, damaged
from raa1.formats.variables import MAX_CELLS, MAX_DEPTH, Contents, joined

_FORMAT = "MATLAB .mat"
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_UINT8, _INT32, _MATRIX, _COMPRESSED = 2, 5, 14, 15  # types of element
_CELL, _STRUCT, _SPARSE, _OPAQUE = 1, 2, 5, 17  # classes of array
_NUMERIC = range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200  # flags
_HEADER_BYTES = 1024  # enough for an array's flags, size and name
_V4_DENSE, _V4_SPARSE = 0, 2
_V4_DTYPES = ("f8", "f4", "i4", "i2", "u2", "u1")


class _Element(NamedTuple):
    type: int
    payload: memoryview
    order: str  # "<" or ">"

    def numbers(self) -> np.ndarray:
        if self.type not in _DTYPES or len(self.payload) % int(_DTYPES[self.type][1]):
            raise _damaged("an array has an unknown type or length")
        return np.frombuffer(self.payload, self.order + _DTYPES[self.type])

    def integers(self) -> np.ndarray:
        numbers = self.numbers()
        if numbers.dtype.kind == "f" or not len(numbers):
            raise _damaged("a size is not a whole number")
        return numbers


class _Array(NamedTuple):
    flags: int
    shape: tuple[int, ...]
    name: str
    contents: Iterator[_Element]

    @property
    def kind(self) -> int:
        return self.flags & 0xFF


def is_mat(data: bytes) -> bool:
    return _is_version_5(data) or _version_4_order(data) is not None


def _is_version_5(data: bytes) -> bool:
    """Versions 6 and 7 have the same layout."""
    return data[124:128] in (b"\0\1IM", b"\1\0MI")


def is_version_7_3(data: bytes) -> bool:
    """Such a file is HDF5 behind the usual header."""
    return data[124:128] in (b"\0\2IM", b"\2\0MI")


def mat_contents(data: bytes) -> Contents:
    if not _is_version_5(data):
        return _contents_4(data)
    order = "<" if data[126:128] == b"IM" else ">"
    elements = list(islice(_elements(memoryview(data)[128:], order), limits.MAX_VARIABLES + 1))
    limits.check_variable_count(len(elements))
    limits.check_unpacked_size(sum(map(_declared_size, elements)))
    found = Contents(_FORMAT)
    for element in elements:
        if name := _open(element, whole=False).name:  # MATLAB's own bookkeeping has none
            _collect(element, name, found)
    return found


def _damaged(cause: str) -> MatrixError:
    return damaged(".mat file", cause)


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    while len(data):
        if len(data) < 8:
            raise _damaged("it ends inside an element")
        kind, size = struct.unpack_from(order + "II", data)
        if kind >> 16:  # up to four bytes, packed into the tag
            size, kind = divmod(kind, 2**16)
            start, end = 4, 8
        else:
            padding = 0 if kind == _COMPRESSED else -size % 8
            start, end = 8, 8 + size + padding
        if start + size > min(end, len(data)):
            raise _damaged("it ends inside an element")
        yield _Element(kind, data[start : start + size], order)
        data = data[end:]


def _next(elements: Iterator[_Element]) -> _Element:
    for element in elements:
        return element
    raise _damaged("part of an array is missing")


def _inflate(element: _Element, size: int, *, whole: bool) -> memoryview:
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(element.payload, size)
    except zlib.error:
        raise _damaged("it does not unpack") from None
    if len(data) < 8 or (whole and not stream.eof):  # only at its end is the checksum tested
        raise _damaged("it does not unpack to its declared size")
    return memoryview(data)


def _declared_size(element: _Element) -> int:
    if element.type != _COMPRESSED:
        return len(element.payload)
    return struct.unpack(element.order + "II", _inflate(element, 8, whole=False))[1]


def _open(element: _Element, *, whole: bool) -> _Array:
    """Read an array's header. Its contents may be used only if it was opened `whole`."""
    payload = element.payload
    if element.type == _COMPRESSED:
        size = _declared_size(element) + 16 if whole else _HEADER_BYTES
        payload = _inflate(element, size, whole=whole)[8:]  # after the tag
    elif element.type != _MATRIX:
        raise _damaged("an element is not an array")
    contents = _elements(payload, element.order)
    flags = int(_next(contents).integers()[0])
    shape = () if flags & 0xFF == _OPAQUE else tuple(_next(contents).integers()[:32].tolist())
    return _Array(flags, shape, _name(_next(contents).payload), contents)


def _name(raw: memoryview | bytes) -> str:
    return bytes(raw[:64]).partition(b"\0")[0].decode("latin-1")


def _collect(element: _Element, name: str, found: Contents, depth: int = 1) -> None:
    """List the matrices in `element`, in structs and cells too: SuiteSparse keeps its own in Problem.A."""
    array = _open(element, whole=False)
    if array.kind == _SPARSE or (array.kind in _NUMERIC and array.flags & _LOGICAL):
        found.add(name, array.shape, partial(_load_sparse_or_logical, element))
        return
    if array.kind in _NUMERIC:
        found.add_dense(name, array.shape, partial(_dense_values, element))
        return
    before = len(found)
    if depth < MAX_DEPTH:
        for suffix, part in _parts(element, array):
            if part.type == _MATRIX and len(part.payload):
                _collect(part, name + suffix, found, depth + 1)
            else:
                found.skip(name + suffix)
    if len(found) == before:
        found.skip(name)


def _parts(element: _Element, array: _Array) -> Iterator[tuple[str, _Element]]:
    """The fields of a struct or the cells of a cell array, each with what MATLAB adds to its name."""
    if array.kind == _STRUCT and array.shape == (1, 1):
        contents = _open(element, whole=True).contents
        name_length = max(int(_next(contents).integers()[0]), 1)
        names = _next(contents).payload
        for start in range(0, len(names), name_length):
            yield "." + _name(names[start : start + name_length]), _next(contents)
    elif array.kind == _CELL and math.prod(array.shape) <= MAX_CELLS:
        for number, cell in enumerate(_open(element, whole=True).contents, 1):
            yield f"{{{number}}}", cell


def _dense_values(element: _Element) -> np.ndarray:
    array = _open(element, whole=True)
    parts = [_next(array.contents).numbers() for _ in range(2 if array.flags & _COMPLEX else 1)]
    return _from_parts(parts, array.shape)


def _from_parts(parts: Sequence[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """The imaginary parts, if there are any, follow the real ones."""
    if any(len(part) != math.prod(shape) for part in parts):
        raise _damaged("the entries do not fit the size")
    return (joined(*parts) if len(parts) == 2 else parts[0]).reshape(shape, order="F")


def _load_sparse_or_logical(element: _Element) -> Reading:
    array = _open(element, whole=False)
    n = limits.check_shape(array.shape, is_sparse=array.kind == _SPARSE)
    contents = _open(element, whole=True).contents
    first = _next(contents)
    # Octave files a sparse logical array under the dense class; only its indices give it away.
    if array.kind != _SPARSE and first.type != _INT32:
        return Reading(limits.real_part(_dense_values(element)), _FORMAT)
    rows = first.numbers()
    pointers = _next(contents).integers()
    stored = _next(contents)
    if array.flags & _COMPLEX and _next(contents).numbers().any():
        raise limits.complex_entries()
    count = int(pointers[-1])
    limits.check_entry_count(count)
    if array.flags & _LOGICAL and len(stored.payload) < 8 * count:  # bytes, which MATLAB tags as doubles
        stored = stored._replace(type=_UINT8)
    columns = expand_pointers(pointers, n, len(rows))
    return Reading(from_entries(n, rows[:count], columns, stored.numbers()[:count], base=0), _FORMAT)


def _version_4_order(data: bytes | memoryview) -> str | None:
    """The byte order, if `data` begins with a version 4 header, which has no signature."""
    if len(data) < 20:
        return None
    for machine, order in enumerate("<>"):
        code, rows, columns, imaginary, name_length = struct.unpack_from(order + "5i", data)
        precision, kind = divmod(code - 1000 * machine, 10)
        sizes_fit = min(rows, columns) >= 0 and 0 < name_length < 256
        if 0 <= precision < len(_V4_DTYPES) and kind <= 2 and imaginary in (0, 1) and sizes_fit:
            return order
    return None


def _contents_4(data: bytes) -> Contents:
    found = Contents(_FORMAT)
    rest = memoryview(data)
    while len(rest):
        if not (order := _version_4_order(rest)):
            raise _damaged("a variable has no header")
        code, rows, columns, imaginary, name_length = struct.unpack_from(order + "5i", rest)
        precision, kind = divmod(code % 100, 10)
        dtype = np.dtype(order + _V4_DTYPES[precision])
        start = 20 + name_length
        end = start + rows * columns * dtype.itemsize * (1 + imaginary)
        if end > len(rest):
            raise _damaged("it ends inside a variable")
        name = _name(rest[20:start])
        parts = np.split(np.frombuffer(rest[start:end], dtype), 1 + imaginary)
        table = _from_parts(parts[:1], (rows, columns))
        if kind == _V4_DENSE:
            found.add_dense(name, table.shape, partial(_from_parts, parts, table.shape))
        elif kind == _V4_SPARSE and rows and columns >= 3 and np.isfinite(table[-1, :2]).all():
            shape = int(table[-1, 0]), int(table[-1, 1])  # rows of (i, j, value), and last the size
            found.add(name, shape, partial(_load_sparse_4, table[:-1], shape))
        else:
            found.skip(name)
        rest = rest[end:]
    return found


def _load_sparse_4(table: np.ndarray, shape: tuple[int, int]) -> Reading:
    if table.shape[1] > 3:
        raise limits.complex_entries()
    limits.check_entry_count(len(table))
    return Reading(from_entries(limits.check_shape(shape, is_sparse=True), *table.T, base=1), _FORMAT)
