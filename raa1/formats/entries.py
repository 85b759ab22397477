"""Sparse matrices from untrusted indices, which SciPy's compiled code would follow out of bounds."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from raa1.errors import MatrixError
from raa1.formats.reading import damaged
from raa1.limits import as_floats, real_part
from raa1.vectors import Matrix
from raa1.wording import counted

PATTERN_NOTE = "The file gives positions only, so each listed entry is 1."


def from_entries(n: int, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, *, base: int) -> Matrix:
    """Build the n×n matrix from indices that count from `base`. Repeated entries add up."""
    if not rows.shape == columns.shape == values.shape == (values.size,):
        raise damaged("sparse matrix", "its indices and values differ in number")
    rows, columns = as_floats(rows), as_floats(columns)
    for index in rows, columns:
        with np.errstate(invalid="ignore"):
            inside = (index >= base) & (index < n + base) & (index == np.floor(index))
        if not inside.all():
            k = np.argmin(inside)
            raise MatrixError(
                f"Entry {k + 1} is at row {rows[k]:.10g}, column {columns[k]:.10g}; "
                f"give whole indices from {base} to {n + base - 1}."
            )
    indices = (rows - base).astype(np.int32), (columns - base).astype(np.int32)
    return sparse.csr_array((as_floats(real_part(values)), indices), shape=(n, n))


def expand_pointers(pointers: np.ndarray, n: int, stored: int) -> np.ndarray:
    """The row of each entry in compressed-row storage (or the column, in compressed-column)."""
    if pointers.shape != (n + 1,) or pointers.dtype.kind not in "iu":
        raise damaged("sparse matrix", "its index pointers do not fit its size")
    if pointers[0] != 0 or int(pointers[-1]) > stored or (pointers[1:] < pointers[:-1]).any():
        raise damaged("sparse matrix", "its index pointers are out of order")
    return np.repeat(np.arange(n, dtype=np.int32), np.diff(pointers).astype(np.int64))


def mirrored(stored: Matrix, sign: int) -> Matrix:
    """The symmetric matrix of which `stored` is one triangle, or with `sign` −1 the skew one."""
    mirror = stored.T.tocoo(copy=True)
    if sign > 0:
        mirror.data[mirror.row == mirror.col] = 0
    rows, columns = (stored != 0).multiply(mirror != 0).nonzero()
    if len(rows):
        place = f"row {rows[0] + 1}, column {columns[0] + 1}"
        cause = "is on the diagonal of a skew matrix" if rows[0] == columns[0] else "is in both triangles"
        raise MatrixError(f"The entry in {place} {cause}; list one triangle only, or declare “general”.")
    return stored + sign * mirror


def repeats(matrix: Matrix, stored: int) -> list[str]:
    """A note, if `from_entries` merged some of the `stored` entries."""
    count = stored - matrix.nnz
    return [f"Added up entries listed more than once ({counted(count, 'repeat')})."] if count else []


def inferred_size(n: int, rows: np.ndarray, columns: np.ndarray, source: str = "") -> str:
    """A note for a list that declares no size. One that is cut at a line's end leaves no other trace."""
    indices = np.maximum(rows, columns)
    k = int(indices.argmax())
    source = source or f"its largest index, in the entry ({rows[k]:.0f}, {columns[k]:.0f})"
    empty = [
        counted(n - used, noun)
        for noun, used in (("row", len(np.unique(rows))), ("column", len(np.unique(columns))))
        if used < n
    ]
    return (
        f"The list gives no size, so {n}×{n} was inferred from {source}. "
        + (f"That leaves {' and '.join(empty)} empty. " if empty else "")
        + f"Check that the list is whole: it ends at entry {len(rows):,}."
    )
