"""More problems in the form of `fixed_points.py`: other fields, and maps with awkward habits."""

import math

import numpy as np
from scipy.special import expit, softmax

from tests.core.solvers.fixed_points import h_equation, limit, poisson_mixture, rng


def near(best, tolerance=1e-6):
    return lambda x: abs(x - best).max() < tolerance


def gaussian_mixture():
    """EM for two overlapping normal laws. The likelihood has saddles where the two coincide."""
    r = rng(10)
    data = np.concatenate([r.normal(0, 1, 150), r.normal(2.5, 1.2, 100)])[:, None]

    def q(t):
        shares, means, variances = t
        w = shares * np.exp(-((data - means) ** 2) / (2 * variances)) / np.sqrt(variances)
        w /= w.sum(1, keepdims=True)
        means = (w * data).sum(0) / w.sum(0)
        return np.array([w.mean(0), means, (w * (data - means) ** 2).sum(0) / w.sum(0)])

    def start(r):
        return np.array([r.dirichlet([5, 5]), r.uniform(-1, 3, 2), r.uniform(1, 3, 2)])

    best = limit(q, np.array([[0.5, 0.5], [0, 2], [1, 1]]), 5000)
    return q, start, lambda t: near(best, 1e-5)(t[:, t[1].argsort()])


def mixture_weights():
    """EM for the weights of 12 fixed laws. Most go to 0, and each face of the simplex holds a fixed point."""
    r = rng(11)
    data = np.concatenate([r.normal(-2, 1, 60), r.normal(1, 1, 90)])
    L = np.exp(-((data[:, None] - np.linspace(-5, 5, 12)) ** 2) / 2)

    def gains(p):
        return L.T @ (1 / (L @ p)) / len(data)

    def is_right(p):
        return p.min() > -1e-8 and gains(p).max() < 1 + 1e-6

    return lambda p: p * gains(p), lambda r: r.dirichlet(3 * np.ones(12)), is_right


def factorisation():
    """Lee and Seung's multiplicative updates for V ≈ WH, whose factors must stay positive."""
    r = rng(12)
    V = r.random((8, 2)) @ r.random((2, 8)) + 0.1 * r.random((8, 8))

    def q(factors):
        W, H = factors
        H = H * (V.T @ W) / (H @ (W.T @ W))
        return np.array([W * (V @ H) / (W @ (H.T @ H)), H])

    def is_right(factors):
        misfit = np.linalg.norm(V - factors[0] @ factors[1].T)
        return factors.min() > -1e-8 and misfit < np.linalg.norm(np.linalg.svd(V)[1][2:]) + 1e-6

    return q, lambda r: r.uniform(0.1, 1, (2, 8, 2)), is_right


def admm():
    """Douglas-Rachford splitting for basis pursuit, which spirals, and drifts between its kinks."""
    r = rng(13)
    A, best = r.normal(size=(20, 50)), np.pad(r.normal(size=4), (0, 46))
    inverse = np.linalg.pinv(A)

    def shrink(z):
        return np.sign(z) * np.maximum(abs(z) - 0.1, 0)

    def q(z):
        reflected = 2 * shrink(z) - z
        return z - shrink(z) + reflected - inverse @ (A @ (reflected - best))

    return q, lambda r: r.normal(size=50), lambda z: near(best)(shrink(z))


def alternating_projections():
    r = rng(14)
    A = r.normal(size=(25, 40))
    b, inverse = A @ np.maximum(r.normal(size=40), 0), np.linalg.pinv(A)
    return (
        lambda x: np.maximum(x - inverse @ (A @ x - b), 0),
        lambda r: r.normal(size=40),
        lambda x: x.min() > -1e-8 and near(b)(A @ x),
    )


def soft_k_means():
    """Centres that coincide are a fixed point too, but it repels."""
    r = rng(15)
    data = np.repeat([[0, 0], [3, 0], [1, 2.5]], 40, axis=0) + r.normal(size=(120, 2))

    def q(centres):
        w = softmax(-0.5 * ((data[:, None] - centres) ** 2).sum(2), axis=1)
        return w.T @ data / w.sum(0)[:, None]

    best = np.sort(limit(q, data[::40], 1000), axis=0)
    return q, lambda r: 1 + r.normal(size=(3, 2)), lambda centres: near(best)(np.sort(centres, axis=0))


def self_consistent_field():
    """The density of a chain with Hartree repulsion. The plain iteration sloshes from side to side."""
    sites = np.arange(16)
    H = np.diag(0.5 * np.cos(sites)) - np.eye(16, k=1) - np.eye(16, k=-1)
    V = 3 / (1 + abs(sites[:, None] - sites))

    def q(density):
        energies, states = np.linalg.eigh(H + np.diag(V @ (density - 0.5)))
        return states**2 @ expit(-5 * energies)

    return q, lambda r: r.random(16), near(limit(lambda d: d + 0.1 * (q(d) - d), np.zeros(16), 1000))


def power_iteration():
    """Every eigenvector is a fixed point, and all but the first repel."""
    Q = np.linalg.qr(rng(16).normal(size=(30, 30)))[0]
    A = Q * np.linspace(1, 0.3, 30) @ Q.T
    return (
        lambda v: A @ v / np.linalg.norm(A @ v),
        lambda r: r.normal(size=30),
        lambda v: abs(abs(v @ Q[:, 0]) - 1) < 1e-8,
    )


def markov_chain():
    """Any multiple of the answer is a fixed point: only the sum of the start tells them apart."""
    up, down = np.diag(np.full(29, 0.3), -1), np.diag(np.full(29, 0.4), 1)
    P = up + down + np.diag(1 - (up + down).sum(0))
    best = 0.75 ** np.arange(30)
    return lambda p: P @ p, lambda r: r.dirichlet(np.ones(30)), near(best / best.sum())


def in_other_units(problem, units):
    q, start, is_right = problem
    return lambda y: units * q(y / units), lambda r: units * start(r), lambda y: is_right(y / units)


def badly_scaled_mixture():
    return in_other_units(poisson_mixture(), np.array([1e-9, 1, 1e9]))


def badly_scaled_h_equation():
    return in_other_units(h_equation(), 10 ** rng(17).uniform(-8, 8, 100))


def noisy_zero():
    """Jacobi for a boundary value problem whose solution is odd, so its middle entry is all rounding."""
    load = np.sin(np.linspace(0, 2 * np.pi, 17)[1:-1]) / 7

    def q(u):
        padded = np.pad(u, 1)
        return (padded[:-2] + padded[2:] + load - 0.01 * u**3) / 2

    return q, lambda r: r.normal(size=15), near(limit(q, np.zeros(15), 3000))


def dying_epidemic():
    """The true fixed point is 0, and an unphysical one lies just below it."""
    A = rng(18).random((20, 20)) ** 4
    A *= 0.99 / abs(np.linalg.eigvals(A)).max()
    return lambda p: 1 - np.exp(-A @ p), lambda r: r.random(20), near(0, 1e-9)


def single_precision():
    mu = (np.arange(100, dtype=np.float32) + 0.5) / 100
    K = 0.999 / 200 * mu[:, None] / (mu[:, None] + mu)
    return (
        lambda h: 1 / (1 - K @ h),
        lambda r: np.float32(r.uniform(0, 2, 100)),
        lambda h: h.dtype == np.float32 and abs(h.mean() - 2 / 0.999 * (1 - 0.001**0.5)) < 1e-4,
    )


def raising_map():
    """It raises outside its domain and overwrites its argument."""

    def q(t):
        t[:] = t[0] + 0.05 * (math.log(0.02) - math.log(t[0] * t[1])) * t[0], math.sqrt(t[0] + t[1]) / 2
        return t

    return q, lambda r: r.uniform(0.5, 5, 2), near(limit(q, np.ones(2), 2000))


def rosenbrock_descent():
    def q(p):
        x, y = p
        return p - 1e-3 * np.array([2 * (x - 1) - 400 * x * (y - x * x), 200 * (y - x * x)])

    return q, lambda r: r.uniform(-1.2, 1.2, 2), near(1, 1e-5)


PROBLEMS = (
    gaussian_mixture,
    mixture_weights,
    factorisation,
    admm,
    alternating_projections,
    soft_k_means,
    self_consistent_field,
    power_iteration,
    markov_chain,
    badly_scaled_mixture,
    badly_scaled_h_equation,
    noisy_zero,
    dying_epidemic,
    single_precision,
    raising_map,
    rosenbrock_descent,
)
