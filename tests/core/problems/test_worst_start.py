from functools import cache

import numpy as np
import pytest

from raa1.problems import FAMILIES, Problem, build
from raa1.problems.small import default_extra
from raa1.theory.minimax import worst_case

NON_NORMAL = ("sheared", "embree-stall", "embree-fractal", "h-equation", "admm")
default_problem = cache(build)


def problem_for(name, m):
    """The family's default problem, with enough eigenvalues for rAA(m) where it can take more."""
    if any(parameter.key == "extra" for parameter in FAMILIES[name].parameters):
        return build(name, extra=default_extra(m - 1))
    return default_problem(name).linearised()


def worst_factor(problem, m):
    start = problem.worst_start(m)
    assert start.shape == (problem.n,)
    assert start.dtype == float
    assert start.any()
    return problem.run(start, m=m).factor[0]


def gap(problem, m):
    return abs(worst_factor(problem, m) - worst_case(problem.eigenvalues, m=m).factor)


@pytest.mark.parametrize("m", range(1, 11))
@pytest.mark.parametrize("name", [name for name in FAMILIES if name not in NON_NORMAL])
@pytest.mark.slow
def test_the_worst_start_lands_on_the_line(name, m):
    problem = problem_for(name, m)
    # Without orthogonal eigenvectors the line is an estimate, which no start need attain.
    estimate = 1e-2 if name.startswith("advection") and m > 1 else 1e-5
    assert gap(problem, m) < (1e-8 if problem.is_normal else estimate)


@pytest.mark.parametrize("m", [1, 2, 3, 5, 10])
@pytest.mark.parametrize("name", NON_NORMAL)
def test_for_a_non_normal_matrix_it_is_slower_than_most_starts(name, m):
    problem = problem_for(name, m)
    # A chaotic run shows its factor only when it is long.
    factors = problem.run(problem.starts(40, seed=9), m=m, steps=1000).factor
    worst = problem.run(problem.worst_start(m), m=m, steps=1000)
    assert worst.factor[0] + worst.uncertainty[0] >= np.quantile(factors, 0.75) - 1e-3


@pytest.mark.parametrize("seed", range(20))
def test_it_lands_for_random_normal_matrices_with_repeats_and_zeros(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform(-1.5, 1.5, 6) + 1j * rng.uniform(0, 1, 6) * (rng.random(6) < seed % 3 / 2)
    blocks = build("eigenvalues", eigenvalues=[*values, *values[:2], 0])
    Q = np.linalg.qr(rng.standard_normal((blocks.n, blocks.n)))[0]
    assert gap(Problem(Q @ blocks.M @ Q.T, "normal"), 1 + seed % 4) < 1e-5


def test_the_two_by_two_worst_start_has_the_papers_ratio():
    first, second = build("symmetric").worst_start()
    assert second / first == pytest.approx(0.377964, abs=1e-6)


def test_a_stagnating_worst_start_is_nudged():
    problem = build("eigenvalues", eigenvalues=(-0.785, 0.061, 1.651))
    assert gap(problem, 2) < 1e-6
    assert np.array_equal(problem.worst_start(2), problem.worst_start(2))


def test_repeated_eigenvalues_offer_orthogonal_representatives():
    assert gap(default_problem("two-grid"), 5) < 1e-8


def test_a_shear_defeats_the_estimate():
    assert worst_factor(build("sheared", m1=0.5, m2=0.25), 1) > 0.707  # the estimate is 0.2673


def test_a_defective_matrix_still_has_a_slow_start():
    problem = build("sheared", m1=0.5, m2=0.5)
    assert worst_factor(problem, 1) >= np.median(problem.run(problem.starts(20, seed=9)).factor) - 1e-6 > 0


@pytest.mark.parametrize("values", ["0", "0, 0, 0", "0.5", "0.5, 0.5, 0", "0.3i"])
def test_a_problem_that_always_finishes_has_a_start_all_the_same(values):
    assert worst_factor(build("eigenvalues", eigenvalues=values), 2) == 0


@pytest.mark.parametrize("known", [[], [0.7]])
def test_without_eigenvectors_it_falls_back_on_a_search(known):
    M = np.diag([0.7, -0.5])
    problem = Problem(M, "symmetric", spectrum=lambda _: (np.array(known), None), complete_spectrum=False)
    assert worst_factor(problem, 1) == pytest.approx(0.661438, abs=1e-5)


def test_an_eigenvalue_of_one_is_named():
    with pytest.raises(ValueError, match="eigenvalue of 1"):
        build("symmetric", m1=1).worst_start()
