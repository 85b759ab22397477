import numpy as np
import pytest

import raa1
from raa1.advice import own_map
from raa1.errors import InputError
from raa1.problems import from_map
from tests.core.solvers import fixed_points as known

SMOOTH = [p for p in known.PROBLEMS if "value_iteration" not in p.__name__ and p is not known.lasso]


def problem_of(example):
    q, start, _ = example()
    return from_map(q, start(np.random.default_rng(0)))


def test_the_eigenvalues_of_the_mixture():
    problem = problem_of(known.poisson_mixture)
    assert np.sort(problem.eigenvalues) == pytest.approx([0, 0.720418, 0.995666], abs=1e-6)
    assert problem.notes == ()


def test_the_derivative_of_a_map_of_any_shape():
    B = np.random.default_rng(0).normal(size=(6, 6)) / 5
    problem = from_map(lambda x: np.tanh(B @ x.ravel() + 1).reshape(2, 3), np.zeros((2, 3)))
    np.testing.assert_allclose(problem.M, (1 - problem.solution[:, None] ** 2) * B, atol=1e-8)
    assert np.sort(from_map(lambda z: z.conjugate() / 2 + 1j, 0j).eigenvalues) == pytest.approx([-0.5, 0.5])


def test_a_large_map_is_never_formed():
    rates = np.linspace(0, 0.6, 5000) ** 2
    rates[0] = -0.9
    problem = from_map(lambda x: rates * np.sin(x - 1) + 1, np.zeros(5000))
    assert not isinstance(problem.M, np.ndarray)
    assert problem.spectral_radius == pytest.approx(0.9, abs=1e-5)


def test_runs_iterate_the_map_itself():
    problem = from_map(np.cos, 1.0)
    x, norms = 3.0, []
    for _ in range(6):
        norms.append(abs(x - np.cos(x)))
        x = np.cos(x)
    assert np.exp(problem.run([3.0], method="fixed-point", steps=5).log_norms[0]) == pytest.approx(norms)


@pytest.mark.parametrize("example", known.PROBLEMS)
def test_the_notes(example):
    expected = [] if example in SMOOTH else [own_map.PIECEWISE]
    if "sinkhorn" in example.__name__:
        expected = [own_map.FAMILY_OF_POINTS]
    assert list(problem_of(example).notes) == expected


def test_a_kink_at_the_fixed_point():
    assert own_map.NOT_SMOOTH in from_map(lambda x: 1 + abs(x - 1) / 2, 3.0).notes


def test_no_fixed_point():
    with pytest.raises(InputError, match="No fixed point"):
        from_map(lambda x: x + 1, 0.0)


@pytest.mark.slow
@pytest.mark.parametrize("example", SMOOTH)
def test_the_predicted_steps_are_those_of_a_real_run(example):
    q, start, _ = example()
    random = np.random.default_rng(1)
    problem = from_map(q, x0 := start(random))
    answer = raa1.analyze(problem)
    trial, near = answer.best_restarted, problem.solution * (1 + 1e-3 * random.uniform(-1, 1, problem.n))
    own_run, near_run = (raa1.solve(q, x, method=trial.method, rtol=1e-8, maxiter=5000) for x in (x0, near))
    assert own_run.converged and answer.steps == own_run.iterations
    assert abs(trial.typical_steps - near_run.iterations) <= max(near_run.iterations / 4, 2 * (answer.m + 1))


@pytest.mark.parametrize(
    ("q", "x0"),
    [(np.sin, 1.0), (lambda x: x - x**3, 0.5), (lambda x: [np.sin(x[0]), x[1] / 2 + 1], [1.0, 0.0])],
)
def test_a_lone_fixed_point_with_slope_1_has_no_factor(q, x0):
    problem = from_map(q, x0)
    assert own_map.NO_RATE in problem.notes
    with pytest.raises(InputError, match="slows down for ever"):
        raa1.analyze(problem)


def test_a_curved_family_of_fixed_points():
    problem = from_map(lambda x: (x + x / np.linalg.norm(x)) / 2, [3.0, 4.0])
    assert problem.notes == (own_map.FAMILY_OF_POINTS,)
    assert "if linear" not in repr(raa1.analyze([[0.5, 1], [0, 0.2]]))
    assert "if linear" in repr(raa1.analyze(from_map(np.cos, 1.0)))
