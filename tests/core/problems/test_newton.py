import numpy as np
import pytest
from numpy.testing import assert_allclose

from raa1.problems import build, paper
from raa1.theory.minimax import worst_case

GAMMA, GRID = 40, 8


@pytest.fixture(scope="module")
def small():
    return build("newton", gamma=GAMMA, grid=GRID)


@pytest.fixture(scope="module")
def newton():
    return paper("newton")


def dense_step(u):
    """One inexact Newton step, written out with dense matrices."""
    eye = np.eye(GRID - 1)
    line = (2 * eye - np.eye(GRID - 1, k=1) - np.eye(GRID - 1, k=-1)) * GRID**2
    A = np.kron(line, eye) + np.kron(eye, line)
    hats = np.maximum(1 - np.abs(np.arange(1, GRID)[:, None] - np.arange(2, GRID, 2)) / 2, 0)
    P = np.kron(hats, hats)
    stream = np.random.RandomState(1)
    F = A @ u + GAMMA * u * np.exp(u) - (stream.rand(len(u)) - stream.rand(len(u)))
    J = A + np.diag(GAMMA * (1 + u) * np.exp(u))
    step = 0.8 * F / np.diag(J)
    step += P @ np.linalg.solve(P.T @ J @ P, P.T @ (F - J @ step))
    step += 0.8 * (F - J @ step) / np.diag(J)
    return u - step


def test_q_is_the_inexact_newton_step(small):
    u = 10 * small.starts(1)[0]
    assert_allclose(small.q(u), dense_step(u), atol=1e-14)
    assert_allclose(dense_step(small.solution), small.solution, atol=1e-16)


def test_m_is_the_derivative_of_q_at_the_solution(small):
    h = 1e-5
    columns = [small.q(small.solution + e) - small.q(small.solution - e) for e in h * np.eye(small.n)]
    assert_allclose(small.M @ np.eye(small.n), np.transpose(columns) / (2 * h), atol=1e-9)
    assert small.linearised().is_linear
    assert not small.is_linear


def test_a_run_iterates_the_nonlinear_map(small):
    start = x = 10 * small.starts(1)[0]
    residuals = []
    for k in range(7):  # rAA(1) from its definition
        image = dense_step(x)
        residuals.append(x - image)
        if k % 2:
            change = residuals[-1] - residuals[-2]
            image -= (change @ residuals[-1]) / (change @ change) * (image - x)
        x = image
    run = small.run(start, steps=6, keep_directions=True)
    assert_allclose(run.directions[0] * np.exp(run.log_norms[0])[:, None], residuals, atol=1e-13)
    linear = small.linearised().run(residuals[0], steps=6)
    assert not np.allclose(run.log_norms, linear.log_norms, atol=0.01)


@pytest.mark.parametrize("method", ["fixed-point", "restarted", "windowed"])
def test_a_run_stops_at_rounding_level_before_noise_shows(newton, method):
    start = newton.solution + 1e-6 * newton.starts(1)[0]  # so near that q is linear
    logs = newton.run(start, method=method, m=2, steps=60).log_norms[0]
    count = np.isfinite(logs).sum()
    assert count < 60
    assert np.isnan(logs[count:]).all()
    assert logs[count - 1] < np.log(1e-14)
    linear = newton.linearised().run(start - newton.q(start), method=method, m=2, steps=count - 1)
    assert_allclose(logs[:count], linear.log_norms[0], atol=1e-2)


def test_measured_factors_approach_the_theory(newton):
    starts = newton.starts(3)
    assert 0.05 < np.abs(starts).max() < 0.1
    plain = newton.run(starts, method="fixed-point", steps=40)
    assert_allclose(plain.factor, newton.spectral_radius, rtol=0.06)
    assert_allclose(newton.run(starts, steps=40).factor, worst_case(newton.eigenvalues).factor, rtol=0.06)


@pytest.mark.parametrize("m", [1, 2, 3, 5])
def test_the_worst_start_lands_before_the_run_stops(newton, m):
    factor = newton.run(newton.worst_start(m), m=m, steps=40).factor[0]
    assert factor == pytest.approx(worst_case(newton.eigenvalues, m=m).factor, abs=2e-3)


def test_gmres_runs_on_the_linearisation(small):
    start = small.starts(1)[0]
    linear = small.linearised().run(start - dense_step(start), method="gmres", m=3, steps=20)
    assert_allclose(small.run(start, method="gmres", m=3, steps=20).log_norms, linear.log_norms, atol=1e-8)


@pytest.mark.parametrize("method", ["restarted", "gmres"])
def test_a_start_that_overflows_stops_and_leaves_the_others_alone(small, method):
    good = small.starts(1)[0]
    logs = small.run([np.full(small.n, 1e3), good], method=method, steps=5).log_norms
    assert np.isnan(logs[0]).all()
    assert_allclose(logs[1], small.run(good, method=method, steps=5).log_norms[0])


@pytest.mark.parametrize(
    ("start", "options", "message"),
    [
        (np.zeros(3), {}, "49 finite numbers"),
        (np.full(49, np.nan), {}, "49 finite numbers"),
        (np.zeros(49), {"method": "newton"}, "gmres"),
        (np.zeros(49), {"m": 0}, "m must be"),
    ],
)
def test_bad_runs_are_refused(small, start, options, message):
    with pytest.raises(ValueError, match=message):
        small.run(start, **options)
