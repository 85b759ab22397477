import math
import tracemalloc
from functools import partial

import numpy as np
import pytest

from raa1 import Status, accelerate, solve
from raa1.methods import Alternating, Plain, Restarted, Windowed
from tests.core.solvers import fixed_points, further_fixed_points
from tests.core.solvers import hard_fixed_points as hard

# The median calls of q that a plain 35-line safeguarded method needs.
TRIAL = dict(zip(fixed_points.PROBLEMS, (44, 22, 13, 284, 368, 56, 152, 166, 168, 32, 9, 8), strict=True))


def outcomes(problem, count):
    q, start, is_right = problem()
    random = np.random.default_rng(0)
    solutions = [accelerate(q, start(random)) for _ in range(count)]
    assert [s for s in solutions if not (s.converged and is_right(s.x))] == []
    return solutions


@pytest.mark.slow
@pytest.mark.parametrize("problem", TRIAL)
def test_it_finds_the_right_answer_in_few_calls(problem):
    solutions = outcomes(problem, 100)
    assert np.median([s.evaluations for s in solutions]) <= 1.3 * TRIAL[problem]
    assert not any("repel" in note for s in solutions for note in s.notes)


@pytest.mark.parametrize("molecule", [hard.water, hard.carbon_monoxide])
def test_entries_that_are_pure_noise_converge(molecule):
    q, start, _ = molecule()
    textbook = solve(q, start(np.random.default_rng(0)), method="windowed", m=8)
    for solution in outcomes(molecule, 10):
        assert solution.status == Status.CONVERGED and solution.evaluations <= 2 * textbook.evaluations


def random_programme(seed):
    """Feasible and bounded, since it is built from a primal and a dual point."""
    random = np.random.default_rng(seed)
    A, x, y = random.normal(size=(6, 3)), random.normal(size=3), random.random(6)
    return hard.linear_programme(A, A @ x + random.random(6), -A.T @ y)


def test_a_conic_solver_never_ends_at_the_trivial_fixed_point():
    outcomes(hard.linear_programme, 100)
    for seed in range(4):
        outcomes(partial(random_programme, seed), 5)


@pytest.mark.parametrize("seed", range(3))
def test_shares_that_tend_to_zero_take_few_calls(seed):
    assert np.median([s.evaluations for s in outcomes(partial(hard.abundances, seed), 10)]) < 1000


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
    x = accelerate(q, start(np.random.default_rng(0))).x
    for _ in range(3):
        again = solver(q, x)
        assert again.converged and is_right(again.x)
        x = again.x


def test_a_true_fixed_point_at_zero():
    solution = accelerate(lambda x: 0.9 * np.sin(x[::-1]), [1.0, 2.0])
    assert solution.converged and abs(solution.x).max() < 1e-10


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
    random = np.random.default_rng(0)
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
    assert "Entry 0" in solve(q, start(np.random.default_rng(0))).notes[-1]
    assert solve(np.cos, 1.0).notes == accelerate(np.cos, 1.0).notes == ()
