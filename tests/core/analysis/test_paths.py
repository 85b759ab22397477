import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from raa1.analysis import paths
from raa1.analysis.runs import Runs
from raa1.errors import InputError
from raa1.methods import Plain, Restarted, Windowed
from raa1.problems.nonlinear import NonlinearProblem
from raa1.problems.problem import Problem
from raa1.problems.slow_plane import coordinates, distance, slow_plane

ROTATION = np.array([[0.6, -0.7], [0.7, 0.6]])


def similar(*blocks):
    """A non-normal problem with these diagonal blocks, and the basis in which it has them."""
    D = block_diag(*blocks)
    V = np.eye(len(D)) + 0.3 * np.random.default_rng(1).normal(size=D.shape)
    return Problem(V @ D @ np.linalg.inv(V), "non-normal"), V


def anderson(q, x, depths, damping=1.0):
    """The textbook iteration, on the iterates themselves."""
    xs = [x]
    for depth in depths:
        X = np.array(xs[-depth - 1 :])
        R = X - np.array([q(each) for each in X])
        G = X - damping * R
        xs.append(G[-1] - np.linalg.lstsq(np.diff(R, axis=0).T, R[-1])[0] @ np.diff(G, axis=0))
    return np.array(xs)


@pytest.mark.parametrize(
    ("method", "depths"),
    [(Plain(), [0] * 6), (Restarted(damping=0.8), [0, 1] * 3), (Windowed(1), [0, 1, 1, 1, 1, 1])],
)
def test_a_path_is_the_textbook_iterates_less_the_fixed_point(method, depths):
    M, b, x = np.array([[0.7, 1], [0, -0.5]]), np.array([1, 2]), np.array([3, -1])
    errors = anderson(lambda x: M @ x + b, x, depths, method.damping) - np.linalg.solve(np.eye(2) - M, b)
    path = paths.path(Problem(M, "non-normal"), method, x - M @ x - b, 6)
    assert_allclose(path.points, errors, atol=1e-12)
    assert [len(paths.mixed(method, k + 1)) - 1 for k in range(6)] == (depths if any(depths) else [-1] * 6)
    if any(depths):
        alpha = paths.newer_weight(*path.residuals[2:4])
        assert_allclose([1 - alpha, alpha] @ path.images[2:4], errors[4], atol=1e-12)


def test_a_nonlinear_path_is_of_the_map_itself():
    def q(x):
        return np.array([0.7 * x[0] + x[1] ** 2, -0.5 * np.sin(x[1])])

    problem = NonlinearProblem(q, np.zeros(2), Problem(np.diag([0.7, -0.5]), "symmetric"))
    guess = np.array([0.5, 0.8])
    assert_allclose(paths.path(problem, Restarted(), guess, 6).points, anderson(q, guess, [0, 1] * 3))


def test_the_plane_is_that_of_the_two_slowest_distinct_modes():
    problem, _ = similar(0.1, -0.8, 0.9, 0.3)
    points = paths.path(problem, Plain(), np.ones(4), 5).points
    assert_allclose(np.sort(points[1:] / points[:-1]), [[-0.8, 0.9]] * 5)
    assert slow_plane(Problem(np.diag([0.9, 0.9, 0.5, 0.1]), "symmetric")).eigenvalues in [
        (0.9, 0.5),
        (0.5, 0.9),
    ]


def test_a_slowest_pair_turns_in_its_plane():
    z = paths.path(similar(0.2, ROTATION, -0.5)[0], Plain(), np.ones(4), 5).points @ [1, 1j]
    turns = z[1:] / z[:-1]
    assert_allclose(turns.real + 1j * abs(turns.imag), 0.6 + 0.7j)


@pytest.mark.parametrize("blocks", [(0.7, -0.5), (0.1, -0.8, 0.9), (0.2, ROTATION), (0.95, ROTATION, 0.1)])
def test_a_dragged_start_lands_where_it_was_dropped_and_the_contours_are_level(blocks):
    problem, V = similar(*blocks)
    usual, moved = (Runs(10, start=s, x=0.4, y=-2).rows(problem, Plain())[0] for s in ("usual", "dragged"))
    assert_allclose(coordinates(problem, moved) / distance(problem, usual), [0.4, -2])
    if blocks[0] < 0.5:  # a fast mode keeps its part
        assert np.linalg.solve(V, moved - usual)[0] == pytest.approx(0, abs=1e-12)
    plane = slow_plane(problem)
    errors = plane.contours(np.eye(2)) @ plane.basis.T
    norms = np.linalg.norm(errors - errors @ problem.M.T, axis=-1)
    assert_allclose(norms / norms[0, 0], np.broadcast_to(0.5 ** np.arange(6)[:, None], norms.shape))


@pytest.mark.parametrize("M", [[[0.5]], np.diag([1, 0.5]), np.eye(3, k=1) / 2])
def test_without_a_plane_a_dragged_start_is_the_usual_one(M):
    problem = Problem(np.array(M), "non-normal")
    with pytest.raises(InputError):
        slow_plane(problem)
    assert_allclose(*(Runs(10, start=start).rows(problem, Plain()) for start in ("usual", "dragged")))
