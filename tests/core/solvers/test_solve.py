"""`solve` takes the steps that the definitions, SciPy and `simulate` take."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import anderson

from raa1 import Status, problems, simulate, solve


def contraction(n, seed=0, dtype=float):
    random = np.random.default_rng(seed)
    M = random.normal(size=(n, n)) + (1j * random.normal(size=(n, n)) if dtype is complex else 0)
    return 0.95 * M / abs(np.linalg.eigvals(M)).max(), random.normal(size=n)


def nonlinear(n, seed=0, dtype=float):
    M, b = contraction(n, seed, dtype)
    return lambda x: M @ x + b + 0.02 * np.sin(x.real)


def iterates(q, x0, steps, **options):
    seen = []
    solve(q, x0, rtol=0, maxiter=steps, callback=seen.append, **options)
    return np.array(seen)


def scipy_iterates(q, x0, steps, m, alpha=1):
    seen = []
    options = {"alpha": alpha, "w0": 0, "line_search": None, "M": m, "iter": steps}
    anderson(lambda x: q(x) - x, x0, callback=lambda x, _: seen.append(x.copy()), **options)
    return np.array(seen)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("damping", [1, 0.6])
@pytest.mark.parametrize("m", [1, 2, 5])
def test_windowed_iterates_are_scipys(m, damping, dtype):
    q, x0 = nonlinear(40, dtype=dtype), np.ones(40, dtype)
    steps = 30  # by step 40, SciPy's own iterates move by 1e-8 when x0 changes in its last bit
    ours = iterates(q, x0, steps, method="windowed", m=m, damping=damping)
    np.testing.assert_allclose(ours, scipy_iterates(q, x0, steps, m, damping), atol=1e-8)


@pytest.mark.parametrize("m", [1, 2, 5])
def test_restarted_iterates_are_scipys_begun_afresh_every_cycle(m):
    q, expected = nonlinear(40), [np.ones(40)]
    for _ in range(5):
        expected.extend(scipy_iterates(q, expected[-1], m + 1, m))
    np.testing.assert_allclose(iterates(q, expected[0], 5 * (m + 1), m=m), expected[1:], atol=1e-9)


def test_plain_iterates_with_and_without_damping():
    assert iterates(lambda x: x / 2 + 1, 0, 3, method="fixed-point").tolist() == [1, 1.5, 1.75]
    assert iterates(lambda x: 2 - x, 0, 2, method="fixed-point", damping=0.25).tolist() == [0.5, 0.75]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from(["fixed-point", "restarted", "windowed"]), st.integers(1, 6), st.integers(0, 999))
def test_residuals_are_those_that_simulate_follows(method, m, seed):
    M, b = contraction(25, seed)
    solution = solve(lambda x: M @ x + b, np.zeros(25), method=method, m=m, rtol=1e-6, maxiter=25)
    run = simulate(M, -b, method=method, m=m, steps=solution.iterations)
    np.testing.assert_allclose(np.log(solution.residual_norms), run.log_norms[0], atol=1e-5)


def test_the_papers_factor_holds_far_below_the_underflow_of_a_square():
    solution = solve(lambda x: np.array([0.7, -0.5]) * x, [1 / 0.3, 1 / 1.5], rtol=1e-250, maxiter=2000)
    norms = solution.residual_norms
    assert solution.status == Status.CONVERGED
    assert (norms[1000] / norms[0]) ** (1 / 1000) == pytest.approx(0.564954, abs=1e-6)


def test_an_ill_conditioned_history_keeps_the_digits_that_normal_equations_lose():
    factors = np.linspace(0.1, 0.9, 200)
    solution = solve(lambda x: factors * x, 1 / (1 - factors), m=14, rtol=0, maxiter=15)
    exact = simulate(np.diag(factors), np.ones(200), m=14, steps=15).log_norms[0]
    np.testing.assert_allclose(np.log(solution.residual_norms), exact, atol=1e-3)


def test_the_basis_stays_sound_over_a_long_windowed_run():
    """The last step, after hundreds of updates, is checked against least squares done afresh."""
    factors, b = np.linspace(-0.9, 0.9999, 5000), np.random.default_rng(0).normal(size=5000)
    x = iterates(lambda x: factors * x + b, np.zeros(5000), 600, method="windowed", m=4)
    g = factors * x[-6:-1] + b
    r = g - x[-6:-1]
    weights = np.linalg.lstsq(np.diff(r, axis=0).T, r[-1])[0]
    np.testing.assert_allclose(x[-1], g[-1] - weights @ np.diff(g, axis=0), rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", ["two-grid", "advection-spectral", "newton"])
@pytest.mark.parametrize("method", ["restarted", "windowed"])
def test_the_papers_problems_are_solved(name, method):
    problem = problems.paper(name)
    solution = solve(problem.q, np.zeros(problem.n), method=method, m=2)
    assert solution.status == Status.CONVERGED
    assert np.linalg.norm(solution.x - problem.q(solution.x)) <= 1e-10 * solution.residual_norms[0]


def test_q_is_called_once_a_step_and_the_record_belongs_to_the_iterates():
    q, calls = nonlinear(10), []
    solution = solve(lambda x: calls.append(x) or q(x), np.zeros(10), m=3)
    assert len(calls) == len(solution.residual_norms) == solution.iterations + 1
    assert solution.residual_norms == pytest.approx([np.linalg.norm(x - q(x)) for x in calls], rel=1e-12)
    assert (solution.x == calls[-1]).all()


@pytest.mark.parametrize(
    ("options", "steps", "status"),
    [
        ({"rtol": 0.1}, 4, "converged"),
        ({"rtol": 0, "atol": 1.0}, 3, "converged"),
        ({"atol": 8}, 0, "converged"),
        ({"maxiter": 2}, 2, "max-iterations"),
        ({"maxiter": 0}, 0, "max-iterations"),
        ({"maxiter": 4, "rtol": 0.1}, 4, "converged"),
    ],
)
def test_the_stopping_rule(options, steps, status):
    solution = solve(lambda x: x / 2, 16, method="fixed-point", **options)
    assert (solution.iterations, solution.status, solution.x) == (steps, status, 16 / 2**steps)
    assert solution.converged == (status == "converged")


def test_a_callback_can_stop_the_run_but_not_disturb_it():
    q, seen = nonlinear(10), []

    def meddle(x):
        seen.append(x.copy())
        x[:] = np.nan
        if len(seen) == 3:
            raise StopIteration

    solution = solve(q, np.zeros(10), callback=meddle)
    assert (solution.status, solution.converged, solution.iterations) == (Status.STOPPED, False, 3)
    assert (solution.x == solve(q, np.zeros(10), maxiter=3).x).all()


def test_each_status_has_advice_of_its_own():
    assert len({status.advice for status in Status}) == len(Status)
    assert "maxiter" in Status.MAX_ITERATIONS.advice


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "gmres"}, "restarted or windowed"),
        ({"m": 0}, "m must be"),
        ({"m": 1.5}, "m must be"),
        ({"maxiter": -1}, "maxiter must be"),
        ({"damping": 0}, "damping must be"),
        ({"damping": np.nan}, "damping must be"),
        ({"rtol": -1}, "rtol must be"),
        ({"atol": "1"}, "atol must be"),
        ({"callback": 3}, "callback must be"),
        ({"q": np.eye(2)}, "q must be a function"),
        ({"q": lambda x: None}, "result of q must be a number"),
        ({"q": lambda x: x[:, None]}, r"shape \(2, 1\)"),
        ({"x0": [1, np.nan]}, "x0 holds NaN"),
        ({"x0": [[1, 2], [3]]}, "differ in length"),
        ({"x0": "text"}, "x0 must be a number"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        solve(**{"q": np.cos, "x0": [1, 2]} | arguments)
