"""The right answer in the cases that trip up Anderson codes."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from raa1 import Status, solve

DOTTIE = 0.7390851332151607  # cos x = x

ACCELERATED = [{"method": method, "m": m} for method in ("restarted", "windowed") for m in (1, 5)]
every_method = pytest.mark.parametrize("options", [{"method": "fixed-point"}, *ACCELERATED], ids=str)
accelerated = pytest.mark.parametrize("options", ACCELERATED, ids=str)


@every_method
def test_a_map_to_zero_gives_zero_and_not_the_start(options):
    solution = solve(lambda x: 0 * x, 1.2, **options)
    assert (solution.x, solution.converged, solution.iterations) == (0, True, 1)
    assert solution.residual_norms.tolist() == [1.2, 0]


@every_method
def test_a_start_at_the_solution_takes_no_step(options):
    solution = solve(lambda x: x / 2 + 1, [2, 2], **options)
    assert (solution.x.tolist(), solution.converged, solution.iterations) == ([2, 2], True, 0)
    assert solve(np.cos, [], **options).x.shape == (0,)


@every_method
def test_a_scalar_stays_a_scalar(options):
    solution = solve(math.cos, 1, **options)
    assert isinstance(solution.x, float)
    assert solution.x == pytest.approx(DOTTIE, abs=1e-9)


@every_method
def test_a_list_of_integers_is_not_rounded(options):
    assert solve(lambda x: [x[1] / 2, 0.5], [1, 2], **options).x == pytest.approx([0.25, 0.5])


@every_method
def test_a_matrix_keeps_its_shape_whatever_its_order_in_memory(options):
    A, B = np.array([[0.5, 0.2], [-0.1, 0.3]]), np.arange(6.0).reshape(2, 3)
    solution = solve(lambda X: np.asfortranarray(A @ X + B), np.arange(6).reshape(3, 2).T, **options)
    assert solution.x == pytest.approx(np.linalg.solve(np.eye(2) - A, B), abs=1e-8)


@every_method
def test_single_precision_is_kept_and_converges_as_far_as_it_can(options):
    random = np.random.default_rng(0)
    M, b = np.float32(random.normal(size=(50, 50)) / 12), np.float32(random.normal(size=50))

    def q(x):
        assert x.dtype == np.float32
        return M @ x + b

    solution = solve(q, np.zeros(50, np.float32), **options)
    assert solution.converged and solution.iterations < 100
    assert solution.x.dtype == np.float32
    assert solution.x == pytest.approx(np.linalg.solve(np.eye(50) - M, b), abs=1e-5)


@every_method
@pytest.mark.parametrize("x0", [np.zeros(3), np.full(3, 1j), np.zeros(3, np.complex64)])
def test_complex_numbers_keep_their_imaginary_part(options, x0):
    factors, b = np.array([0.5j, -0.3 + 0.4j, 0.7]), np.array([1, 2j, 1 + 1j])
    assert solve(lambda x: factors * x + b, x0, **options).x == pytest.approx(b / (1 - factors), abs=1e-8)


@every_method
def test_q_may_turn_complex_on_the_way(options):
    solution = solve(lambda x: np.emath.sqrt(x) - 2, 9.0, **options)
    assert solution.x == pytest.approx(((1 + 7**0.5 * 1j) / 2) ** 2, abs=1e-8)


@every_method
@pytest.mark.parametrize("damping", [1, 0.5])
def test_q_may_change_its_argument_or_reuse_its_output(options, damping):
    output = np.empty(3)

    def in_place(x):
        x /= 2
        x += 1
        return x

    def reusing(x):
        return np.add(x / 2, 1, out=output)

    expected = solve(lambda x: x / 2 + 1, [0.0, 5, -3], damping=damping, **options)
    for q in (in_place, reusing):
        solution = solve(q, [0.0, 5, -3], damping=damping, **options)
        output[:] = np.nan
        assert solution.x == pytest.approx([2, 2, 2], abs=1e-8)
        assert solution.residual_norms.tolist() == expected.residual_norms.tolist()


@pytest.mark.parametrize("method", ["restarted", "windowed"])
@pytest.mark.parametrize("x0", [1.0, [1.0, 0.2], np.ones(30)], ids=["n=1", "n=2", "rank 1"])
@pytest.mark.parametrize("m", [10, 10**12])
def test_more_history_than_dimensions_is_as_good_as_the_secant_method(method, x0, m):
    seen = []
    solution = solve(np.cos, x0, method=method, m=m, callback=seen.append)
    assert solution.converged and solution.iterations <= 12
    assert solution.x == pytest.approx(DOTTIE, abs=1e-9)
    assert np.abs(seen).max() < 2


@accelerated
def test_repeated_iterates_get_no_huge_weights(options):
    # I − M is a quarter turn, on which GMRES stagnates: the first Anderson step repeats the plain one.
    A, seen = np.array([[0.0, -1], [1, 0]]), []
    solve(lambda x: x - A @ x + [1, 0], [0, 0], maxiter=8, callback=seen.append, **options)
    assert seen[1] == pytest.approx(seen[0])
    assert all(np.linalg.norm(x) < 3 * 2 ** (k / 2) for k, x in enumerate(seen))


@pytest.mark.parametrize("method", ["restarted", "windowed"])
@pytest.mark.parametrize("gap", [1e-4, 1e-8, 1e-12, 1e-15])
def test_a_nearly_singular_history_does_no_harm(method, gap):
    factors, seen = np.repeat([0.5, 0.9], 10) + gap * np.arange(20), []
    options = {"method": method, "m": 8, "rtol": 0, "maxiter": 60, "callback": seen.append}
    solution = solve(lambda x: factors * x + 1, np.zeros(20), **options)
    assert solution.x == pytest.approx(1 / (1 - factors), rel=1e-12)
    assert np.abs(seen).max() < 11


@every_method
@pytest.mark.parametrize("x0", [0, 0.1, [0.1, 0.7, 1e9 / 3], np.float32([0.1, 0.3])], ids=str)
def test_a_translation_has_no_fixed_point(options, x0):
    solution = solve(lambda x: x + 1, x0, **options)
    assert (solution.converged, solution.status) == (False, Status.MAX_ITERATIONS)
    assert solution.x - x0 == pytest.approx(1000, rel=1e-4)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from(ACCELERATED), st.floats(0.01, 0.99), st.floats(1e-3, 1e3), st.floats(-1e3, 1e3))
def test_rounding_never_makes_a_fixed_point_appear(options, share, shift, start):
    def q(x):
        return np.array([share * x[0] + (1 - share) * x[0] + shift, share * x[1]])

    assert not solve(q, [start, 1], maxiter=150, **options).converged


@every_method
@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("good_calls", [0, 3])
def test_a_result_that_is_not_finite_ends_the_run_at_the_last_finite_x(options, bad, good_calls):
    calls = []

    def q(x):
        calls.append(x)
        return np.cos(x) if len(calls) <= good_calls else np.array([1, bad])

    solution = solve(q, [1, 0.3], **options)
    assert (solution.converged, solution.status, solution.iterations) == (False, "not-finite", good_calls)
    assert np.isfinite(solution.x).all() and (solution.x == calls[-1]).all()


def test_a_step_that_overflows_is_not_taken():
    solution = solve(lambda x: 0.999 * x + 1e306, 0.0)
    assert (solution.status, solution.x) == (Status.NOT_FINITE, 1e306)


@accelerated
@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
def test_the_scale_of_x_makes_no_difference(options, scale):
    factors = np.linspace(-0.8, 0.9, 12)
    expected = solve(lambda x: factors * x + 1, np.zeros(12), rtol=1e-6, **options)
    solution = solve(lambda x: factors * x + scale, np.zeros(12), rtol=1e-6, **options)
    assert solution.residual_norms / scale == pytest.approx(expected.residual_norms, rel=1e-4)


@every_method
def test_a_start_that_is_right_but_for_rounding_counts_as_converged(options):
    random = np.random.default_rng(0)
    M, b = random.normal(size=(200, 200)) / 20, random.normal(size=200)
    exact = np.linalg.solve(np.eye(200) - M, b)
    solution = solve(lambda x: M @ x + b, exact, **options)
    assert solution.converged and solution.iterations < 100
    assert solution.x == pytest.approx(exact, abs=1e-13)


@every_method
def test_the_same_call_gives_the_same_answer_and_leaves_x0_alone(options):
    x0 = np.linspace(0, 1, 7)
    first, second = (solve(lambda x: np.cos(x, out=x), x0, **options) for _ in range(2))
    assert (first.x == second.x).all() and (first.residual_norms == second.residual_norms).all()
    assert (x0 == np.linspace(0, 1, 7)).all()
    assert not np.shares_memory(solve(lambda x: x, x0, **options).x, x0)


@pytest.mark.parametrize(("method", "vectors"), [("restarted", 2 * 5 + 9), ("windowed", 3 * 5 + 10)])
def test_a_million_unknowns_take_a_few_vectors(method, vectors):
    n = 1_000_000
    factors, x0 = np.linspace(0, 0.3, n), np.zeros(n)
    tracemalloc.start()
    try:
        solution = solve(lambda x: factors * x + 1, x0, method=method, m=5, rtol=1e-13)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert solution.converged and abs(solution.x - 1 / (1 - factors)).max() < 1e-11
    assert peak < vectors * 8 * n
