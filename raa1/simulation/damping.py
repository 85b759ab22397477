"""Damping by β takes the step x ← x − β (x − q(x)), and so replaces M by I − β (I − M)."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator


def damped(M: Any, damping: float) -> Any:
    """I − β (I − M), in the form of M: an array, a stack of arrays, a sparse matrix or an operator."""
    if damping == 1:
        return M
    n = M.shape[-1]
    identity = np.eye(n) if isinstance(M, np.ndarray) else sparse.eye_array(n, format="csr")
    if isinstance(M, LinearOperator):
        identity = aslinearoperator(identity)
    return identity - damping * (identity - M)


def damped_eigenvalues(values: Any, damping: Any) -> Any:
    """Those of the damped M. Without damping, tiny ones keep their digits."""
    if np.ndim(damping):
        return np.where(damping == 1, values, 1 - damping * (1 - values))
    return values if damping == 1 else 1 - damping * (1 - values)


def removed_eigenvalue(damping: float) -> float:
    """The eigenvalue of M that this damping takes to 0."""
    return 1 - 1 / damping


def removing_damping(eigenvalue: float) -> float:
    """The inverse of `removed_eigenvalue`."""
    return 1 / (1 - eigenvalue)
