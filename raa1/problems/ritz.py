"""An outline of the spectrum of a large M, from a bounded number of products.

The outermost values have converged to eigenvalues. The inner ones are Ritz values, which show
where the rest of the spectrum lies: the worst case depends on that too.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.linalg import ArpackError, eigs

from raa1.theory.arnoldi import arnoldi
from raa1.vectors import Array

CONVERGED = 5e-5  # the residual of an outermost value, relative to ρ(M), that four decimals allow
_SETTLED = 1e-9  # a residual at which there is no need to go on
_LANCZOS_STEPS = 2000
_CHECK_EVERY = 100
_ARNOLDI_STEPS = 1200
_BASIS = 30  # vectors that Arnoldi's process keeps
_MOST_VALUES = 200


def outline(M: Any, structure: str, products: int) -> Array:
    """Return the outline, or nothing if its edge does not converge within about `products` products."""
    start = np.random.default_rng(0).standard_normal(M.shape[0])
    start /= np.linalg.norm(start)
    if structure == "symmetric":
        values, errors = _lanczos(lambda v: M @ v, start, products)
        # A Ritz value may stray into a gap of the spectrum, which near 1 would wreck the worst case.
        is_kept = errors <= abs(1 - values)
        is_kept[:1] = is_kept[-1:] = True
        return _thinned(values[is_kept])
    if structure == "skew":  # −iM is Hermitian, and its Lanczos vectors are in turn real and imaginary
        heights = _lanczos(lambda v: -1j * (M @ v.real) + M @ v.imag, start, products // 2)[0]
        heights = _thinned(heights[heights > 0])
        return 1j * np.concatenate([-heights[::-1], heights]) + 0.0
    return _non_normal_outline(M, start, products)


def _lanczos(apply: Callable[[Array], Array], v: Array, products: int) -> tuple[Array, Array]:
    """Return the rising Ritz values of a Hermitian operator, and how far each may be from an eigenvalue.

    Only two vectors are kept. The loss of orthogonality repeats values, which does no harm here.
    """
    most = min(_LANCZOS_STEPS, products)
    alphas, betas, previous = [], [0.0], v
    for k in range(1, most + 1):
        w = apply(v) - betas[-1] * previous
        alphas.append(float(np.vdot(v, w).real))
        w -= alphas[-1] * v
        betas.append(float(np.linalg.norm(w)))
        is_last = k == most or betas[-1] <= _SETTLED * (abs(alphas[-1]) + betas[-2])
        if is_last or (k % _CHECK_EVERY == 0 and _edge_error(alphas, betas) <= _SETTLED):
            break
        previous, v = v, w / betas[-1]
    if _edge_error(alphas, betas) > CONVERGED:
        return np.empty(0), np.empty(0)
    values, vectors = eigh_tridiagonal(alphas, betas[1:-1])
    return values, betas[-1] * abs(vectors[-1])


def _edge_error(alphas: list[float], betas: list[float]) -> float:
    """The larger residual of the first and the last Ritz value, relative to the larger of the two values."""
    ends = [
        eigh_tridiagonal(alphas, betas[1:-1], select="i", select_range=(i, i)) for i in (0, len(alphas) - 1)
    ]
    radius = max(abs(value[0]) for value, _ in ends)
    return max(betas[-1] * abs(vector[-1, 0]) for _, vector in ends) / (radius or 1.0)


def _thinned(values: Array) -> Array:
    if len(values) <= _MOST_VALUES:
        return values
    # Closest at the ends, where each value counts.
    places = (1 - np.cos(np.linspace(0, np.pi, _MOST_VALUES))) / 2
    return values[np.unique(np.round(places * (len(values) - 1)).astype(int))]


def _non_normal_outline(M: Any, start: Array, products: int) -> Array:
    """ARPACK's largest eigenvalue, and the Ritz values of one Arnoldi run that lie inside its circle."""
    process = arnoldi(M, start, _BASIS, breakdown=_SETTLED)
    inner = np.linalg.eigvals(process.H[:-1])
    if process.is_invariant:  # these are eigenvalues
        return inner
    restarts = max(2 * min(products, _ARNOLDI_STEPS) // _BASIS, 1)  # each renews half the basis
    tolerance = CONVERGED / 10  # with a looser one, ARPACK may settle on the second of two close eigenvalues
    try:
        (z,) = eigs(M, 1, v0=start, ncv=_BASIS, maxiter=restarts, tol=tolerance, return_eigenvectors=False)
    except ArpackError:
        return np.empty(0)
    return np.concatenate([np.unique([z, z.conjugate()]), inner[abs(inner) < abs(z)]])
