"""Closed forms for the asymptotic factor ϱ of rAA(m) when M is normal.

M has eigenvalues mᵢ, and aᵢ = 1 − mᵢ. Every function broadcasts and returns a scalar for
scalars. An eigenvalue 1 makes I − M singular, so there is no factor: the result is NaN.

The n = m+1 forms take sequences of m+1 items that broadcast together. They rest on
ℓᵢ = ∏_{j≠i} aⱼ/(aⱼ − aᵢ) and work in logarithms, so that no product overflows or underflows.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from raa1.arguments import as_array
from raa1.errors import InputError

Values: TypeAlias = Any  # a float for scalar arguments, otherwise an array of floats
Items: TypeAlias = Sequence[ArrayLike] | NDArray[Any]

SKEW_THRESHOLD = np.sqrt((1 + np.sqrt(5)) / 2)  # the ρ at which worst_skew is 1, as ρ⁴ = 1 + ρ²


def factor_2x2(m1: ArrayLike, m2: ArrayLike, eps: ArrayLike) -> Values:
    """ϱ of rAA(1) from r₀ = v₁ + ε v₂, where v₁, v₂ are orthonormal eigenvectors for m₁, m₂.

    >>> print(f"{factor_2x2(0.7, -0.5, 1):.6f}")
    0.564954
    """
    return factor_closed_form([m1, m2], [1.0, eps])


def worst_2x2(m1: ArrayLike, m2: ArrayLike) -> Values:
    """The largest ϱ of rAA(1) over all starts: ϱ² = |m₁m₂(m₂ − m₁)| / (|m₁a₁| + |m₂a₂|)."""
    return worst_closed_form([m1, m2])


def worst_skew(rho: ArrayLike) -> Values:
    """The worst ϱ of rAA(1) for a skew-symmetric M of spectral radius ρ: ρ/(1 + ρ²)^¼."""
    radius = np.abs(_numbers("rho", rho, float))
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(radius), np.inf, radius / np.sqrt(np.hypot(1, radius)))[()]


def factor_pair(z: ArrayLike) -> Values:
    """ϱ of rAA(1), from any start, for the eigenvalues z and z̄: ϱ² = |z| |Im z| / |1 − z|."""
    z = _numbers("z", z, complex)
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.abs(z)) * np.sqrt(np.abs(z.imag) / np.abs(1 - z))


def steps_for_digits(factor: ArrayLike, digits: ArrayLike = 8) -> Values:
    """The steps, not rounded, in which a factor gains so many digits; inf if it is 1 or more."""
    factor, digits = _numbers("factor", factor, float), _numbers("digits", digits, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(factor >= 1, np.inf, digits / -np.log10(factor))[()]


def factor_closed_form(eigenvalues: Items, start: Items) -> Values:
    """ϱ of rAA(m) for m+1 eigenvalues from r₀ = (cᵢ): ϱ^(−2(m+1)) = Σ|ℓᵢ/cᵢ|² · Σ|cᵢ/mᵢ|².

    The two eigenvalues of a conjugate pair need components of one size, as a real start has.
    For m > 1 the formula misses the rare starts from which GMRES stagnates inside a cycle.
    """
    return factor_of_cycle(_items("The eigenvalues", eigenvalues), _items("The start", start), plain_steps=1)


@np.errstate(all="ignore")
def factor_of_cycle(eigenvalues: Items, start: Items, plain_steps: int) -> Values:
    """The same for a cycle with s plain steps: ϱ^(−2(m+s)) = Σ|ℓᵢ/cᵢ|² · Σ|cᵢ/mᵢˢ|².

    Here c is the start after the first s − 1 of them.
    """
    over_start, over_eigenvalue = _start_terms(eigenvalues, start, plain_steps)
    cycle = len(eigenvalues) - 1 + plain_steps
    log_factor = -(_log_sum(over_start) + _log_sum(over_eigenvalue)) / (2 * cycle)
    # 0/0 and ∞/∞ arise only where the start lacks an eigenvalue, so that the run finishes exactly.
    factor = _where_defined(np.exp(log_factor), eigenvalues, indeterminate=0.0)
    return np.where(reduce(np.logical_or, map(np.isnan, start)), np.nan, factor)[()]


def worst_closed_form(eigenvalues: Items) -> Values:
    """The largest ϱ of rAA(m) for m+1 eigenvalues, real or in pairs: ϱ^(−(m+1)) = Σ|ℓᵢ/mᵢ|."""
    return worst_of_cycle(_items("The eigenvalues", eigenvalues), plain_steps=1)


@np.errstate(all="ignore")
def worst_of_cycle(eigenvalues: Items, plain_steps: int) -> Values:
    """The same for a cycle with s plain steps: ϱ^(−(m+s)) = Σ|ℓᵢ/mᵢˢ|."""
    terms = [
        ell - _log_power(z, plain_steps)
        for ell, z in zip(_log_lagrange(eigenvalues), eigenvalues, strict=True)
    ]
    cycle = len(terms) - 1 + plain_steps
    return _where_defined(np.exp(-_log_sum(terms) / cycle), eigenvalues, indeterminate=0.0)


@np.errstate(all="ignore")
def worst_eps_closed_form(eigenvalues: Items, start: Items, plain_steps: int = 1) -> Values:
    """The size of the start's second component that maximises ϱ with the others held.

    Where the formula is indeterminate every size gives ϱ = 0, and the result is 1.
    """
    over_start, over_eigenvalue = _start_terms(eigenvalues, [start[0], 1.0, *start[2:]], plain_steps)
    own = over_start.pop(1) - over_eigenvalue.pop(1)
    log_eps = (own + _log_sum(over_eigenvalue) - _log_sum(over_start)) / 4
    return _where_defined(np.exp(log_eps), eigenvalues, indeterminate=1.0)


def plain_factor(eigenvalues: Items) -> Values:
    """The worst case of the plain iteration: the spectral radius max|mᵢ|."""
    sizes: list[Values] = [np.float64(0), *(np.abs(z) for z in eigenvalues)]
    return reduce(np.maximum, sorted(sizes, key=np.size))


@np.errstate(all="ignore")
def ratio_to_plain(factor: ArrayLike, eigenvalues: Items) -> Values:
    """A factor over the spectral radius. If both are 0, both methods finish exactly: the ratio is 1."""
    radius = plain_factor(eigenvalues)
    return np.where((radius == 0) & np.equal(factor, 0), 1.0, np.asarray(factor) / radius)[()]


def _numbers(name: str, values: Any, widest: type[float | complex]) -> NDArray[Any]:
    """An array of floats, or of complex numbers if they are given and `widest` allows them."""
    array = as_array(name, values)
    if array.dtype.kind not in ("biuf" if widest is float else "biufc"):
        kind = "real numbers" if widest is float else "real or complex numbers"
        raise InputError(f"{name} must be given as {kind}, not {values!r:.40}.")
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def _items(name: str, items: Items) -> list[NDArray[Any]]:
    if not np.iterable(items):
        raise InputError(f"{name} must be a list of m + 1 items, not {items!r:.40}.")
    return [_numbers(name, item, complex) for item in items]


def _log_size(z: ArrayLike) -> Values:
    return np.log(np.abs(z), dtype=float)


def _log_power(z: ArrayLike, power: int) -> Values:
    """ln|z^power|, where 0⁰ is 1."""
    return power * _log_size(z) if power > 0 else 0.0


def _log_lagrange(eigenvalues: Items) -> list[Values]:
    """ln|ℓᵢ| for each i."""
    if len(eigenvalues) < 2:
        raise InputError("The closed form needs m + 1 eigenvalues: give at least two.")
    z = [np.multiply(item, np.float64(1)) for item in eigenvalues]
    log_a = [_log_size(1 - item) for item in z]
    terms: list[list[Values]] = [[] for _ in z]
    for i, j in combinations(range(len(z)), 2):
        log_gap = _log_size(z[i] - z[j])  # not aⱼ − aᵢ, which loses tiny eigenvalues
        terms[i].append(log_a[j] - log_gap)
        terms[j].append(log_a[i] - log_gap)
    # Scalars first, so that a grid is touched only by the terms that vary over it.
    return [reduce(np.add, sorted(row, key=np.size)) for row in terms]


def _start_terms(eigenvalues: Items, start: Items, plain_steps: int) -> tuple[list[Values], list[Values]]:
    """ln|ℓᵢ/cᵢ|² and ln|cᵢ/mᵢˢ|² for each i."""
    if len(start) != len(eigenvalues):
        raise InputError("The start must have one component for each eigenvalue.")
    log_c = [_log_size(c) + _log_power(z, plain_steps - 1) for c, z in zip(start, eigenvalues, strict=True)]
    return (
        [2 * (ell - c) for ell, c in zip(_log_lagrange(eigenvalues), log_c, strict=True)],
        [2 * (c - _log_power(z, plain_steps)) for c, z in zip(log_c, eigenvalues, strict=True)],
    )


def _log_sum(logs: list[Values]) -> Values:
    """ln Σ exp, without stacking the terms as SciPy's logsumexp must."""
    largest = reduce(np.maximum, logs)
    shift = np.where(np.isfinite(largest), largest, 0.0)
    return shift + np.log(sum(np.exp(term - shift) for term in logs))


def _where_defined(value: Values, eigenvalues: Items, *, indeterminate: float) -> Values:
    """Settle the indeterminate forms, and give NaN where an eigenvalue is 1 or not finite."""
    undefined = reduce(np.logical_or, (np.equal(z, 1) | ~np.isfinite(z) for z in eigenvalues))
    return np.where(undefined, np.nan, np.where(np.isnan(value), indeterminate, value))[()]
