"""`accelerate` with entries that are noise, limits on the boundary, and a trivial fixed point."""

import numpy as np
import pytest

from raa1 import Status, accelerate, solve
from tests.core.solvers import fixed_points, further_fixed_points
from tests.core.solvers.hard_fixed_points import abundances, carbon_monoxide, linear_programme, water
from tests.core.solvers.test_accelerate import outcomes

rng = np.random.default_rng


@pytest.mark.parametrize("problem", [water, carbon_monoxide])
@pytest.mark.parametrize("units", [1, 1e-12, 1e8])
@pytest.mark.parametrize("is_from_zero", [False, True])
def test_entries_that_are_noise_cost_few_calls(problem, units, is_from_zero):
    unscaled, start, is_right = problem()

    def q(D):
        return units * unscaled(D / units)

    for seed in range(3):
        x0 = start(rng(seed)) * (0 if is_from_zero else units)
        solution = accelerate(q, x0)
        assert solution.status == Status.CONVERGED and is_right(solution.x / units)
        assert solution.evaluations <= 2 * solve(q, x0, method="windowed", m=8).evaluations


def test_a_small_entry_among_the_noise_is_not_taken_for_noise():
    scf, start, _ = water()

    def q(x):
        return np.append(scf(x[:-1].reshape(7, 7)), 1e-18 * np.cos(1e18 * x[-1]))

    solution = accelerate(q, np.append(start(rng(0)), 3e-18))
    assert solution.converged and 1e18 * solution.x[-1] == pytest.approx(0.7390851332, abs=1e-9)


def test_a_conic_solver_does_not_end_at_zero():
    outcomes(linear_programme, 100)


@pytest.mark.parametrize("seed", range(6))
def test_other_linear_programmes(seed):
    random = rng(seed)
    A, x = random.normal(size=(5, 3)), 2 * random.normal(size=3)
    is_active = np.arange(5) < 3
    outcomes(
        lambda: linear_programme(A, A @ x + ~is_active, -A.T @ (random.uniform(1, 4, 5) * is_active)), 10
    )


ROTATION = np.array([[0.8, -0.6], [0.6, 0.8]])


@pytest.mark.parametrize(
    "q, most_calls",
    [
        (lambda x: 0.999 * ROTATION @ x, 30),  # linear
        (lambda x: 0.999 * abs(x), 60),  # the plain iteration follows a ray
        (lambda x: (0.9 if x[0] > 0 else 0.8) * ROTATION @ x, 300),  # it spirals in
    ],
)
def test_a_homogeneous_map_whose_limit_is_zero(q, most_calls):
    solution = accelerate(q, [1.0, 2.0])
    assert solution.converged and abs(solution.x).max() < 1e-10 and solution.evaluations <= most_calls


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_shares_that_vanish_do_not_hold_up_the_rest(seed):
    solutions = outcomes(lambda: abundances(seed), 10)
    assert np.median([s.evaluations for s in solutions]) < 500
    assert max(abs(s.x.sum() - 1) for s in solutions) < 1e-9


def test_clipping_keeps_the_sum_of_a_markov_chain():
    up, down = np.diag(np.full(29, 0.1), -1), np.diag(np.full(29, 0.5), 1)
    P = up + down + np.diag(1 - (up + down).sum(0))
    best = 0.2 ** np.arange(30)  # by detailed balance
    solution = accelerate(lambda p: P @ p, np.full(30, 1 / 30))
    assert solution.converged and solution.x == pytest.approx(best / best.sum(), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem", [fixed_points.sinkhorn, further_fixed_points.badly_scaled_mixture, linear_programme]
)
def test_a_point_that_the_plain_iteration_reaches_is_not_said_to_repel(problem):
    assert [s.notes for s in outcomes(problem, 20) if s.notes] == []
