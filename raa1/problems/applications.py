"""Three nonlinear maps that people accelerate, each with its exact q′ and its customary start."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from raa1.parameters import Number
from raa1.problems.family import Family
from raa1.problems.nonlinear import NonlinearProblem
from raa1.problems.problem import Problem, random_rows
from raa1.vectors import Array

GROUP = "Nonlinear maps"
N = 40  # the unknowns of each problem
_NEWTON_STEPS = 20  # next to a double root, each of the first ten only halves the error
_MEASUREMENTS, _NONZEROS = 20, 4  # of the lasso's signal
_MIDPOINTS = (np.arange(N) + 0.5) / N


def _h_equation(absorption: float) -> Problem:
    mu = _MIDPOINTS
    kernel = (1 - absorption) / (2 * N) / np.add.outer(mu, mu)

    def q(h: Array) -> Array:
        return 1 / (1 - mu * (kernel @ h))

    h = np.ones(N)  # Newton's method climbs from here to the lower root, which is the physical one
    for _ in range(_NEWTON_STEPS):
        M = (mu * q(h) ** 2)[:, None] * kernel
        h = h + np.linalg.solve(np.eye(N) - M, q(h) - h)

    # Most eigenvalues are nearly 0. The symmetric matrix that M is similar to keeps them real.
    scale = np.sqrt(mu) * h
    values, vectors = np.linalg.eigh(np.outer(scale, scale) * kernel)
    linear = Problem(M, "similar", spectrum=lambda _: (values, scale[:, None] * vectors))
    return _started(np.ones(N), q, h, linear)


def _sloshing(screening: float, disturbance: float) -> Problem:
    modes = np.sqrt(2 / N) * np.cos(np.pi * np.outer(_MIDPOINTS, np.arange(N) + 0.5))
    modes *= screening / np.arange(1, N + 1)  # the potential of a wave falls as 1/k²
    coulomb = modes @ modes.T

    def q(density: Array) -> Array:
        """The Thomas–Fermi density in the potential of the excess charge."""
        return np.maximum(1 - 2 / 3 * coulomb @ (density - 1), 0) ** 1.5

    start = 1 + disturbance * random_rows(1, N, seed=0)[0]
    return _started(start, q, np.ones(N), Problem(-coulomb, "symmetric"), disturbance)


def _admm(penalty: float, shrinkage: float) -> Problem:
    stream = np.random.RandomState(1)
    A = stream.standard_normal((_MEASUREMENTS, N)) / np.sqrt(_MEASUREMENTS)
    b = A[:, :_NONZEROS] @ stream.standard_normal(_NONZEROS) + 0.01 * stream.standard_normal(_MEASUREMENTS)
    weight = shrinkage * np.abs(A.T @ b).max()
    threshold, inverse = weight / penalty, np.linalg.inv(A.T @ A + penalty * np.eye(N))

    def q(v: Array) -> Array:
        """One step in the Douglas–Rachford variable v = z + u, whose clipped part is the multiplier u."""
        u = np.clip(v, -threshold, threshold)
        return inverse @ (A.T @ b + penalty * (v - 2 * u)) + u

    x = _lasso(A, b, weight)
    solution = x + A.T @ (b - A @ x) / penalty
    M = penalty * inverse * np.where(x == 0, -1, 1) + np.diag(x == 0)
    solution += np.linalg.solve(np.eye(N) - M, q(solution) - solution)  # down to the rounding of q
    affine_radius = np.abs(np.abs(solution) - threshold).min()  # further out, the support changes
    return _started(np.zeros(N), q, solution, Problem(M, "non-normal"), affine_radius)


def _lasso(A: Array, b: Array, weight: float) -> Array:
    """Minimise ½‖Ax − b‖² + weight ‖x‖₁ exactly. Its dual is a projection, which NNLS can find."""
    from scipy.optimize import nnls  # slow to import

    signed = np.hstack([A, -A])
    excess = signed.T @ b - weight
    parts = nnls(np.vstack([signed, excess]), np.append(np.zeros_like(b), 1))[0]
    return (parts[:N] - parts[N:]) / (1 - excess @ parts)


def _started(
    start: Array, q: Callable[[Array], Array], solution: Array, linear: Problem, start_size: float = 0.1
) -> Problem:
    problem = NonlinearProblem(q, solution, linear, start_size=start_size)
    problem.first_start = start
    problem.product_seconds = 2e-5
    return problem


ABSORPTION = Number(
    "absorption", "Absorption 1 − c", 0.01, "At 0 the two roots meet.", 1e-6, 0.9, log=True, symbol="1 − c"
)
SCREENING = Number(
    "screening", "Screening", 2.0, "The cell's length in screening lengths.", 0.2, 8, ticks=(1,)
)
DISTURBANCE = Number(
    "disturbance", "Disturbance", 0.02, "The largest error in the first density.", 1e-3, 1, log=True
)
PENALTY = Number("penalty", "Penalty", 1.0, "The weight on x − z in the Lagrangian.", 0.03, 100, log=True)
SHRINKAGE = Number(
    "shrinkage", "Shrinkage", 0.02, "The weight of ‖x‖₁. At 1 the solution is 0.", 0.01, 0.9, log=True
)

FAMILIES = (
    Family(
        "h-equation",
        "Chandrasekhar's H-equation",
        GROUP,
        "Radiative transfer with albedo c, from H = 1. As c nears 1, an unphysical root comes close, "
        "and a run may converge to that. The theory uses M = q′ at the physical one.",
        (ABSORPTION,),
        _h_equation,
        starts=5,
        steps=100,
    ),
    Family(
        "sloshing",
        "Charge sloshing",
        GROUP,
        "Density mixing in a long metallic cell. M = q′ at the solution has ρ(M) = screening², "
        "so beyond 1 plain steps only throw the charge to and fro.",
        (SCREENING, DISTURBANCE),
        _sloshing,
        starts=5,
        steps=200,
    ),
    Family(
        "admm",
        "ADMM for a lasso",
        GROUP,
        "The map is piecewise affine, and M is its piece at the solution. "
        "The run from 0 must first find the solution's nonzero entries.",
        (PENALTY, SHRINKAGE),
        _admm,
        starts=5,
    ),
)
