"""Inexact Newton for −Δu + γu eᵘ = f, with one Galerkin two-grid cycle for each step."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.linalg import eigvalsh
from scipy.linalg.lapack import dpbsv

from raa1.parameters import Number
from raa1.problems.family import Family
from raa1.problems.nonlinear import NonlinearProblem
from raa1.problems.problem import random_rows
from raa1.problems.two_grid import GRID, GROUP, WEIGHT, Cycle, TwoGrid, lower_bands
from raa1.vectors import Array

# The reaction's slope is at least −γ/e², so up to this bound every Jacobian is positive definite.
GAMMA = Number("gamma", "γ", 5.0, "The strength of the nonlinear term γu eᵘ.", 0, 100, step=0.5, symbol="γ")

STEPS_TO_SOLUTION = 50  # each gains a factor of about 0.36
_SETTLED = 1e-15


class NewtonProblem(NonlinearProblem):
    """q(u) = u − T(u)F(u). Starts are initial guesses, and `M` is q′ at the `solution`."""

    def __init__(self, gamma: float, grid: int) -> None:
        self._gamma = gamma
        self._grids, self._coarse_laplacian, self._shift_to_bands = _discretisation(grid)
        self._f = random_rows(1, self._grids.A.shape[0], seed=1)[0]

        zero = np.zeros_like(self._f)
        solution = zero
        for _ in range(STEPS_TO_SOLUTION):
            before, solution = solution, self._step(solution)
            if np.linalg.norm(solution - before) <= _SETTLED * np.linalg.norm(solution):
                break

        # F vanishes at the solution, so q′ = I − TF′ there, whatever the derivative of T.
        shift = gamma * (1 + solution) * np.exp(solution)
        coarse_shift = (self._shift_to_bands @ shift).reshape(self._coarse_laplacian.shape)
        linear = _GalerkinCycle(self._grids, self._coarse_laplacian + coarse_shift, shift).as_problem()
        super().__init__(self._step, solution, linear, centre=zero)

    def _step(self, u: Array) -> Array:
        """Return one inexact Newton step from `u`; it is not finite if eᵘ overflows."""
        return self._q_of_rows(u[None])[0]

    def _q_of_rows(self, rows: Array) -> Array:
        """The cycle is `Cycle.solve`, with a Jacobian for each row. Only the coarse solves go one by one."""
        grids, U = self._grids, np.ascontiguousarray(rows.T)
        with np.errstate(all="ignore"):
            growth = np.exp(U)
            shifts = self._gamma * (1 + U) * growth
            F = grids.A @ U + self._gamma * U * growth - self._f[:, None]
            damping = grids.weight / (grids.diagonal + shifts)
            X = damping * F
            coarse = (grids.R @ (F - grids.A @ X - shifts * X)).T.copy()
            for defect, shift in zip(coarse, (self._shift_to_bands @ shifts).T, strict=True):
                bands = self._coarse_laplacian + shift.reshape(self._coarse_laplacian.shape)
                _, solution, failed = dpbsv(bands, defect, lower=True)
                defect[:] = np.nan if failed else solution
            X += grids.P @ coarse.T
            X += damping * (F - grids.A @ X - shifts * X)
            return (U - X).T


class _GalerkinCycle(Cycle):
    def spectrum(self, vectors: bool) -> tuple[Array, Array | None]:
        """C = RJP, so the coarse grid makes a quarter of the eigenvalues 0, and the rest need less work.

        They are those of I − Zᵀ(D + SD)Z Σ. Here the columns of Z span the null space of R, one for each
        point off the coarse grid, and Σ = (ZᵀJ⁻¹Z)⁻¹ is J − JP C⁻¹RJ on those points.
        """
        if vectors:
            return super().spectrum(vectors)
        P = self.grids.P
        is_coarse = P.max(axis=1).toarray().ravel() == 1
        identity = sparse.eye_array(P.shape[0], format="csr")
        Z = (identity - identity[:, is_coarse] @ P.T)[:, ~is_coarse]
        J = self.J[~is_coarse]
        schur = J[:, ~is_coarse].toarray() - J @ P @ (J @ P @ (self.coarse_inverse / 4)).T
        gains = eigvalsh((Z.T @ self.smoothing @ Z).toarray(), schur, type=2, driver="gv")
        return np.sort(np.append(1 - gains, np.zeros(P.shape[1]))), None


@lru_cache(maxsize=2)
def _discretisation(grid: int) -> tuple[TwoGrid, Array, sparse.csr_array]:
    """What does not depend on γ: the grids, the coarse Laplacian's bands, and `_galerkin_map`."""
    grids = TwoGrid(grid, WEIGHT.default)
    bands = lower_bands(grids.R @ grids.A @ grids.P)
    return grids, bands, _galerkin_map(grids, len(bands))


def _galerkin_map(grids: TwoGrid, band_count: int) -> sparse.csr_array:
    """Return the matrix that takes d to the lower bands of R diag(d) P, laid end to end."""
    size = grids.R.shape[0]
    bands = [(sparse.eye_array(size, k=k) @ grids.R).multiply(grids.P.T) for k in range(band_count)]
    return sparse.csr_array(sparse.vstack(bands))


FAMILY = Family(
    "newton",
    "Inexact Newton (nonlinear)",
    GROUP,
    "Newton's method for −Δu + γu eᵘ = f, with one two-grid cycle in place of each linear solve. "
    "Runs stop at rounding level, and the theory uses M = q′ at the solution.",
    (GAMMA, replace(GRID, default=32)),
    NewtonProblem,
    starts=10,
    steps=40,
)
