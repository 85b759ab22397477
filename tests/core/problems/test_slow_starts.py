"""The search for a slow start gives the lower end of a worst case: near the truth, and never above it."""

import numpy as np
import pytest

import raa1
from raa1.methods import GMRES, Restarted, Windowed
from raa1.problems import build


def slowest(problem, method):
    return raa1.sweep(problem, {"method": [method]}, quantity="slowest").values[0]


# The slowest of 2,000 values of ε, in runs of 1,000 steps.
@pytest.mark.parametrize("m1, m2, dense", [(0.7, -0.5, 0.6507), (0.83, -0.41, 0.7032)])
def test_on_a_2x2_it_comes_near_a_dense_search(m1, m2, dense):
    problem = build("symmetric", m1=m1, m2=m2)
    assert slowest(problem, Windowed(1)) == pytest.approx(dense, abs=0.004)
    start = problem.worst_start(method=Windowed(1))
    run = raa1.simulate(problem, start, method=Windowed(1), steps=1000)
    assert run.factor[0] == pytest.approx(dense, abs=0.004)


def test_it_is_not_above_what_long_runs_give():
    assert 0.405 < slowest(np.array([[2 / 3, 1 / 4], [0, 1 / 3]]), Windowed(1)) <= 0.4116


# What the release 12d6fc3 showed, for rAA(1), rAA(3) and GMRES(2).
RELEASED = {
    "sheared": (0.6614, 0, 0),
    "advection-fd": (0.7134, 0.4501, 0.4718),
    "advection-spectral": (0.8882, 0.5520, 0.5652),
    "embree-stall": (0, 0, 1),
    "embree-fractal": (0.7071, 0, 1),
}


@pytest.mark.slow
@pytest.mark.parametrize("family", RELEASED)
def test_restarted_methods_keep_their_lower_ends(family):
    found = [slowest(build(family), method) for method in (Restarted(1), Restarted(3), GMRES(2))]
    assert (found >= np.array(RELEASED[family]) - 5e-4).all()


def test_the_search_is_no_quicker_than_an_ordinary_start_whose_rate_rises_late():
    problem, method = build("two-grid", weight=0.6, grid=8), Windowed(1)
    early, late = (problem.run(problem.starts(6), method=method, steps=k).factor.max() for k in (300, 4000))
    assert early <= problem.slowest(method).factor <= late
