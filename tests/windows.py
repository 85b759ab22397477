"""Checks of the bound for a sliding window that share no code with it: runs, and plain linear programmes."""

import math

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linprog

import raa1
from raa1.methods import Alternating, Windowed

STEPS = 400


def normal_matrix(eigenvalues):
    blocks = [[[z.real, z.imag], [-z.imag, z.real]] if z.imag else [[z.real]] for z in eigenvalues]
    return block_diag(*blocks)


def random_case(seed):
    """A symmetric, a normal or a non-normal M in turn, with a method and starts of very uneven components."""
    random = np.random.default_rng(seed)
    m = int(random.choice([1, 1, 2, 3, random.integers(4, 11)]))
    n = m + int(random.integers(1, 12))
    if seed % 3 == 0:
        M = np.diag(random.uniform(*np.sort(random.uniform(-1.3, 0.97, 2)), n))
    elif seed % 3 == 1:
        M = normal_matrix(random.uniform(-0.9, 0.9, n) + 1j * random.uniform(0, random.uniform(0.1, 1), n))
    else:
        M = np.diag(random.uniform(-1, 1, n)) + np.triu(random.normal(size=(n, n)), 1) / np.sqrt(n)
        M *= random.uniform(0.3, 1.2) / np.linalg.norm(M, 2)
    damping = random.choice([1, random.uniform(0.3, 1.4)])
    period = random.choice([1, random.integers(1, m + 1)])
    method = Windowed(m, damping=damping) if period == 1 else Alternating(m, period=period, damping=damping)
    return M, method, random.normal(size=(12, len(M))) * 10 ** random.uniform(-2, 0, (12, len(M)))


def against_runs(seed):
    """The slowest run's factor over the bound, and the largest residual at the promised step over 10⁻⁸."""
    M, method, starts = random_case(seed)
    bound = raa1.guarantee(M, method=method)
    promised = bound.steps()
    is_checked = promised <= 5 * STEPS
    run = raa1.simulate(M, starts, method=method, steps=max(STEPS, promised if is_checked else 0))
    left = np.exp(run.log_norms[:, promised] - run.log_norms[:, 0]).max() / 1e-8 if is_checked else None
    return run.factor.max() / bound.factor, left


def by_bisection(points, m, grid=360, tolerance=1e-5):
    """The least ρ at which multipliers that sum to 1 keep Re μ Σ λ_j z^−(j+1) below 1, on a bare grid."""
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, grid, endpoint=False))
    cost, total = np.eye(m + 2)[-1], [[1] * (m + 1) + [0]]
    low, high = 0.0, float(np.abs(points).max())
    for _ in range(math.ceil(math.log2(high / tolerance))):
        rate = (low + high) / 2
        rows = np.multiply.outer(points, (rate * circle[:, None]) ** -np.arange(1, m + 2)).real
        rows = np.column_stack([rows.reshape(-1, m + 1), -np.ones(len(points) * grid)])
        found = linprog(cost, rows, np.zeros(len(rows)), total, [1], bounds=(None, None))
        low, high = (low, rate) if found.success and found.fun < 1 else (rate, high)
    return high
