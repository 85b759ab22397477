"""Which of several methods is the fastest on m+1 eigenvalues: by formula, and from shared starts."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from raa1.errors import InputError

TIE = 1e-3  # factors this close, relative to the smaller, are tied
TILTS = (0.1, -0.3, 3.0, -10.0)


@np.errstate(all="ignore")
def hard_starts(eigenvalues: Sequence[Any]) -> NDArray[np.float64]:
    """Starts for all methods to share, of shape (..., starts, m+1), in an eigenvector basis.

    The first is the worst for GMRES(m), cᵢ² = |ℓᵢ|, and the second for rAA(m), cᵢ² = |ℓᵢmᵢ|.
    The others are the first with its second component times each of `TILTS`.
    """
    z, ell = (np.stack(np.broadcast_arrays(*items), -1) for items in (eigenvalues, _lagrange(eigenvalues)))
    starts = np.sqrt(np.stack([ell, ell * abs(z), *[ell] * len(TILTS)], axis=-2))
    starts[..., 2:, 1] *= TILTS
    # With a repeated or zero eigenvalue no start is worse than another.
    return np.where(np.isfinite(starts) & (starts != 0), starts, 1.0)


def winner(factors: ArrayLike) -> NDArray[np.float64]:
    """The index of the least factor along the first axis, which has one entry for each method.

    With c methods the result is c for a tie, c + 1 where none converges, and NaN where one is NaN.

    >>> winner([[0.5, 0.3, 1.2], [0.4, 0.3, 1.0]]).tolist()
    [1.0, 2.0, 3.0]
    """
    factors = np.asarray(factors, dtype=float)
    best, second = np.sort(factors, axis=0)[:2]
    cases = [np.isnan(factors).any(axis=0), best > 1 - 1e-9, second <= best * (1 + TIE)]
    return np.select(cases, [np.nan, len(factors) + 1, len(factors)], factors.argmin(axis=0))


def _lagrange(eigenvalues: Sequence[Any]) -> list[Any]:
    """|ℓᵢ| for each i."""
    z = [np.multiply(item, 1.0) for item in eigenvalues]
    if len(z) < 2:
        raise InputError("The closed form needs m + 1 eigenvalues: give at least two.")
    return [
        reduce(np.multiply, (abs(1 - other) / abs(own - other) for other in z[:i] + z[i + 1 :]))
        for i, own in enumerate(z)
    ]
