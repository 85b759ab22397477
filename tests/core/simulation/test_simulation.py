"""`simulate` against high precision, closed forms and SciPy."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, aslinearoperator, gmres

from raa1 import Run, simulate
from raa1.methods import REGISTRY, Chebyshev
from tests.core.simulation.exact_methods import EXACT_METHODS, exact_run

REFERENCE = json.loads((Path(__file__).parents[2] / "data" / "trajectories.json").read_text())
METHODS = tuple(REGISTRY)
SETTINGS = [("fixed-point", 1)] + [(method, m) for method in METHODS[1:] for m in (1, 3)]
every_setting = pytest.mark.parametrize(("method", "m"), SETTINGS)
every_exact_setting = pytest.mark.parametrize(("method", "m"), [s for s in SETTINGS if s[0] in EXACT_METHODS])


def random_problem(n, starts, seed=0):
    random = np.random.default_rng(seed)
    return random.normal(size=(n, n)) * 0.6 / np.sqrt(n), random.normal(size=(starts, n))


def closed_form(eigenvalues, start):
    """ϱ of rAA(m) for n = m + 1, written out here so as not to lean on raa1.theory."""
    e, c = np.asarray(eigenvalues), np.asarray(start)
    others = [np.delete(e, i) for i in range(len(e))]
    lagrange = np.array([np.prod((1 - rest) / (own - rest)) for own, rest in zip(e, others, strict=True)])
    return (np.sum(lagrange**2 / c**2, axis=-1) * np.sum(c**2 / e**2, axis=-1)) ** (-0.5 / len(e))


@pytest.mark.parametrize(
    "form", [np.array, scipy.sparse.coo_array, scipy.sparse.csc_matrix, aslinearoperator]
)
@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_matches_the_reference_trajectories(case, form):
    for expected in case["runs"]:
        options = {"method": expected["method"], "m": expected["m"], "steps": len(expected["log_norms"]) - 1}
        run = simulate(form(np.array(case["matrix"])), case["r0"], **options)
        assert_allclose(run.log_norms, [expected["log_norms"]], rtol=0, atol=1e-10)


@every_exact_setting
def test_directions_keep_their_sign(method, m):
    M, r0 = random_problem(5, 2)
    run = simulate(M, r0, method=method, m=m, steps=27, keep_directions=True)
    log_norms, directions = exact_run(M, r0[1], method, m, 27, digits=40)
    assert_allclose(run.log_norms[1], log_norms, atol=1e-10)
    assert_allclose(run.directions[1], directions, atol=1e-10)
    assert simulate(M, r0, method=method, m=m, steps=2).directions is None


def test_gmres_agrees_with_scipy_on_long_vectors():
    M, r0 = random_problem(70, 3)
    norms = []
    gmres(np.eye(70) - M, r0[2], restart=4, maxiter=3, rtol=0, callback=norms.append, callback_type="pr_norm")
    log_norms = simulate(M, r0, method="gmres", m=4, steps=12).log_norms[2]
    assert_allclose(np.exp(log_norms[1:] - log_norms[0]), norms, rtol=1e-9)


@pytest.mark.parametrize(("n", "m"), [(2, 1), (3, 2), (5, 4)])
def test_windowed_is_followed_far_below_underflow(n, m):
    M, r0 = np.diag(np.linspace(-0.05, 0.08, n)), np.arange(1.0, n + 1)
    expected, _ = exact_run(M, r0, "windowed", m, 60, digits=60)
    run = simulate(M, r0, method="windowed", m=m, steps=400)
    assert_allclose(run.log_norms[0, :61], expected, atol=1e-7)
    assert -np.inf < run.log_norms[0, -1] < -1000


@pytest.mark.parametrize("m", [1, 2, 3, 5, 8, 10])
@pytest.mark.parametrize("spectrum", ["spread", "close pair", "cluster", "nearly 0", "nearly 1"])
def test_factor_is_the_closed_form(spectrum, m):
    rest = np.linspace(-0.85, 0.55, m)
    eigenvalues = {
        "spread": [1.4, *rest],
        "close pair": [rest[0] + 1e-3, *rest],
        "cluster": 0.5 + 1e-3 * np.arange(m + 1),
        "nearly 0": [1e-3, *rest],
        "nearly 1": [0.999, *rest],
    }[spectrum]
    starts = np.ones((5, m + 1))
    starts[:, 1] = [1e-4, 0.03, 1, 50, 1e4]
    run = simulate(np.diag(eigenvalues), starts, m=m)
    assert_allclose(run.factor, closed_form(eigenvalues, starts), rtol=1e-6, atol=0)


@pytest.mark.parametrize("m", [1, 4, 10])
def test_small_factors_survive_a_rotation(m):
    eigenvalues, starts = 0.5 + 1e-3 * np.arange(m + 1), np.ones((3, m + 1))
    starts[:, 1] = [1e-4, 1, 1e4]
    Q = np.linalg.qr(random_problem(m + 1, 1)[0]).Q
    run = simulate(Q * eigenvalues @ Q.T, starts @ Q.T, m=m)
    assert_allclose(run.factor, closed_form(eigenvalues, starts), rtol=1e-5)


@pytest.mark.parametrize(
    ("eigenvalues", "method", "m"),
    [([0.7, -0.5], "restarted", 1), ([-2, 3], "restarted", 1), ([0.7, -0.5, 0.2], "restarted", 2)],
)
def test_twenty_thousand_steps(eigenvalues, method, m):
    start = np.ones(len(eigenvalues))
    run = simulate(np.diag(eigenvalues), start, method=method, m=m, steps=20_000)
    assert_allclose(run.factor, closed_form(eigenvalues, start), rtol=1e-9)
    assert_allclose(run.root_factors[:, -1], run.factor, rtol=1e-3)


@pytest.mark.parametrize("rho", [1e-300, 1e-7, 0.5, 3, 1e7, 1e300])
def test_plain_iteration_at_any_scale(rho):
    run = simulate(
        rho * np.diag([1, 0.3]), [1, 1], method="fixed-point", steps=20_000 if 0.1 < rho < 9 else 99
    )
    assert_allclose(run.factor, rho, rtol=1e-10)


@every_exact_setting
@pytest.mark.parametrize("size", [1e-300, 1e300])
def test_scaling_the_start_shifts_the_logarithms(size, method, m):
    M, r0 = random_problem(6, 2)
    scaled, plain = (simulate(M, scale * r0, method=method, m=m, steps=20).log_norms for scale in (size, 1))
    assert_allclose(scaled - np.log(size), plain, atol=1e-9)


@every_exact_setting
@pytest.mark.parametrize("size", [1e-200, 1e-9, 1e9, 1e200])
@pytest.mark.slow
def test_tiny_and_huge_matrices(size, method, m):
    M, r0 = random_problem(5, 20)
    if method == "alternating":  # one mix undoes the growth of two plain steps, which must fit in a float
        size = min(size, 1e100)
    expected, _ = exact_run(size * M, r0[0], method, m, 9, digits=2500)
    assert_allclose(simulate(size * M, r0, method=method, m=m, steps=9).log_norms[0], expected, atol=1e-8)


@every_setting
@pytest.mark.parametrize(("n", "starts"), [(4, 7000), (50, 300)])
def test_many_starts_run_as_each_does_alone(n, starts, method, m):
    M, r0 = random_problem(n, starts)
    options = {"method": method, "m": m, "steps": 9, "keep_directions": True}
    together = simulate(M, r0, **options)
    for i in (0, starts // 2, starts - 1):
        alone = simulate(M, r0[i], **options)
        assert_allclose(together.log_norms[i], alone.log_norms[0], atol=1e-10)
        assert_allclose(together.directions[i], alone.directions[0], atol=1e-10)


@every_setting
def test_a_stack_gives_each_start_its_own_matrix(method, m):
    stack = np.array([random_problem(4, 1, seed)[0] for seed in range(3)] + [np.zeros((4, 4))])
    r0 = random_problem(4, 4)[1]
    options = {"method": method, "m": m, "steps": 15}
    if method == "chebyshev":  # the matrices share no interval
        with pytest.raises(ValueError, match="interval"):
            simulate(stack, r0, **options)
        options = {"method": Chebyshev(-0.6, 0.6), "steps": 15}
    for starts in (r0, r0[0]):
        pairs = zip(stack, np.broadcast_to(starts, r0.shape), strict=True)
        expected = [simulate(M, start, **options).log_norms[0] for M, start in pairs]
        assert_allclose(simulate(stack, starts, **options).log_norms, expected, atol=1e-10)


def test_inputs_are_left_alone():
    M, r0 = random_problem(3, 2)
    M.flags.writeable = r0.flags.writeable = False
    assert_array_equal(simulate(M, r0, m=2).log_norms, simulate(M.tolist(), r0.tolist(), m=2).log_norms)


def test_factor_spans_whole_periods():
    swap = [[0, 8], [0.02, 0]]  # eigenvalues ±0.4, and gains that alternate wildly
    for steps in (2, 3, 5, 6, 7, 299, 301):
        assert simulate(swap, [1, 1], method="fixed-point", steps=steps).factor == pytest.approx(0.4)
    for steps in (4, 5, 7, 9, 30):
        assert simulate(np.diag([0.7, -0.5]), [1, 1], steps=steps).factor == pytest.approx(0.564954, abs=1e-6)
    assert simulate(np.diag([0.6, 0.8]), [5, 0], steps=1).factor == pytest.approx(0.6)


def test_a_run_built_by_hand():
    nan, inf = np.nan, np.inf
    rows = [[0, 9, 7, 5, 4, 3], [0, -1, -4, nan, nan, nan], [0, -1] + [-inf] * 4, [0] + [nan] * 5, [nan] * 6]
    run = Run(np.array(rows), 2)
    assert_allclose(run.factor, [np.exp(-1), np.exp(-2), 0, nan, nan])
    assert_array_equal(run.finish_step, [-1, -1, 2, -1, -1])
    assert_allclose(run.root_factors[1], [np.exp(-1), np.exp(-2), nan, nan, nan])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"method": "anderson"}, "choose one of fixed-point, restarted"),
        ({"m": 0}, "m must be a whole number"),
        ({"m": 1.5}, "m must be a whole number"),
        ({"steps": 0}, "steps must be a whole number"),
        ({"M": np.ones((2, 3))}, "square"),
        ({"M": [1, 2]}, "square"),
        ({"M": np.ones((0, 0))}, "square"),
        ({"M": [[1, 2], [3]]}, "differ in length"),
        ({"M": "M"}, "real numbers"),
        ({"M": 1j * np.eye(2)}, "real numbers"),
        ({"M": LinearOperator((2, 2), matvec=lambda x: 1j * x)}, "real numbers"),
        ({"M": scipy.sparse.diags_array([np.inf, 1])}, "M holds NaN or infinity"),
        ({"M": np.ones((3, 2, 2)), "r0": np.ones((2, 2))}, "3 matrices and 2 starts"),
        ({"r0": [1, np.nan]}, "r0 holds NaN"),
        ({"r0": np.ones((2, 3))}, r"shape \(2,\) or \(starts, 2\)"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        simulate(**{"M": np.eye(2) / 2, "r0": [1, 1]} | change)
