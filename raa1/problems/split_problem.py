"""The problem that a given matrix and a splitting make, with the best-conditioned way to its spectrum."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from raa1.limits import MAX_DENSE_N
from raa1.operators import as_dense
from raa1.problems import ritz
from raa1.problems.eigensolvers import dense_spectrum, is_radius_sharp
from raa1.problems.problem import Problem
from raa1.problems.splitting import (
    TRIANGULAR,
    identity_like,
    iteration_matrix,
    refuse_singular,
    sor_eigenvalues,
)
from raa1.problems.structure import Form, diagonal_blocks, examine, find_structure, is_consistently_ordered
from raa1.vectors import Array, Matrix


class SplitProblem(Problem):
    """A large M gets about `products` products for an outline of its spectrum."""

    def __init__(self, A: Matrix, splitting: str, omega: float, products: int) -> None:
        M, is_small = iteration_matrix(A, splitting, omega), A.shape[0] <= MAX_DENSE_N
        refuse_singular(A, splitting)
        if splitting not in TRIANGULAR:
            self._form = examine(M)
        else:
            self._form = Form(
                M, find_structure(as_dense(M)) if is_small else "non-normal", np.zeros(A.shape[0])
            )
        super().__init__(M, self._form.structure, complete_spectrum=is_small)
        self._A, self._splitting, self._products = A, splitting, products
        self._omega = 1.0 if splitting == "gauss-seidel" else omega
        self._is_unresolved = False

    @property
    def is_radius_exact(self) -> bool:
        # Computing the eigenvalues also tests whether rounding can move them.
        return self.complete_spectrum and self.eigenvalues.size > 0 and not self._is_unresolved

    def _decompose(self, vectors: bool) -> tuple[Array, Array | None]:
        form = self._form
        if form.kind != "non-normal":
            return self._solve(form, vectors)
        # A one-way coupling changes no eigenvalue, but can cost an eigensolver every digit.
        A = self._A if vectors else diagonal_blocks(self._A)
        if self._splitting in TRIANGULAR:
            # By way of Jacobi's M, since an eigensolver loses most digits of SOR's on a long, narrow band.
            jacobi = examine(iteration_matrix(A, "jacobi", 1.0))
            if not vectors and jacobi.kind in ("symmetric", "skew") and is_consistently_ordered(A):
                return sor_eigenvalues(self._solve(jacobi, False)[0], self._omega), None
            # Rescaling the unknowns commutes with a splitting.
            B = iteration_matrix(identity_like(A) - jacobi.B, "sor", self._omega)
            form = replace(jacobi, B=B, kind="non-normal")
        elif A is not self._A:
            form = examine(iteration_matrix(A, self._splitting, self._omega))
        return self._solve(form, vectors)

    def _solve(self, form: Form, vectors: bool) -> tuple[Array, Array | None]:
        if not self.complete_spectrum:
            return np.empty(0) if vectors else ritz.outline(form.B, form.kind, self._products), None
        B = as_dense(form.B)
        values, columns = dense_spectrum(B, form.kind, vectors)
        if columns is None:
            self._is_unresolved = form.kind == "non-normal" and not is_radius_sharp(B, values)
            return values, None
        scales = np.exp(np.maximum(form.log_scales, -200))  # far past defective, but short of underflow
        return values, scales[:, None] * columns
