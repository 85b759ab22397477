"""Advice from a budget of calls or from a log, judged by real runs of the map."""

import math
import pickle

import numpy as np
import pytest

import raa1
from raa1.advice import model, own_log
from raa1.advice.recommendation import FAR_START, UNRESOLVED
from raa1.analysis.assessment import Assessment
from raa1.analysis.runs import Runs
from raa1.errors import InputError
from raa1.methods import Plain, Restarted, Windowed
from raa1.problems import FAMILIES, build, from_log, from_map
from tests.core.advice.real_runs import fewest_steps, near_solution, pairs_log, plain_log, real_steps
from tests.core.solvers import fixed_points as known
from tests.core.solvers import hard_fixed_points as hard

KINKED = (known.value_iteration, known.penalised_value_iteration, known.lasso, hard.linear_programme)
SMOOTH = [example for example in (*known.PROBLEMS, *hard.PROBLEMS) if example not in KINKED]
LINEAR = [name for name in FAMILIES if name not in ("newton", "h-equation", "sloshing", "admm", "custom")]


def affine(M):
    """A map with this M, and a start whose error is random."""
    solution = np.random.default_rng(0).normal(size=len(M))
    return lambda x: solution + M @ (x - solution), np.zeros(len(M))


def jacobi(n):
    return (np.eye(n, k=1) + np.eye(n, k=-1)) / 2


def counting(q):
    def counted(x):
        counted.calls += 1
        return q(x)

    counted.calls = 0
    return counted


def rounded(log, form):
    return np.vectorize(lambda value: float(form % value))(log)


def assert_near_the_best(answer, q, x0):
    steps = real_steps(q, x0, answer.best.method)
    assert steps <= 1.5 * fewest_steps(q, x0, steps) + 3 < math.inf
    return steps


def assert_no_wrong_count(answer, q, x0):
    for trial in (trial for trial in answer.rows if trial.steps < 1000):
        steps = real_steps(q, x0, trial.method, 2 * trial.steps + 6)
        assert trial.steps / 2 - 3 <= steps <= 2 * trial.steps + 5, trial


@pytest.mark.slow
@pytest.mark.parametrize("example", SMOOTH)
def test_100_calls_find_a_setting_near_the_best(example):
    q, x0 = near_solution(example)
    dear = counting(q)
    answer = raa1.analyze(from_map(dear, x0, calls=100))
    assert f"from {dear.calls} calls of q" in " ".join(repr(answer).split())
    assert dear.calls == answer.problem.calls <= 100
    steps = assert_near_the_best(answer, q, x0)
    if example is not known.sinkhorn or not math.isnan(answer.best.steps):  # its entries span many decades
        assert answer.best.steps == pytest.approx(steps, rel=0.5, abs=3)


@pytest.mark.slow
@pytest.mark.parametrize("name", LINEAR)
def test_40_plain_iterates_find_a_setting_near_the_best(name):
    problem = build(name)
    x0 = problem.starts(1)[0]
    answer = raa1.analyze(from_log(plain_log(problem.q, x0)))
    assert answer.best.steps == pytest.approx(assert_near_the_best(answer, problem.q, x0), rel=0.25, abs=2)


@pytest.mark.parametrize("calls", [8, 9, 13, 30, 57])
@pytest.mark.parametrize("example", [known.market_shares, known.logarithms, known.lasso, known.sinkhorn])
def test_the_budget_holds_from_a_far_start(example, calls):
    q, start, _ = example()
    dear = counting(q)
    problem = from_map(dear, start(np.random.default_rng(0)), calls=calls)
    problem.run(problem.starts(2), steps=20)
    assert dear.calls == problem.calls <= calls


def test_the_model_repeats_the_first_steps_of_a_real_run():
    q, x0 = affine(0.9 * jacobi(80) + 0.05 * np.eye(80, k=1))
    problem = pickle.loads(pickle.dumps(from_map(q, x0, calls=30)))
    for method in (Plain(), Restarted(2), Windowed(3, damping=0.7)):
        real = raa1.solve(q, x0, method=method, maxiter=problem.n - 1).residual_norms
        run = problem.run(problem.first_start, method=method, steps=problem.n - 1)
        assert np.exp(run.log_norms[0]) == pytest.approx(real / real[0], rel=1e-4)


def test_a_small_map_takes_few_of_the_calls_and_gives_its_solution():
    problem = from_map(lambda z: z.conjugate() / 2 + 1 + 3j, 0j, calls=100)
    assert problem.calls <= 6
    assert problem.solution == pytest.approx([2, 2])
    assert np.sort(problem.eigenvalues) == pytest.approx([-0.5, 0.5])


@pytest.mark.parametrize("noise", [1e-9, "single"])
def test_differences_outgrow_the_noise_of_an_inner_solver(noise):
    exact, x0 = affine(np.diag([0.9, 0.5, -0.3]))
    random = np.random.default_rng(0)

    def q(x):
        return exact(x).astype(np.float32) if noise == "single" else exact(x) + noise * random.normal(size=3)

    assert np.sort(from_map(q, x0, calls=20).eigenvalues) == pytest.approx([-0.3, 0.5, 0.9], abs=2e-3)


def test_a_start_at_the_solution_and_a_family_of_solutions():
    assert from_map(lambda x: x / 2, [0.0, 0.0], calls=10).eigenvalues == pytest.approx([0.5])
    problem = from_map(*near_solution(known.log_sinkhorn), calls=100)
    assert model.NEUTRAL_MODE in problem.notes and problem.spectral_radius < 0.999


@pytest.mark.parametrize("calls", [None, 60])
def test_advice_says_when_the_start_is_far(calls):
    assert FAR_START in raa1.analyze(from_map(np.cos, 3.0, calls=calls)).recommendation
    assert FAR_START not in raa1.analyze(from_map(np.cos, 0.74, calls=calls)).recommendation


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: from_map(np.cos, 1.0, calls=3), "calls must be"),
        (lambda: from_map(lambda x: x + 1, [0.0, 1.0], calls=50), "same vector"),
        (lambda: from_map(lambda x: x * np.nan, 1.0, calls=50), "NaN"),
        (lambda: from_log([[1.0, 2], [2, 3]]), "too short"),
        (lambda: from_log(np.ones((9, 3))), "no more than their rounding"),
        (lambda: from_log(np.full((9, 3), np.nan)), "NaN"),
        (lambda: from_log(np.ones((9, 3)), np.ones((8, 3))), "8 images"),
        (lambda: from_log("run.csv"), "array of numbers"),
        (lambda: from_log([[1.0, 2], [3]]), "iterates"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_the_pairs_of_an_accelerated_run_give_the_spectrum():
    q, x0 = affine(np.diag([0.95, 0.7, 0.2, -0.6, -1.4]))
    problem = from_log(*pairs_log(q, x0, Restarted(1), 12))
    assert np.sort(problem.eigenvalues) == pytest.approx([-1.4, -0.6, 0.2, 0.7, 0.95])


def test_a_bound_for_a_model_is_no_guarantee_for_the_map():
    problem = build("advection-fd")
    logged = from_log(plain_log(problem.q, np.zeros(problem.n), 40))
    assert Assessment.of(logged, Restarted(1), Runs(300)).worst.kind == "estimated"


def test_a_log_may_be_complex_shaped_or_end_in_overflow():
    log = np.array([[[(0.5 + 0.6j) ** k], [0.3**k]] for k in range(12)] + [[[np.inf], [0]]])
    assert np.sort_complex(from_log(log).eigenvalues) == pytest.approx([0.3, 0.5 - 0.6j, 0.5 + 0.6j])


POOR_LOGS = {
    "short": (lambda log: log[:8], own_log.LOG_LONGER),
    "7 digits": (lambda log: rounded(log, "%.6e"), own_log.LOG_DIGITS),
    "single": (lambda log: log.astype(np.float32), own_log.LOG_DIGITS),
    "3 places": (lambda log: rounded(log, "%.3f"), own_log.LOG_DIGITS),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", POOR_LOGS)
@pytest.mark.parametrize("M", [jacobi(60), np.diag(np.linspace(0, 0.99, 100))], ids=["jacobi", "spread"])
def test_a_poor_log_gets_no_count_and_says_what_to_log(M, fault):
    spoil, remedy = POOR_LOGS[fault]
    answer = raa1.analyze(from_log(spoil(plain_log(*affine(M)))))
    assert math.isnan(answer.best.steps) and math.isnan(answer.steps)
    assert remedy in answer.recommendation
    assert answer.best.m <= answer.problem.n / 3


@pytest.mark.slow
@pytest.mark.parametrize("example", [known.poisson_mixture, known.h_equation, known.bratu, known.sinkhorn])
def test_a_nonlinear_log_gets_no_wrong_count(example):
    q, start, _ = example()
    x0 = start(np.random.default_rng(0))
    answer = raa1.analyze(from_log(plain_log(q, x0)))
    assert own_log.LOG_NEARER in answer.recommendation
    assert_no_wrong_count(answer, q, x0)


@pytest.mark.slow
def test_a_rounded_log_of_a_quick_iteration_still_gets_counts():
    q, x0 = affine(np.diag(np.linspace(-0.4, 0.7, 50)))
    answer = raa1.analyze(from_log(rounded(plain_log(q, x0), "%.7e")))
    assert answer.best.steps == pytest.approx(assert_near_the_best(answer, q, x0), rel=0.25)
    assert_no_wrong_count(answer, q, x0)


@pytest.mark.slow
@pytest.mark.parametrize(("diagonal", "above"), [(0.95, 0.2), (0.98, 0.02)])
def test_the_plain_count_is_taken_past_a_transient(diagonal, above):
    M = diagonal * np.eye(12) + above * np.eye(12, k=1)
    r, steps = np.random.default_rng(0).normal(size=(12, 30)), 0
    r /= np.linalg.norm(r, axis=0)
    while np.linalg.norm(r, axis=0).max() > 1e-8:
        r, steps = M @ r, steps + 1
    answer = raa1.analyze(M)
    assert answer.of(0).steps == pytest.approx(steps, rel=0.02)
    assert answer.best.steps < steps


@pytest.mark.slow
def test_eigenvalues_that_rounding_cannot_resolve_are_said_to_be():
    Q = np.linalg.qr(np.random.default_rng(0).normal(size=(30, 30)))[0]
    M = 0.3 * np.eye(30) + 0.6 * np.eye(30, k=1)
    assert UNRESOLVED in raa1.analyze(Q @ M @ Q.T).notes
    assert not raa1.analyze([[0.5, 2], [0, 0.25]]).notes


@pytest.mark.slow
def test_the_last_line_of_the_report_runs_the_advice():
    M = jacobi(30)
    q, x0 = affine(M)
    answer = raa1.analyze(M)
    assert not isinstance(answer.best.method, Restarted) and answer.best.steps < answer.steps
    line = repr(answer).splitlines()[-1]
    solution = eval(line.removesuffix(")") + ", rtol=1e-8)", {"raa1": raa1, "q": q, "x0": x0})
    assert solution.converged and solution.iterations <= 1.25 * answer.best.steps
    assert_near_the_best(answer, q, x0)


@pytest.mark.parametrize("seed", [3, 5])
def test_entries_that_are_all_rounding_are_no_kink(seed):
    q, start, _ = hard.water()
    assert from_map(q, start(np.random.default_rng(seed))).notes == ()


def test_calls_are_counted_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr("raa1.progress.DELAY", 1e-9)
    from_map(np.cos, 1.0, calls=20)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr("tqdm.std.time", iter(range(10**6)).__next__)  # each call takes seconds
    calls = from_map(np.cos, 1.0, calls=20).calls
    assert f"{calls} calls of q" in capsys.readouterr().err
