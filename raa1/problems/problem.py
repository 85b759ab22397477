"""A fixed-point problem q(x) = Mx + b, and what is known about M."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from raa1.simulation import Run, simulate

Array = NDArray[Any]
# spectrum(vectors) returns the eigenvalues and, if asked and able, the eigenvectors.
Spectrum = Callable[[bool], tuple[Array, Array | None]]

NORMAL = ("symmetric", "skew", "normal")
STRUCTURES = (*NORMAL, "similar", "non-normal")
ROUNDING = 8 * np.finfo(float).eps
# Rounding leaves the computed eigenvectors of a defective matrix about this ill-conditioned.
DEFECTIVE_CONDITION = 1e7


class Problem:
    """The iteration matrix `M`, with its spectrum computed when first asked for.

    `structure` is "symmetric", "skew", "normal", "similar" (to a normal matrix) or "non-normal".
    `spectrum` replaces the dense eigensolver, and `first_start` is a start chosen with the matrix.
    `complete_spectrum` is False if `spectrum` finds only some of the eigenvalues.
    """

    is_linear = True

    def __init__(
        self,
        M: Any,
        structure: str,
        *,
        spectrum: Spectrum | None = None,
        first_start: ArrayLike | None = None,
        complete_spectrum: bool = True,
    ) -> None:
        if structure not in STRUCTURES:
            raise ValueError(f"structure must be one of {', '.join(STRUCTURES)}.")
        self.M = M
        self.n: int = M.shape[0]
        self.structure = structure
        self.first_start = None if first_start is None else np.asarray(first_start, dtype=float)
        self.complete_spectrum = complete_spectrum
        self._spectrum = spectrum

    @property
    def is_normal(self) -> bool:
        """Whether the worst-case formula is exact, and not just an estimate."""
        return self.structure in NORMAL

    @cached_property
    def eigenvalues(self) -> Array:
        """The eigenvalues of M, in a real array if they are all real."""
        values = np.asarray(self._decompose(False)[0])
        return values if values.imag.any() else values.real.astype(float)

    @cached_property
    def eigenvectors(self) -> Array:
        """Unit eigenvectors as columns, in the order of `eigenvalues`."""
        values, vectors = self._decompose(True)
        if vectors is None:
            raise ValueError("This matrix is too large to find its eigenvectors; try a smaller one.")
        vectors = vectors[:, _matching(values, self.eigenvalues)]
        vectors = vectors / np.linalg.norm(vectors, axis=0)
        if self.structure == "non-normal" and np.linalg.cond(vectors) > DEFECTIVE_CONDITION:
            raise ValueError("This matrix is defective, or nearly so: its eigenvectors do not form a basis.")
        return vectors

    @property
    def spectral_radius(self) -> float:
        """ρ(M), or NaN if no eigenvalue could be found."""
        return float(np.abs(self.eigenvalues).max()) if self.eigenvalues.size else np.nan

    @property
    def is_singular(self) -> bool:
        """Whether M has an eigenvalue 1, so that there is no unique fixed point."""
        return bool((np.abs(self.eigenvalues - 1) <= ROUNDING).any())

    def q(self, x: ArrayLike) -> Array:
        """Return Mx + b. No convergence factor depends on b, so it is just bⱼ = cos j."""
        return self.M @ np.asarray(x) + self._b

    def linearised(self) -> Problem:
        """Return the linear problem with the same M."""
        return self

    def starts(self, count: int, *, seed: int = 0) -> Array:
        """Return random starts as rows, each the difference of two uniform draws."""
        draws = np.random.RandomState(seed).random_sample((count, 2, self.n))
        return draws[:, 0] - draws[:, 1]

    def worst_start(self, m: int = 1) -> Array:
        """Return a start from which rAA(m) converges at its worst-case factor."""
        from raa1.minimax import worst_case

        start = self.eigenvectors @ np.sqrt(worst_case(self.eigenvalues, m=m).weights)
        return start.real + start.imag

    def run(
        self,
        starts: ArrayLike,
        *,
        method: str = "restarted",
        m: int = 1,
        steps: int = 300,
        keep_directions: bool = False,
    ) -> Run:
        """Iterate from each of `starts`, which for a linear problem are first residuals."""
        return simulate(self.M, starts, method=method, m=m, steps=steps, keep_directions=keep_directions)

    @cached_property
    def _b(self) -> Array:
        return np.cos(np.arange(1, self.n + 1))

    def _decompose(self, vectors: bool) -> tuple[Array, Array | None]:
        if self._spectrum is not None:
            return self._spectrum(vectors)
        M = self.M if isinstance(self.M, np.ndarray) else self.M @ np.eye(self.n)
        if self.structure == "symmetric":
            return symmetric_spectrum(M, vectors)
        if self.structure == "skew":
            return skew_spectrum(M, vectors)
        return np.linalg.eig(M) if vectors else (np.linalg.eigvals(M), None)


def symmetric_spectrum(S: Array, vectors: bool) -> tuple[Array, Array | None]:
    return np.linalg.eigh(S) if vectors else (np.linalg.eigvalsh(S), None)


def skew_spectrum(K: Array, vectors: bool) -> tuple[Array, Array | None]:
    """-iK is Hermitian, which gives exactly imaginary eigenvalues and orthonormal vectors."""
    heights, columns = symmetric_spectrum(-1j * K, vectors)
    return 0.5j * (heights - heights[::-1]) + 0.0, columns  # in exact conjugate pairs


def _matching(values: Array, wanted: Array) -> Array:
    """Return the order that turns `values` into `wanted`: two eigensolver runs may differ."""
    if np.allclose(values, wanted, rtol=0, atol=1e-12 * np.abs(wanted).max(initial=0)):
        return np.arange(len(wanted))
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    return linear_sum_assignment(np.abs(wanted[:, None] - values))[1]
