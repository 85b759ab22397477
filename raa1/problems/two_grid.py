"""The two-grid method for the five-point Laplacian on the unit square."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky_banded, eigh_tridiagonal, solve_triangular, solveh_banded
from scipy.linalg.blas import dtrmm
from scipy.sparse.linalg import LinearOperator

from raa1.parameters import Integer, Number
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.problems.sine_modes import in_sine_modes
from raa1.vectors import Array

GROUP = "From PDEs"

GRID = Integer(
    "grid", "Grid nₓ", 16, "Intervals along each side, giving (nₓ − 1)² unknowns.", 4, 44, step=2, symbol="nₓ"
)
WEIGHT = Number(
    "weight", "Jacobi weight ω", 0.8, "The damping of each smoothing step.", 0.05, 1.5, symbol="ω"
)

_LARGEST_WITHOUT_OUTLINE = 300
_OUTLINE_STEPS = 80
_SPARSE_FROM = 12  # the grid from which a dense product is the slower


@lru_cache(maxsize=8)
def laplacian(grid: int) -> sparse.csr_array:
    """Return −Δ on the interior points, with zero boundary values."""
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(grid - 1, grid - 1))
    return sparse.csr_array(sparse.kronsum(line, line)) * grid**2


@lru_cache(maxsize=4)
def interpolation(grid: int) -> sparse.csr_array:
    """Return bilinear interpolation from the grid with half as many intervals."""
    hats = sparse.diags_array([0.5, 1.0, 0.5], offsets=[-1, 0, 1], shape=(grid - 1, grid - 1))
    line = hats.tocsc()[:, 1::2]
    return sparse.csr_array(sparse.kron(line, line, format="csr"))


def lower_bands(matrix: sparse.csr_array) -> Array:
    """Return a symmetric matrix in LAPACK's lower band storage."""
    lower = sparse.tril(matrix, format="coo")
    bands = np.zeros(((lower.row - lower.col).max() + 1, matrix.shape[0]))
    bands[lower.row - lower.col, lower.col] = lower.data
    return bands


class TwoGrid:
    """The matrices that stay the same from one cycle to the next."""

    def __init__(self, grid: int, weight: float) -> None:
        self.A = laplacian(grid)
        self.P = interpolation(grid)
        self.R = sparse.csr_array(self.P.T / 4)
        self.diagonal = self.A.diagonal()[:, None]
        self.weight = weight


class Cycle(LinearOperator):
    """Smooth, correct on the coarse grid and smooth again, for J = A + diag(shift).

    J and the coarse matrix C, given by its `lower_bands`, are symmetric positive definite.
    With the smoother S = I − DJ, the cycle takes TB for J⁻¹B, where T = D + SD + SP C⁻¹ (SP)ᵀ/4.
    The operator is its error matrix M = I − TJ.
    """

    has_quick_products = True

    def __init__(self, grids: TwoGrid, coarse_bands: Array, shift: Array | None = None) -> None:
        super().__init__(float, grids.A.shape)
        self.grids = grids
        self.J = grids.A if shift is None else grids.A + sparse.diags_array(shift, format="csr")
        D = sparse.diags_array(grids.weight / self.J.diagonal(), format="csr")
        self.smoothing = 2 * D - D @ self.J @ D
        self.spread = grids.P - D @ (self.J @ grids.P)
        self.gather = sparse.csr_array(self.spread.T / 4)
        # One product with this small inverse is far quicker than banded solves, column by column.
        self.coarse_inverse = solveh_banded(coarse_bands, np.eye(grids.P.shape[1]), lower=True)

    def solve(self, B: Array) -> Array:
        """Return TB: one cycle's approximation to J⁻¹B, starting from zero. T is symmetric."""
        X = self.spread @ (self.coarse_inverse @ (self.gather @ B))
        X += self.smoothing @ B
        return X

    def _matmat(self, X: Array) -> Array:
        return X - self.solve(self.J @ X)

    def _rmatmat(self, X: Array) -> Array:
        return X - self.J @ self.solve(X)

    _matvec, _rmatvec = _matmat, _rmatmat

    def outline(self) -> Array:
        """Ritz values of M, by Lanczos's process in the inner product of J, in which M is symmetric."""
        v = np.random.default_rng(0).standard_normal(self.J.shape[0])
        Jv, previous, beta = self.J @ v, 0.0, 0.0
        size = np.sqrt(np.vdot(v, Jv))
        alphas, betas = [], []
        for _ in range(_OUTLINE_STEPS):
            v, Jv = v / size, Jv / size
            w = v - self.solve(Jv) - beta * previous
            alphas.append(np.vdot(w, Jv))
            previous, v = v, w - alphas[-1] * v
            Jv = self.J @ v
            beta = size = np.sqrt(np.vdot(v, Jv))
            betas.append(beta)
        return eigh_tridiagonal(alphas, betas[:-1], eigvals_only=True)

    def as_problem(self) -> Problem:
        is_large = self.J.shape[0] > _LARGEST_WITHOUT_OUTLINE
        outline = self.outline if is_large else None
        return Problem(self, "similar", spectrum=self.spectrum, outline=outline)

    def spectrum(self, vectors: bool) -> tuple[Array, Array | None]:
        """With J = LLᵀ, M is similar to the symmetric I − LᵀTL, and Lᵀ takes M's eigenvectors to its own."""
        bands = cholesky_banded(lower_bands(self.J), lower=True, check_finite=False)
        L = sparse.dia_array((bands, -np.arange(len(bands))), shape=self.J.shape).toarray()
        symmetric = dtrmm(-1.0, L.T, self.solve(L).T, side=1, trans_a=True, overwrite_b=True)
        symmetric[np.diag_indices_from(symmetric)] += 1
        if not vectors:
            return np.linalg.eigvalsh(symmetric), None
        values, columns = np.linalg.eigh(symmetric)
        return values, solve_triangular(L, columns, trans="T", lower=True)


def _poisson(grid: int, weight: float) -> Problem:
    problem = Cycle(TwoGrid(grid, weight), lower_bands(laplacian(grid // 2))).as_problem()
    if grid >= _SPARSE_FROM:
        problem.sparse_form = in_sine_modes(grid, weight)
    return problem


FAMILY = Family(
    "two-grid",
    "Two-grid Poisson",
    GROUP,
    "A two-grid cycle for Poisson's equation on a square, with a Jacobi step before and after. "
    "M is similar to a symmetric matrix.",
    (GRID, WEIGHT),
    _poisson,
)
