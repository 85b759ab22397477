"""Type-I Anderson, Chebyshev and full GMRES, against definitions that share no code with them."""

import mpmath as mp
import numpy as np
import pytest
from numpy.polynomial.chebyshev import Chebyshev as Polynomial
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, gmres

import raa1
from raa1.errors import InputError
from raa1.methods import REGISTRY, Chebyshev, FullGMRES, TypeOne


def non_normal(n, seed=0):
    rng = np.random.default_rng(seed)
    M = rng.normal(size=(n, n))
    return 0.9 * M / abs(np.linalg.eigvals(M)).max(), rng.normal(size=n)


def norms(M, r0, method, steps):
    return np.exp(raa1.simulate(M, r0, method=method, steps=steps).log_norms[0])


@pytest.mark.parametrize("m, damping", [(1, 1), (2, 0.7), (4, 1)])
def test_type_one_against_high_precision(m, damping):
    M, r0 = non_normal(8)
    with mp.workdps(80):
        A = mp.eye(8) - mp.matrix(M.tolist())
        x = [mp.lu_solve(A, mp.matrix(r0.tolist()))]
        for k in range(25):
            mixed = x[k]
            if k:
                dX = mp.matrix([list(x[j + 1] - x[j]) for j in range(max(k - m, 0), k)]).T
                mixed = mixed - dX * mp.lu_solve(dX.T * A * dX, dX.T * A * mixed)
            x.append(mixed - damping * A * mixed)
        expected = [float(mp.norm(A * each)) for each in x]
    assert norms(M, r0, TypeOne(m, damping=damping), 25) == pytest.approx(expected, rel=1e-6, abs=0)


def test_type_one_is_a_plain_step_from_fom_until_its_window_fills():
    M, r0 = non_normal(12)
    A, found = np.eye(12) - M, norms(M, r0, TypeOne(5), 6)
    for k in range(1, 6):
        V = np.linalg.qr(np.transpose([np.linalg.matrix_power(M, j) @ r0 for j in range(k)])).Q
        fom = r0 - A @ V @ np.linalg.solve(V.T @ A @ V, V.T @ r0)
        assert found[k + 1] == pytest.approx(np.linalg.norm(M @ fom))


@pytest.mark.parametrize("n, m", [(1, 1), (1, 3), (2, 2), (2, 5), (4, 4)])
def test_type_one_solves_a_problem_that_fits_in_its_window(n, m):
    M, b = non_normal(n, seed=3)
    assert raa1.simulate(M, b, method=TypeOne(m)).steps(10)[0] == n + 1
    solution = raa1.solve(lambda x: M @ x + b, np.zeros(n), method=TypeOne(m))
    assert solution.converged and solution.x == pytest.approx(np.linalg.solve(np.eye(n) - M, b))


def test_where_type_one_breaks_down_it_takes_a_plain_step():
    M, r0 = np.array([[1.0, 0.5], [-0.5, 1.0]]), np.array([0.6, 0.8])  # ΔXᵀ A ΔX = 0 for every ΔX
    assert norms(M, r0, TypeOne(1), 10) == pytest.approx(1.25 ** (np.arange(11) / 2))


@pytest.mark.parametrize("low, high", [(-0.5, 0.7), (0, 0.99), (-3, 0.5), (1.5, 4), (0.1, 0.3)])
def test_chebyshev_has_the_residuals_of_its_polynomials(low, high):
    eigenvalues, r0 = np.linspace(low - 0.01, high, 7), np.arange(1.0, 8)
    polynomials = [Polynomial.basis(k, domain=[low, high]) for k in range(31)]
    expected = [np.linalg.norm(T(eigenvalues) * r0 / T(1)) for T in polynomials]
    assert norms(np.diag(eigenvalues), r0, Chebyshev(low, high), 30) == pytest.approx(expected, 1e-8, 0)


def test_chebyshev_takes_a_missing_end_from_the_problem():
    M, root = np.diag([-0.5, 0.1, 0.7]), np.sqrt(1.5 / 0.3)
    for method in ("chebyshev", Chebyshev(), Chebyshev(low=-0.5), Chebyshev(high=0.7)):
        factor = raa1.simulate(M, np.ones(3), method=method, steps=2000).factor[0]
        assert factor == pytest.approx((root - 1) / (root + 1), abs=2e-4)


@pytest.mark.parametrize("interval", [(0.5, 1), (0.5, 2), (0.7, 0.2)])
def test_chebyshev_refuses_an_interval_that_it_cannot_use(interval):
    with pytest.raises(InputError, match="low ≤ high that does not hold 1"):
        raa1.simulate([[0.5]], [1], method=Chebyshev(*interval))


def test_chebyshev_refuses_an_end_beyond_the_problems_other_end():
    for method, missing in ((Chebyshev(low=0.8), "high"), (Chebyshev(high=0.1), "low")):
        with pytest.raises(InputError, match=f"Set {missing} first"):
            raa1.simulate(np.diag([0.2, 0.5]), [1, 1], method=method)


def test_chebyshev_takes_rounding_noise_for_zero():
    assert Chebyshev().fitted_to(lambda: np.array([-4e-16, 0.9])) == Chebyshev(0, 0.9)


def test_solve_asks_for_chebyshevs_interval():
    with pytest.raises(InputError, match=r"Chebyshev\(low, high\)"):
        raa1.solve(np.cos, 1.0, method="chebyshev")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
def test_full_gmres_is_scipys(form):
    (M, r0), theirs = non_normal(40), []
    gmres(
        np.eye(40) - M, r0, rtol=1e-9, restart=40, maxiter=1, callback=theirs.append, callback_type="pr_norm"
    )
    ours = norms(form(M), r0, FullGMRES(), 45) / np.linalg.norm(r0)
    assert len(theirs) > 30 and ours[1:31] == pytest.approx(theirs[:30], rel=1e-6, abs=0)
    assert ours[40] < 1e-13


@pytest.mark.parametrize("name", REGISTRY)
def test_no_method_is_ever_ahead_of_full_gmres(name):
    M, r0 = non_normal(25, seed=1)
    other = np.exp(raa1.simulate(M, r0, method=name, m=3, steps=30).log_norms[0])
    assert (norms(M, r0, FullGMRES(), 30) <= other * (1 + 1e-9)).all()


def test_full_gmres_is_refused_where_there_is_no_matrix():
    with pytest.raises(InputError, match="needs a linear problem"):
        raa1.solve(np.cos, 1.0, method=FullGMRES())


@pytest.mark.parametrize("method", [TypeOne(2), Chebyshev(-0.3, 0.8), FullGMRES()], ids=repr)
def test_starts_that_stop_leave_the_others_alone(method):
    M = np.diag([0.0, 0.5, -0.3, 0.8, 0.6])

    def product(x):
        """Refuses NaN, and overflows on the last component."""
        return np.where(np.asarray_chkfinite(x)[-1] == 0, M @ x, np.inf)

    operator = LinearOperator(M.shape, matvec=product, matmat=product, dtype=float)
    starts = [[0, 0, 0, 0, 0], [1, 1, 1, 1, 1], [1, 2, 3, 4, 0]]
    run = raa1.simulate(operator, starts, method=method, steps=12)
    assert run.finish_step[0] == 0 and np.isnan(run.factor[1])
    assert np.exp(run.log_norms[2]) == pytest.approx(norms(M, starts[2], method, 12))
