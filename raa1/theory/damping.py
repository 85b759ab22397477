"""The damping β that makes the worst case of rAA(m) least.

A damped cycle applies (1 − βa) p(a), of degree m + 1. So no β beats GMRES(m+1), and the reciprocal of
any real root of that method's optimal polynomial draws level with it. A real spectrum always has such
roots. A complex one may have none, and β is then searched for, as it is for a cycle with more plain steps.
A sliding window has no formula, so the search is for the least guarantee.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raa1.errors import InputError
from raa1.methods import DAMPING, Method, as_method
from raa1.theory.minimax import minimax_of, worst_case
from raa1.theory.spectrum import as_spectrum, refuse_one
from raa1.theory.windowed import window_factor

_TIE = 1e-7  # factors this close, relative to the smaller, are equally good
_LEAST_DAMPING = 1e-9  # against 1/max|a|: a root any further out stands for a lower degree
_SCAN = 25  # values of β that a search begins with
_REFINED = 3  # of the scan's local minima


class BestDamping(NamedTuple):
    damping: float
    factor: float  # the worst case of rAA(m) with that damping

    def __repr__(self) -> str:
        return f"<BestDamping: β = {self.damping:.4f}, worst-case ϱ = {self.factor:.4f}>"


class _ByBound(BestDamping):
    def __repr__(self) -> str:
        return f"<BestDamping: β = {self.damping:.4f} by the bound, which guarantees ϱ ≤ {self.factor:.4f}>"


class _NoEffect(BestDamping):
    def __repr__(self) -> str:
        return f"<BestDamping: damping has no effect on this method, worst-case ϱ = {self.factor:.4f}>"


def best_damping(eigenvalues: ArrayLike, *, m: int = 1, method: str | Method = "restarted") -> BestDamping:
    """The best β on a normal M with these eigenvalues; of equally good ones, that nearest 1.

    For a sliding window it is the β with the least `guarantee`, which need not give the quickest runs.
    Damping has no effect on GMRES, which gets β = 1.

    >>> best_damping([0.7, -0.5, 0.2, 0.1])
    <BestDamping: β = 0.7551, worst-case ϱ = 0.5345>
    """
    chosen = as_method(method, m)
    values = as_spectrum(eigenvalues)
    if chosen.minimax is None and chosen.window is not None:
        return _by_bound(values, chosen)
    degree, plain_steps, _ = minimax_of(chosen)
    if not plain_steps:
        return _NoEffect(1.0, worst_case(values, method=chosen).factor)

    def tried(damping: float) -> BestDamping:
        damped = chosen.with_settings(damping=float(damping) or _LEAST_DAMPING)
        return BestDamping(damped.damping, worst_case(values, method=damped).factor)

    undamped = tried(1.0)
    limit = worst_case(values, m=degree + 1, method="gmres")
    if limit.factor == 0 < undamped.factor and (real := values.real[values.imag == 0]).size:
        return tried(min(1 / (1 - real), key=lambda damping: abs(damping - 1)))  # it removes one eigenvalue
    if undamped.factor == 0 or (plain_steps == 1 and undamped.factor <= limit.factor * (1 + _TIE)):
        return undamped
    roots = limit.reciprocal_roots()
    roots = roots[abs(roots) * abs(1 - values).max() > _LEAST_DAMPING]
    real_roots = roots.real[abs(roots.imag) <= 1e-6 * abs(roots)]
    if real_roots.size and plain_steps == 1:
        return tried(real_roots[abs(real_roots - 1).argmin()])

    found = [undamped, *map(tried, _local_minima(lambda damping: tried(damping).factor, values, roots.real))]
    least = min(choice.factor for choice in found)
    level = [choice for choice in found if choice.factor <= least * (1 + _TIE)]
    return min(level, key=lambda choice: abs(choice.damping - 1))


def useful_dampings(eigenvalues: np.ndarray) -> tuple[float, float]:
    """The good values of β lie within 4/max|1 − mᵢ| of 0, on the side that the spectrum decides."""
    a = 1 - eigenvalues
    far = min(4 / float(abs(a).max()), DAMPING.high) if a.size else 2.5
    return (-far, -far / 100) if a.size and (a.real < 0).all() else (far / 100, far)


def _by_bound(values: np.ndarray, method: Method) -> BestDamping:
    refuse_one(values)

    def factor(damping: float) -> float:
        return float(window_factor(values, method.with_settings(damping=float(damping) or _LEAST_DAMPING)))

    found = [_ByBound(float(each), factor(each)) for each in (1, *_local_minima(factor, values, np.ones(1)))]
    best = min(found, key=lambda choice: choice.factor)
    if best.factor >= 1:
        raise InputError(f"No damping was found for which the bound on {method.label} is below 1.")
    return best


def _local_minima(factor: Callable[[float], float], values: np.ndarray, guesses: np.ndarray) -> list[float]:
    """|1 − βa| is least at β = Re(1/a), so the best β lies between the extremes of those."""
    from scipy.optimize import minimize_scalar  # slow to import, and seldom needed

    own_best = (1 / (1 - values)).real
    scale = 1 / abs(1 - values).max()
    low, high = np.arcsinh(np.array([own_best.min(), own_best.max()]) / scale)
    scan = np.unique(np.concatenate([scale * np.sinh(np.linspace(low, high, _SCAN)), guesses]).round(12))
    factors = np.array([factor(damping) for damping in scan])
    padded = np.pad(factors, 1, constant_values=np.inf)
    dips = np.flatnonzero((factors <= padded[:-2]) & (factors <= padded[2:]))
    minima = []
    for dip in dips[factors[dips].argsort()][:_REFINED]:
        bounds = scan[max(dip - 1, 0)], scan[min(dip + 1, len(scan) - 1)]
        minima.append(minimize_scalar(factor, bounds=bounds, options={"xatol": 1e-7 * scale}).x)
    return [damping for damping in minima if abs(damping) > _LEAST_DAMPING * scale]
