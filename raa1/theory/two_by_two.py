"""ϱ of rAA(1) for any real 2×2 matrix. Derived in docs/mathematics.md, and not peer reviewed.

With J the quarter turn, the least-squares residual lies along JAr, so a cycle is

    r ← c(r) T r,    T = M J A,    c(r) = rᵀJAr / rᵀAᵀAr.

The direction follows the linear map T, which either has an attracting direction or rotates.
"""

import numpy as np
from numpy.typing import ArrayLike

from raa1.arguments import real_array
from raa1.errors import InputError
from raa1.theory.closed_forms import Values, worst_2x2

_ROUNDING = 1e-14
# If T turns by a rational multiple of π, the directions repeat. For rational entries that happens only
# when tr² T / det T is one of these keys (Niven's theorem), and the value is the number of directions.
_PERIODS = {0: 2, 1: 3, 2: 4, 3: 6}


@np.errstate(all="ignore")
def factor_any_2x2(M: ArrayLike) -> Values:
    """ϱ of rAA(1) for M of shape (..., 2, 2): the worst case, if it depends on the start.

    >>> print(f"{factor_any_2x2([[0.5, 2], [0, 0.25]]):.6f}")
    0.707107
    """
    matrices = real_array("M", M)
    if matrices.shape[-2:] != (2, 2):
        raise InputError(f"M must have the shape (..., 2, 2), not {matrices.shape}.")
    shape = matrices.shape[:-2]
    # With the many matrices along the last axis, each operation below is one pass through memory.
    matrices = np.ascontiguousarray(matrices.reshape(-1, 2, 2).transpose(1, 2, 0))
    (a, b), (c, d) = matrices
    A = np.eye(2)[..., None] - matrices
    JA = np.array([-A[1], A[0]])
    T = np.einsum("ijn,jkn->ikn", matrices, JA)

    # These two come from the entries of M, since forming them from T would cancel.
    det_A = (1 - a) * (1 - d) - b * c
    det = (a * d - b * c) * det_A
    trace = np.copysign((1 - a - d) * (b - c), T[0, 0] + T[1, 1])
    value = (trace + np.where(trace < 0, -1, 1) * np.sqrt(trace**2 - 4 * det + 0j)) / 2  # the larger one
    v = _eigenvector(T, value)

    # Along r = Re(v e^(iθ)), a quadratic form is a mean plus a wave in 2θ.
    above, below = _mean_and_wave(JA, v), _mean_and_wave(np.einsum("jin,jkn->ikn", A, A), v)
    rotates = value.imag != 0
    c_mean = np.where(rotates, _geometric_mean(*above) / _geometric_mean(*below), abs(above[0] / below[0]))
    for ratio, period in _PERIODS.items():
        repeats = rotates & (abs(trace**2 - ratio * det) <= _ROUNDING * (det if ratio else _ROUNDING * det))
        if repeats.any():
            c_mean[repeats] = _worst_orbit(above[:, repeats], below[:, repeats], period)
    factor = np.where(value == 0, 0.0, np.sqrt(abs(value) * c_mean))
    factor[a * d == b * c] = 0.0  # the first step leaves an eigenvector, which the next cycle removes

    symmetric = abs(b - c) <= _ROUNDING * abs(matrices).max(axis=(0, 1))
    if symmetric.any():
        factor[symmetric] = worst_2x2(*np.linalg.eigvalsh(matrices[..., symmetric].T).T)
    return np.where(det_A == 0, np.nan, factor).reshape(shape)[()]


def _eigenvector(T: np.ndarray, value: np.ndarray) -> np.ndarray:
    """Each row of T − λI gives one. The longer is the more accurate."""
    first, second = np.array([T[0, 1], value - T[0, 0]]), np.array([value - T[1, 1], T[1, 0]])
    sizes = abs(first).sum(axis=0), abs(second).sum(axis=0)
    return np.where(sizes[0] >= sizes[1], first, second) * (1 / np.maximum(*sizes))


def _mean_and_wave(Q: np.ndarray, v: np.ndarray) -> np.ndarray:
    """(a, w) with 2 rᵀQr = a + Re(w e^(2iθ))."""
    Qv = Q[:, 0] * v[0] + Q[:, 1] * v[1]
    return np.array([(v.conj() * Qv).real.sum(axis=0), (v * Qv).sum(axis=0)])


def _roots(mean: np.ndarray, wave: np.ndarray) -> np.ndarray:
    """(a ± √(a² − |w|²))/2."""
    root = np.sqrt(mean**2 - abs(wave) ** 2)
    return np.array([mean + root, mean - root]) / 2


def _geometric_mean(mean: np.ndarray, wave: np.ndarray) -> np.ndarray:
    """That of |a + Re(w e^(iψ))| over all ψ: the larger modulus of the two `_roots`."""
    a, size = abs(mean.real), abs(wave)
    return np.where(a >= size, a + np.sqrt(a**2 - size**2), size) / 2


def _worst_orbit(above: np.ndarray, below: np.ndarray, period: int) -> np.ndarray:
    """The greatest geometric mean of |c| over `period` equally spaced directions.

    The product of a + Re(w e^(iψ)) over them has the same form in the angle period · ψ. The extreme
    values μ of a ratio of two such forms solve (a₁ − μa₂)² = |w₁ − μw₂|².
    """
    (a1, w1), (a2, w2) = (
        ((_roots(mean, wave) ** period).sum(axis=0).real, -2 * (-wave / 2) ** period)
        for mean, wave in (above, below)
    )
    square = a2**2 - abs(w2) ** 2
    cross = a1 * a2 - (w1 * w2.conj()).real
    constant = a1**2 - abs(w1) ** 2
    largest = (abs(cross) + np.sqrt(np.maximum(cross**2 - square * constant, 0))) / square
    return largest ** (1 / period)
