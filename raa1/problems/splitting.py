"""The iteration matrix M = I − P⁻¹A of a system matrix A, for the classical choices of P.

With D the diagonal of A and L the part below it, P is I/ω for Richardson, D/ω for Jacobi,
D + L for Gauss–Seidel and D/ω + L for SOR. A sparse A stays sparse throughout.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import get_lapack_funcs, solve_triangular
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, spsolve_triangular

from raa1.errors import InputError
from raa1.limits import MAX_DENSE_N
from raa1.vectors import Array, Matrix
from raa1.wording import counted

NAMES = {
    "none": "None: it is M itself",
    "richardson": "Richardson",
    "jacobi": "Jacobi",
    "gauss-seidel": "Gauss–Seidel",
    "sor": "SOR",
}
WEIGHTED = ("richardson", "jacobi", "sor")
TRIANGULAR = ("gauss-seidel", "sor")
LARGEST_ENTRY = 1e100  # leaves room for the products and squares of an iteration
_EPS = np.finfo(float).eps


def iteration_matrix(A: Matrix, splitting: str, omega: float) -> Any:
    """Return M as an array, a sparse array or an operator. Without a splitting, M is A."""
    n, identity = A.shape[0], identity_like(A)
    omega = omega if splitting in WEIGHTED else 1.0
    with np.errstate(over="ignore", invalid="ignore"):
        if splitting == "none":
            M = A
        elif splitting == "richardson":
            M = identity - omega * A
        elif splitting == "jacobi":
            M = identity - omega * _unit_diagonal(A, splitting)
        else:
            M = _sweep(identity, _bounded(omega * _unit_diagonal(A, splitting)))
        _bounded(M @ np.cos(np.arange(n)) if isinstance(M, LinearOperator) else M)
    return M


def sor_eigenvalues(mu: Array, omega: float) -> Array:
    """Young's (λ + ω − 1)² = λω²μ², for a consistently ordered A.

    Jacobi's eigenvalues μ must be real or imaginary. They come in pairs ±μ, which give both roots λ.
    """
    return ((omega * mu + np.emath.sqrt(omega**2 * (mu**2).real - 4 * (omega - 1))) / 2) ** 2


def refuse_singular(A: Matrix, splitting: str) -> None:
    """With a splitting, I − M = P⁻¹A is singular just if A is."""
    if splitting == "none" and _is_singular(identity_like(A) - A):
        raise InputError(
            "I − M is singular to working precision: M has an eigenvalue 1, so there is no unique fixed "
            "point. Remove that mode, or if this is a system matrix A, choose a splitting."
        )
    if splitting != "none" and _is_singular(A):
        raise InputError(
            "I − M is singular to working precision, because A is, so there is no unique solution. Remove "
            "the null space (fix one unknown, say), or if this is M itself, choose no splitting."
        )


def identity_like(A: Matrix) -> Matrix:
    return sparse.eye_array(A.shape[0], format="csr") if sparse.issparse(A) else np.eye(A.shape[0])


def _unit_diagonal(A: Matrix, splitting: str) -> Matrix:
    """D⁻¹A, by division, so that its diagonal is exactly 1."""
    diagonal = A.diagonal()
    if (zeros := np.flatnonzero(diagonal == 0)).size:
        raise InputError(
            f"{NAMES[splitting]} divides by the diagonal, which has {counted(zeros.size, 'zero')} "
            f"(the first in row {zeros[0] + 1}). Reorder the rows, or choose Richardson or no splitting."
        )
    if not sparse.issparse(A):
        return A / diagonal[:, None]
    return sparse.csr_array((A.data / diagonal.repeat(np.diff(A.indptr)), A.indices, A.indptr), A.shape)


def _sweep(identity: Matrix, B: Matrix) -> Any:
    """M = P⁻¹(P − B) for B = ωD⁻¹A, where P is the part of B below the diagonal, plus I."""
    if not sparse.issparse(B):
        P = identity + np.tril(B, -1)
        return np.ascontiguousarray(solve_triangular(P, P - B, lower=True))
    L = -sparse.tril(B, -1, format="csr")
    N = identity - L - B  # P = I − L
    # With the unknowns in reverse order, Pᵀ is lower triangular too.
    transposed, reversed_L = N.T.tocsr(), L.T.tocsr()[::-1, ::-1]

    def apply(X: Array) -> Array:
        return np.array([_substituted(L, N @ x) for x in np.atleast_2d(X.T)]).T

    def apply_transpose(x: Array) -> Array:
        return transposed @ _substituted(reversed_L, x.ravel()[::-1].astype(float))[::-1]

    return LinearOperator(B.shape, matvec=apply, matmat=apply, rmatvec=apply_transpose, dtype=float)


def _substituted(L: Matrix, b: Array) -> Array:
    """(I − L)⁻¹b for a strictly lower L, which overwrites b.

    SciPy's kernel for y += L x goes down the rows, so for y = x it is forward substitution, and several
    times as quick as SuperLU's. It is private, so a probe confirms that it still works in place.
    """
    if not _works_in_place():
        return spsolve_triangular(-L, b, unit_diagonal=True)
    sparse._sparsetools.csr_matvec(*L.shape, L.indptr, L.indices, L.data, b, b)
    return b


@cache
def _works_in_place() -> bool:
    y = np.ones(3)
    with suppress(AttributeError, TypeError, ValueError):
        sparse._sparsetools.csr_matvec(3, 3, np.array([0, 0, 1, 2]), np.array([0, 1]), np.ones(2), y, y)
    return bool(y[-1] == 3)


def _bounded(M: Matrix) -> Matrix:
    if not abs(M).max() <= LARGEST_ENTRY:
        raise InputError(
            f"M would have entries beyond {LARGEST_ENTRY:g}, too large to iterate with. "
            "Scale the matrix, or choose another splitting."
        )
    return M


def _is_singular(A: Matrix) -> bool:
    """By the pivots, once rows and columns are scaled alike. A large A cannot afford them."""
    n = A.shape[0]
    if n > MAX_DENSE_N:
        return _has_constant_null_vector(A) or _has_constant_null_vector(A.T)
    A = A.toarray() if sparse.issparse(A) else A
    for axis in (1, 0):
        sizes = abs(A).max(axis=axis, keepdims=True)
        if not sizes.all():
            return True
        A = A / sizes
    factors = get_lapack_funcs("getrf", (A,))(A)[0]
    return bool(abs(factors.diagonal()).min() <= 4 * n * _EPS)


def _has_constant_null_vector(A: Matrix) -> bool:
    """Whether a row is empty, or all rows of a connected part sum to zero, as in a pure Neumann problem."""
    sizes = abs(A).sum(axis=1)
    count, parts = connected_components(A, directed=False)
    anchored = parts[abs(A.sum(axis=1)) > 16 * _EPS * sizes]
    return not sizes.all() or len(np.unique(anchored)) < count
