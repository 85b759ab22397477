import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse
from scipy.linalg import block_diag, circulant

import raa1
from raa1.problems import build
from raa1.problems.custom import LONGEST_TEXT, MATRIX, run_size, safe_weight
from raa1.problems.splitting import NAMES
from raa1.problems.two_grid import laplacian


def tridiagonal(n, below=-1.0, middle=2.0, above=-1.0):
    return sparse.diags_array(
        [below, middle, above], offsets=[-1, 0, 1], shape=(n, n), format="csr", dtype=float
    )


def custom(matrix, splitting="none", **more):
    return build("custom", matrix=matrix, splitting=splitting, **more)


def neumann(n):
    A = tridiagonal(n).tolil()
    A[0, 0] = A[-1, -1] = 1
    return A.tocsr() / 3


# The parameter


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 5).flatmap(lambda n: arrays(float, (n, n), elements=st.floats(-1e300, 1e300))))
def test_the_text_is_exact(A):
    value = MATRIX.check(A)
    again = MATRIX.check(MATRIX.text(value))
    assert again == value
    np.testing.assert_array_equal(again.entries, A)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("0123456789,;.-e nai−", max_size=12))
def test_any_text_is_read_whole_or_refused(text):
    try:
        value = MATRIX.check(text)
    except ValueError:
        return
    assert value.n**2 == text.count(",") + text.count(";") + 1


@pytest.mark.parametrize("n", [3, 300])
def test_equal_entries_make_one_value_however_they_are_stored(n):
    A = tridiagonal(n)
    forms = [A, A.tocoo(), sparse.csc_matrix(A), A.toarray(), -(-A).toarray(), A.toarray().astype(int)]
    values = {MATRIX.check(form) for form in forms}
    assert values == {pickle.loads(pickle.dumps(MATRIX.check(A)))}
    assert MATRIX.check(tridiagonal(n, above=-0.5)) not in values


def test_the_value_is_a_copy():
    A = np.eye(2) / 2
    problem = custom(A)
    A[:] = 0
    assert problem.spectral_radius == 0.5


def test_only_a_small_matrix_has_a_text():
    assert MATRIX.text(MATRIX.check([[0.5, 2], [-0.0, 2.5e20]])) == "0.5,2;0,2.5e20"
    assert len(MATRIX.text(MATRIX.check(np.eye(27)))) <= LONGEST_TEXT
    assert MATRIX.text(MATRIX.check(np.eye(28))) == ""
    assert MATRIX.text(MATRIX.check(np.full((10, 10), np.pi))) == ""


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("1,2;3", "all as long"),
        ("", "rows of numbers"),
        ("1,2", "not square"),
        ("0.5;0.25;0.1", "eigenvalues, put them on a diagonal"),
        ("nan", "NaN"),
        ("1e999", "infinite"),
        ("%%MatrixMarket matrix coordinate real general\n99999 99999 0", "rows of numbers"),
        (";".join([",".join("1" * 100)] * 100), "a few rows"),
        (np.eye(2) * 1j, "complex"),
        (None, "not a matrix"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_bad_matrix_is_refused(value, cause):
    with pytest.raises(ValueError, match=cause):
        MATRIX.check(value)


# Splittings


def one_sweep(A, x, splitting, omega):
    """A step on Ax = 0, an unknown at a time, as in the textbooks."""
    new = x.copy()
    for i in range(len(x)):
        residual = A[i] @ (new if splitting in ("gauss-seidel", "sor") else x)
        weight = 1.0 if splitting == "gauss-seidel" else omega
        new[i] -= weight * residual / (1.0 if splitting == "richardson" else A[i, i])
    return new


@pytest.mark.parametrize("splitting", list(NAMES)[1:])
@pytest.mark.parametrize("n", [1, 12, 260])
def test_a_product_with_m_is_one_sweep(splitting, n):
    rng = np.random.default_rng(n)
    A = rng.standard_normal((n, n)) * (rng.random((n, n)) < 4 / n) + np.diag(rng.uniform(3, 5, n))
    X = rng.standard_normal((n, 2))
    M = custom(A, splitting, omega=0.7).M
    expected = np.column_stack([one_sweep(A, x, splitting, 0.7) for x in X.T])
    np.testing.assert_allclose(M @ X, expected, atol=1e-13)
    np.testing.assert_allclose(M @ X[:, 0], expected[:, 0], atol=1e-13)


@pytest.mark.parametrize("n", [20, 250])
@pytest.mark.parametrize("drift", [0, 0.6])
def test_youngs_spectral_radii(n, drift):
    """With drift, a plain eigensolver loses these digits to rounding."""
    A, mu = tridiagonal(n, -1 - drift, 2, -1 + drift), np.sqrt(1 - drift**2) * np.cos(np.pi / (n + 1))
    sor = ((1.2 * mu + np.sqrt(1.44 * mu**2 - 0.8)) / 2) ** 2
    assert custom(A, "jacobi").spectral_radius == pytest.approx(mu, abs=1e-10)
    assert custom(A, "gauss-seidel").spectral_radius == pytest.approx(mu**2, abs=1e-10)
    assert custom(A, "sor", omega=1.2).spectral_radius == pytest.approx(sor, abs=1e-10)


@pytest.mark.parametrize("omega", [0.6, 1.0, 1.7])
@pytest.mark.parametrize(
    "A",
    [tridiagonal(7), tridiagonal(6, 1.0), laplacian(4), circulant([4, -1, 0, 0, -1]), 5 * np.eye(4) + 1],
    ids=["real", "imaginary", "five points", "periodic", "full"],
)
def test_the_eigenvalues_of_sor_have_the_traces_of_its_powers(A, omega):
    problem = custom(A, "sor", omega=omega)
    for k in range(1, problem.n + 1):
        trace = np.trace(np.linalg.matrix_power(problem.M, k))
        assert (problem.eigenvalues**k).sum() == pytest.approx(trace, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("splitting", NAMES)
def test_the_default_suits_every_splitting(splitting):
    """It stands in for a matrix that a link could not carry."""
    assert not build("custom", splitting=splitting).is_singular


def test_the_safe_weight_makes_richardson_converge():
    A = 1e9 * tridiagonal(9)
    assert custom(A, "richardson", omega=safe_weight(MATRIX.check(A))).spectral_radius < 1


@pytest.mark.parametrize("splitting", ["jacobi", "gauss-seidel", "sor"])
def test_a_zero_diagonal_is_refused(splitting):
    with pytest.raises(ValueError, match=r"2 zeros \(the first in row 2\).*Richardson"):
        custom("1,1,0;1,0,1;0,1,0", splitting)


@pytest.mark.parametrize(
    ("matrix", "splitting"),
    [
        ("1", "none"),
        ("0.3,0.7;0.6,0.4", "none"),
        ("1.5,0.25;-1,0.5", "none"),  # a defective eigenvalue 1, which an eigensolver misses by 1e-8
        ("0.1,0.2,0.3;0.4,0.5,0.6;0.7,0.8,0.9", "richardson"),
        (neumann(300), "jacobi"),
        (sparse.block_diag([neumann(3000), tridiagonal(5)]), "sor"),
        (tridiagonal(3000, 0.0, 0.0, 0.0) + sparse.eye_array(3000), "none"),
    ],
    ids=range(7),
)
def test_a_singular_problem_is_refused(matrix, splitting):
    with pytest.raises(ValueError, match=r"I − M is singular.*choose (a|no) splitting"):
        custom(matrix, splitting)


def test_bad_scaling_is_not_singularity():
    assert custom("2e-20,1e-20;1e20,2e20", "jacobi").spectral_radius == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("matrix", "splitting"),
    [("1e200", "none"), ("1e-300,1e300;1,1", "jacobi"), (tridiagonal(3000, -9.0), "gauss-seidel")],
    ids=range(3),
)
def test_overflow_is_refused(matrix, splitting):
    with pytest.raises(ValueError, match="too large to iterate"):
        custom(matrix, splitting)


# Structure


@pytest.mark.parametrize(
    ("matrix", "splitting", "structure"),
    [
        ("0.5,0.1;0.1,0.2", "none", "symmetric"),
        ("0.5,0.1;0.10000000000000002,0.2", "none", "symmetric"),
        ("0,0.5;-0.5,0", "none", "skew"),
        ("2,1;-1,2", "jacobi", "skew"),
        (circulant([0.1, 0.2, 0.0, 0.4]), "none", "normal"),
        (tridiagonal(300), "jacobi", "symmetric"),
        ("2,-1,0;-1,5,-1;0,-1,9", "jacobi", "similar"),
        ("0,2;-0.1,0", "none", "similar"),
        ("0.5,2;0,0.25", "none", "non-normal"),
        ("0.5,1e-7;0,0.5", "none", "non-normal"),
        (block_diag(1e15, [[0.5, 2], [0, 0.25]]), "none", "non-normal"),
        ("0,0.1,0.2;0.2,0,0.1;0.1,0.3,0", "none", "non-normal"),  # no scaling suits the whole cycle
        (tridiagonal(60, -1.5, 2, -0.5), "jacobi", "non-normal"),  # similar, but by a factor of 1e14
        (tridiagonal(8), "gauss-seidel", "non-normal"),
    ],
    ids=range(14),
)
def test_the_structure_is_found(matrix, splitting, structure):
    assert custom(matrix, splitting).structure == structure


def test_a_rescaled_matrix_has_its_own_eigenvectors():
    rng = np.random.default_rng(1)
    parts = [(S := rng.standard_normal((n, n))) @ S.T + np.eye(n) for n in (4, 1, 3)]
    problem = custom(block_diag(*parts), "jacobi", omega=0.5)
    V = problem.eigenvectors
    assert problem.structure == "similar"
    np.testing.assert_allclose(problem.M @ V, V * problem.eigenvalues, atol=1e-12)


# Large matrices


def test_a_large_symmetric_outline_gives_the_true_worst_case():
    problem = custom(laplacian(51), "jacobi", omega=0.8)
    waves = np.cos(np.arange(1, 51) * np.pi / 51)
    values = 0.2 + 0.4 * np.add.outer(waves, waves).ravel()
    assert not problem.complete_spectrum
    assert problem.eigenvalues[[0, -1]] == pytest.approx([values.min(), values.max()], abs=1e-9)
    for m in (1, 3, 10):
        expected = raa1.worst_case(values, m=m).factor
        assert raa1.worst_case(problem.eigenvalues, m=m).factor == pytest.approx(expected, abs=5e-5)


def test_no_ritz_value_is_left_near_1_in_a_gap():
    values = np.concatenate([np.linspace(0, 0.7, 1500), np.linspace(1.3, 2, 1500)])
    assert abs(1 - custom(sparse.diags_array(values)).eigenvalues).min() > 0.25


@pytest.mark.parametrize(
    ("matrix", "splitting", "structure", "radius"),
    [
        (laplacian(51), "gauss-seidel", "non-normal", np.cos(np.pi / 51) ** 2),
        (
            sparse.block_diag([sparse.coo_array(5 * np.eye(3) + 1)] * 700),
            "gauss-seidel",
            "non-normal",
            6**-1.5,
        ),
        (tridiagonal(2100, 0.4, 0.0, -0.4), "none", "skew", 0.8 * np.cos(np.pi / 2101)),
        (sparse.block_diag([sparse.coo_array([[0.5, 2], [0, 0.25]])] * 1100), "none", "non-normal", 0.5),
        (sparse.eye_array(2001) * 3, "jacobi", "symmetric", 0),
        (tridiagonal(2001, above=0.0), "gauss-seidel", "non-normal", 0),
    ],
    ids=range(6),
)
def test_the_spectral_radius_of_a_large_matrix(matrix, splitting, structure, radius):
    problem = custom(matrix, splitting)
    assert problem.structure == structure
    assert problem.spectral_radius == pytest.approx(radius, abs=1e-6)


def test_a_spectrum_that_does_not_converge_is_left_unknown():
    shift = sparse.eye_array(2500, k=1) + sparse.eye_array(2500, k=-2499)  # eigenvalues all round a circle
    problem = custom(0.9 * shift)
    assert problem.eigenvalues.size == 0
    assert problem.run(problem.starts(1), method="fixed-point").factor == pytest.approx([0.9])


@pytest.mark.parametrize("splitting", ["jacobi", "sor"])
def test_memory_goes_with_the_nonzeros(splitting):
    A = tridiagonal(100_000, middle=3.0)
    tracemalloc.start()
    try:
        problem = custom(A, splitting)
        run = problem.run(problem.starts(1), steps=8)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert run.factor[0] < 2 / 3
    assert peak < 200 * A.nnz


def test_a_larger_matrix_gets_a_smaller_run():
    small, large = (run_size(MATRIX.check(tridiagonal(n)), "jacobi", 1) for n in (100, 100_000))
    assert small == (30, 300)
    assert 2 <= large[0] <= 5


# Eigenvalues that rounding would blur


@pytest.mark.parametrize("n", [20, 50])
@pytest.mark.parametrize(("splitting", "power"), [("jacobi", 1), ("gauss-seidel", 2)])
def test_time_steps_solved_at_once_have_the_radius_of_one(splitting, power, n):
    A = sparse.kronsum(tridiagonal(n), tridiagonal(n, -1, 1, 0))
    problem = custom(A, splitting)
    assert problem.structure == "non-normal"
    assert problem.spectral_radius == pytest.approx((2 / 3 * np.cos(np.pi / (n + 1))) ** power, abs=1e-9)
    assert problem.is_radius_exact == (n == 20)


@pytest.mark.parametrize("n", [30, 3000])
def test_a_triangular_matrix_has_its_diagonal_as_spectrum(n):
    assert custom(tridiagonal(n, -1, 1, 0), "jacobi").spectral_radius == 0
    assert custom(tridiagonal(n, -1, 1, 0), "sor", omega=0.75).spectral_radius == pytest.approx(0.25)
    assert custom(tridiagonal(n, 0.4, 0.5, 0)).spectral_radius == pytest.approx(0.5)


@pytest.mark.parametrize("n", [2, 4, 16])
def test_a_radius_is_called_exact_only_if_it_is(n):
    Q = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n))).Q
    problem = custom(Q @ (np.eye(n) / 2 + np.eye(n, k=1)) @ Q.T)  # one Jordan chain at 0.5
    assert problem.is_radius_exact == (abs(problem.spectral_radius - 0.5) < 2e-5) == (n == 2)


def test_a_random_matrix_has_an_exact_radius():
    assert custom(np.random.default_rng(0).normal(size=(300, 300)) / 20).is_radius_exact
