import numpy as np
import pytest

from raa1.analysis.coefficients import coefficients
from raa1.methods import GMRES, Chebyshev, Mixing, Plain, Restarted, Rule, Windowed
from raa1.problems import FAMILIES, Problem

M = np.random.default_rng(0).standard_normal((7, 7)) / 3.5
START = np.arange(1.0, 8)


def anderson(q, x, depth, beta, steps):
    """The weights, newest first, by Lagrange's condition for the shortest mix."""
    xs, weights, gains = [x], [], []
    for k in range(steps):
        X = np.array(xs[::-1][: depth(k) + 1])
        R = X - [q(each) for each in X]
        a = np.linalg.solve(R @ R.T, np.ones(len(R)))
        a /= a.sum()
        xs.append(a @ (X - beta * R))
        weights.append(a)
        gains.append(np.linalg.norm(a @ R) / np.linalg.norm(R[0]))
    return weights, gains


@pytest.mark.parametrize(
    ("method", "depth"),
    [
        (Plain(), lambda k: 0),
        (Windowed(1), lambda k: 1),
        (Windowed(3, damping=0.7), lambda k: 3),
        (Restarted(2), lambda k: k % 3),
    ],
)
def test_they_are_those_of_anderson_written_out(method, depth):
    first = np.linalg.solve(np.eye(7) - M, START)
    weights, gains = anderson(lambda x: M @ x, first, depth, method.damping, 15)
    found = coefficients(Problem(M, "non-normal"), method, START, range(2, 15))
    for column, a in zip(found.images.T, weights[2:], strict=True):
        assert column == pytest.approx(np.pad(a, (0, len(column) - len(a))), abs=1e-7)
    assert found.gains == pytest.approx(gains[2:]) and abs(found.iterates).max() < 1e-12


def test_on_a_nonlinear_map():
    family = FAMILIES["newton"]
    problem = family.build(**{p.key: p.default for p in family.parameters})
    start = problem.usual_start
    weights, gains = anderson(problem.q, start, lambda k: 1, 1, 5)
    found = coefficients(problem, Windowed(1), start, range(1, 5))
    assert found.images.transpose() == pytest.approx(np.array(weights[1:]), abs=1e-6)
    assert found.gains == pytest.approx(gains[1:])


def test_a_restart_has_a_period_and_a_window_has_none():
    problem = Problem(np.diag([0.7, -0.5]), "symmetric")
    restarted, windowed = (
        coefficients(problem, method, np.ones(2), range(2960, 3000)).images[0]
        for method in (Restarted(), Windowed())
    )
    assert restarted[4:] == pytest.approx(restarted[:-4]) and np.ptp(restarted) > 0.1
    assert min(abs(windowed[p:] - windowed[:-p]).max() for p in range(1, 13)) > 1e-3


def test_a_rule_shows_its_weights_on_the_iterates_too():
    ball = Rule("ball", lambda k, x, g: g[-1] + 0.3 * (x[-1] - x[-2]) if k else g[-1])
    found = coefficients(Problem(M, "non-normal"), ball, START, range(1, 4))
    assert found.images.transpose() == pytest.approx(np.tile([1, 0], (3, 1)))
    assert found.iterates.transpose() == pytest.approx(np.tile([0.3, -0.3], (3, 1)))
    mixing = Mixing("fixed", lambda k, r: [-0.2, 1.2] if k else [1.0])
    assert coefficients(Problem(M, "non-normal"), mixing, START, range(1, 2)).images[:, 0] == pytest.approx(
        [1.2, -0.2]
    )


def test_chebyshev_has_the_weights_of_its_recurrence():
    omega = 1 / (1 - 0.8**2 / 2)
    found = coefficients(Problem(M, "non-normal"), Chebyshev(-0.8, 0.8), START, range(1, 2))
    assert [*found.images[:, 0], *found.iterates[:, 0]] == pytest.approx([omega, 0, 0, 1 - omega])


@pytest.mark.parametrize(
    "method",
    [
        GMRES(2),
        Rule("scaled", lambda k, x, g: x[-1] + np.linspace(0.5, 1, 7) * (g[-1] - x[-1])),
        Rule("signs", lambda k, x, g: x[-1] + np.sign(g[-1] - x[-1]) * abs(g[-1] - x[-1]).mean()),
    ],
)
def test_a_step_that_is_no_mix_has_only_its_gain(method):
    problem = Problem(M, "non-normal")
    found = coefficients(problem, method, START, range(6))
    assert np.isnan(found.images).all()
    assert found.gains == pytest.approx(
        np.exp(np.diff(problem.run(START, method=method, steps=6).log_norms[0]))
    )
