"""Which of several methods is the fastest, and the closed form that GMRES brings to that contest."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

TIE = 1e-3  # factors this close, relative to the smaller, are level


@np.errstate(all="ignore")
def worst_gmres_closed_form(eigenvalues: Sequence[Any]) -> Any:
    """The largest ϱ of GMRES(m) for m+1 eigenvalues, real or in pairs: ϱ^(−m) = Σ|ℓᵢ|.

    The items broadcast, and ℓᵢ = ∏_{j≠i} (1 − mⱼ)/(mᵢ − mⱼ). An eigenvalue 1 gives NaN.

    >>> print(f"{worst_gmres_closed_form([0.7, -0.5]):.6f}")
    0.666667
    """
    z = [np.multiply(item, 1.0) for item in eigenvalues]
    if len(z) < 2:
        raise ValueError("The closed form needs m + 1 eigenvalues: give at least two.")
    total = sum(
        reduce(np.multiply, (abs(1 - other) / abs(own - other) for other in z[:i] + z[i + 1 :]))
        for i, own in enumerate(z)
    )
    is_singular = reduce(np.logical_or, (item == 1 for item in z))
    return np.where(is_singular, np.nan, total ** (-1 / (len(z) - 1)))[()]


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
