import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from raa1.problems import applications, build
from raa1.problems.applications import N

CORNERS = [
    (family.name, dict(zip((p.key for p in family.parameters), values, strict=True)))
    for family in applications.FAMILIES
    for values in itertools.product(*((p.low, p.default, p.high) for p in family.parameters))
]


@pytest.mark.parametrize(("name", "values"), CORNERS, ids=str)
def test_m_is_the_derivative_at_a_fixed_point(name, values):
    problem = build(name, **values)
    x, h = problem.solution, 1e-7  # ADMM has a kink within 1e-6 at one corner
    assert np.abs(problem.q(x) - x).max() < 1e-13
    differences = [(problem.q(x + h * e) - problem.q(x - h * e)) / (2 * h) for e in np.eye(N)]
    assert np.abs(np.transpose(differences) - problem.M).max() < 1e-7


@pytest.mark.parametrize("absorption", [0.9, 0.01, 1e-6])
def test_the_h_equation_has_the_physical_root_s_mean(absorption):
    problem = build("h-equation", absorption=absorption)
    assert problem.solution.mean() == pytest.approx(2 / (1 + np.sqrt(absorption)), rel=1e-11)
    assert (problem.first_start == 1).all()


def test_sloshing_falls_with_the_square_of_the_wavenumber():
    problem = build("sloshing", screening=3, disturbance=0.1)
    assert_allclose(problem.eigenvalues, -9 / np.arange(1, N + 1) ** 2)
    assert 0.05 < np.abs(problem.first_start - 1).max() <= 0.1


@pytest.mark.parametrize("shrinkage", [0.01, 0.2, 0.9])
def test_admm_follows_the_textbook_s_three_updates(shrinkage):
    stream, penalty = np.random.RandomState(1), 0.5
    A = stream.standard_normal((20, N)) / np.sqrt(20)
    b = A[:, :4] @ stream.standard_normal(4) + 0.01 * stream.standard_normal(20)
    threshold = shrinkage * np.abs(A.T @ b).max() / penalty
    problem = build("admm", penalty=penalty, shrinkage=shrinkage)
    v, z, u = problem.first_start, np.zeros(N), np.zeros(N)
    for _ in range(3000):
        x = np.linalg.solve(A.T @ A + penalty * np.eye(N), A.T @ b + penalty * (z - u))
        z = np.sign(x + u) * np.maximum(np.abs(x + u) - threshold, 0)
        u = u + x - z
        v = problem.q(v)
        assert np.abs(v - z - u).max() < 1e-11
    assert np.abs(v - problem.solution).max() < 1e-9
