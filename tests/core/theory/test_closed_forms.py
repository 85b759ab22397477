"""The closed forms against the paper's formulas and against measured runs. A warning fails a test."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import inf, nan
from numpy.testing import assert_allclose, assert_array_equal

from raa1 import simulate, theory
from raa1.problems.small import block_diagonal, default_extra
from tests.core.simulation.exact_methods import exact_run

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(derandomize=True, deadline=None, max_examples=60)
eigenvalue = st.integers(-300, 300).filter(lambda k: k != 100).map(lambda k: k / 100)
EDGES = [-inf, -1e300, -1, -1e-300, 0, 5e-324, 0.5, 1, 1e300, inf, nan]


def test_known_values():
    assert theory.factor_2x2(0.7, -0.5, 1) == pytest.approx(0.564954, abs=1e-6)
    assert theory.worst_2x2(0.7, -0.5) == pytest.approx(0.661438, abs=1e-6)
    assert theory.ratio_to_plain(0.661438, [0.7, -0.5]) == pytest.approx(0.944911, abs=1e-6)
    assert theory.worst_eps_closed_form([0.7, -0.5], [1, 1]) == pytest.approx(0.377964, abs=1e-6)
    assert theory.factor_pair(0.6 + 0.9j) == pytest.approx(0.994202, abs=1e-6)
    assert theory.factor_closed_form([0.7, -0.5, 0.2], [1, 0.3, 1]) == pytest.approx(0.420941, abs=1e-6)
    assert theory.worst_closed_form([0.7, -0.5, 0.2]) == pytest.approx(0.466390, abs=1e-6)


def test_the_papers_two_by_two_formulas_broadcast():
    m1, m2, eps = np.ix_(np.linspace(-2.9, 2.9, 20), np.linspace(-3, 3, 14), [-2, 1e-3, 1, 40])
    fourth = (m2 - m1) ** 2 * (m1 * m2) ** 2 / ((1 - m1) ** 2 + (eps * (1 - m2)) ** 2)
    assert_allclose(theory.factor_2x2(m1, m2, eps) ** 4, fourth / (m1**2 + (m2 / eps) ** 2), rtol=1e-12)
    square = abs(m1 * m2 * (m2 - m1)) / (abs(m1 * (1 - m1)) + abs(m2 * (1 - m2)))
    assert_allclose(theory.worst_2x2(m1, m2) ** 2, square, rtol=1e-12)


@seeded
@given(eigenvalue, eigenvalue, st.floats(-4, 4))
def test_the_two_by_two_factor_is_measured_and_at_most_the_worst(m1, m2, decades):
    factor = theory.factor_2x2(m1, m2, 10**decades)
    assert simulate(np.diag([m1, m2]), [1, 10**decades], steps=16).factor == pytest.approx(factor, rel=1e-8)
    assert factor <= theory.worst_2x2(m1, m2) * (1 + 1e-12)


@pytest.mark.parametrize(
    "pair", [(0.7, -0.5), (2, 0.1), (0.6 + 0.9j, 0.6 - 0.9j), (1.1j, -1.1j), (2 + 1j, 2 - 1j)]
)
@pytest.mark.parametrize("m", [1, 2, 3, 6, 10])
def test_the_factor_for_m_plus_one_eigenvalues_holds_in_high_precision(pair, m):
    problem = block_diagonal([*pair, *default_extra(m - 1)])
    start = np.random.default_rng(m).normal(size=m + 1)
    logs, _ = exact_run(problem.M, start, "restarted", m, 2 * (m + 1), digits=60)
    factor = theory.factor_closed_form(problem.eigenvalues, problem.eigenvectors.conj().T @ start)
    assert factor == pytest.approx(np.exp(np.diff(logs).mean()), rel=1e-11)


@pytest.mark.parametrize("values", [[0.7, -0.5], [0.7, -0.5, 0.2], [0.3 + 0.8j, 0.3 - 0.8j, -0.6]])
def test_the_worst_case_is_the_top_of_the_measured_factors(values):
    problem = block_diagonal(values)
    measured = problem.run(problem.starts(4000), m=len(values) - 1, steps=24).factor
    assert 1 - 1e-3 < measured.max() / theory.worst_closed_form(values) <= 1 + 1e-12


def test_the_worst_eps_is_the_peak_with_the_other_components_held():
    values, eps = [0.7, -0.5, 0.2, -0.8], np.geomspace(0.01, 100, 20_001)
    peak = eps[theory.factor_closed_form(values, [2, eps, 0.3, 1]).argmax()]
    assert theory.worst_eps_closed_form(values, [2, 7, 0.3, 1]) == pytest.approx(peak, rel=1e-3)
    assert theory.worst_eps_closed_form([0.5, 0.5], [1, 1]) == pytest.approx(1)


@pytest.mark.parametrize("z", [0.6 + 0.9j, -1.5 + 0.1j, 1 + 0.5j, 2j])
def test_a_conjugate_pair_has_one_factor_for_every_start(z):
    problem = block_diagonal([z, z.conjugate()])
    assert_allclose(problem.run(problem.starts(5), steps=16).factor, theory.factor_pair(z))
    assert theory.worst_closed_form([z, z.conjugate()]) == pytest.approx(theory.factor_pair(z))


def test_skew_matrices_converge_up_to_the_root_of_the_golden_ratio():
    rho = np.array([0, 1e-200, 0.3, 2, 1e200])
    assert_allclose(theory.worst_skew(rho), theory.factor_pair(1j * rho))
    assert theory.worst_skew(np.sqrt((1 + np.sqrt(5)) / 2)) == pytest.approx(1)
    assert theory.worst_skew(inf) == inf


@pytest.mark.parametrize(
    ("m1", "m2", "eps"),
    [(0.7, -0.5, 0), (0.7, -0.5, inf), (0.7, -0.5, -inf), *product([0, 0.4], [0, 0.4], [0, 1, inf])],
)
def test_an_exact_finish_has_factor_zero(m1, m2, eps):
    assert theory.factor_2x2(m1, m2, eps) == 0


def test_a_zero_or_repeated_eigenvalue_leaves_no_worst_case():
    assert_array_equal(theory.worst_2x2([0, 0.4, 0.4, 0], [0.4, 0, 0.4, 0]), 0)
    assert_array_equal(theory.worst_closed_form([[0, 0.2, -0.5], -0.5, 0.2]), 0)
    assert_array_equal(theory.factor_pair([0, 0.5, -3]), 0)


def test_only_an_eigenvalue_one_or_a_bad_number_gives_nan():
    m1, m2, eps = np.meshgrid(EDGES, EDGES, EDGES)
    undefined = (m1 == 1) | (m2 == 1) | ~np.isfinite(m1) | ~np.isfinite(m2)
    assert_array_equal(np.isnan(theory.worst_2x2(m1, m2)), undefined)
    assert_array_equal(np.isnan(theory.factor_2x2(m1, m2, eps)), undefined | np.isnan(eps))
    assert_array_equal(theory.factor_pair([1, inf, complex(0, inf), nan]), nan)


def test_extreme_eigenvalues_neither_overflow_nor_underflow():
    assert_allclose(theory.worst_2x2([1e-300, 1e300], [-1e-300, -1e300]), [1e-300, 1e150])


@pytest.mark.parametrize(
    ("function", "arguments"),
    [("factor_2x2", (2, -1, 1)), ("worst_2x2", (2, -1)), ("worst_skew", (1,)), ("factor_pair", (1j,))],
)
def test_scalars_give_a_float(function, arguments):
    assert isinstance(getattr(theory, function)(*arguments), float)


def test_steps_for_digits():
    assert_allclose(theory.steps_for_digits([0, 0.01, 0.1, 1, 2, nan]), [0, 4, 8, inf, inf, nan])
    assert_allclose(theory.steps_for_digits(0.1, [1, 3]), [1, 3])


def test_the_plain_iteration_and_the_ratio_to_it():
    assert_array_equal(theory.plain_factor([[0.1, -2], 0.5j]), [0.5, 2])
    assert theory.ratio_to_plain(0, [0, 0]) == 1
    assert theory.ratio_to_plain(theory.worst_2x2(0.6, -0.6), [0.6, -0.6]) == pytest.approx(1)


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="at least two"):
        theory.worst_closed_form([0.5])
    with pytest.raises(ValueError, match="one component for each"):
        theory.factor_closed_form([0.5, 0.2], [1])


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (theory.worst_skew, [np.array([0.9j, -0.9j])], "rho must be given as real numbers"),
        (theory.worst_closed_form, [0.5], "list of m \\+ 1 items"),
        (theory.factor_closed_form, [[0.5, 0.2], 1], "The start must be a list"),
        (theory.factor_2x2, [None, 1, 1], "eigenvalues must be given as real or complex"),
        (theory.factor_pair, ["a"], "z must be given as"),
        (theory.steps_for_digits, [[[0.5], [0.5, 0.2]]], "rows of one length"),
    ],
)
def test_bad_input_is_refused_with_its_cause(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_unpaired_eigenvalues_give_the_factor_of_a_complex_problem():
    z, r = np.array([0.6 + 0.9j, 0.2]), np.array([1, 3 + 0j])
    expected, sizes = theory.factor_closed_form(z, r), []
    for _ in range(6):
        Ar = (1 - z) * r
        r = z * (r - np.vdot(Ar, r) / np.vdot(Ar, Ar) * Ar)
        sizes.append(np.linalg.norm(r))
    assert (sizes[-1] / sizes[-3]) ** (1 / 4) == pytest.approx(expected)
