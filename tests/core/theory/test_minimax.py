"""`worst_case` against the reference file, high precision, a linear programme and measured runs."""

import json
from itertools import combinations
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

from raa1 import simulate, theory, worst_case
from raa1.analysis.diagnostics import stagnates
from raa1.problems import build

REFERENCE = json.loads((Path(__file__).parents[2] / "data" / "worst_case.json").read_text())

pytestmark = pytest.mark.filterwarnings("error")
both_methods = pytest.mark.parametrize("method", ["restarted", "gmres"])
seeded = settings(derandomize=True, deadline=None, max_examples=60)

# A coarse grid, so that repeats, zeros and symmetric spectra are common.
real = st.integers(-40, 40).filter(lambda k: k != 20).map(lambda k: k / 20)
pair = st.builds(complex, real, st.integers(1, 30).map(lambda k: k / 20))
spectra = st.lists(real, min_size=3, max_size=14) | st.lists(real | pair, min_size=2, max_size=8)
normal_problems = spectra.map(lambda values: build("eigenvalues", eigenvalues=values))


def by_enumeration(values, m, method):
    """The largest closed form over all subsets of m + 1 real eigenvalues, in 60 digits."""
    plain = method == "restarted"
    with mp.workdps(60):
        least = min(
            sum(abs(mp.fprod((1 - y) / (z - y) for y in subset if y != z) / z**plain) for z in subset)
            for subset in combinations(map(mp.mpf, values), m + 1)
        )
        return float(least ** (-mp.mpf(1) / (m + plain)))


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_matches_the_reference(case):
    values = np.array(case["real"]) + 1j * np.array(case["imag"])
    for m, expected in case["factor"].items():
        tolerance = 1e-6 if values.imag.any() else 1e-11
        assert worst_case(values, m=int(m)).factor == pytest.approx(expected, abs=tolerance)


@both_methods
@pytest.mark.parametrize("m", [1, 3, 6])
@pytest.mark.parametrize(
    "values",
    [
        0.5 + 1e-11 * np.arange(8) ** 2,
        1 - 1e-9 * np.arange(1, 9),
        np.add.outer([-0.7, 0.9], 1e-10 * np.arange(4)).ravel(),
        np.geomspace(1e-11, 0.9, 8),
        [*np.linspace(-0.5, 0.5, 6), 1.3, 1e6],
    ],
    ids=["cluster", "cluster at 1", "two clusters", "graded", "outlier"],
)
def test_hard_real_spectra_keep_their_digits(values, m, method):
    factor = worst_case(values, m=m, method=method).factor
    assert factor == pytest.approx(by_enumeration(values, m, method), rel=1e-10, abs=0)


@both_methods
@pytest.mark.parametrize("m", [1, 4, 10])
def test_a_thousand_eigenvalues_agree_with_a_linear_programme(m, method):
    z = np.random.default_rng(m).uniform(-1, 0.99, 1000)
    basis = np.polynomial.chebyshev.chebvander(z, m) * z[:, None] ** (method == "restarted")
    rows = np.column_stack([np.vstack([basis, -basis]), -np.ones(2000)])
    level = np.eye(m + 2)[-1]
    least = linprog(level, rows, np.zeros(2000), [1 - level], [1], bounds=(None, None)).fun
    assert worst_case(z, m=m, method=method).bound == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("m", [1, 2, 7])
def test_gmres_on_an_interval_is_chebyshevs_bound(m):
    a = 2 + np.cos(np.pi * np.arange(5 * m + 1) / (5 * m))
    assert worst_case(1 - a, m=m, method="gmres").bound == pytest.approx(1 / np.cosh(m * np.arccosh(2)))


@pytest.mark.parametrize("m", [1, 3, 10])
def test_on_a_circle_about_zero_nothing_is_gained(m):
    circle = 0.8 * np.exp(1j * np.pi * (np.arange(150) + 0.5) / 150)
    assert worst_case(circle, m=m).factor == pytest.approx(0.8, rel=1e-8)


@pytest.mark.parametrize("pairs", [3, 1000, 5000])
def test_a_crowded_skew_spectrum_has_the_papers_factor(pairs):
    worst = worst_case(0.9j * np.sin(np.pi / 2 * np.linspace(0.01, 1, pairs)))
    assert worst.factor == pytest.approx(theory.worst_skew(0.9), rel=1e-9)


def test_a_tight_complex_cluster_is_a_scaled_one():
    shape = np.array([1j, 1 + 2j, -2 + 1j, 0.5, -1, 3])
    wide, tight = (
        worst_case(0.5 + size * shape, m=3, method="gmres").factor / size for size in (1e-6, 1e-10)
    )
    assert tight == pytest.approx(wide, rel=1e-4)


@seeded
@given(normal_problems, st.integers(1, 5), st.integers(0, 99))
def test_each_least_squares_residual_gains_the_bound_on_the_one_before(problem, m, seed):
    assume(problem.eigenvalues.all())
    run = problem.run(problem.starts(8, seed=seed), m=m, steps=6 * (m + 1), keep_directions=True)
    ends = slice(m + 1, None, m + 1)  # where r = M w
    w = run.directions[:, ends] @ np.linalg.inv(problem.M).T
    norms = np.linalg.norm(w, axis=-1) * np.exp(run.log_norms[:, ends])
    assert (norms[:, 1:] <= worst_case(problem.eigenvalues, m=m).bound * norms[:, :-1] * (1 + 1e-8)).all()
    # The gains never improve, which is why they have a limit.
    assert (norms[:, 1:-1] ** 2 <= norms[:, :-2] * norms[:, 2:] * (1 + 1e-8)).all()


@seeded
@given(normal_problems, st.integers(1, 5), st.integers(0, 99))
def test_each_gmres_cycle_gains_the_bound(problem, m, seed):
    norms = np.exp(
        problem.run(problem.starts(8, seed=seed), method="gmres", m=m, steps=6 * m).log_norms[:, ::m]
    )
    bound = worst_case(problem.eigenvalues, m=m, method="gmres").bound
    assert (norms[:, 1:] <= bound * norms[:, :-1] * (1 + 1e-8)).all()


@both_methods
@seeded
@given(normal_problems, st.integers(1, 10))
def test_the_worst_start_attains_the_bound(method, problem, m):
    worst = worst_case(problem.eigenvalues, m=m, method=method)
    assert worst.weights.sum() == pytest.approx(1)
    run = problem.run(np.sqrt(worst.weights), method=method, m=m, steps=4 * (m + 1))
    assert run.factor == pytest.approx(worst.factor, rel=1e-6)


@both_methods
@seeded
@given(normal_problems, st.integers(1, 6))
def test_the_polynomial_touches_its_bound_on_the_active_eigenvalues(method, problem, m):
    z, worst = problem.eigenvalues, worst_case(problem.eigenvalues, m=m, method=method)
    errors = np.abs(z ** (method == "restarted") * worst.polynomial(1 - z))
    assert worst.polynomial(0) == pytest.approx(1)
    assert errors.max() == pytest.approx(worst.bound, rel=1e-8, abs=1e-10)
    assert_allclose(errors[worst.indices], worst.bound, rtol=1e-6, atol=1e-10)
    assert_allclose(worst.gain(worst.active), worst.factor, rtol=1e-6)


def test_the_polynomial_is_real_and_of_degree_m():
    worst = worst_case([0.3 + 0.4j, -0.2 + 0.6j, 0.8, -0.7, 0.5], m=3)
    a = np.linspace(-1, 2, 9)
    values = worst.polynomial(a + 0j)
    assert_allclose(values, np.polyval(np.polyfit(a, worst.polynomial(a), 3), a), atol=1e-7)


@pytest.mark.parametrize("values", [[0.7, -0.5, 0.2, 0.1], [0.7, 0.2 + 0.5j, 0.2 - 0.5j, -0.4]])
@pytest.mark.parametrize("m", [1, 2, 3])
def test_repeats_zeros_order_and_rounding_change_nothing(values, m):
    plain = worst_case(values, m=m)
    padded = np.array([0, *values[::-1], 1e-17, *values, *np.multiply(values, 1 + 2e-16)])
    worst = worst_case(padded, m=m)
    assert worst.factor == pytest.approx(plain.factor, rel=1e-9)
    assert_allclose(np.sort_complex(worst.active), np.sort_complex(plain.active))
    assert_array_equal(padded[worst.indices], worst.active)
    assert_array_equal(np.flatnonzero(worst.weights), worst.indices)


def test_a_zero_eigenvalue_counts_for_gmres():
    assert worst_case([0, 0.5], method="gmres").factor == pytest.approx(1 / 3)
    assert worst_case([0, 0.5]).factor == 0


def test_a_missing_conjugate_is_implied():
    worst = worst_case([0.1, 0.6 + 0.9j])
    assert worst.factor == pytest.approx(theory.factor_pair(0.6 + 0.9j))
    assert_array_equal(worst.active, [0.6 + 0.9j, 0.6 - 0.9j])
    assert_array_equal(worst.weights, [0, 1])


@pytest.mark.parametrize("values", [0, [0, 0], [0.5], [0.5, 0.5, -2, 0], [0.3j]])
def test_at_most_m_distinct_eigenvalues_finish(values):
    worst = worst_case(values, m=2)
    assert worst.factor == worst.bound == 0


def test_the_plain_iteration_has_the_spectral_radius():
    worst = worst_case([0.5, -0.9, 0.3 + 0.4j], method="fixed-point")
    assert worst.factor == pytest.approx(0.9)
    assert_array_equal(worst.indices, [1])


def test_a_start_that_stagnates_for_ever_escapes_the_bound():
    run = simulate(np.diag([2, -2]), [np.sqrt(3), 1], m=2, steps=60)
    assert stagnates(run.log_norms, m=2).all()
    assert run.factor == pytest.approx(2 ** (1 / 3))
    assert worst_case([2, -2], m=2).factor == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"eigenvalues": [0.5, 1]}, "eigenvalue of 1"),
        ({"eigenvalues": [0.5, 1 + 1e-15]}, "eigenvalue of 1"),
        ({"eigenvalues": []}, "at least one"),
        ({"eigenvalues": np.eye(2)}, "flat list"),
        ({"eigenvalues": ["half"]}, "real or complex"),
        ({"eigenvalues": [np.nan]}, "finite"),
        ({"eigenvalues": [1e200]}, "at most"),
        ({"m": 0}, "m must be"),
        ({"method": "windowed"}, "bound it with guarantee"),
        ({"method": "anderson"}, "choose one of"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        worst_case(**{"eigenvalues": [0.5, 0.2]} | change)
