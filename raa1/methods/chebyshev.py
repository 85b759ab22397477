"""Chebyshev acceleration (Golub and Varga, Numer. Math. 3, 1961), for eigenvalues of M in [l, h].

With the Chebyshev polynomials T, its residuals are

    r_k = T_k((l + h − 2M)/(l − h)) r₀ / T_k((l + h − 2)/(l − h)).

Their three-term recurrence is a damped plain step y, and then x ← ω y + (1 − ω) x_before.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from raa1.errors import InputError
from raa1.methods.fixed_point import FixedPointMethod
from raa1.parameters import OptionalNumber
from raa1.vectors import Array

_NOISE = 1e-13  # of a computed eigenvalue, relative to the largest
_NO_INTERVAL = "Here no known eigenvalue gives an interval, so give one: Chebyshev(low, high)."


def _end(key: str, label: str) -> OptionalNumber:
    help = "An end of the interval that holds the eigenvalues of M. Leave it empty for the problem's own."
    return OptionalNumber(key, label, None, help, -1e12, 1e12, symbol=key, usual=(-0.99, 0.99))


@dataclass(frozen=True, repr=False)
class Chebyshev(FixedPointMethod):
    """Chebyshev acceleration for the interval from `low` to `high`. An end left out is the problem's own."""

    low: float | None = None
    high: float | None = None

    name = "chebyshev"
    title = "Chebyshev"
    short_name = "Chebyshev"
    summary = (
        "Fixed weights that are the best for an interval of real eigenvalues. It takes no inner product."
    )
    parameters = (_end("low", "Lowest eigenvalue"), _end("high", "Highest eigenvalue"))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.damping != 1:
            raise InputError("Chebyshev takes no damping: its interval sets the length of each step.")

    @property
    def memory(self) -> int:
        return 1

    def fitted_to(self, spectrum: Callable[[], Array]) -> Self:
        if self.low is not None and self.high is not None:
            return self
        if not (values := spectrum()).size:
            raise InputError(_NO_INTERVAL)
        parts = values.real
        # No interval may hold 1. If all the real parts are 1, then none helps, and [0, 0] gives plain steps.
        parts = next(side for side in (parts[parts < 1], parts[parts > 1], 0 * parts) if side.size)
        parts = np.where(abs(parts) < _NOISE * abs(values).max(), 0.0, parts)
        low = parts.min() if self.low is None else self.low
        high = parts.max() if self.high is None else self.high
        if low > high + _NOISE * abs(high):
            missing = "low" if self.low is None else "high"
            raise InputError(
                f"Chebyshev needs low ≤ high, but with the problem's own {missing} end the interval would "
                f"run from {low:.6g} to {high:.6g}. Set {missing} first."
            )
        return self.with_settings(low=min(low, high), high=high)

    def combine(self, k: int, iterates: Array, images: Array) -> Array:
        low, high = self.low, self.high
        if low is None or high is None:
            raise InputError(_NO_INTERVAL)
        if low > high or low <= 1 <= high:
            raise InputError(
                f"Chebyshev needs an interval with low ≤ high that does not hold 1, not ({low}, {high})."
            )
        x = iterates[:, -1]
        damped = x + 2 / (2 - low - high) * (images[:, -1] - x)
        if not k:
            return damped
        radius = (high - low) / (2 - low - high)  # of the damped step
        root = math.sqrt(1 - radius**2)
        factor = radius / (1 + root)
        omega = 2 / (1 + root) * (1 + factor ** (2 * k)) / (1 + factor ** (2 * k + 2))
        return omega * damped + (1 - omega) * iterates[:, -2]
