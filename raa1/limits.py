"""The stated limits, and the checks that every matrix passes whatever its source."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from raa1.errors import MatrixError
from raa1.vectors import Matrix

MEGABYTE = 2**20
MAX_FILE_BYTES = 200 * MEGABYTE  # the largest dense matrix takes 100 MB as text with every digit
MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_DENSE_N = 2_000
MAX_SPARSE_N = 100_000
MAX_ENTRIES = 10_000_000  # about what fits in the unpacked limit, with indices
MAX_VARIABLES = 5_000
MAX_ITERATES = 20_000  # in a log, which also has at most MAX_ENTRIES numbers
MAX_HISTORY_BYTES, MAX_HISTORY_LINES = 10 * MEGABYTE, 200_000  # of residual norms
MAX_ROW_CHARACTERS = 100 * MAX_DENSE_N


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise MatrixError(
            f"The input is over the limit of {MAX_FILE_BYTES // MEGABYTE} MB; "
            "compress it with gzip or save it as a sparse matrix."
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise MatrixError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB; "
            "save the matrix alone, or use a smaller one."
        )


def check_variable_count(count: int) -> None:
    if count > MAX_VARIABLES:
        raise MatrixError(f"The input is over the limit of {MAX_VARIABLES:,} items; save the matrix alone.")


def check_entry_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise MatrixError(
            f"The matrix stores {count:,} entries, over the limit of {MAX_ENTRIES:,}; use a smaller one."
        )


def check_index(index: int) -> None:
    if index > MAX_SPARSE_N:
        raise MatrixError(
            f"The list has the index {index:,}, over the limit of n = {MAX_SPARSE_N:,}; use a smaller matrix."
        )


def too_large_for_dense() -> MatrixError:
    return MatrixError(
        f"The input is too large for the limit of n = {MAX_DENSE_N:,} on dense matrices; "
        "save the matrix in a sparse format."
    )


def check_shape(shape: Sequence[int], *, is_sparse: bool = False) -> int:
    """Return n, for a square shape within the limits."""
    if len(shape) != 2:
        raise MatrixError(f"The array is {len(shape)}-dimensional, not a matrix; give a square matrix.")
    rows, columns = shape
    if min(shape) < 1:
        raise MatrixError("The matrix is empty; give a square matrix with at least one row.")
    if rows != columns:
        message = f"The matrix is {rows}×{columns}, not square; give as many rows as columns."
        if min(shape) == 1:
            message += " If it lists eigenvalues, put them on a diagonal, as diag(v) does."
        raise MatrixError(message)
    if rows > (MAX_SPARSE_N if is_sparse else MAX_DENSE_N):
        raise MatrixError(
            f"The matrix is {rows}×{rows}, over the limit of n = {MAX_DENSE_N:,} for dense storage and "
            f"{MAX_SPARSE_N:,} for sparse; use a smaller one{'' if is_sparse else ' or save it as sparse'}."
        )
    return int(rows)


def check_log_size(iterates: int, numbers: int) -> None:
    if iterates > MAX_ITERATES or numbers > MAX_ENTRIES:
        raise MatrixError(
            f"The log is over the limit of {MAX_ITERATES:,} iterates or {MAX_ENTRIES:,} numbers; "
            "keep fewer iterates, such as the last 40."
        )


def check_history_size(size: int, lines: int) -> None:
    if size > MAX_HISTORY_BYTES or lines > MAX_HISTORY_LINES:
        raise MatrixError(
            f"The history is over the limit of {MAX_HISTORY_BYTES // MEGABYTE} MB or "
            f"{MAX_HISTORY_LINES:,} lines; keep the lines of one solve, or every tenth step."
        )


def complex_entries() -> MatrixError:
    return MatrixError("The matrix has complex entries; give a real one, such as [Re, −Im; Im, Re].")


def check_numeric(dtype: np.dtype) -> None:
    if dtype.kind not in "biufc":
        raise MatrixError("The array holds objects or text, not numbers; save it as an array of floats.")


def real_part(values: np.ndarray) -> np.ndarray:
    """A file may store a real matrix as complex numbers."""
    if np.iscomplexobj(values) and values.imag.any():
        raise complex_entries()
    return values.real


def as_floats(values: np.ndarray) -> np.ndarray:
    """A float64 copy in row order. What does not fit becomes infinite, for `checked` to report."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array(values, dtype=float, order="C")


def checked(matrix: Any) -> Matrix:
    """Return a copy as a float64 array or canonical CSR array, or refuse it."""
    check_shape(matrix.shape, is_sparse=sparse.issparse(matrix))
    check_numeric(matrix.dtype)
    if matrix.dtype.kind == "c":
        raise complex_entries()
    if sparse.issparse(matrix):
        check_entry_count(matrix.nnz)
        matrix = sparse.csr_array(matrix, dtype=float, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    else:
        matrix = as_floats(matrix)
    if np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all():
        return matrix
    entries = sparse.coo_array(matrix)
    first = np.argmin(np.isfinite(entries.data))
    row, column = entries.row[first], entries.col[first]
    what = "NaN" if np.isnan(entries.data[first]) else "infinite"
    raise MatrixError(f"The entry in row {row + 1}, column {column + 1} is {what}; give a finite number.")
