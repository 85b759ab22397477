"""Other libraries' writers, as functions from a matrix to the bytes of a file."""

import csv
import gzip
import io
import json
import sys

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import io as scipy_io
from scipy import sparse

from raa1.formats import MatrixError, read, read_text

M = np.array([[0.5, -0.25, 0], [0.125, 0.3, 0.015], [0, 0.1, -0.75]])


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def matrices(entries, sizes=(2, 6)):
    return st.integers(*sizes).flatmap(lambda n: arrays(float, (n, n), elements=entries))


ANY_FLOAT = st.just(0.0) | st.floats(allow_nan=False, allow_infinity=False)


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def reading(source, variable=None):
    return (read_text if isinstance(source, str) else read)(source, variable=variable)


def assert_reads(source, expected, variable=None):
    """Check every bit of every entry, and return the notes as one string."""
    found = reading(source, variable)
    assert found.matrix.dtype == np.float64
    np.testing.assert_array_equal(dense(found.matrix), np.array(expected, dtype=float), strict=True)
    return " ".join(found.notes)


def refusal(source, variable=None):
    with pytest.raises(MatrixError) as caught:
        reading(source, variable)
    return str(caught.value)


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def mat(variables, **options):
    return saved(scipy_io.savemat, variables, **options)


def table(rows, **dialect):
    file = io.StringIO()
    csv.writer(file, **dialect).writerows(rows)
    return file.getvalue().encode()


def _printed(show, matrix):
    with np.printoptions(floatmode="unique", threshold=sys.maxsize, linewidth=60):
        return (show(matrix) + "\n").encode()


def _market(matrix):
    return saved(scipy_io.mmwrite, matrix, precision=17)


def _sparse_npz(layout):
    return lambda a: saved(sparse.save_npz, sparse.csr_array(a).asformat(layout))


CHECKSUMMED = {
    "mat compressed": lambda a: mat({"A": a}, do_compression=True),
    "mat compressed sparse": lambda a: mat({"A": sparse.csc_array(a)}, do_compression=True),
    "mat compressed struct": lambda a: mat({"P": {"name": "x", "A": a}}, do_compression=True),
    "npz": lambda a: saved(np.savez, A=a),
    "npz compressed": lambda a: saved(np.savez_compressed, A=a),
    **{f"npz {layout}": _sparse_npz(layout) for layout in ("csr", "csc", "coo", "dia", "bsr")},
    "market gzip": lambda a: gzip.compress(_market(sparse.coo_array(a)), mtime=0),
    "npy gzip": lambda a: gzip.compress(saved(np.save, a), mtime=0),
}
BINARY = {
    "mat": lambda a: mat({"A": a}),
    "mat sparse": lambda a: mat({"A": sparse.csc_array(a)}),
    "mat struct": lambda a: mat({"P": {"name": "x", "A": sparse.csc_array(a)}}),
    "mat 4": lambda a: mat({"A": a}, format="4"),
    "mat 4 sparse": lambda a: mat({"A": sparse.csc_array(a)}, format="4"),
    "npy": lambda a: saved(np.save, a),
    "npy by columns, big-endian": lambda a: saved(np.save, np.asfortranarray(a, dtype=">f8")),
}
TEXT = {
    "market array": _market,
    "market coordinate": lambda a: _market(sparse.coo_array(a)),
    "savetxt": lambda a: saved(np.savetxt, a),
    "savetxt with comments": lambda a: saved(np.savetxt, a, delimiter=",", header="run 2", footer="end"),
    "csv": lambda a: table(a.tolist()),
    "csv quoted": lambda a: table(a.tolist(), quoting=csv.QUOTE_ALL),
    "csv tabs": lambda a: table(a.tolist(), dialect="excel-tab"),
    "csv numbered": lambda a: table([["", *range(len(a))], *([k, *r] for k, r in enumerate(a.tolist()))]),
    "print": lambda a: _printed(str, a),
    "repr": lambda a: _printed(repr, a),
    "json": lambda a: json.dumps(a.tolist(), indent=1).encode(),
}
WRITERS = CHECKSUMMED | BINARY | TEXT
