import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from raa1.analysis.mixing import mix


def test_a_mix_of_two_unit_vectors_at_a_right_angle():
    w, length, angle = mix(np.array([2.0, 0.0]), np.array([0.0, 2.0]), 1.0)
    assert (list(w), length, angle) == ([0, 2], 1, pytest.approx(45))


@pytest.mark.parametrize("seed", range(5))
def test_the_shortest_mix_is_at_a_right_angle_to_the_line(seed):
    r, Mr = np.random.default_rng(seed).normal(size=(2, 3))
    best = minimize_scalar(lambda alpha: mix(r, Mr, alpha).length).x
    assert mix(r, Mr, best).angle == pytest.approx(90, abs=1e-4)


def test_a_mix_that_is_zero_has_no_angle():
    assert math.isnan(mix(np.ones(2), -np.ones(2), 0.5).angle)
