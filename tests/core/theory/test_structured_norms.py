"""The quick ways to the guarantee and the spectrum, against plain dense algebra."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import linprog
from scipy.sparse.linalg import aslinearoperator
from scipy.stats import ortho_group

import raa1
from raa1.analysis.assessment import Theory
from raa1.methods import Restarted
from raa1.problems import newton, two_grid
from raa1.theory import ideal_polynomial, norms


@pytest.mark.parametrize("m", [1, 3, 6])
def test_blocks_give_the_bound_of_the_same_matrix_in_another_basis(m):
    random = np.random.default_rng(m)
    M = block_diag(*(random.standard_normal((size, size)) / 6 for size in [1, 4, 2, 5, 3] * 3))
    order, Q = random.permutation(len(M)), ortho_group.rvs(len(M), random_state=m)
    expected = raa1.guarantee(Q @ M @ Q.T, m=m).bound
    assert raa1.guarantee(M[np.ix_(order, order)], m=m).bound == pytest.approx(expected, rel=1e-5)


def test_a_diagonal_gives_the_bound_of_a_linear_programme():
    values, m = np.linspace(-0.5, 0.95, 300), 6
    terms, ones = values[:, None] * (1 - values[:, None]) ** np.arange(1, m + 1), np.ones((300, 1))
    rows = np.block([[terms, -ones], [-terms, -ones]])
    best = linprog(np.eye(m + 1)[-1], rows, np.append(-values, values), bounds=(None, None))
    assert raa1.guarantee(np.diag(values), m=m).bound == pytest.approx(best.fun, rel=1e-5)


@pytest.mark.parametrize(("weight", "m"), [(0.3, 3), (0.8, 1), (0.8, 4), (1.3, 2)])
def test_the_two_grid_guarantee_is_that_of_its_entries(weight, m):
    problem = two_grid.FAMILY.make(grid=12, weight=weight)
    expected = raa1.guarantee(problem.M @ np.eye(problem.n), m=m).factor
    assert Theory(problem, Restarted(m)).guarantee.factor == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("is_proved", [True, False])
def test_a_quick_operator_has_the_guarantee_of_its_entries(is_proved, monkeypatch):
    M = newton.NewtonProblem(20.0, 22).M
    expected = raa1.guarantee(M @ np.eye(M.shape[0]))
    if not is_proved:
        monkeypatch.setattr(ideal_polynomial, "certified", lambda *_: None)
    found = raa1.guarantee(M)
    assert ideal_polynomial.is_quick(M)
    assert (found.is_approximate, found.notes, found.steps()) == (False, (), expected.steps())
    assert found.bound == pytest.approx(expected.bound, rel=2e-6)


def test_an_operator_is_certified_only_above_its_norm():
    R = np.random.default_rng(0).standard_normal((150, 150))
    exact = np.linalg.norm(R, 2)
    assert exact < norms.certified(aslinearoperator(R), exact) < exact * (1 + 1e-6)
    assert norms.certified(aslinearoperator(R), exact * (1 - 1e-6)) is None


@pytest.mark.parametrize(("gamma", "grid"), [(0.0, 4), (5.0, 10), (100.0, 16)])
def test_newton_has_the_eigenvalues_of_its_entries(gamma, grid):
    problem = newton.NewtonProblem(gamma, grid)
    expected = np.sort(np.linalg.eigvals(problem.M @ np.eye(problem.n)).real)
    assert problem.eigenvalues == pytest.approx(expected, abs=1e-12)
