"""NumPy's .npy and .npz, and SciPy's sparse .npz. Headers are checked before any array is made."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Collection
from functools import partial

import numpy as np
from numpy.lib import format as npy_format

from raa1 import limits
from raa1.formats.archives import Fetch
from raa1.formats.entries import expand_pointers, from_entries
from raa1.formats.reading import AmbiguousMatrix, Offer, Reading, blaming_the_file, damaged
from raa1.formats.variables import Contents, refuse_choice
from raa1.vectors import Matrix

SIGNATURE = b"\x93NUMPY"
_HEADER_BYTES = 4096
_SPARSE_PARTS = {"format", "shape", "data", "indptr", "offsets", "coords"}
NPY_FORMAT = "NumPy .npy"
_SPARSE_FORMAT = "SciPy sparse .npz"
_DATA_DIMENSIONS = {"coo": 1, "csr": 1, "csc": 1, "dia": 2, "bsr": 3}
_LAYOUTS = ("csr", "csc")


class Npy:
    """An array of which only the header has been read."""

    def __init__(self, fetch: Fetch) -> None:
        stream = io.BytesIO(fetch(_HEADER_BYTES))
        with (
            blaming_the_file("NumPy file", "its header cannot be read"),
            warnings.catch_warnings(action="ignore"),
        ):
            major, _ = npy_format.read_magic(stream)
            parse = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
            self.shape, self._by_columns, self.dtype = parse(stream)
        if not all(type(size) is int and 0 <= size < 2**40 for size in self.shape) or len(self.shape) > 32:
            raise damaged("NumPy file", "its header has an impossible size")
        self._fetch, self._start = fetch, stream.tell()

    def stored(self) -> np.ndarray:
        end = self._start + math.prod(self.shape) * self.dtype.itemsize
        limits.check_unpacked_size(end)
        data = self._fetch(end + 1)
        if len(data) != end:
            raise damaged("NumPy file", "the entries do not fit the size")
        values = np.frombuffer(data, self.dtype, offset=self._start)
        return values.reshape(self.shape, order="F" if self._by_columns else "C")

    def values(self) -> np.ndarray:
        limits.check_numeric(self.dtype)
        return self.stored()


def npy_array(data: bytes) -> Npy:
    return Npy(lambda size: data[:size])


def npy_matrix(start: bytes) -> Npy:
    """The array, if its header declares a matrix within the limits."""
    array = npy_array(start)
    limits.check_numeric(array.dtype)
    limits.check_shape(array.shape)
    return array


def is_npz(names: Collection[str]) -> bool:
    """Whether a zip file's members are variables, and not files of which some happen to be .npy."""
    arrays = {name.removesuffix(".npy") for name in names if name.endswith(".npy")}
    return 0 < len(arrays) == len(names) or _is_sparse(arrays)


def _is_sparse(names: Collection[str]) -> bool:
    return len(_SPARSE_PARTS.intersection(names)) >= 3  # so “data” is no matrix even if a part is lost


def npz_contents(files: dict[str, Fetch]) -> Contents:
    found = Contents("NumPy .npz")
    for name, fetch in files.items():
        if name.endswith(".npy"):
            array = Npy(fetch)
            found.add_dense(name.removesuffix(".npy"), array.shape, array.values)
    return found


def read_npz(files: dict[str, Fetch], wanted: str | None) -> Reading:
    members = {name.removesuffix(".npy"): fetch for name, fetch in files.items() if name.endswith(".npy")}
    if not _is_sparse(members):
        return npz_contents(files).choose(wanted)
    if "format" in members or "indptr" not in members:
        refuse_choice(wanted)
        layout = _part(members, "format", 0, "SU").tobytes().replace(b"\0", b"").decode("latin-1")
        return Reading(_sparse(members, layout), _SPARSE_FORMAT)

    # The arrays were saved one by one, and those of CSC look just like those of CSR.
    if wanted not in (None, *_LAYOUTS):
        raise AmbiguousMatrix("The arrays hold one sparse matrix; choose “csr” or “csc”.", _LAYOUTS)
    layout = wanted or "csr"
    other = "csc" if layout == "csr" else "csr"
    note = f"The file names no layout, so its arrays were read as {layout.upper()}."
    offer = Offer(f"If they are {other.upper()}, which gives the transpose", other)
    return Reading(_sparse(members, layout), _SPARSE_FORMAT, (note,), (offer,))


def _part(members: dict[str, Fetch], name: str, dimensions: int, kinds: str = "iu") -> np.ndarray:
    if name not in members:
        raise damaged("sparse .npz file", f"it lacks “{name}”")
    array = Npy(members[name])
    if len(array.shape) != dimensions or array.dtype.kind not in kinds or not array.dtype.itemsize:
        raise damaged("sparse .npz file", f"“{name}” has the wrong type")
    entries = array.shape[1:] if name == "coords" else array.shape
    limits.check_entry_count(math.prod(max(size, 1) for size in entries))
    return array.stored()


def _sparse(members: dict[str, Fetch], layout: str) -> Matrix:
    part = partial(_part, members)
    n = limits.check_shape(part("shape", 1)[:32].tolist(), is_sparse=True)
    if layout not in _DATA_DIMENSIONS:
        raise damaged("sparse .npz file", "its layout is unknown")
    values = part("data", _DATA_DIMENSIONS[layout], "biufc")
    if layout == "coo":
        indices = part("coords", 2) if "coords" in members else (part("row", 1), part("col", 1))
        if len(indices) != 2:
            raise damaged("sparse .npz file", "its indices do not fit its size")
        return from_entries(n, indices[0], indices[1], values, base=0)
    if layout == "dia":
        return _from_diagonals(n, values, part("offsets", 1))
    blocks = values if layout == "bsr" else values[:, None, None]
    matrix = _from_blocks(n, blocks, part("indices", 1), part("indptr", 1))
    return matrix.T if layout == "csc" else matrix


def _from_diagonals(n: int, diagonals: np.ndarray, offsets: np.ndarray) -> Matrix:
    if len(diagonals) != len(offsets):
        raise damaged("sparse .npz file", "its offsets do not fit its diagonals")
    which, columns = np.nonzero(diagonals[:, :n])
    rows = columns - offsets[which].astype(float)
    inside = (rows >= 0) & (rows < n)
    return from_entries(n, rows[inside], columns[inside], diagonals[which, columns][inside], base=0)


def _from_blocks(n: int, blocks: np.ndarray, indices: np.ndarray, pointers: np.ndarray) -> Matrix:
    count, height, width = blocks.shape
    if not height or n % height or len(indices) != count:
        raise damaged("sparse .npz file", "its indices do not fit its entries")
    block_rows = expand_pointers(pointers, n // height, count)
    block, i, j = np.nonzero(blocks[: len(block_rows)])
    rows = block_rows[block] * height + i
    columns = indices[block].astype(float) * width + j
    return from_entries(n, rows, columns, blocks[block, i, j], base=0)
