"""Exact finishes, stagnation, an eigenvalue 1 and overflow."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from raa1 import simulate
from tests.core.simulation.exact_methods import EXACT_METHODS, exact_run

accelerated = pytest.mark.parametrize("method", ["restarted", "windowed", "gmres"])  # these mix at step m


@pytest.fixture(params=["own basis", "rotated", "rotated operator"])
def run_in_basis(request):
    """`simulate` after a change of basis, which turns every exact zero into rounding noise."""

    def run(M, r0, **options):
        if request.param == "own basis":
            return simulate(M, r0, **options)
        Q = np.linalg.qr(np.random.default_rng(len(M)).normal(size=np.shape(M))).Q
        form = aslinearoperator if request.param == "rotated operator" else np.array
        return simulate(form(Q @ M @ Q.T), r0 @ Q.T, **options)

    return run


def starts(n):
    return np.random.default_rng(1).normal(size=(8, n))


@accelerated
@pytest.mark.parametrize("m", [1, 2, 5, 10])
@pytest.mark.parametrize("reason", ["n = m", "n < m", "repeated", "few in the start"])
def test_at_most_m_distinct_eigenvalues_finish(reason, m, method, run_in_basis):
    eigenvalues, r0 = np.linspace(-1.3, 0.8, m), starts(m)
    if reason == "repeated":
        eigenvalues, r0 = np.r_[eigenvalues, eigenvalues[0]], starts(m + 1)
    if reason == "few in the start":
        eigenvalues, r0 = np.r_[eigenvalues, np.linspace(-2, 0.9, 50)], np.pad(r0, [(0, 0), (0, 50)])
    run = run_in_basis(np.diag(eigenvalues), r0, method=method, m=m + 7 * (reason == "n < m"))
    step = m if method == "gmres" else m + 1
    assert_array_equal(run.finish_step, step)
    assert_array_equal(run.factor, 0)
    assert_array_equal(run.log_norms[:, step:], -np.inf)
    assert_array_equal(run.root_factors[:, step - 1 :], 0)


def test_a_repeated_outlier_finishes_at_the_largest_restart_size():
    run = simulate(np.diag([3, 3, *np.linspace(-0.2, 0.3, 9)]), starts(11), m=10)
    assert_array_equal(run.finish_step, 11)


@pytest.mark.parametrize("m", [1, 2, 5])
def test_a_zero_eigenvalue_finishes_in_the_second_cycle(m, run_in_basis):
    r0 = starts(m + 1)
    r0[:2, 1] = 1e-4, 1e4
    run = run_in_basis(np.diag([0, *np.linspace(-0.7, 0.8, m)]), r0, m=m)
    assert_array_equal(run.finish_step, 2 * (m + 1))


@pytest.mark.parametrize(
    ("method", "m"), [("fixed-point", 1), ("restarted", 1), ("restarted", 2), ("windowed", 1)]
)
@pytest.mark.parametrize("n", [1, 2, 4])
def test_nilpotent_matrices_finish_when_they_should(n, method, m, run_in_basis):
    M, r0 = np.eye(n, k=1), starts(n)
    expected = [len(exact_run(M, start, method, m, 20)[0]) for start in r0]
    assert max(expected) < 20
    assert_array_equal(run_in_basis(M, r0, method=method, m=m).finish_step, expected)


def test_a_huge_shear_is_no_finish():
    assert simulate([[0.5, 1e20], [0, 0.25]], [1, 1], method="fixed-point").factor == pytest.approx(0.5)


def test_embrees_example():
    M, r0 = np.eye(3) - [[1, 1, 1], [0, 1, 3], [0, 0, 1]], [2, -4, 1]
    assert simulate(M, r0, method="gmres", m=1).finish_step == 3
    log_norms = simulate(M, r0, method="gmres", m=2).log_norms[0]
    assert np.exp(log_norms[-1] - log_norms[0]) == pytest.approx(0.3765, abs=5e-5)


@accelerated
@pytest.mark.parametrize("m", [1, 2, 3])
def test_stagnation_takes_the_least_norm_weights(m, method, run_in_basis):
    M, r0 = np.diag([3, 0.5, 0.25, -0.25]), np.array([1.0, 0, 1, 1])  # r0 · A r0 = 0
    expected, _ = exact_run(M, r0, method, m, 10)
    run = run_in_basis(M, r0, method=method, m=m, steps=len(expected) - 1)
    assert_allclose(run.log_norms[0], expected, atol=1e-9)


@accelerated
@pytest.mark.parametrize("m", [1, 2, 5])
def test_an_eigenvalue_one_keeps_its_component(m, method, run_in_basis):
    r0 = starts(4)
    run = run_in_basis(np.diag([1, 0.5, -0.3, 0.1]), r0, method=method, m=m, steps=150)
    assert_allclose(run.log_norms[:, -1], np.log(abs(r0[:, 0])), atol=1e-6)
    assert_allclose(simulate(np.eye(4), r0, method=method, m=m).factor, 1)


@pytest.mark.parametrize("method", ["restarted", "gmres"])
@pytest.mark.parametrize("m", [2, 3, 5])
@pytest.mark.parametrize("scale", [1e-6, 1e-8, 1e-10])
def test_a_matrix_close_to_the_identity_does_not_stagnate(scale, m, method, run_in_basis):
    M = np.diag(1 - scale * np.array([1, 2, 5, 9, 17]))
    expected, _ = exact_run(M, np.ones(5), method, m, 24, digits=300)
    run = run_in_basis(M, np.ones(5), method=method, m=m, steps=24)
    assert_allclose(run.log_norms[0, : len(expected)], expected, atol=1e-14 / scale)
    assert run.finish_step[0] == (len(expected) if m == 5 else -1)


@pytest.mark.parametrize("method", EXACT_METHODS)
@pytest.mark.parametrize("m", [1, 2])
def test_starts_that_stop_leave_the_others_alone(m, method):
    M = np.diag([0.0, 0.5, -0.3, 0.8, 0.6])

    def fussy_product(x):
        """Refuses NaN, as SciPy's solvers do, and overflows on the last component."""
        return np.where(np.asarray_chkfinite(x)[-1] == 0, M @ x, np.inf)

    operator = LinearOperator(M.shape, matvec=fussy_product, matmat=fussy_product, dtype=float)
    r0 = [[0, 0, 0, 0, 0], [2, 0, 0, 0, 0], [1, 1, 1, 1, 1], [1, 2, 3, 4, 0]]
    run = simulate(operator, r0, method=method, m=m, steps=30, keep_directions=True)
    assert_array_equal(run.finish_step, [0, 1, -1, -1])
    assert_array_equal(run.factor[:3], [0, 0, np.nan])
    assert_array_equal(run.directions[0], 0)
    assert_array_equal(run.directions[1:3, 1:], 0)
    assert_allclose(run.log_norms[3], exact_run(M, r0[3], method, m, 30)[0], atol=1e-9)


def test_superlinear_convergence_is_followed_until_a_cycle_gains_all_digits():
    M = np.diag([0.7, -0.5, 0.2, -0.8])
    M[0, 1] = 2
    run = simulate(M, np.ones(4), m=3, steps=160)
    expected, _ = exact_run(M, np.ones(4), "restarted", 3, 160)
    end = run.finish_step[0]
    assert_allclose(run.log_norms[0, :end], expected[:end], rtol=1e-3)
    assert expected[end + 1] - expected[end - 3] < np.log(1e-14)


def stagnating(seed):
    """A small M of dyadic entries, and a start with r · Ar = 0, from which Anderson's history repeats."""
    random = np.random.default_rng(seed)
    n = 2 + seed % 3
    A = random.integers(-4, 5, (n, n)) / 4
    if seed % 4 == 0:
        A = A - A.T
    A[0, 0] = 0
    return np.eye(n) - A, np.eye(n)[0]


def test_a_repeated_residual_is_no_finish():
    run = simulate([[1, -0.5], [0.5, 1]], [-1, 0], method="windowed", m=2, steps=3)
    assert_allclose(np.exp(run.log_norms[0, 1:]), np.sqrt(1.25))


@accelerated
@pytest.mark.parametrize("m", [1, 2, 3, 4])
def test_starts_that_stagnate_against_high_precision(m, method, run_in_basis):
    for seed in range(12):
        M, r0 = stagnating(seed)
        if abs(np.linalg.det(np.eye(len(M)) - M)) < 1e-9:
            continue
        expected, _ = exact_run(M, r0, method, m, 8, digits=60)
        logs = run_in_basis(M, r0, method=method, m=m, steps=8).log_norms[0]
        assert_allclose(logs[: len(expected)], expected, atol=1e-7, err_msg=f"seed {seed}")
        assert_array_equal(logs[len(expected) :], -np.inf)
