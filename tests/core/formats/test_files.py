"""Matrix Market, MATLAB and NumPy files, and the limits on every input."""

import gzip
import pickle
import struct
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

from raa1 import limits
from raa1.formats import AmbiguousMatrix, read
from tests.core.formats.writers import WRITERS, M, assert_reads, mat, refusal, saved

MEGABYTE = limits.MEGABYTE


def market(kind, *lines):
    return "\n".join([f"%%MatrixMarket matrix {kind}", *lines, ""]).encode()


@pytest.mark.parametrize("store", [np.array, sparse.coo_array])
@pytest.mark.parametrize("dtype", [float, int])
@pytest.mark.parametrize(("symmetry", "sign"), [("general", 0), ("symmetric", 1), ("skew-symmetric", -1)])
def test_every_matrix_market_storage(store, dtype, symmetry, sign):
    square = np.random.default_rng(1).integers(-4, 5, (5, 5)).astype(dtype)
    matrix = square + sign * square.T
    data = saved(scipy_io.mmwrite, store(matrix), symmetry=symmetry)
    assert symmetry.encode() in data
    assert_reads(data, matrix)
    assert_reads(gzip.compress(data), matrix)


def test_matrix_market_notes():
    pattern = market("coordinate pattern symmetric", "2 2 2", "1 1", "2 1")
    assert "each listed entry is 1" in assert_reads(pattern, [[1, 1], [1, 0]])
    repeated = market("coordinate real general", "2 2 3", "1 1 1", "% between", "1 1 2", "2 2 3.14-114")
    assert "1 repeat" in assert_reads(repeated, [[3, 0], [0, 3.14e-114]])


@pytest.mark.parametrize("dtype", ["?", "i1", "u2", "i8", "f4"])
def test_other_types_of_number(dtype):
    matrix = np.array([[1, 0], [100, 7]]).astype(dtype)
    for data in saved(np.save, matrix), mat({"A": matrix}), mat({"A": sparse.csc_array(matrix)}):
        assert_reads(data, matrix)


def test_octaves_sparse_logical_array_is_not_taken_for_dense():
    def element(kind, payload):
        return struct.pack("<II", kind, len(payload)) + payload + bytes(-len(payload) % 8)

    def integers(*values):
        return element(5, struct.pack(f"<{len(values)}i", *values))

    header = element(6, struct.pack("<II", 0x209, 4)) + integers(2, 2) + element(1, b"L")
    entries = integers(0, 1, 0, 1) + integers(0, 2, 4) + element(9, np.ones(4, "<f8").tobytes())
    assert_reads(bytes(124) + b"\0\1IM" + element(14, header + entries), np.ones((2, 2)))


@pytest.mark.parametrize("save", [mat, lambda v: mat(v, format="4"), lambda v: saved(np.savez, **v)])
def test_choosing_a_variable(save):
    others = {"b": np.ones((3, 1)), "omega": np.array(0.7), "title": np.array("run")}
    assert "“omega”" in assert_reads(save({"A": M, **others}), M)
    data = save({"A": M, "B": M.T, **others})
    with pytest.raises(AmbiguousMatrix) as caught:
        read(data)
    assert caught.value.choices == ("A", "B")
    assert_reads(data, M.T, "B")
    assert "no matrix “C”; choose from “A”, “B”" in refusal(data, "C")
    assert "3×1, not square" in refusal(data, "b")
    assert "No variable is a square matrix" in refusal(save(others))


def sparse_npz(**changes):
    parts = {"format": b"csr", "shape": [2, 2], "data": [1.0, 2.0], "indices": [0, 1], "indptr": [0, 1, 2]}
    return saved(np.savez, **parts | changes)


def zipped(name, data):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(name, data)

    return saved(write)


REFUSED = [
    ("complex", saved(scipy_io.mmwrite, M * 1j)),
    ("“1,5” in line 3", market("coordinate real general", "2 2 1", "1 1 1,5")),
    ("whole indices from 1 to 2", market("coordinate real general", "2 2 1", "0 1 1")),
    ("whole indices from 1 to 2", market("coordinate real general", "2 2 1", "1.5 1 1")),
    ("more entries than the 1", market("coordinate real general", "2 2 1", "1 1 1", "2 2 1")),
    ("row 2, column 1 is infinite", market("coordinate real general", "2 2 1", "2 1 inf")),
    ("in both triangles", market("coordinate real symmetric", "2 2 2", "2 1 1", "1 2 1")),
    ("diagonal of a skew matrix", market("coordinate real skew-symmetric", "2 2 1", "1 1 1")),
    ("header", market("coordinate real banded", "2 2 0")),
    ("2×3, not square", market("coordinate real general", "2 3 0")),
    ("v7.3", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(384) + b"\x89HDF"),
    ("no numeric matrix", mat({"title": "run"})),
    ("3-dimensional", mat({"A": np.ones((2, 2, 2))})),
    ("empty", saved(np.save, np.ones((0, 0)))),
    ("whole indices from 0 to 1", sparse_npz(indices=[0, 9])),
    ("out of order", sparse_npz(indptr=[0, 9, 2])),
    ("spreadsheet", zipped("xl/workbook.xml", "")),
    ("neither text nor", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"),
]


@pytest.mark.parametrize(("cause", "data"), REFUSED, ids=[cause for cause, _ in REFUSED])
def test_refusals_name_the_cause(cause, data):
    assert cause in refusal(data)


@pytest.mark.parametrize("name", ["mat", "mat sparse", "mat 4", "mat 4 sparse", "npz", "npz csr", "npz dia"])
def test_complex_and_missing_entries(name):
    assert "complex" in refusal(WRITERS[name](M + 1j))
    assert "row 2, column 3 is NaN" in refusal(WRITERS[name](np.where(M == 0.015, np.nan, M)))


class _Touch:
    """Unpickling this creates a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    trap = _Touch(tmp_path / "unpickled")
    objects = np.full((2, 2), trap)
    assert "never loaded" in refusal(pickle.dumps(trap))
    assert "objects" in refusal(saved(np.save, objects))
    assert "objects" in refusal(saved(np.savez, A=objects))
    assert "wrong type" in refusal(sparse_npz(data=objects[0]))
    assert not trap.path.exists()
    pickle.loads(pickle.dumps(trap))
    assert trap.path.exists()


def with_peak(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def npy_header(n):
    return saved(
        np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": (n, n)}
    )


def gzipped(start, megabytes):
    return gzip.compress(start) + gzip.compress(b"1 1 1.0\n" * (MEGABYTE // 8)) * megabytes


def mat_declaring(size):
    packed = zlib.compress(struct.pack("<II", 14, size))
    return bytes(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


TOO_LARGE = {
    "file": ("200 MB", lambda: bytes(limits.MAX_FILE_BYTES + 1)),
    "gzip": ("200 MB", lambda: gzipped(b"", 201)),
    "gzipped header": ("100,000", lambda: gzipped(market("coordinate real general", "100001 100001 9"), 150)),
    "gzipped npy": ("2,000", lambda: gzipped(npy_header(4000), 122)),
    "market array": ("2,000", lambda: market("array real general", "2001 2001")),
    "market entries": ("10,000,000", lambda: market("coordinate real general", "9 9 10000001")),
    "npy": ("2,000", lambda: npy_header(10**6)),
    "npz": ("2,000", lambda: zipped("A.npy", npy_header(2001))),
    "sparse npz": ("100,000", lambda: sparse_npz(shape=[10**9, 10**9])),
    "mat": ("2,000", lambda: mat({"A": np.zeros((2001, 2001), "u1")}, do_compression=True)),
    "mat unpacked": ("200 MB", lambda: mat_declaring(201 * MEGABYTE)),
    "sparse mat": ("100,000", lambda: mat({"A": sparse.csc_array((100_001, 100_001))})),
    "sparse display": ("100,000", lambda: b"(1,1) 1\n(100001,100001) 1\n"),
    "octave": ("2,000", lambda: b"# name: A\n# type: matrix\n# rows: 9999\n# columns: 9999\n"),
    "table": ("2,000", lambda: b"1,2\n" * 5000),
    "literal": ("2,000", lambda: b"[" + b"1 2;" * 5000 + b"]"),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_past_a_limit_the_refusal_comes_without_the_allocation(name):
    limit, make = TOO_LARGE[name]
    data = make()
    message, peak = with_peak(lambda: refusal(data))
    assert "limit" in message
    assert limit in message
    assert peak < 8 * MEGABYTE


@pytest.mark.parametrize("name", ["market gzip", "mat compressed sparse", "npz csr", "npz dia"])
def test_the_largest_sparse_matrix_takes_memory_in_proportion_to_its_nonzeros(name):
    n = limits.MAX_SPARSE_N
    matrix = sparse.diags_array([np.arange(1.0, n + 1), -np.ones(n - 1)], offsets=[0, 1], format="csr")
    data = WRITERS[name](matrix)
    found, peak = with_peak(lambda: read(data).matrix)
    assert (found != matrix).nnz == 0
    assert peak < 200 * matrix.nnz


def test_the_largest_dense_matrix():
    matrix = np.eye(limits.MAX_DENSE_N, k=1, dtype="u1")
    assert_reads(saved(np.save, matrix), matrix)
