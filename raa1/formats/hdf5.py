"""MATLAB's version 7.3, and plain HDF5 files. Only data inside the file itself is followed."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats.entries import expand_pointers, from_entries
from raa1.formats.reading import Offer, Reading, blaming_the_file, quoted
from raa1.formats.variables import MAX_CELLS, MAX_DEPTH, Contents, joined

_MATLAB = "MATLAB v7.3 .mat"
_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")  # how the classes' names begin
_TRANSPOSED = "transposed"
# By the number that The HDF Group has registered. A file need not store the name.
_FILTERS = {
    307: "bzip2",
    32001: "Blosc",
    32004: "LZ4",
    32008: "Bitshuffle",
    32015: "Zstandard",
    32026: "Blosc2",
}


@contextmanager
def hdf5_contents(data: bytes) -> Iterator[Contents]:
    """The variables, which can be loaded until the context ends."""
    import h5py

    found = Contents("HDF5" if data.startswith(b"\x89HDF") else _MATLAB)
    with (
        blaming_the_file(f"{found.format} file", "its contents cannot be read"),
        h5py.File(io.BytesIO(data), "r") as file,
    ):
        for name, item in _members(file):
            if not name.startswith("#"):  # MATLAB's own bookkeeping
                _collect(item, name, found)
        yield found


def read_hdf5(data: bytes, wanted: str | None) -> Reading:
    with hdf5_contents(data) as found:
        if found.format == _MATLAB:
            return found.choose(wanted)
        # HDF5 does not record whether its writer stores a matrix by rows or by columns.
        name, _, last = (wanted or "").rpartition(":")
        if last == _TRANSPOSED:
            reading = found.choose(name or None)
            return Reading(reading.matrix.T, reading.format, (*reading.notes, "Read the array by columns."))
        reading = found.choose(wanted)
    choice = f"{wanted}:{_TRANSPOSED}" if wanted else _TRANSPOSED
    return reading.offering(Offer("If MATLAB, Julia, R or Fortran wrote it, and so by columns", choice))


def _members(group: Any) -> list[tuple[str, Any]]:
    """Links are left out, since one may name any file on this computer."""
    import h5py

    limits.check_variable_count(len(group))
    return [(name, group[name]) for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]


def _collect(item: Any, name: str, found: Contents, depth: int = 1) -> None:
    import h5py

    matlab_class = item.attrs.get("MATLAB_class", "")
    if isinstance(matlab_class, bytes):
        matlab_class = matlab_class.decode("latin-1")
    before = len(found)
    if depth > MAX_DEPTH or "MATLAB_empty" in item.attrs:
        pass
    elif "MATLAB_sparse" in item.attrs:
        parts = dict(_members(item))
        shape = int(item.attrs["MATLAB_sparse"]), parts["jc"].size - 1
        found.add(name, shape, partial(_load_sparse, parts, shape))
    elif isinstance(item, h5py.Group):
        for field, member in _members(item):
            _collect(member, f"{name}.{field}", found, depth + 1)
    elif matlab_class == "cell" and item.size <= MAX_CELLS:
        for number, reference in enumerate(_values(item).ravel(), 1):
            _collect(item.file[reference], f"{name}{{{number}}}", found, depth + 1)
    elif matlab_class.startswith(_MATLAB_NUMBERS):
        found.add_dense(name, item.shape[::-1], lambda: _numbers(item).T)
    elif not matlab_class and isinstance(item, h5py.Dataset) and _is_numeric(item.dtype):
        found.add_dense(name, item.shape or (), partial(_numbers, item))
    if len(found) == before:
        found.skip(name)


def _values(dataset: Any) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise MatrixError("The HDF5 file keeps its entries in other files; save them in the file itself.")
    for shape in dataset.shape, dataset.chunks or ():  # a chunk is unpacked whole
        limits.check_unpacked_size(math.prod(shape) * dataset.dtype.itemsize)
    try:
        return dataset[()]
    except OSError:
        _check_filters(dataset)
        raise


def _check_filters(dataset: Any) -> None:
    import h5py

    properties = dataset.id.get_create_plist()
    for code, _, _, stored_name in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            name = _FILTERS.get(code) or quoted(stored_name.decode("latin-1") or "unnamed")
            raise MatrixError(
                f"The array is compressed with the {name} filter (HDF5 filter {code}), which is not "
                "installed; save it again with gzip or with no compression."
            )


def _is_numeric(dtype: np.dtype) -> bool:
    return dtype.kind in "biufc" or dtype.names == ("real", "imag")


def _numbers(dataset: Any) -> np.ndarray:
    if dataset.dtype.names != ("real", "imag"):
        limits.check_numeric(dataset.dtype)
        return _values(dataset)
    values = _values(dataset)
    return joined(values["real"], values["imag"])


def _load_sparse(parts: dict[str, Any], shape: tuple[int, int]) -> Reading:
    n = limits.check_shape(shape, is_sparse=True)
    pointers = limits.real_part(_numbers(parts["jc"])).ravel()
    count = int(pointers[-1])
    limits.check_entry_count(count)
    # A matrix of zeros has neither rows nor values.
    rows = limits.real_part(_numbers(parts["ir"])).ravel() if count else np.empty(0)
    values = _numbers(parts["data"]).ravel() if count else np.empty(0)
    columns = expand_pointers(pointers, n, len(rows))
    return Reading(from_entries(n, rows[:count], columns, values[:count], base=0), _MATLAB)
