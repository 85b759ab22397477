"""`accelerate` against the plain iteration, `solve` and SciPy: right answers, calls of q, and time."""

import contextlib
import warnings
from collections import Counter
from functools import partial

import numpy as np
from scipy.optimize import NoConvergence, anderson

import raa1
from tests.benchmarks.report import Row, best_time
from tests.benchmarks.solver import scipys, slow_problem
from tests.core.advice import own_solvers
from tests.core.solvers import hard_fixed_points as hard
from tests.core.solvers.test_accelerate import TRIAL

STARTS, RIVALS_STARTS = 100, 20
MOST_CALLS = 10_000


def with_solve(q, x0, **options):
    solution = raa1.solve(q, x0, maxiter=MOST_CALLS, **options)
    return solution.x if solution.converged else None


def with_accelerate(q, x0):
    solution = raa1.accelerate(q, x0)
    return solution.x if solution.converged else None


def with_scipy(q, x0):
    """With alpha=1 and no line search it is Anderson's method, which does best here."""
    with contextlib.suppress(NoConvergence, ValueError, ArithmeticError):
        options = {"alpha": 1, "line_search": None, "f_rtol": 1e-10, "f_tol": np.inf, "maxiter": 2000}
        return anderson(lambda x: q(x) - x, x0, **options)


RIVALS = {
    "plain": partial(with_solve, method="fixed-point"),
    "`solve`, AA(5)": partial(with_solve, method="windowed", m=5),
    "SciPy": with_scipy,
}


def outcome(solver, problem, starts):
    """The shares that end right and that are wrongly called converged, and the median calls of the right."""
    q, start, is_right = problem
    random, ends, calls = np.random.default_rng(0), Counter(), []
    for _ in range(starts):
        made = []
        with warnings.catch_warnings(action="ignore"):
            x = solver(lambda x, made=made: made.append(0) or q(x), start(random))
            end = "failed" if x is None else "right" if is_right(x) else "wrong"
        ends[end] += 1
        if end == "right":
            calls.append(len(made))
    return ends["right"] / starts, ends["wrong"] / starts, np.median(calls) if calls else np.inf


def words(right, wrong, calls):
    return (
        f"{right:.0%} right"
        + (f", {wrong:.0%} wrong" if wrong else "")
        + (f", {calls:,.0f} calls" if right else "")
    )


def untuned(q, x0):
    """The right answer is where the plain iteration ends."""
    end = raa1.solve(q, x0, method="fixed-point", rtol=1e-12, maxiter=10**5).x
    return (
        q,
        lambda random: x0 + random.normal(size=len(x0)),
        lambda x: np.allclose(x, end, rtol=1e-5, atol=1e-6),
    )


def admm():
    return untuned(*own_solvers.admm())


def faint_mode():
    return untuned(*own_solvers.faint_mode())


def measure():
    hard_limits = {
        hard.water: 20,
        hard.carbon_monoxide: 24,
        hard.linear_programme: 100,
        hard.abundances: 1000,
        admm: MOST_CALLS,  # `accelerate` was not tuned on these two
        faint_mode: MOST_CALLS,
    }
    for example, most in ({each: 1.3 * trial for each, trial in TRIAL.items()} | hard_limits).items():
        problem = example()
        right, wrong, calls = outcome(with_accelerate, problem, STARTS)
        rivals = {name: outcome(solver, problem, RIVALS_STARTS) for name, solver in RIVALS.items()}
        sound = [result[2] for result in rivals.values() if result[0] == 1]
        yield Row(
            f"`accelerate` on `{example.__name__}`",
            words(right, wrong, calls),
            "; ".join(f"{name}: {words(*result)}" for name, result in rivals.items()),
            f"{calls / min(sound):.2f}× the calls of the best that is always right" if sound else "",
            f"99% right, none wrong, {most:.0f} calls",
            right >= 0.99 and not wrong and calls <= most,
        )
    q, x0 = slow_problem(1_000_000)
    works = partial(raa1.accelerate, q, x0, maxiter=30), partial(scipys, q, x0, 30)
    ours, theirs = np.min([[best_time(work, 1) for work in works] for _ in range(3)], axis=0)
    baseline = f"{theirs * 1e3:,.0f} ms (`scipy.optimize.anderson`, with 5 differences to our 8)"
    yield Row(
        "`accelerate`, n = 1,000,000, 30 steps",
        f"{ours * 1e3:,.0f} ms",
        baseline,
        f"{ours / theirs:.2f}×",
        "1×",
        ours <= theirs,
    )
