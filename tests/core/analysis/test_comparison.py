import numpy as np
import pytest

import raa1
from raa1.analysis import comparison
from raa1.theory.closed_forms import worst_of_cycle

REAL = [[0.7, -0.5], [0.9, 0.3], [0.7, -0.5, 0.2], [0.7, -0.5, 0.2, -0.8]]


def test_gmres_1_has_the_kantorovich_bound_for_two_real_eigenvalues():
    x, y = np.linspace(-2, 0.9, 7)[:, None], np.linspace(-1.5, 0.8, 5)
    assert worst_of_cycle([x, y], plain_steps=0) == pytest.approx(abs(x - y) / (2 - x - y))


def test_gmres_1_gains_the_sine_of_an_angle_on_a_conjugate_pair():
    assert worst_of_cycle([0.6 + 0.9j, 0.6 - 0.9j], plain_steps=0) == pytest.approx(0.9 / abs(0.4 + 0.9j))


@pytest.mark.parametrize("values", [*REAL, [0.6 + 0.9j, 0.6 - 0.9j, 0.2], [2, -0.5, 0.3]])
def test_the_closed_form_is_the_minimax_value(values):
    minimax = raa1.worst_case(values, m=len(values) - 1, method="gmres").factor
    assert worst_of_cycle(values, plain_steps=0) == pytest.approx(minimax, abs=1e-6)


def test_the_closed_form_at_its_edges():
    assert worst_of_cycle([0.5, 0.5], plain_steps=0) == 0
    assert np.isnan(worst_of_cycle([1, 0.5], plain_steps=0))
    with pytest.raises(ValueError, match="at least two"):
        worst_of_cycle([0.5], plain_steps=0)


@pytest.mark.parametrize(
    ("factors", "outcome"),
    [
        ([0.5, 0.4, 0.6], 1),
        ([0.5, 0.5004, 0.6], 3),
        ([0.5, 0.5006, 0.6], 0),
        ([0, 0, 0.6], 3),
        ([1, 1.5, np.inf], 4),
        ([0.5, np.nan, 0.6], np.nan),
    ],
)
def test_winner(factors, outcome):
    np.testing.assert_equal(comparison.winner(factors), outcome)
