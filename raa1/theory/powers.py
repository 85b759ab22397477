"""‖Mᵏ‖₂: the most that k plain steps can leave of a residual."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import dnrm2

from raa1.operators import has_transpose
from raa1.theory.arnoldi import arnoldi
from raa1.theory.norms import dense_norm, lanczos_norm

_SQUARINGS = 40
_SCAN_WORK = 3e8  # steps that are tried one by one, times n³
_LONGEST_SCAN = 2000
_KRYLOV_VECTORS = 60


class Power(NamedTuple):
    """Mᵏ = exp(log_size) · unit, for a unit of Frobenius norm 1, so that no power overflows or underflows."""

    unit: np.ndarray
    log_size: float

    def times(self, other: "Power") -> "Power":
        return as_power(self.unit @ other.unit, self.log_size + other.log_size)

    @property
    def log_norm(self) -> float:
        return self.log_size + math.log(dense_norm(self.unit).value or 1)

    def exceeds(self, log_bound: float) -> bool:
        """Mostly without the 2-norm, which lies between the longest row's length and the Frobenius norm."""
        if self.log_size <= log_bound:
            return False
        longest = np.linalg.norm(self.unit, axis=1).max()
        return self.log_size + math.log(longest) > log_bound or self.log_norm > log_bound


def as_power(matrix: np.ndarray, log_scale: float = 0.0) -> Power:
    size = dnrm2(matrix.ravel())  # which scales as it sums
    return Power(matrix / size, log_scale + math.log(size)) if size else Power(matrix, -math.inf)


def log_power_norms(M: np.ndarray, stride: int, count: int) -> np.ndarray:
    """ln‖Mᵏ‖₂ for k = 0, stride, ..., count · stride."""
    step, power = _power(M, stride), as_power(np.eye(len(M)))
    logs = [0.0]
    for _ in range(count):
        power = power.times(step)
        logs.append(power.log_norm)
    return np.array(logs)


def first_power_below(M: np.ndarray, radius: float, log_tolerance: float) -> float:
    """A k with ln‖Mᵏ‖₂ ≤ log_tolerance, or inf. It is the first, unless that would take long to confirm."""
    squares = [as_power(M)]
    while squares[-1].exceeds(log_tolerance):
        if len(squares) > _SQUARINGS or radius > 1 + 1e-3:
            return math.inf
        squares.append(squares[-1].times(squares[-1]))

    # Bisection: the norm is above the tolerance at k, and not at k + 1.
    k, power = 0, as_power(np.eye(len(M)))
    for exponent in reversed(range(len(squares) - 1)):
        further = power.times(squares[exponent])
        if further.exceeds(log_tolerance):
            k, power = k + 2**exponent, further

    # The norms need not fall steadily, so one may dip below the tolerance sooner. But ‖Mᵏ‖ ≥ ρᵏ.
    earliest = max(math.floor(log_tolerance / math.log(radius)), 1) if 0 < radius < 1 else 1
    if 0 < k - earliest <= min(_SCAN_WORK / len(M) ** 3, _LONGEST_SCAN):
        power = _power(M, earliest)
        for sooner in range(earliest, k):
            if not power.exceeds(log_tolerance):
                return sooner
            power = power.times(squares[0])
    return k + 1


def approximate_power_norm(M: Any, k: int, lanczos_steps: int) -> float:
    """‖Mᵏ‖₂ of a large M, approached from below."""
    start = np.random.default_rng(0).standard_normal(M.shape[0])
    product: Callable[[np.ndarray], np.ndarray] = partial(repeated, M, k)
    if has_transpose(M):
        return lanczos_norm(product, partial(repeated, M.T, k), start, lanczos_steps).value
    vectors = arnoldi(M, start, _KRYLOV_VECTORS).basis.T
    return float(np.linalg.norm(product(vectors), 2))


def repeated(M: Any, k: int, x: np.ndarray) -> np.ndarray:
    for _ in range(k):
        x = M @ x
    return x


def _power(M: np.ndarray, k: int) -> Power:
    power, square = as_power(np.eye(len(M))), as_power(M)
    while k:
        if k % 2:
            power = power.times(square)
        k //= 2
        if k:
            square = square.times(square)
    return power
