"""Inexact Newton for −Δu + γu eᵘ = f, with one Galerkin two-grid cycle for each step."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator, gmres

from raa1.arguments import check_count, check_method
from raa1.errors import InputError
from raa1.problems.eigensolvers import Array
from raa1.problems.family import Family
from raa1.problems.parameters import Number
from raa1.problems.problem import Problem, random_rows
from raa1.problems.two_grid import GRID, GROUP, WEIGHT, Cycle, TwoGrid, lower_bands
from raa1.simulation import METHODS
from raa1.simulation.run import Run

# The reaction's slope is at least −γ/e², so up to this bound every Jacobian is positive definite.
GAMMA = Number("gamma", "γ", 5.0, "The strength of the nonlinear term γu eᵘ.", 0, 100, step=0.5)

START_SIZE = 0.1
WORST_START_SIZE = 0.01
# A run stops before its residual comes within this factor of the noise in evaluating q.
NOISE_MARGIN = 100
STEPS_TO_SOLUTION = 50  # each gains a factor of about 0.36


class NewtonProblem(Problem):
    """q(u) = u − T(u)F(u). Starts are initial guesses, and `M` is q′ at the `solution`."""

    is_linear = False

    def __init__(self, gamma: float, grid: int) -> None:
        self._gamma = gamma
        self._grids = grids = TwoGrid(grid, WEIGHT.default)
        self._coarse_laplacian = lower_bands(grids.R @ grids.A @ grids.P)
        self._shift_to_bands = _galerkin_map(grids, len(self._coarse_laplacian))
        self._f = random_rows(1, grids.A.shape[0], seed=1)[0]

        self.solution = np.zeros_like(self._f)
        for _ in range(STEPS_TO_SOLUTION):
            self.solution = self.q(self.solution)
        self._rounding_level = NOISE_MARGIN * np.finfo(float).eps * np.linalg.norm(self.solution)

        # F vanishes at the solution, so q′ = I − TF′ there, whatever the derivative of T.
        cycle = self._cycle(self.solution, np.exp(self.solution))
        super().__init__(cycle.error_matrix(), "similar", spectrum=cycle.spectrum)
        self._linearised = Problem(self.M, "similar", spectrum=self._decomposition)

    def q(self, x: ArrayLike) -> Array:
        """Return one inexact Newton step from `x`; it is not finite if eˣ overflows."""
        u = np.asarray(x, dtype=float)
        with np.errstate(over="ignore", invalid="ignore"):
            growth = np.exp(u)
            F = self._grids.A @ u + self._gamma * u * growth - self._f
            try:
                return u - self._cycle(u, growth).T(F[:, None])[:, 0]
            except np.linalg.LinAlgError:
                return np.full_like(u, np.nan)

    def linearised(self) -> Problem:
        return self._linearised

    def starts(self, count: int, *, seed: int = 0) -> Array:
        return START_SIZE * super().starts(count, seed=seed)

    def worst_start(self, m: int = 1) -> Array:
        """Return the guess near the solution whose residual is the linearisation's worst start."""
        A = aslinearoperator(sparse.eye_array(self.n)) - self.M
        error, _ = gmres(A, self._linearised.worst_start(m), rtol=1e-14, restart=40, maxiter=2)
        return self.solution + WORST_START_SIZE * error / np.abs(error).max()

    def run(
        self,
        starts: ArrayLike,
        *,
        method: str = "restarted",
        m: int = 1,
        steps: int = 300,
        keep_directions: bool = False,
    ) -> Run:
        """Iterate q itself down to rounding level, after which the run holds NaN.

        GMRES is a linear method, so it runs on the linearisation, from the guesses' residuals.
        """
        check_method(method, METHODS)
        m, steps = check_count("m", m, 1), check_count("steps", steps, 1)
        guesses = np.atleast_2d(np.asarray(starts, dtype=float))
        if guesses.shape[1:] != (self.n,) or not np.isfinite(guesses).all():
            raise InputError(f"Each start must be a row of {self.n} finite numbers.")
        if method == "gmres":
            first = np.reshape([x - self.q(x) for x in guesses], guesses.shape)
            finite = np.isfinite(first).all(axis=1, keepdims=True)
            first = np.where(finite, first, 0.0)  # a guess that overflows must not stop the others
            run = super().run(first, method=method, m=m, steps=steps, keep_directions=keep_directions)
            return replace(run, log_norms=np.where(finite, run.log_norms, np.nan))

        log_norms = np.full((len(guesses), steps + 1), np.nan)
        directions = np.zeros((len(guesses), steps + 1, self.n)) if keep_directions else None
        for row, guess in enumerate(guesses):
            residuals = self._residuals(guess, method, m, steps)
            norms = np.linalg.norm(residuals, axis=1)
            log_norms[row, : len(norms)] = np.log(norms)
            if directions is not None:
                directions[row, : len(norms)] = residuals / norms[:, None]
        return Run(log_norms, 2 if method == "fixed-point" else 2 * (m + 1), directions)

    def _residuals(self, guess: Array, method: str, m: int, steps: int) -> Array:
        """Return as rows the residuals that are finite and above rounding level."""
        x, images, residuals = guess, [], []
        for k in range(steps + 1):
            images.append(self.q(x))
            if not self._rounding_level < np.linalg.norm(x - images[-1]) < np.inf:
                break
            residuals.append(x - images[-1])
            kept = {"fixed-point": 0, "restarted": k % (m + 1), "windowed": min(k, m)}[method]
            changes = np.diff(residuals[k - kept :], axis=0).T
            sizes = np.linalg.norm(changes, axis=0)
            weights = np.linalg.lstsq(changes / sizes, residuals[-1])[0] / sizes
            x = images[-1] - weights @ np.diff(images[k - kept :], axis=0)
        return np.reshape(residuals, (-1, self.n))

    def _cycle(self, u: Array, growth: Array) -> Cycle:
        shift = self._gamma * (1 + u) * growth
        coarse_shift = (self._shift_to_bands @ shift).reshape(self._coarse_laplacian.shape)
        return Cycle(self._grids, self._coarse_laplacian + coarse_shift, shift)

    def _decomposition(self, vectors: bool) -> tuple[Array, Array | None]:
        return self.eigenvalues, self.eigenvectors if vectors else None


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
