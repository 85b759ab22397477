"""The readings of a run, against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from raa1 import simulate, worst_case
from raa1.analysis.diagnostics import (
    eigencomponents,
    eigenproblem_distance,
    geometry,
    periodicity,
    stagnates,
    survivors,
)
from raa1.problems import Problem, build, paper
from tests.core.simulation.exact_methods import exact_run

pytestmark = pytest.mark.filterwarnings("error")


def directions(M, start, **options):
    return simulate(M, start, keep_directions=True, **options).directions[0]


def test_repeats_and_conjugates_share_a_component_in_any_basis():
    blocks = build("eigenvalues", eigenvalues="0.5, 0.1+0.7i, -0.3, 0.5")
    Q = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5))).Q
    problem = Problem(Q @ blocks.M @ Q.T, "normal")
    u = problem.run(problem.starts(2), steps=6, keep_directions=True).directions
    values, sizes = eigencomponents(u, problem.eigenvalues, problem.eigenvectors)
    assert_allclose(values, [-0.3, 0.1 + 0.7j, 0.5])
    for component, rows in enumerate([[3], [1, 2], [0, 4]]):
        assert_allclose(sizes[..., component], np.linalg.norm((u @ Q)[..., rows], axis=-1), atol=1e-13)


def test_oblique_parts_can_be_longer_than_the_whole():
    sizes = eigencomponents([[0, 1]], [0.5, 0.25], [[1, 8], [0, -1]]).sizes
    assert_allclose(sizes, [[np.sqrt(65), 8]])


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_active_eigenvalues_survive_near_the_worst_start(m):
    values = np.array([-0.8, -0.5, -0.1, 0.2, 0.55, 0.9])
    worst = worst_case(values, m=m)
    u = directions(np.diag(values), np.sqrt(worst.weights) + 0.01, m=m, steps=600)
    assert_array_equal(np.flatnonzero(survivors(np.abs(u), cycle=m + 1)), worst.indices)


def test_a_small_component_survives_only_if_it_is_steady():
    k = np.arange(101)
    sizes = np.column_stack([k**0, 1e-6 * k**0, 0.9**k, 1e-14 * k**0])
    assert_array_equal(survivors(sizes), [True, True, False, False])
    assert not survivors(np.abs(directions(np.diag([0.5, 0.2]), [1, 1], m=2))).any()


def test_periodicity_is_one_minus_the_cosine_and_resolves_tiny_angles():
    u = directions(np.diag([0.1, 0.6, 0.8, -0.4]), np.ones(4), m=2, steps=20)
    assert_allclose(periodicity(u, cycle=3), 1 - (u[:-6] * u[6:]).sum(axis=1), atol=1e-15)
    assert_allclose(periodicity([[1, 0]] * 4 + [[1, 1e-12]]), [5e-25])


@pytest.mark.parametrize("m", [1, 3])
def test_the_papers_example_becomes_periodic(m):
    problem = paper("periodicity")
    measure = periodicity(directions(problem.M, problem.starts(1), m=m, steps=600), cycle=m + 1)
    assert measure[-1] < 1e-3 * measure[0]


def test_the_eigenproblem_distance_is_the_least_relative_residual():
    M = np.diag([0.1, 0.6, 0.8])
    _, exact = exact_run(M, np.ones(3), "restarted", 1, 12)
    expected = [np.linalg.lstsq(exact[k, :, None], exact[k + 4])[1][0] ** 0.5 for k in range(0, 9, 2)]
    assert_allclose(eigenproblem_distance(directions(M, np.ones(3), steps=12)), expected, atol=1e-13)
    assert eigenproblem_distance(directions(M, [1, 0, 3], steps=12)).max() < 1e-14


def test_a_finished_or_short_run_has_no_recurrence():
    u = directions(np.diag([0.5, 0.0]), [1, 1], steps=9)
    assert_array_equal(periodicity(u), np.full(6, np.nan))
    assert_array_equal(eigenproblem_distance(u), np.full(3, np.nan))
    assert periodicity(u[:3]).size == 0


def test_stagnation_is_told_from_progress_and_from_a_finish():
    M, starts = np.diag([2, 0.8, 0.2]), [[1, 1, 1], [1, 1.001, 1], [1, 0, 0]]  # the first has r · A r = 0
    assert_array_equal(stagnates(simulate(M, starts, m=2).log_norms, m=2), [True, False, False])
    assert not stagnates(simulate([[0, -1], [1, 0]], [1, 1]).log_norms).any()


def test_the_geometry_is_the_run_and_closes_after_four_steps():
    M = np.diag([0.7, -0.5])
    r, Mr, w, Mw, alpha, log_norms = geometry(M, [3, 3], cycles=3)
    logs, exact = exact_run(M, [3, 3], "restarted", 1, 6)
    residuals, scale = exact * np.exp(logs)[:, None], np.exp(log_norms)[:, None]
    assert_allclose([r * scale, Mr * scale, Mw * scale], [residuals[:-1:2], residuals[1::2], residuals[2::2]])
    assert_allclose(w, r + alpha[:, None] * (Mr - r))
    assert_allclose((w * (Mr - r)).sum(axis=1), 0, atol=1e-15)
    assert_allclose(r[2], r[0])


def test_the_geometry_stops_at_an_exact_finish():
    cycles = geometry(np.diag([0.7, 0.0]), [1, 1], cycles=5)
    assert len(cycles.r) == 2
    assert_array_equal(cycles.Mw[-1], 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: eigencomponents([[1, 0]], [0.5], np.eye(2)), "all n eigenvalues"),
        (lambda: eigencomponents([[1, 0]], [0.5, 0.5], np.ones((2, 2))), "dependent"),
        (lambda: survivors(np.ones((2, 3, 4))), "one run"),
        (lambda: periodicity(None), "keep_directions"),
        (lambda: periodicity(np.eye(2), cycle=0), "cycle must be"),
        (lambda: geometry(np.eye(2), np.eye(2)), "one start"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
