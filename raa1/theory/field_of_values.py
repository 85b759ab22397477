"""What the eigenvalues leave out: the field of values and the pseudospectra of M.

See Trefethen and Embree, Spectra and Pseudospectra (2005), sections 2, 17 and 40.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh, rsf2csf, schur

from raa1.operators import as_dense, has_transpose, small_blocks
from raa1.theory.arnoldi import arnoldi
from raa1.theory.norms import lanczos

_RANGE_STEPS = 100  # of Arnoldi's process, for the symmetric part of a large M
_NORMAL = 1e-12  # the relative departure from normality that is put down to rounding


class Compression(NamedTuple):
    """M itself, or its action on a Krylov subspace, whose sets lie inside those of M."""

    H: np.ndarray  # square, or with one more row
    is_whole: bool


def compress(M: Any, largest: int) -> Compression:
    """M if n is at most `largest`, and otherwise Arnoldi's Hessenberg matrix with that many columns."""
    n = M.shape[0]
    if n <= largest:
        return Compression(as_dense(M), is_whole=True)
    return Compression(arnoldi(M, np.random.default_rng(0).standard_normal(n), largest).H, is_whole=False)


def symmetric_part_range(M: Any) -> tuple[float, float]:
    """The least and the greatest xᵀMx over unit vectors: the ends of the field of values."""
    if not isinstance(M, np.ndarray):
        M = compress((M + M.T) / 2 if has_transpose(M) else M, _RANGE_STEPS).H[:-1]
    values = np.linalg.eigvalsh((M + M.T) / 2)
    return float(values[0]), float(values[-1])


def field_of_values(H: np.ndarray, angles: int = 48) -> np.ndarray:
    """Points x*Hx around the edge of the field of values, as a closed path.

    The point that lies furthest in the direction θ comes from the top eigenvector of Re(e^(−iθ) H).
    """
    H = H[: H.shape[1]]
    top = (len(H) - 1, len(H) - 1)
    upper = []
    for turn in np.exp(-1j * np.linspace(0, np.pi, angles + 1)):
        x = eigh(turn * H + (turn * H).conj().T, subset_by_index=top)[1][:, 0]
        upper.append(x.conj() @ H @ x)
    return np.concatenate([upper, np.conj(upper)[::-1], upper[:1]])


def as_blocks(M: np.ndarray) -> np.ndarray:
    """A stack of matrices whose fields of values have that of M as their hull."""
    if (found := small_blocks(M)) is None:
        return M[None]
    block, place = found
    # A short block is filled up with one of M's diagonal entries, which lie in its field.
    stack = np.tile(M[0, 0] * np.eye(place.max() + 1), (block.max() + 1, 1, 1))
    i, j = np.nonzero(block[:, None] == block)
    stack[block[i], place[i], place[j]] = M[i, j]
    return stack


def support(M: Any, angle: float) -> float:
    """How far the field of values reaches in that direction: from below, but for an array or a stack."""
    turn = np.exp(-1j * angle) / 2
    if isinstance(M, np.ndarray):
        return float(np.linalg.eigvalsh(turn * M + (turn * M).conj().mT).max())

    def real_part(z: np.ndarray) -> np.ndarray:
        """Re(e^(−iθ) M) z. An operator may take only real vectors."""
        image, transposed = (each @ z.real + 1j * (each @ z.imag) for each in (M, M.T))
        return turn * image + turn.conjugate() * transposed

    return lanczos(real_part, np.random.default_rng(0).standard_normal(M.shape[0]), _RANGE_STEPS).value


def eigenvalues_if_normal(M: np.ndarray) -> np.ndarray | None:
    """One of each conjugate pair, if M is normal but for rounding: their hull is its field of values."""
    scale = np.abs(M).max() or 1.0
    M = M / scale
    noise = _NORMAL * np.linalg.norm(M)
    if np.linalg.norm(M - M.T) <= noise:
        return scale * np.linalg.eigvalsh(M)
    if np.abs(M @ M.T - M.T @ M).max() > noise:  # quick, but blind to a small shear of equal eigenvalues
        return None
    T = rsf2csf(*schur(M))[0]
    values = np.diag(T)
    return scale * values[values.imag >= -noise] if np.linalg.norm(np.triu(T, 1)) <= noise else None


def least_singular_values(H: np.ndarray, z: np.ndarray) -> np.ndarray:
    """σ_min(zI − H) at each z: the size of the least change in H that makes z an eigenvalue."""
    shifted = np.multiply.outer(z, np.eye(*H.shape)) - H
    return np.linalg.svd(shifted, compute_uv=False)[..., -1]
