"""The three forms that M may take: an array, a sparse matrix and a LinearOperator."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator

from raa1.arguments import real_array
from raa1.errors import InputError

_SMALL_BLOCK = 24  # unknowns


def check_matrix(M: Any, *, may_be_stack: bool = False) -> Any:
    """M as a float array, a CSR matrix or an operator, if it is real, finite and square."""
    if hasattr(M, "working_matrix"):
        raise InputError("M must be a matrix, not a Problem: pass problem.M.")
    if issparse(M):
        M = M.tocsr()
        real_array("M", M.data)
    elif isinstance(M, LinearOperator):
        real_array("M", np.zeros(0, M.dtype))
    else:
        M = real_array("M", M)
    dimensions = (2, 3) if may_be_stack else (2,)
    if len(M.shape) not in dimensions or not M.shape[-1] == M.shape[-2] > 0:
        hint = " For a list of eigenvalues, pass np.diag(eigenvalues)." if len(M.shape) == 1 else ""
        raise InputError(f"M must be a square matrix, but its shape is {M.shape}.{hint}")
    return M


def as_dense(M: Any) -> np.ndarray:
    """The entries of M."""
    return np.asarray(M) if isinstance(M, np.ndarray) else M @ np.eye(M.shape[0])


def has_transpose(M: Any) -> bool:
    """Whether products with Mᵀ can be had. An operator needs an `rmatvec` for that."""
    if isinstance(M, LinearOperator):
        try:
            M.rmatvec(np.zeros(M.shape[0]))
        except NotImplementedError:
            return False
    return True


def small_blocks(M: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Each unknown's block and its place there, if M couples them only within small blocks."""
    pattern = M != 0
    if np.count_nonzero(pattern) > _SMALL_BLOCK * len(M):
        return None
    block = connected_components(csr_array(pattern), directed=False)[1]
    place = np.tril(block[:, None] == block, -1).sum(axis=1)
    return (block, place) if place.max() < _SMALL_BLOCK else None
