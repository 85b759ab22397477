"""The search against the paper's second conjecture, and its confirmation in fractions."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from raa1 import simulate, theory
from raa1.theory.conjecture import confirm, conjectured_maximum, four_step_ratio, sample, search
from tests.core.simulation.exact_methods import exact_run

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(derandomize=True, deadline=None, max_examples=20)
eigenvalue = st.integers(-60, 60).filter(lambda k: k != 20).map(lambda k: k / 20)
EXAMPLE = [0.1, 0.6, 0.8]


@pytest.mark.parametrize("values", [EXAMPLE, [2.5, -1, 0], 0.5 + 1e-9 * np.arange(3)])
def test_the_ratio_is_that_of_four_steps(values):
    vectors = np.array([[1, 1, 1], [3e200, -1e200, 2e199]])
    expected = [np.exp(np.diff(exact_run(np.diag(values), v, "restarted", 1, 4)[0]).sum()) for v in vectors]
    assert_allclose(four_step_ratio(values, vectors), expected, rtol=1e-6)
    assert four_step_ratio(values, [0, 2, 0]) < 1e-30


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_excess(seed):
    find = search(EXAMPLE, seed=seed)
    assert find.exceeds
    assert find.ratio >= 0.0760
    assert find.conjectured == pytest.approx(0.0576)
    assert confirm(EXAMPLE, find.vector).exceeds


def test_the_excess_is_a_transient():
    find = search(EXAMPLE)
    run = simulate(np.diag(EXAMPLE), find.vector)
    assert np.exp(run.log_norms[0, 4]) == pytest.approx(find.ratio)
    assert run.factor[0] ** 4 <= find.conjectured


@seeded
@given(eigenvalue, eigenvalue)
def test_a_two_by_two_matrix_has_no_excess(m1, m2):
    find = search([m1, m2])
    assert not find.exceeds
    assert find.ratio == pytest.approx(theory.worst_2x2(m1, m2) ** 4)
    assert not confirm([m1, m2], find.vector).exceeds


@pytest.mark.parametrize("seed", range(4))
def test_three_components_do_as_well_as_an_optimiser_with_all(seed):
    random = np.random.default_rng(seed)
    values = random.uniform(0, 0.9, 6) * (1 if seed % 2 else -3)
    find = search(values)
    climbs = [minimize(lambda v: -np.log(four_step_ratio(values, v)), v) for v in random.random((4, 6))]
    assert np.count_nonzero(find.vector) <= 3
    assert find.ratio >= np.exp(-min(climb.fun for climb in climbs)) * (1 - 1e-6)


def test_the_example_in_fractions():
    exact = confirm(EXAMPLE, [1, 1, 1])
    assert exact.eigenvalues == [Fraction(1, 10), Fraction(3, 5), Fraction(4, 5)]
    assert exact.conjectured == Fraction(36, 625)
    assert exact.ratio == pytest.approx(0.076011, abs=1e-6)
    assert exact.exceeds


def test_the_earlier_counterexamples():
    assert confirm([0, -1, -2], [15, 5, 1]).exceeds  # Y. He
    colbrook = confirm([0.1, 0.5, 0.6], [1, 1, 1])
    assert colbrook.ratio_squared == Fraction(1920682, 21289638243)  # as published with it
    assert colbrook.conjectured == Fraction(1, 121)


@seeded
@given(st.lists(eigenvalue, min_size=2, max_size=9))
def test_the_conjectured_maximum_is_that_of_the_best_pair(values):
    best = max(theory.worst_2x2(*pair) for pair in combinations(values, 2)) ** 4
    assert conjectured_maximum(values) == pytest.approx(best)
    assert float(confirm(values, np.ones(len(values))).conjectured) == pytest.approx(best)


def test_sampling_follows_the_runs_from_its_vectors():
    values = np.linspace(-0.8, 0.9, 80)
    samples = sample(values, count=500, iterations=3, seed=2)  # more than one chunk
    vectors = np.random.default_rng(2).uniform(-1, 1, (500, 80))
    ratios = np.exp(np.diff(simulate(np.diag(values), vectors, steps=16).log_norms[:, ::4]))
    assert_allclose(samples, ratios[:, [0, -1]].T)


def test_iterating_removes_the_excess_from_the_samples():
    samples = sample(EXAMPLE, count=2000)
    assert samples.random.max() > 0.0576 >= samples.iterated.max() > 0.057


def test_samples_that_finish_exactly_stay_at_zero():
    assert_array_equal(sample([0.5, 0.5], count=3), 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: search([0.5, 0.3j]), "real spectrum"),
        (lambda: search([0.5, 1]), "eigenvalue of 1"),
        (lambda: search([0.5, 1e40]), "overflow"),
        (lambda: sample(EXAMPLE, count=0), "count must be"),
        (lambda: four_step_ratio(EXAMPLE, [1, 1]), "3 real numbers"),
        (lambda: confirm(EXAMPLE, [0, 0, 0]), "not zero"),
        (lambda: confirm(EXAMPLE, np.eye(3)), "one vector"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
