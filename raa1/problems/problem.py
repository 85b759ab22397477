"""A fixed-point problem q(x) = Mx + b, and what is known about M."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from raa1.errors import InputError
from raa1.methods import Method, Restarted, as_method
from raa1.operators import as_dense
from raa1.problems.eigensolvers import Spectrum, dense_spectrum, matching_order
from raa1.problems.worst_start import (
    FEW_UNKNOWNS,
    LARGEST_SEARCH,
    THOROUGH,
    Effort,
    Found,
    attaining_start,
    eigen_start,
    slowest_start,
)
from raa1.simulation.damping import damped, damped_eigenvalues
from raa1.simulation.histories import SparseForm, checked_arguments, histories
from raa1.simulation.run import Run
from raa1.theory.minimax import worst_case
from raa1.theory.spectrum import noise_level
from raa1.vectors import Array

NORMAL = ("symmetric", "skew", "normal")
STRUCTURES = {
    "symmetric": "symmetric",
    "skew": "skew-symmetric",
    "normal": "normal",
    "similar": "similar to a normal matrix",
    "non-normal": "non-normal",
}
# Rounding leaves the computed eigenvectors of a defective matrix about this ill-conditioned.
DEFECTIVE_CONDITION = 1e7
_SMALL_OPERATOR = 400


class Evidence(Protocol):
    """What is known of a user's solver. Its text differs for different data."""

    def steps(self, method: Method, digits: float) -> float:
        """That `solve` takes from the user's start: inf without convergence, and NaN if it is not known."""


class Problem:
    """The iteration matrix `M`, with its spectrum computed when first asked for.

    `structure` is "symmetric", "skew", "normal", "similar" (to a normal matrix) or "non-normal".
    `spectrum` replaces the dense eigensolver, and `first_start` is a start chosen with the matrix.
    `complete_spectrum` is False if `spectrum` finds only some of the eigenvalues.
    `outline` gives the outermost eigenvalues and a spread of the rest, for a `sketch`.
    """

    is_linear = True
    sparse_form: SparseForm | None = None  # on which runs are quicker than on M
    product_seconds: float | None = None  # if the form of M does not show it
    evidence: Evidence | None = None  # if the problem stands for a user's solver, from its own start
    is_model = False  # whether M only imitates that solver, so that nothing is measured or guaranteed of it
    notes: tuple[str, ...] = ()  # sentences worth reading before trusting the theory
    is_start_far = False  # whether the user's x0 is too far from the solution for M to describe q there
    has_family_of_solutions = False  # along which M has the eigenvalue 1, and no residual has a part

    def __init__(
        self,
        M: Any,
        structure: str,
        *,
        spectrum: Spectrum | None = None,
        first_start: ArrayLike | None = None,
        complete_spectrum: bool = True,
        outline: Callable[[], Array] | None = None,
    ) -> None:
        if structure not in STRUCTURES:
            raise InputError(f"structure must be one of {', '.join(STRUCTURES)}.")
        self.M = M
        self.n: int = M.shape[0]
        self.structure = structure
        self.first_start = None if first_start is None else np.asarray(first_start, dtype=float)
        self.complete_spectrum = complete_spectrum
        self._spectrum, self._outline = spectrum, outline
        # Not cached_property: in Python 3.11 one slow problem would hold its lock against all others.
        self._eigenvalues: Array | None = None
        self._eigenvectors: Array | None = None
        self._working_matrix: Any = None
        self._sketch: Problem | None = None
        self._is_singular: bool | None = None
        self._is_defective = False

    def __repr__(self) -> str:
        """Computes nothing: ρ(M) appears once the eigenvalues are known."""
        parts = [
            "linear" if self.is_linear else "nonlinear",
            f"n = {self.n:,}",
            f"M is {self.structure_name}",
        ]
        linear = self.linearised()
        if linear._eigenvalues is not None and linear._eigenvalues.size:
            parts.append(f"ρ(M) {'=' if self.is_radius_exact else '≈'} {self.spectral_radius:.4f}")
        return f"<Problem: {', '.join(parts)}>"

    @property
    def structure_name(self) -> str:
        """The structure in words that follow "M is"."""
        return STRUCTURES[self.structure]

    @property
    def is_normal(self) -> bool:
        """Whether the worst-case formula is exact, and not just an estimate."""
        return self.structure in NORMAL

    @property
    def eigenvalues(self) -> Array:
        """The eigenvalues of M, in a real array if they are all real."""
        if self._eigenvalues is None:
            values = np.asarray(self._decompose(False)[0])
            self._eigenvalues = values if values.imag.any() else values.real.astype(float)
        return self._eigenvalues

    @property
    def eigenvectors(self) -> Array:
        """Unit eigenvectors as columns, in the order of `eigenvalues`."""
        if self._eigenvectors is None:
            values, vectors = self._decompose(True)
            if vectors is None:
                raise InputError("This matrix is too large to find its eigenvectors; try a smaller one.")
            vectors = vectors[:, matching_order(values, self.eigenvalues)]
            vectors = vectors / np.linalg.norm(vectors, axis=0)
            self._is_defective = (
                self.structure == "non-normal" and np.linalg.cond(vectors) > DEFECTIVE_CONDITION
            )
            self._eigenvectors = vectors
        if self._is_defective:
            raise InputError("This matrix is defective, or nearly so: its eigenvectors form no basis.")
        return self._eigenvectors

    @property
    def spectral_radius(self) -> float:
        """ρ(M), or NaN if no eigenvalue could be found."""
        return float(np.abs(self.eigenvalues).max()) if self.eigenvalues.size else np.nan

    @property
    def is_radius_exact(self) -> bool:
        """Whether ρ(M) comes from the whole spectrum, and rounding has not moved it."""
        return self.complete_spectrum

    @property
    def is_singular(self) -> bool:
        """Whether M has an eigenvalue 1, so that there is no unique fixed point."""
        if self._is_singular is None:
            values = self.eigenvalues
            self._is_singular = bool(values.size and (np.abs(1 - values) <= noise_level(values)).any())
        return self._is_singular

    @property
    def working_matrix(self) -> Any:
        """M in its quickest form: a small operator is slower than its entries are."""
        if self._working_matrix is None:
            is_small = self.n <= _SMALL_OPERATOR and isinstance(self.M, LinearOperator)
            self._working_matrix = np.ascontiguousarray(as_dense(self.M)) if is_small else self.M
        return self._working_matrix

    def sketch(self) -> Problem:
        """Return the problem with only an outline of its spectrum, if that is much quicker to find."""
        if self._outline is None or self._eigenvalues is not None:
            return self
        if self._sketch is None:
            outline = self._outline
            self._sketch = Problem(
                self.M, self.structure, spectrum=lambda _: (outline(), None), complete_spectrum=False
            )
            self._sketch.sparse_form = self.sparse_form
        return self._sketch

    def q(self, x: ArrayLike) -> Array:
        """Return Mx + b. No convergence factor depends on b, so it is just bⱼ = cos j."""
        return self.M @ np.asarray(x) + np.cos(np.arange(1, self.n + 1))

    def linearised(self) -> Problem:
        """Return the linear problem with the same M."""
        return self

    def damped(self, damping: float) -> Problem:
        """Return the linear problem with I − β(I − M) for M. Its spectrum follows from that of M."""

        def spectrum(vectors: bool) -> tuple[Array, Array | None]:
            values = damped_eigenvalues(self.eigenvalues, damping)
            return values, self.eigenvectors if vectors else None

        return Problem(
            damped(self.working_matrix, damping),
            "normal" if self.structure == "skew" else self.structure,
            spectrum=spectrum,
            first_start=self.first_start,
            complete_spectrum=self.complete_spectrum,
        )

    def starts(self, count: int, *, seed: int = 0) -> Array:
        """Return random starts as rows, each the difference of two uniform draws."""
        return random_rows(count, self.n, seed=seed)

    @property
    def usual_start(self) -> Array:
        return self.starts(1)[0] if self.first_start is None else self.first_start

    def fit(self, method: str | Method, m: int = 1, damping: float = 1.0) -> Method:
        """The method that these arguments stand for, with whatever it takes from this problem."""
        return as_method(method, m, damping).fitted_to(lambda: self.eigenvalues)

    def plane_starts(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the starts at the points (x, y) of a plane, along a new last axis.

        They are (x, y) for n = 2 and (x, y, 1) for n = 3. For a larger n they are x u + y v + w,
        with the first three random starts as u, v and w.
        """
        u, v, w = np.eye(3, self.n) if self.n <= 3 else self.starts(3)
        return np.multiply.outer(x, u) + np.multiply.outer(y, v) + w

    def worst_start(self, m: int = 1, *, damping: float = 1.0, method: str | Method = "restarted") -> Array:
        """Return a start from which the method converges at its worst-case factor.

        If M is only similar to a normal matrix, it is the start found closest to that factor.
        If M is non-normal or lacks eigenvectors, or the method has no formula, it is the slowest start found.
        """
        return self.slowest(self.fit(method, m, damping)).start

    def slowest(self, method: Method, effort: Effort = THOROUGH) -> Found:
        """Return the slowest start that can be found on M, and what its factor is at least."""
        method = self.fit(method)
        if method.damping != 1:
            return self.damped(method.damping).slowest(method.undamped, effort)
        guesses = self.starts(48 if self.n <= LARGEST_SEARCH else 3)
        if self.first_start is not None:
            guesses = np.vstack([self.first_start, guesses])
        M, columns = self.working_matrix, np.empty((self.n, 0))
        if self.eigenvalues.size and (method.minimax is not None or not self.is_singular):
            # Without a formula, a slow start is sought among the eigenvectors that hold a restart up.
            worst = worst_case(
                self.eigenvalues, method=method if method.minimax else Restarted(method.memory + 1)
            )
            if self._has_eigenvectors():
                columns = eigen_start(worst, self.eigenvalues, self.eigenvectors)
                if method.minimax is not None and self.structure != "non-normal":
                    return attaining_start(M, columns, worst.factor, guesses, method)
        if self.n <= FEW_UNKNOWNS:
            is_real_basis = self.structure == "symmetric" and columns.size
            columns, guesses = self.eigenvectors.real if is_real_basis else np.eye(self.n), guesses[:0]
        return slowest_start(M, columns, guesses, method, effort)

    def run(
        self,
        starts: ArrayLike,
        *,
        method: str | Method = "restarted",
        m: int = 1,
        steps: int = 300,
        keep_directions: bool = False,
        damping: float = 1.0,
    ) -> Run:
        """Iterate from each of `starts`, which for a linear problem are first residuals."""
        arguments = checked_arguments(self.working_matrix, starts, self.fit(method, m, damping), steps)
        return histories(*arguments, keep_directions, self.sparse_form)

    def _has_eigenvectors(self) -> bool:
        try:
            return self.eigenvectors.size > 0
        except InputError:
            return False

    def _decompose(self, vectors: bool) -> tuple[Array, Array | None]:
        if self._spectrum is not None:
            return self._spectrum(vectors)
        return dense_spectrum(as_dense(self.M), self.structure, vectors)


def random_rows(count: int, n: int, *, seed: int) -> Array:
    """Return rows that are each the difference of two uniform draws, as in the paper."""
    draws = np.random.RandomState(seed).random_sample((count, 2, n))
    return draws[:, 0] - draws[:, 1]
