import math
import tracemalloc
from functools import partial

import numpy as np
import pytest

from raa1 import Status, accelerate, solve
from raa1.methods import Alternating, Plain, Restarted, Windowed
from tests.core.solvers import fixed_points, further_fixed_points
from tests.core.solvers import hard_fixed_points as hard

rng = np.random.default_rng

# The median calls of q that a plain 35-line safeguarded method needs.
TRIAL = dict(zip(fixed_points.PROBLEMS, (44, 22, 13, 284, 368, 56, 152, 166, 168, 32, 9, 8), strict=True))


def outcomes(problem, count):
    q, start, is_right = problem()
    random = rng(0)
    solutions = [accelerate(q, start(random)) for _ in range(count)]
    assert [s for s in solutions if not (s.converged and is_right(s.x))] == []
    return solutions


@pytest.mark.slow
@pytest.mark.parametrize("problem", TRIAL)
def test_it_finds_the_right_answer_in_few_calls(problem):
    solutions = outcomes(problem, 100)
    assert np.median([s.evaluations for s in solutions]) <= 1.3 * TRIAL[problem]
    assert not any("repel" in note for s in solutions for note in s.notes)


@pytest.mark.parametrize("problem", [hard.water, hard.carbon_monoxide])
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
    scf, start, _ = hard.water()

    def q(x):
        return np.append(scf(x[:-1].reshape(7, 7)), 1e-18 * np.cos(1e18 * x[-1]))

    solution = accelerate(q, np.append(start(rng(0)), 3e-18))
    assert solution.converged and 1e18 * solution.x[-1] == pytest.approx(0.7390851332, abs=1e-9)


def random_programme(seed):
    """Feasible and bounded, since it is built from a primal and a dual point."""
    random, is_active = rng(seed), np.arange(5) < 3
    A, x = random.normal(size=(5, 3)), 2 * random.normal(size=3)
    return hard.linear_programme(A, A @ x + ~is_active, -A.T @ (random.uniform(1, 4, 5) * is_active))


def test_a_conic_solver_never_ends_at_the_trivial_fixed_point():
    outcomes(hard.linear_programme, 100)
    for seed in range(6):
        outcomes(partial(random_programme, seed), 10)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_shares_that_vanish_do_not_hold_up_the_rest(seed):
    solutions = outcomes(lambda: hard.abundances(seed), 10)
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
    "problem", [fixed_points.sinkhorn, further_fixed_points.badly_scaled_mixture, hard.linear_programme]
)
def test_a_point_that_the_plain_iteration_reaches_is_not_said_to_repel(problem):
    assert [s.notes for s in outcomes(problem, 20) if s.notes] == []


@pytest.mark.slow
@pytest.mark.parametrize("problem", further_fixed_points.PROBLEMS)
def test_other_problems(problem):
    outcomes(problem, 10)


@pytest.mark.parametrize(
    "method", [Plain(), Restarted(2), Windowed(2, damping=0.8), Alternating(2, period=3)]
)
def test_where_no_safeguard_acts_a_method_takes_its_textbook_steps(method):
    def q(x):
        return np.array([0.3, -0.2, 0.1, 0.4, -0.35]) * x - 1

    safe, textbook = (solver(q, np.zeros(5), method=method, maxiter=7) for solver in (accelerate, solve))
    assert safe.residual_norms == pytest.approx(textbook.residual_norms, rel=1e-6)


def test_evaluations_are_the_calls():
    for solver in (accelerate, solve):
        for q in (np.cos, lambda x: 1.5 * x + 1, lambda x: x + 1):
            calls = []
            solution = solver(lambda x, q=q, calls=calls: calls.append(x) or q(x), 1.0)
            assert solution.evaluations == len(calls) == len(solution.residual_norms)


@pytest.mark.parametrize("solver", [accelerate, solve])
@pytest.mark.parametrize(
    "problem", [fixed_points.bratu, fixed_points.h_equation, fixed_points.poisson_mixture]
)
def test_a_start_that_is_already_the_answer(solver, problem):
    q, start, is_right = problem()
    x = accelerate(q, start(rng(0))).x
    for _ in range(3):
        again = solver(q, x)
        assert again.converged and is_right(again.x)
        x = again.x


ROTATION = np.array([[0.8, -0.6], [0.6, 0.8]])


@pytest.mark.parametrize(
    "q, most_calls",
    [
        (lambda x: 0.999 * ROTATION @ x, 30),  # linear
        (lambda x: 0.999 * abs(x), 60),  # the plain iteration follows a ray
        (lambda x: (0.9 if x[0] > 0 else 0.8) * ROTATION @ x, 300),  # it spirals in
        (lambda x: 0.9 * np.sin(x[::-1]), 300),  # not homogeneous
    ],
)
def test_a_true_fixed_point_at_zero(q, most_calls):
    solution = accelerate(q, [1.0, 2.0])
    assert solution.converged and abs(solution.x).max() < 1e-10 and solution.evaluations <= most_calls


def test_a_start_very_near_a_point_that_repels():
    assert accelerate(lambda s: np.tanh(2 * s), 1e-30).x == pytest.approx(0.957504, abs=1e-6)


def test_a_divergent_iteration_gets_its_fixed_point_and_a_note():
    solution = accelerate(lambda x: [1.5, 0.5] * x + 1, np.zeros(2))
    assert solution.converged and solution.x == pytest.approx([-2, 2])
    assert "repel" in solution.notes[0]


def test_a_limit_cycle_round_the_fixed_point():
    def q(z):
        return 1 + 1.3 * np.exp(0.3j) * (z - 1) / (1 + abs(z - 1) ** 2)

    solution = accelerate(q, 1.1 + 0j)
    assert solution.x == pytest.approx(1) and "repel" in solution.notes[0]


@pytest.mark.parametrize("q", [lambda x: x + 1, lambda x: x * x + 1, np.exp])
@pytest.mark.parametrize("x0", [0.0, 1e6])
def test_no_fixed_point_is_never_converged(q, x0):
    with np.errstate(over="ignore"):
        solution = accelerate(q, x0)
    assert not solution.converged and np.isfinite(solution.x)
    assert solution.evaluations < 1500


def test_an_exception_at_the_start_is_the_callers_and_a_later_one_is_noted():
    with pytest.raises(ValueError, match="domain"):
        accelerate(math.log, -1.0)
    solution = accelerate(math.log, 0.5)
    assert not solution.converged and "ValueError" in solution.notes[0]


def test_a_map_with_conj_takes_the_steps_of_its_real_view():
    random = rng(0)
    B, C = 0.12 * (random.normal(size=(2, 6, 6)) + 1j * random.normal(size=(2, 6, 6)))

    def q(z):
        return B @ z + C @ z.conj() + 1j

    real = accelerate(lambda x: q(x.view(complex)).view(float), np.zeros(12))
    solution = accelerate(q, np.zeros(6))
    assert solution.converged and solution.evaluations <= real.evaluations
    assert solution.x == pytest.approx(q(solution.x))


@pytest.mark.parametrize("x0", [1, [1, 2], np.ones((2, 3)), np.float32([1, 2]), 1 + 0j, np.zeros(0), True])
@pytest.mark.parametrize(
    "options", [{}, {"method": "restarted", "m": 1}, {"method": "fixed-point"}, {"damping": 1.1}]
)
def test_it_accepts_what_solve_accepts(x0, options):
    ours, textbook = accelerate(np.cos, x0, **options), solve(np.cos, x0, **options)
    assert ours.converged
    assert np.asarray(ours.x).dtype == np.asarray(textbook.x).dtype
    np.testing.assert_allclose(ours.x, textbook.x, atol=1e-5)


def test_maxiter_and_the_callback():
    assert accelerate(np.cos, 1.0, maxiter=2).status == Status.MAX_ITERATIONS

    def stop(x):
        raise StopIteration

    assert accelerate(np.cos, 1.0, callback=stop).status == Status.STOPPED


def test_memory_is_a_few_vectors_for_each_difference():
    rates = np.linspace(0, 0.99, 50_000)
    tracemalloc.start()
    accelerate(lambda x: rates * x + 1, np.zeros(len(rates)), maxiter=60)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (2 * 8 + 25) * rates.nbytes


def test_solve_notes_a_doubtful_end():
    assert "accelerate" in solve(lambda s: np.tanh(2 * s), 0.1).notes[0]
    q, start, _ = fixed_points.penalised_value_iteration()
    assert "Entry 0" in solve(q, start(rng(0))).notes[-1]
    assert solve(np.cos, 1.0).notes == accelerate(np.cos, 1.0).notes == ()
