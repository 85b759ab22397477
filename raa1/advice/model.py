"""A small linear model of a map, on which a method can be tried without a call of q.

Every method stays in the Krylov space of its first residual. So on the K×K Hessenberg matrix of Arnoldi's
process, started from e₁, it repeats its first K steps on the linearised map, and approximates the rest.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import block_diag, schur, solve_sylvester

from raa1.advice.evidence import Evidence
from raa1.errors import InputError
from raa1.problems.problem import Problem
from raa1.solvers.user_map import Map
from raa1.theory.arnoldi import arnoldi
from raa1.vectors import Array

_SYMMETRIC = 1e-4
NEGLIGIBLE_CURVATURE = 1e-7
_FELT_NOISE = 14  # a floor at fewer digits may slow a run down
_LONGEST_RUN = 2000  # steps, beyond which a count on the model is extrapolated
FAR = 0.03  # a larger curvature means a start so far from the solution that q′ does not describe q
_LARGEST_GAIN = 1e3  # times ρ: beyond it, a count depends on digits of q′ that no model has

_RUN_FOR_REAL = "Start nearer the solution, or leave out calls= to have real runs counted."
NEUTRAL_MODE = (
    "q′ has an eigenvalue that cannot be told from 1, as in a family of fixed points. The model leaves that "
    "mode out. If it is in fact a very slow mode, the counts are too low."
)


class Model(Problem):
    """M is the Hessenberg matrix H, in its real form, and `first_start` stands for the user's first residual.

    Args:
        H: complex for a complex-linear map, on which `solve` takes complex weights.
        remainder: the entry below H in Arnoldi's relation.
        evidence: what the data allow. The model may resolve and cover fewer digits.
        findings: sentences on how far the model can be trusted.
        others: the H of models from part of the same data.
        curvature: the share of the first residual that is not linear in the error.
        further: by how many digits a count may go beyond those that the model resolves.
        gained: the digits that a logged run gained. It would have shown a slow mode above them.
    """

    is_model = True
    evidence: Evidence
    solution: Array | None = None  # the best estimate of the fixed point, flat and real

    def __init__(
        self,
        H: Array,
        remainder: float,
        evidence: Evidence,
        findings: Sequence[str],
        *,
        others: Sequence[Array] = (),
        curvature: float = 0.0,
        further: float = 0.0,
        gained: float = 0.0,
    ) -> None:
        M = _real_form(H)
        structure = "symmetric" if abs(M - M.T).max() <= _SYMMETRIC * abs(M).max() else "non-normal"
        super().__init__(M, structure, first_start=np.eye(len(M))[0], complete_spectrum=False)
        self.size, self.is_start_far = len(H), curvature > FAR
        resolved = min(max(gmres_digits(H, remainder), gained), evidence.resolved)
        is_trusted = not self.is_start_far and not has_huge_gain(H)
        maps = [_affine(each) for each in (H, _mirrored(H, remainder), *others)]
        if is_trusted and (curvature > NEGLIGIBLE_CURVATURE or evidence.reachable < _FELT_NOISE):
            maps += [_perturbed(H, curvature, 0.1 * 10**-evidence.reachable, seed) for seed in range(3)]
        further = min(further, resolved / 3)  # a few digits say little of as many again
        covered = min(resolved + further, evidence.covered) if is_trusted else 0.0
        self.evidence = replace(
            evidence, covered=covered, resolved=resolved, maps=tuple(maps), longest=_LONGEST_RUN
        )
        if covered and self.evidence.is_refuted:
            self.evidence = replace(self.evidence, covered=0.0, remedy=_RUN_FOR_REAL)
        self.notes = (f"This is a model of size {self.size} from {evidence.origin}.", *findings)

    def __repr__(self) -> str:
        return f"<Problem: a model of size {self.size} from {self.evidence.origin}>"

    @property
    def calls(self) -> int:
        """The calls of q that it took. Nothing that is done with it takes another."""
        return self.evidence.calls


def gmres_digits(H: Array, remainder: float) -> float:
    """What the best of all methods gains within the model's space."""
    A = np.vstack([np.eye(len(H)) - H, -remainder * np.eye(len(H))[-1]])
    return float(-np.log10(max(abs(np.linalg.qr(A, mode="complete")[0][0, -1]), 1e-16)))


def has_huge_gain(H: Array) -> bool:
    return bool(np.linalg.norm(H, 2) > _LARGEST_GAIN * max(abs(np.linalg.eigvals(H)).max(), 1))


def without_neutral_modes(M: Array, residual: Array, tolerance: float) -> tuple[Array, bool]:
    """The Hessenberg form of M from this residual, less any eigenvalue 1, and whether there was one."""
    T, Z, kept = schur(M, sort=lambda re, im=0: abs(re + 1j * im - 1) > tolerance)
    if kept < len(M):
        # The part along those eigenvectors goes: it is there only because q is not linear.
        X = (
            solve_sylvester(T[:kept, :kept], -T[kept:, kept:], T[:kept, kept:])
            if kept
            else np.empty((0, len(M)))
        )
        parts = Z.conj().T @ residual
        rest = parts[:kept] + X @ parts[kept:]
        if np.linalg.norm(rest) < np.linalg.norm(residual) / 2:
            raise InputError(
                "Each step moves x by about the same vector: q′ has an eigenvalue 1 to the accuracy of the "
                "data, so no rate can be found. Check that q has a fixed point, and start nearer to it."
            )
        return arnoldi(T[:kept, :kept], rest, kept).H[:-1], True
    return arnoldi(M, residual.astype(M.dtype), len(M)).H[:-1], False


def _real_form(H: Array) -> Array:
    if not np.iscomplexobj(H):
        return H
    M = np.block([[H.real, -H.imag], [H.imag, H.real]])
    return arnoldi(M, np.eye(len(M))[0], len(M), breakdown=1e-9).H[:-1]


def _mirrored(H: Array, remainder: float) -> Array:
    """The model, continued by its mirror image, as in an averaged Gauss rule.

    A method finishes on a K×K matrix within K steps if its history is long enough, which it would not do
    on the map. This has the same first K steps, and no such finish.
    """
    longer = block_diag(H, H[::-1, ::-1].T)
    longer[len(H), len(H) - 1] = remainder
    return longer


def _affine(H: Array) -> tuple[Map, Array]:
    """A map with this slope and the fixed point 0, and the start whose residual is e₁."""
    return partial(np.matmul, H), np.linalg.lstsq(np.eye(len(H)) - H, np.eye(len(H))[0], rcond=1e-15)[0]


def _perturbed(H: Array, curvature: float, noise: float, seed: int) -> tuple[Map, Array]:
    """With a random quadratic term and noise, of the measured sizes. They spoil exact finishes, as q's do."""
    error = _affine(H)[1]
    left, right = np.random.default_rng(seed).normal(size=(2, *H.shape))
    left *= curvature / np.linalg.norm((left @ error) * (right @ error))
    return partial(_quadratic, H, left, right, noise / len(H) ** 0.5), error


def _quadratic(H: Array, left: Array, right: Array, noise: float, x: Array) -> Array:
    mixed = right @ x
    return H @ x + (left @ x) * mixed + noise * np.sin(1e18 * mixed.real)  # that sine is as good as random
