"""A small linear model of a map, on which a method can be tried without a call of q.

Every method stays in the Krylov space of its first residual. So on the K×K Hessenberg matrix of Arnoldi's
process, started from e₁, it repeats its first K steps on the linearised map, and approximates the rest.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, schur, solve_sylvester

from raa1.errors import InputError
from raa1.problems.eigensolvers import Array
from raa1.problems.nonlinear import NonlinearProblem
from raa1.problems.problem import Problem
from raa1.theory.arnoldi import arnoldi

_CLOSED = 1e-6  # an entry below H that is smaller means an invariant subspace
_SYMMETRIC = 1e-4
ALL_DIGITS = 7  # of the 8 that are counted: the last is taken on trust
SOME_DIGITS = 4
_NEGLIGIBLE_CURVATURE = 1e-7
FAR = 0.03  # a larger curvature means a start so far from the solution that q′ does not describe q

NEUTRAL_MODE = (
    "q′ has an eigenvalue that cannot be told from 1, as in a family of fixed points. The model leaves that "
    "mode out. If it is in fact a very slow mode, the counts are too low."
)


class Evidence(NamedTuple):
    """What a model rests on."""

    origin: str  # follows "a model from", as in "97 calls of q"
    unknowns: int  # of the user's x
    findings: tuple[str, ...]  # sentences on how far the model can be trusted
    remedy: str  # a sentence on how to get a better model
    curvature: float = 0.0  # the share of the first residual that is not linear in the error
    digits: float = 16.0  # of the residual that the data resolve above their noise
    calls: int = 0  # of q


class Model(Problem):
    """M is the Hessenberg matrix, and `first_start` stands for the user's own first residual.

    `subdiagonal` is the entry below M in Arnoldi's relation. `others` are models from part of the same data.
    """

    solution: Array | None = None  # the best estimate of the fixed point, flat and real

    def __init__(
        self, H: Array, subdiagonal: float, evidence: Evidence, others: tuple[Problem, ...] = ()
    ) -> None:
        is_symmetric = abs(H - H.T).max() <= _SYMMETRIC * abs(H).max()
        structure = "symmetric" if is_symmetric else "non-normal"
        super().__init__(H, structure, first_start=np.eye(len(H))[0], complete_spectrum=False)
        self.subdiagonal, self.evidence, self._others = subdiagonal, evidence, others
        self.digits = min(self._gmres_digits(), evidence.digits)  # below these, a slow mode could hide
        opening = f"This is a model of size {self.n} from {evidence.origin}."
        if self.digits < ALL_DIGITS:
            opening += f" It accounts for the first {max(self.digits, 0):.1f} digits of the residual only."
        self.notes = (opening, *evidence.findings)

    def __repr__(self) -> str:
        return f"<Problem: a model of size {self.n} from {self.evidence.origin}>"

    @property
    def calls(self) -> int:
        """The calls of q that it took. Nothing that is done with it takes another."""
        return self.evidence.calls

    @property
    def is_closed(self) -> bool:
        """Whether it spans an invariant subspace, and so holds for any number of steps."""
        return self.subdiagonal <= _CLOSED

    @property
    def horizon(self) -> float:
        """The most steps for which a count on the model says something of the map."""
        if self.digits >= ALL_DIGITS:
            return np.inf
        return 0 if self.digits < SOME_DIGITS else 2 * self.n + 10

    def _gmres_digits(self) -> float:
        """What the best of all methods gains within the model's space."""
        if self.is_closed:
            return np.inf
        A = np.vstack([np.eye(self.n) - self.M, -self.subdiagonal * np.eye(self.n)[-1]])
        return float(-np.log10(max(abs(np.linalg.qr(A, mode="complete")[0][0, -1]), 1e-16)))

    def extended(self) -> Problem:
        """The model, continued by its mirror image, as in an averaged Gauss rule.

        A method finishes on a K×K matrix within K steps if its history is long enough, which it would not do
        on the map. This has the same first K steps, and no such finish.
        """
        H = self.M
        if not self.is_closed:
            H = block_diag(H, H[::-1, ::-1].T)
            H[self.n, self.n - 1] = self.subdiagonal
        return from_first_axis(H)

    def variants(self) -> list[Problem]:
        """Other problems that fit what is known. A count is as sure as they are in agreement."""
        variants = list(self._others) if self.is_closed else [self.extended(), *self._others]
        if self.evidence.curvature > _NEGLIGIBLE_CURVATURE:
            variants += [_curved(self, min(self.evidence.curvature, FAR), seed) for seed in range(3)]
        return variants


def from_first_axis(H: Array) -> Problem:
    return Problem(H, "non-normal", first_start=np.eye(len(H))[0], complete_spectrum=False)


def without_neutral_modes(M: Array, residual: Array, tolerance: float) -> tuple[Array, bool]:
    """The Hessenberg form of M from this residual, less any eigenvalue 1, and whether there was one."""
    T, Z, kept = schur(M, sort=lambda re, im: np.hypot(re - 1, im) > tolerance)
    if kept < len(M):
        # The part along those eigenvectors goes: it is there only because q is not linear.
        X = (
            solve_sylvester(T[:kept, :kept], -T[kept:, kept:], T[:kept, kept:])
            if kept
            else np.empty((0, len(M)))
        )
        parts = Z.T @ residual
        rest = parts[:kept] + X @ parts[kept:]
        if np.linalg.norm(rest) < np.linalg.norm(residual) / 2:
            raise InputError(
                "Each step moves x by about the same vector: q′ has an eigenvalue 1 to the accuracy "
                "of the data, "
                "so no rate can be found. Check that q has a fixed point, and start nearer to it."
            )
        return arnoldi(T[:kept, :kept], rest, kept).H[:-1], True
    return arnoldi(M, residual, len(M)).H[:-1], False


def _curved(linear: Problem, curvature: float, seed: int) -> Problem:
    """With a random quadratic term of the measured size. It spoils exact finishes, as that of q does."""
    H, n = linear.M, linear.n
    error = np.linalg.lstsq(np.eye(n) - H, np.eye(n)[0])[0]
    left, right = np.random.default_rng(seed).normal(size=(2, n, n))
    left *= curvature / np.linalg.norm((left @ error) * (right @ error))
    curved = NonlinearProblem(partial(_quadratic, H, left, right), np.zeros(n), linear, noise=1e-12)
    curved.first_start = error
    return curved


@np.errstate(all="ignore")
def _quadratic(H: Array, left: Array, right: Array, x: Array) -> Array:
    return H @ x + (left @ x) * (right @ x)
