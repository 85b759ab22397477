"""NumPy's .npy and .npz, and SciPy's sparse .npz. Headers are checked before any array is made."""

from __future__ import annotations

import io
import math
import warnings
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib import format as npy_format

from raa1.formats import limits
from raa1.formats.entries import expand_pointers, from_entries
from raa1.formats.reading import Matrix, MatrixError, Reading, damaged
from raa1.formats.variables import Variable, choose, refuse_choice

_HEADER_BYTES = 4096
_SPARSE_PARTS = {"format", "shape", "data", "indptr", "offsets", "coords"}
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError)


class _Header(NamedTuple):
    shape: tuple[int, ...]
    by_columns: bool
    dtype: np.dtype
    length: int


def read_npy(data: bytes) -> Reading:
    return Reading(_dense(lambda size: data[:size]), "NumPy .npy")


def check_npy(start: bytes) -> None:
    _dense_header(lambda size: start[:size])


def read_npz(data: bytes, wanted: str | None) -> Reading:
    limits.check_variable_count(data.count(b"PK\1\2"))  # the entries of the zip directory
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _ZIP_ERRORS:
        raise damaged("zip file", "its directory cannot be read") from None
    limits.check_unpacked_size(sum(info.file_size for info in archive.infolist()))
    members = {
        info.filename.removesuffix(".npy"): partial(_unzip, archive, info)
        for info in archive.infolist()
        if info.filename.endswith(".npy")
    }
    if not members:
        raise MatrixError("This is a spreadsheet or a zip archive; save the sheet as CSV, or unpack it.")
    if len(members.keys() & _SPARSE_PARTS) >= 3:  # so “data” is no matrix even if a part is lost
        refuse_choice(wanted)
        return Reading(_sparse(members), "SciPy sparse .npz")
    variables = [
        Variable(name, _header(fetch).shape, partial(_load_member, fetch)) for name, fetch in members.items()
    ]
    return choose(
        variables, wanted, unread=[name for name in archive.namelist() if not name.endswith(".npy")]
    )


_Fetch = Callable[[int], bytes]  # returns at most so many bytes from the start of one .npy


def _unzip(archive: zipfile.ZipFile, info: zipfile.ZipInfo, size: int) -> bytes:
    # The other methods unpack without bound, however little is asked for.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise MatrixError("The zip file uses an unusual compression; save it with numpy.savez_compressed.")
    try:
        with archive.open(info) as member:
            return member.read(min(size, info.file_size + 1))
    except _ZIP_ERRORS:
        raise damaged("zip file", "it does not unpack") from None


def _header(fetch: _Fetch) -> _Header:
    stream = io.BytesIO(fetch(_HEADER_BYTES))
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy_format.read_magic(stream)
            parse = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
            shape, by_columns, dtype = parse(stream)
    except Exception:  # NumPy passes on whatever Python's tokenizer and parser raise
        raise damaged("NumPy file", "its header cannot be read") from None
    if not all(type(size) is int and 0 <= size < 2**40 for size in shape) or len(shape) > 32:
        raise damaged("NumPy file", "its header has an impossible size")
    return _Header(shape, by_columns, dtype, stream.tell())


def _array(fetch: _Fetch, header: _Header) -> np.ndarray:
    end = header.length + math.prod(header.shape) * header.dtype.itemsize
    limits.check_unpacked_size(end)
    data = fetch(end + 1)
    if len(data) != end:
        raise damaged("NumPy file", "the entries do not fit the size")
    values = np.frombuffer(data, header.dtype, offset=header.length)
    return values.reshape(header.shape, order="F" if header.by_columns else "C")


def _dense_header(fetch: _Fetch) -> _Header:
    header = _header(fetch)
    limits.check_dtype(header.dtype)
    limits.check_shape(header.shape)
    return header


def _dense(fetch: _Fetch) -> np.ndarray:
    return _array(fetch, _dense_header(fetch))


def _load_member(fetch: _Fetch) -> Reading:
    return Reading(_dense(fetch), "NumPy .npz")


def _sparse(members: dict[str, partial[bytes]]) -> Matrix:
    def part(name: str, dimensions: int, kinds: str = "iu") -> np.ndarray:
        if name not in members:
            raise damaged("sparse .npz file", f"it lacks “{name}”")
        header = _header(members[name])
        if header.dtype.kind == "c":
            raise limits.complex_entries()
        if len(header.shape) != dimensions or header.dtype.kind not in kinds or not header.dtype.itemsize:
            raise damaged("sparse .npz file", f"“{name}” has the wrong type")
        limits.check_entry_count(math.prod(max(size, 1) for size in header.shape))
        return _array(members[name], header)

    n = limits.check_shape(part("shape", 1)[:32].tolist(), is_sparse=True)
    layout = part("format", 0, "SU").tobytes().replace(b"\0", b"")
    if layout == b"coo":
        values = part("data", 1, "biuf")
        indices = part("coords", 2) if "coords" in members else (part("row", 1), part("col", 1))
        if len(indices) != 2:
            raise damaged("sparse .npz file", "its indices do not fit its size")
        return from_entries(n, indices[0], indices[1], values, base=0)
    if layout == b"dia":
        return _from_diagonals(n, part("data", 2, "biuf"), part("offsets", 1))
    if layout not in (b"csr", b"csc", b"bsr"):
        raise damaged("sparse .npz file", "its layout is unknown")
    blocks = part("data", 3, "biuf") if layout == b"bsr" else part("data", 1, "biuf")[:, None, None]
    matrix = _from_blocks(n, blocks, part("indices", 1), part("indptr", 1))
    return matrix.T if layout == b"csc" else matrix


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
    rows, columns = block_rows[block] * height + i, indices[block].astype(float) * width + j
    return from_entries(n, rows, columns, blocks[block, i, j], base=0)
