"""Telling from its entries whether a matrix is normal, or becomes so when its unknowns are rescaled."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from raa1.problems.problem import DEFECTIVE_CONDITION
from raa1.vectors import Array, Matrix

# Relative to each row's own size, so that a large entry elsewhere hides nothing.
TOLERANCE = 1e-12
_SCALING_TOLERANCE = 1e-9  # rounding adds up along a path through the matrix's graph


@dataclass(frozen=True, eq=False)
class Form:
    """M = S B S⁻¹ for a diagonal S. The eigenvalues are far better conditioned in a balanced B."""

    B: Any
    kind: str  # the structure of B
    log_scales: Array  # ln S, at most 0

    @property
    def structure(self) -> str:
        """That of M. Past a point, being similar to a normal matrix says nothing of a run."""
        spread = -self.log_scales.min()
        if spread == 0 or self.kind == "non-normal":
            return self.kind
        return "similar" if spread <= np.log(DEFECTIVE_CONDITION) else "non-normal"


def examine(M: Matrix) -> Form:
    """Return M as it is if it is normal, and otherwise balanced if it can be."""
    kind = find_structure(M)
    if kind == "non-normal" and (balanced := _balance(M)):
        return Form(balanced[0], find_structure(balanced[0]), balanced[1])
    return Form(M, kind, np.zeros(M.shape[0]))


def diagonal_blocks(A: Matrix) -> Matrix:
    """A without the entries that lie on no cycle of its graph, or A itself if there are none.

    Reordered, A is block triangular and these are its diagonal blocks. Under every splitting they
    give M the same eigenvalues as A does.
    """
    C = sparse.coo_array(A)
    parts = connected_components(C, connection="strong")[1]
    is_kept = parts[C.row] == parts[C.col]
    if is_kept.all():
        return A
    blocks = sparse.csr_array((C.data[is_kept], (C.row[is_kept], C.col[is_kept])), C.shape)
    return blocks if sparse.issparse(A) else blocks.toarray()


def is_consistently_ordered(A: Matrix) -> bool:
    """Whether the unknowns have levels such that each is coupled only to later ones a level up.

    So it is for a tridiagonal A, and for five or seven points in natural or red–black order.
    """
    upper = sparse.triu(sparse.csr_array(abs(A) + abs(A).T), 1, format="csr").sign()
    return _potentials(sparse.csr_array(upper.T - upper)) is not None


def find_structure(M: Matrix) -> str:
    """Return "symmetric", "skew", "normal" or "non-normal"."""
    H, K = (M + M.T) / 2, (M - M.T) / 2
    size_H, size_K = abs(H), abs(K)
    rows_H, rows_K = size_H.sum(axis=1), size_K.sum(axis=1)
    if (rows_K <= TOLERANCE * rows_H).all():
        return "symmetric"
    if (rows_H <= TOLERANCE * rows_K).all():
        return "skew"
    # M is normal if its two parts commute. A few vectors show that without forming HK.
    X = np.random.default_rng(0).uniform(-1, 1, (M.shape[0], 4))
    scale = size_H @ rows_K + size_K @ rows_H
    commute = (abs(H @ (K @ X) - K @ (H @ X)) <= TOLERANCE * scale[:, None]).all()
    return "normal" if commute else "non-normal"


def _balance(M: Matrix) -> tuple[Matrix, Array] | None:
    """Return B = S⁻¹MS with |bᵢⱼ| = |bⱼᵢ|, and the logarithm of the diagonal S, if there is such an S.

    There is for Jacobi on a symmetric A, and for many convection–diffusion matrices.
    """
    C = sparse.csr_array(M, copy=True)
    C.eliminate_zeros()
    C.sort_indices()
    T = sparse.csr_array(C.T)
    if not (np.array_equal(C.indptr, T.indptr) and np.array_equal(C.indices, T.indices)):
        return None
    differences = (np.log(abs(C.data)) - np.log(abs(T.data))) / 2  # each must be ln sᵢ − ln sⱼ
    log_scales = _potentials(sparse.csr_array((differences, C.indices, C.indptr), C.shape))
    if log_scales is None:
        return None
    C.data = np.sign(C.data) * (np.sqrt(abs(C.data)) * np.sqrt(abs(T.data)))
    return C if sparse.issparse(M) else C.toarray(), log_scales - log_scales.max()


def _potentials(differences: Matrix) -> Array | None:
    """Return h with hᵢ − hⱼ = differences[i, j] for every stored entry, if there is one."""
    n = differences.shape[0]
    roots = np.unique(connected_components(differences, directed=False)[1], return_index=True)[1]
    # A further node n, joined to a root in every part, lets one search reach them all.
    indices = np.concatenate([differences.indices, roots])
    pointers = np.concatenate([differences.indptr, [len(indices)]])
    graph = sparse.csr_matrix((np.ones(len(indices)), indices, pointers), (n + 1, n + 1))
    order, parents = breadth_first_order(graph, n)
    children = order[1 + len(roots) :]
    heights = np.zeros(n)
    if children.size:
        for child, rise in zip(children, differences[children, parents[children]], strict=True):
            heights[child] = heights[parents[child]] + rise
    misfit = heights.repeat(np.diff(differences.indptr)) - heights[differences.indices] - differences.data
    return heights if abs(misfit).max(initial=0) <= _SCALING_TOLERANCE else None
