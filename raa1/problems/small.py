"""Matrices written down from their eigenvalues."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from raa1.parameters import Number, Numbers
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.problems.stack import Stack
from raa1.vectors import Array

GROUP = "Two eigenvalues"


def _coordinate(key: str, label: str, default: float, help: str, symbol: str) -> Number:
    return Number(key, label, default, help, -3, 3, symbol=symbol, usual=(-0.99, 0.99), ticks=(-1, 0, 1))


M1 = _coordinate("m1", "Eigenvalue m₁", 0.7, "The first eigenvalue of M.", "m₁")
M2 = _coordinate("m2", "Eigenvalue m₂", -0.5, "The second eigenvalue of M.", "m₂")
EPS = Number(
    "eps",
    "Start ε",
    1.0,
    "The first residual is (1, ε): ε is its second component.",
    1e-4,
    1e4,
    log=True,
    symbol="ε",
    usual=(0.01, 100),
    ticks=(1,),
)
EXTRA = Numbers(
    "extra",
    "Further eigenvalues",
    (),
    "More real eigenvalues, since rAA(m) solves a problem with at most m of them exactly.",
    fewest=0,
    most=9,
    largest=3,
)
SHEAR = Number("shear", "Shear", 2.0, "The entry above the diagonal of M.", -10, 10, step=0.1)
RE = _coordinate("re", "Re z", 0.6, "The real part of the pair of eigenvalues.", "Re z")
IM = _coordinate("im", "Im z", 0.9, "The imaginary part of the pair of eigenvalues.", "Im z")

# Shares of ρ(M), each in a gap that the earlier ones leave.
_INNER_SHARES: tuple[float, ...] = (0.3, -0.35, 0.65, -0.15, 0.48, -0.55, 0.8, 0.14, -0.85, 0.56)
_INNER_SHARES += (-0.45, 0.38, -0.25, 0.72, -0.65, 0.22, -0.75, 0.88, -0.08, 0.07)


def default_extra(count: int) -> tuple[float, ...]:
    """Return the further eigenvalues of a link that names none. Released links depend on these values."""
    return (0.2, -0.8, 0.85, -0.2, 0.45, -0.65, -0.95, 0.6, -0.35)[: max(count, 0)]


def inner_eigenvalues(eigenvalues: Sequence[complex], count: int) -> tuple[float, ...]:
    """Return further real eigenvalues that leave ρ(M) alone, and lie apart from the others and from 1.

    >>> inner_eigenvalues([0.7, -0.5], 3)
    (0.21, -0.24, 0.45)
    """
    radius = min(max(map(abs, eigenvalues)), EXTRA.largest)
    candidates = [float(f"{share * radius:.2g}") for share in _INNER_SHARES]
    # The sort is stable, so those that crowd another eigenvalue only go to the back.
    candidates.sort(key=lambda new: any(abs(new - old) < 0.03 * radius for old in (*eigenvalues, 1)))
    return tuple(new + 0.0 for new in candidates[:count])


def block_diagonal(eigenvalues: Sequence[complex], first_start: Array | None = None) -> Problem:
    """Return a real normal problem. In `eigenvalues` each complex z is followed by z̄."""
    values = np.array(eigenvalues)
    M = np.diag(values.real.astype(float))
    vectors = np.eye(len(values), dtype=complex if values.imag.any() else float)
    for j in np.flatnonzero(values.imag)[::2]:
        M[j, j + 1] = -values[j].imag
        M[j + 1, j] = values[j].imag
        vectors[j : j + 2, j : j + 2] = np.array([[1, 1], [-1j, 1j]]) / np.sqrt(2)
    if not values.imag.any():
        structure = "symmetric"
    elif not values.real.any():
        structure = "skew"
    else:
        structure = "normal"
    return Problem(M, structure, spectrum=lambda _: (values, vectors), first_start=first_start)


def _start(eps: float, extra: tuple[float, ...]) -> Array:
    return np.concatenate([[1.0, eps], np.ones(len(extra))])


def _symmetric(m1: float, m2: float, eps: float, extra: tuple[float, ...]) -> Problem:
    return block_diagonal((m1, m2, *extra), _start(eps, extra))


def _sheared(m1: float, m2: float, shear: float, eps: float, extra: tuple[float, ...]) -> Problem:
    if shear == 0:
        return _symmetric(m1, m2, eps, extra)
    values = np.array((m1, m2, *extra))
    M = np.diag(values)
    M[0, 1] = shear
    vectors = np.eye(len(values))
    vectors[:2, 1] = np.array([shear, m2 - m1]) / np.hypot(shear, m2 - m1)
    return Problem(M, "non-normal", spectrum=lambda _: (values, vectors), first_start=_start(eps, extra))


def _rotation(re: float, im: float, eps: float, extra: tuple[float, ...]) -> Problem:
    return block_diagonal((complex(re, im), complex(re, -im), *extra), _start(eps, extra))


def _skew(im: float, eps: float, extra: tuple[float, ...]) -> Problem:
    return _rotation(0.0, im, eps, extra)


FAMILIES = (
    Family(
        "symmetric",
        "Symmetric",
        GROUP,
        "A diagonal matrix with real eigenvalues m₁ and m₂. The factor depends on the start.",
        (M1, M2, EPS, EXTRA),
        _symmetric,
        stack=lambda m1, m2, **others: Stack(m1, m2, **others),
        starts=1,
        steps=120,
    ),
    Family(
        "skew",
        "Skew-symmetric",
        GROUP,
        "A scaled quarter turn, whose two eigenvalues are imaginary. With further real eigenvalues, "
        "M is normal but no longer skew-symmetric.",
        (IM, EPS, EXTRA),
        _skew,
        stack=lambda im, **others: Stack(0.0, im, is_pair=True, **others),
        starts=1,
        steps=120,
    ),
    Family(
        "rotation",
        "Rotation",
        GROUP,
        "A scaled rotation, whose eigenvalues are z and its conjugate.",
        (RE, IM, EPS, EXTRA),
        _rotation,
        stack=lambda re, im, **others: Stack(re, im, is_pair=True, **others),
        starts=1,
        steps=120,
    ),
    Family(
        "sheared",
        "Sheared (non-normal)",
        GROUP,
        "Eigenvalues m₁ and m₂ with eigenvectors that are not orthogonal, "
        "so the eigenvalues alone do not decide the factor.",
        (M1, M2, SHEAR, EPS, EXTRA),
        _sheared,
        stack=lambda m1, m2, **others: Stack(m1, m2, **others),
        starts=1,
    ),
)
