import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import raa1
from raa1.errors import InputError
from raa1.methods import GMRES, Alternating, Mixing, Plain, Restarted, Windowed
from raa1.problems import build, from_map
from tests.core.simulation.exact_methods import exact_run

quick = settings(derandomize=True, deadline=None, max_examples=25, database=None)
M = np.random.default_rng(0).standard_normal((8, 8)) / 4
B = np.cos(np.arange(8))


def momentum(beta):
    return Mixing("momentum", lambda k, r: [-beta, 1 + beta] if k else [1.0], memory=1)


def anderson_by_hand(k, r):
    gamma = np.linalg.lstsq((r[:-1] - r[-1]).T, -r[-1])[0]
    return [*gamma, 1 - gamma.sum()]


@pytest.mark.parametrize(
    "code", ["Plain()", "Restarted(3, damping=0.8)", "Windowed(5)", "GMRES(2)", "Alternating(2, period=4)"]
)
def test_a_method_is_a_value_whose_repr_is_its_code(code):
    method = eval(code)
    assert repr(method) == code
    assert {method} == {eval(code), pickle.loads(pickle.dumps(method))}
    with pytest.raises(AttributeError):
        method.damping = 2


def test_methods_of_different_kinds_differ():
    assert len({Restarted(2), Windowed(2), GMRES(2), Alternating(2), Plain()}) == 5


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: Restarted(0), "m must be a whole number"),
        (lambda: Alternating(2, period=0), "period must be a whole number"),
        (lambda: Restarted(damping=0), "damping must be"),
        (lambda: Mixing("", anderson_by_hand), "needs a name"),
        (lambda: Mixing("mine", [1.0]), "must be a function"),
        (lambda: raa1.simulate(M, B, method=Windowed(2), m=3), "holds its own settings, so m=3"),
        (lambda: raa1.solve(np.cos, 1, method=Windowed(2), damping=0.5), "damping=0.5"),
        (lambda: raa1.solve(np.cos, 1, method=GMRES(2)), "needs a linear problem"),
        (lambda: raa1.worst_case([0.5], method=Alternating(3, period=3)), "no known worst-case formula"),
        (lambda: raa1.guarantee(M, method=momentum(0.3)), "no known worst-case formula"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize("method", [Restarted(3, damping=0.8), Windowed(2), GMRES(2), Plain(damping=0.5)])
def test_an_object_and_a_name_give_the_same_run(method):
    by_name = raa1.simulate(M, B, method=method.name, **method.settings)
    assert_array_equal(raa1.simulate(M, B, method=method).log_norms, by_name.log_norms)


@pytest.mark.parametrize("m, period", [(1, 2), (1, 4), (2, 1), (2, 2), (2, 3), (3, 7), (5, 2), (6, 7)])
def test_alternating_against_high_precision(m, period):
    expected, _ = exact_run(M, B, "alternating", m, 30, period=period)
    assert_allclose(
        raa1.simulate(M, B, method=Alternating(m, period), steps=30).log_norms[0], expected, atol=1e-7
    )


def test_alternating_keeps_its_digits_where_the_plain_steps_align():
    values = np.linspace(0.5, 0.99, 14)
    expected, _ = exact_run(np.diag(values), np.ones(14), "alternating", 10, 33, period=11)
    run = raa1.simulate(np.diag(values), np.ones(14), method=Alternating(10, period=11), steps=33)
    assert_allclose(run.log_norms[0], expected, atol=1e-7)


def test_alternating_meets_its_neighbours():
    run = raa1.simulate(M, B, method=Alternating(2, period=1), steps=30)
    assert_array_equal(run.log_norms, raa1.simulate(M, B, method=Windowed(2), steps=30).log_norms)
    ends = [
        raa1.simulate(M, B, method=each, steps=30).log_norms[0, ::3]
        for each in (Alternating(2), Restarted(2))
    ]
    assert_allclose(*ends, atol=1e-8)


@pytest.mark.parametrize(
    "eigenvalues, m, period, factor",
    [
        ((0.7, -0.5), 1, 2, 0.661438),
        ((0.7, -0.5), 1, 3, 0.655464),
        ((0.7, -0.5), 1, 4, 0.648780),
        ((0.9, 0.6, 0.2, -0.4), 1, 5, 0.736832),
        ((0.9, 0.6, 0.2, -0.4, 0.8), 2, 5, 0.736617),
        ((0.95, -0.95, 0.5, 0.1, -0.3), 2, 3, 0.871884),
        ((0.95, -0.95, 0.5, 0.1, -0.3), 2, 4, 0.854996),
    ],
)
def test_alternating_has_an_exact_worst_case_that_its_worst_start_attains(eigenvalues, m, period, factor):
    method, problem = Alternating(m, period), build("eigenvalues", eigenvalues=eigenvalues)
    worst = raa1.worst_case(eigenvalues, method=method)
    assert worst.factor == pytest.approx(factor, abs=1e-6)
    assert raa1.guarantee(problem.M, method=method).factor == pytest.approx(factor, abs=2e-6)
    for start in (np.sqrt(worst.weights), problem.worst_start(method=method)):
        assert problem.run(start, method=method, steps=60).factor[0] == pytest.approx(factor, abs=1e-6)


@quick
@given(st.integers(0, 999), st.integers(1, 3), st.integers(1, 4))
def test_no_alternating_run_breaks_its_guarantee(seed, m, plain_steps):
    rng, method = np.random.default_rng(seed), Alternating(m, m + plain_steps)
    matrix = np.triu(rng.uniform(-0.7, 0.7, (5, 5)))
    bound = raa1.guarantee(matrix, method=method)
    assert not bound.may_stagnate
    if (steps := bound.steps(4)) < 2000:
        logs = raa1.simulate(matrix, rng.standard_normal((40, 5)), method=method, steps=steps).log_norms
        assert (logs[:, -1] - logs[:, 0] <= np.log(1e-4) + 1e-9).all()


@pytest.mark.parametrize(
    "eigenvalues, windowed, restarted",
    [
        ((0.1, 0.5, 0.6), 0.4525, 0.3015),
        ((-0.9, -0.8, -0.1), 0.4334, 0.1989),
        ((0.1, 0.6, 0.8), 0.6006, 0.4899),
    ],
)
def test_a_sliding_window_can_be_slower_than_restarting(eigenvalues, windowed, restarted):
    run = raa1.simulate(np.diag(eigenvalues), np.ones(3), method=Windowed(1), steps=600)
    assert (run.factor[0], raa1.worst_case(eigenvalues).factor) == pytest.approx(
        (windowed, restarted), abs=1e-4
    )


@pytest.mark.parametrize(
    "method",
    [Restarted(2), Windowed(3, damping=0.7), Alternating(2, 4), Alternating(3, 2), momentum(0.2), Plain()],
    ids=repr,
)
def test_one_schedule_serves_simulate_solve_and_nonlinear_runs(method):
    def q(x):
        return M @ x + B

    expected = raa1.simulate(M, -B, method=method, steps=14).log_norms[0]
    assert_allclose(
        np.log(raa1.solve(q, 0 * B, method=method, maxiter=14).residual_norms), expected, atol=1e-7
    )
    assert_allclose(from_map(q, B).run(0 * B, method=method, steps=14).log_norms[0], expected, atol=1e-7)


def test_momentum_has_the_larger_root_for_its_factor():
    expected = abs(np.roots([1, -1.3 * 0.9, 0.3 * 0.9])).max()
    assert raa1.simulate([[0.9]], [1], method=momentum(0.3), steps=500).factor[0] == pytest.approx(expected)


def test_a_rule_sees_the_residuals_oldest_first():
    mine, theirs = (
        raa1.simulate(M, [B, B**2], method=method, steps=20).log_norms
        for method in (Mixing("mine", anderson_by_hand, memory=3), Windowed(3))
    )
    assert_allclose(mine, theirs, atol=1e-8)


@pytest.mark.parametrize(
    "bad, cause",
    [
        (lambda: [1.0], "At step 3, the method “mine” gave weights of length 1, but it must give 2"),
        (lambda: [np.nan, 1], "At step 3.* not finite"),
        (lambda: [0.5, 0.6], "At step 3.* sum to 1.1, but"),
        (lambda: None, "At step 3.* gave None"),
        (lambda: 1 / 0, "failed at step 3: ZeroDivisionError"),
    ],
)
def test_bad_weights_are_refused_with_their_step(bad, cause):
    method = Mixing("mine", lambda k, r: bad() if k == 3 else np.eye(len(r))[-1], memory=1)
    with pytest.raises(InputError, match=cause):
        raa1.simulate(M, B, method=method)
    with pytest.raises(InputError, match=cause):
        raa1.solve(np.cos, 1.0, method=method)
