"""The advised count is what a textbook run takes from the user's own start, or there is none."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.special import expit

import raa1
from raa1.advice.evidence import UNITS
from raa1.errors import InputError
from raa1.methods import Mixing, Plain, Restarted, TypeOne, Windowed
from raa1.problems import from_log, from_map, parametric
from tests.core.advice import own_solvers as own
from tests.core.advice.real_runs import plain_log
from tests.core.solvers import further_fixed_points

SOLVERS = (
    own.als,
    own.admm,
    own.sloshing,
    own.two_fields,
    own.faint_mode,
    own.layer,
    own.tally,
    own.born_series,
)
SOURCES = (12, 60, 100, None, "pairs")


def answer_from(source, q, x0, damping=1.0, **options):
    if source == "pairs":
        return raa1.analyze(
            from_log(*own.anderson(q, x0, 8, damping=damping, digits=12, most=40)[1:]), **options
        )
    return raa1.analyze(from_map(q, x0, calls=source), **options)


def is_near(said, real):
    return said <= 1.5 * real + 3 and real <= 1.5 * said + 3


def verdict(answer, q, x0, digits=8):
    """ "right", "withheld" with a reason, or what is wrong."""
    if answer.best is None or math.isnan(said := answer.best.steps):
        assert "digits" in answer.recommendation or "No setting" in answer.recommendation
        return "withheld"
    by_code = eval(answer.code, {"raa1": raa1, "q": q, "x0": x0})
    real = [by_code.iterations if by_code.status == "converged" else math.inf]
    real.append(own.real_steps(answer.best.method, q, x0, digits))
    return (
        "right" if all(is_near(said, each) for each in real) else f"{answer.best.method}: {said} for {real}"
    )


@cache
def verdicts_on(make):
    q, x0 = make()
    damping = 0.1 if make is own.sloshing else 1.0
    return [verdict(answer_from(source, q, x0, damping), q, x0) for source in SOURCES]


@pytest.mark.slow
@pytest.mark.parametrize("make", SOLVERS)
def test_no_count_is_wrong_on_an_ordinary_solver(make):
    assert set(verdicts_on(make)) <= {"right", "withheld"}


@pytest.mark.slow
def test_at_least_16_of_the_40_counts_are_given():
    assert sum(verdicts_on(make).count("right") for make in SOLVERS) >= 16


def random_solver(seed):
    """Of each of the five kinds in turn, with a damping that keeps a logged run finite."""
    rng = np.random.default_rng(seed)
    n, variant = int(rng.integers(12, 50)), seed // 25 % 2

    def spread(low, high):
        return 10 ** rng.uniform(np.log10(low), np.log10(high))

    match seed % 5, variant:
        case 0, 0:
            return own.als(rng.uniform(0.3, 0.9), size=int(rng.integers(4, 8)), rank=2, seed=seed)
        case 0, 1:
            return own.admm(spread(0.3, 10), rows=n // 2 + 10, n=n + 20, seed=seed)
        case 1, _:
            return own.faint_mode(1 - spread(1e-4, 3e-2), spread(1e-8, 1e-2), 2 * n)
        case 2, 0:
            return own.layer(np.float32 if seed % 2 else np.float64, n, seed)
        case 2, 1:
            return own.tally(spread(1e-13, 1e-5), n // 2, seed)
        case 3, _:
            return own.two_fields(spread(1e-5, 1), spread(1, 1e4), n // 2)
    return own.born_series(rng.uniform(6, 25), n)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 200, 25))
def test_no_count_is_wrong_on_200_random_solvers(first):
    found = {}
    for seed in range(first, first + 25):
        q, x0 = random_solver(seed)
        found[seed] = verdict(answer_from(SOURCES[seed // 5 % 5], q, x0), q, x0)
    assert {seed: each for seed, each in found.items() if each not in ("right", "withheld")} == {}
    assert list(found.values()).count("right") >= 8


@pytest.mark.slow
def test_the_plain_iteration_is_counted_from_the_start_and_not_near_the_solution():
    q, x0 = own.als()
    answer = raa1.analyze((q, x0))
    assert answer.of(0).steps == own.real_steps(Plain(), q, x0) == 1477
    assert "Steps from your start" in repr(answer) and "Steps near the solution" in repr(answer)


@pytest.mark.parametrize("source", [60, None, "pairs"])
@pytest.mark.parametrize("make", [own.layer, own.tally])
def test_below_the_noise_the_advice_is_for_what_can_be_reached(make, source):
    q, x0 = make(n=8)
    answer = answer_from(source, q, x0)
    assert math.isnan(answer.best.steps) and "digits" in answer.recommendation
    if source is None:
        assert 3 <= answer.digits <= 6 and f"this advice is for {answer.digits}" in answer.recommendation
        assert eval(answer.code).status == "converged"
        assert verdict(answer_from(source, q, x0, digits=3), q, x0, 3) == "right"


@pytest.mark.parametrize("digits", [3, 11])
@pytest.mark.parametrize("source", [60, None, "pairs"])
def test_the_digits_can_be_chosen(source, digits):
    q, x0 = own.faint_mode(0.9, 1, 30)
    assert verdict(answer_from(source, q, x0, digits=digits), q, x0, digits) == "right"


@pytest.mark.parametrize("source", [60, None, "pairs"])
def test_units_are_noticed_and_a_scale_mends_them(source):
    q, x0 = own.two_fields(n=8)
    sizes = np.repeat([1e-4, 1e3], 8)
    if source == "pairs":
        log = own.anderson(lambda y: q(y * sizes) / sizes, x0, 8, digits=12, most=40)[1:]
        plain, scaled = (from_log(log[0] * sizes, log[1] * sizes, scale=each) for each in (None, sizes))
    else:
        plain, scaled = (from_map(q, x0, calls=source, scale=each) for each in (None, sizes))
    assert UNITS in plain.notes and UNITS not in scaled.notes
    answer = raa1.analyze(scaled)
    solution = eval(answer.code)
    assert is_near(answer.best.steps, solution.iterations)
    assert q(solution.x) / sizes == pytest.approx(solution.x / sizes, abs=1e-6)
    with pytest.raises(InputError, match="scale must be a size above 0 for each of the 16"):
        from_map(q, x0, scale=[1, 2])


def test_a_long_window_is_advised_where_it_pays():
    rates = np.linspace(-6, 0.99, 16)
    q, x0 = (lambda x: rates * x + 1), np.zeros(16)
    answer = raa1.analyze(from_map(q, x0, calls=40))
    assert answer.best.m > 10 and verdict(answer, q, x0) == "right"


def test_exact_pairs_with_a_large_gain_are_not_noise():
    q, x0 = own.sloshing()
    answer = answer_from("pairs", q, x0, 0.1)
    assert "noisy" not in repr(answer) and verdict(answer, q, x0) == "right"


def test_a_first_row_that_is_logged_twice():
    log = [[0.9**k, 0.6**k] for k in (0, *range(20))]
    assert np.sort(from_log(log).eigenvalues) == pytest.approx([0.6, 0.9])
    with pytest.raises(InputError, match="starts at a fixed point"):
        from_log(log, [log[0], *log[2:], log[0]])


def logistic_regression(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(80, 15)) * np.geomspace(1, 0.2, 15)
    y, step = np.sign(A @ rng.normal(size=15) + rng.normal(size=80)), 4 / np.linalg.norm(A, 2) ** 2
    return lambda w: w + step * A.T @ (y * expit(-y * (A @ w))), np.zeros(15)


@pytest.mark.parametrize(("seed", "rows", "digits"), [(20, 100, 2), (21, 100, 2), (0, 41, 4), (18, 41, 6)])
def test_a_curved_log_from_afar_covers_not_even_a_few_digits(seed, rows, digits):
    q, x0 = logistic_regression(seed)
    answer = raa1.analyze(from_log(plain_log(q, x0, rows)), digits=digits)
    assert math.isnan(answer.best.steps) and "cover none of the digits" in answer.recommendation
    assert type(answer.best.method) is Windowed


def test_the_remedy_for_a_curved_log_works():
    def q(u):
        return (np.r_[u[1:], 0] + np.r_[0, u[:-1]] + 0.01 * np.exp(-u)) / 2

    assert "0.01% off" in raa1.analyze(from_log(plain_log(q, np.zeros(16)))).recommendation
    x0 = raa1.accelerate(q, np.zeros(16)).x * (1 + 1e-4 * np.cos(np.arange(16) ** 2))
    assert verdict(raa1.analyze(from_log(plain_log(q, x0))), q, x0) == "right"


def test_a_wandering_log_fits_a_linear_map_but_gets_no_count():
    rng = np.random.default_rng(7)
    W, b = rng.normal(size=(140, 140)) * 1.5 / 140**0.5, 0.1 * rng.normal(size=140)
    model = from_log(plain_log(lambda z: np.tanh(W @ z + b), np.zeros(140)))
    assert model.size == 38 and math.isnan(raa1.analyze(model, digits=1).best.steps)


def test_a_fault_in_the_real_run_is_named():
    q, x0 = logistic_regression(0)
    calls = []

    def failing(x):
        calls.append(1)
        if len(calls) > 18:
            raise RuntimeError("the licence ran out")
        return q(x)

    assert "the licence ran out" in repr(raa1.analyze(from_map(failing, x0, calls=100)))


@pytest.mark.parametrize("fault", [KeyboardInterrupt, SystemExit, RuntimeError])
def test_paid_calls_are_not_lost(fault):
    q, x0 = own.faint_mode(0.95, 1)
    calls = []

    def failing(x):
        calls.append(1)
        if len(calls) > 22:
            raise fault("the licence ran out")
        return q(x)

    answer = raa1.analyze(from_map(failing, x0, calls=100))
    assert "The calls ended early" in answer.notes[0] and len(calls) <= 24
    assert verdict(answer, q, x0) == "right"


def test_a_huge_budget_costs_what_is_needed():
    assert from_map(*own.faint_mode(), calls=10**8).calls < 50


@pytest.mark.slow
def test_a_sweep_runs_from_the_start():
    family, penalties = parametric(own.admm, penalty=(0.1, 10)), [0.3, 1, 3, 10]
    counts, near = (
        raa1.sweep(family, {"penalty": penalties}, quantity="steps", method=Restarted(10), start=start)
        for start in ("usual", "near")
    )
    runs = [raa1.solve(*own.admm(each), method=Restarted(10), rtol=1e-8).iterations for each in penalties]
    assert counts.values.tolist() == runs and runs[:3] == [99, 67, 99] and set(counts.kind) == {"measured"}
    assert near.values.tolist() == [89, 47, 44, 72]


def test_a_cell_from_a_model_is_an_estimate_or_has_no_count():
    def model(calls: int):
        return from_map(*own.faint_mode(), calls=calls)

    family = parametric(model, calls=(8, 60))
    steps, factor = (
        raa1.sweep(family, {"calls": [8, 60]}, quantity=each, m=5) for each in ("steps", "factor")
    )
    assert steps.kind.tolist() == ["failed", "estimated"] and set(factor.kind) == {"estimated"}
    assert steps.values[1] == raa1.analyze(model(60)).of(5).steps


@pytest.mark.parametrize("method", [TypeOne(2), Mixing("mine", lambda k, r: np.eye(len(r))[-1])], ids=str)
def test_a_method_of_ones_own_joins_the_table(method):
    q, x0 = own.faint_mode(0.8, 1, 10)
    answer = raa1.analyze((q, x0), method=method)
    assert answer.rows[-1].steps == raa1.solve(q, x0, method=method, rtol=1e-8).iterations
    assert method.label in repr(raa1.analyze(np.diag([0.8, 0.5, 0.1]), method=method))


def test_spare_calls_check_the_model_by_a_real_run():
    q, start, _ = further_fixed_points.rosenbrock_descent()
    x0 = start(np.random.default_rng(217))
    answer = answer_from(400, q, x0)  # the run is chaotic: 87 to 153 steps, by the processor's rounding
    assert answer.best.steps == eval(answer.code).iterations > 20  # the model alone says 6


def test_a_floor_of_noise_is_not_taken_for_many_modes():
    rng, rates = np.random.default_rng(0), np.linspace(-0.3, 0.3, 100)
    log = plain_log(lambda x: (rates * x + 1) * (1 + 1e-7 * rng.normal(size=100)), np.zeros(100))
    answer = raa1.analyze(from_log(log))
    assert math.isnan(answer.best.steps) and "noisy" in repr(answer)
