import json
from pathlib import Path

import numpy as np
import pytest

import raa1
from raa1.theory import factor_any_2x2

REFERENCE = json.loads((Path(__file__).parents[2] / "data/non_normal.json").read_text())["two_by_two"]
ANGLES = np.linspace(0, np.pi, 2000, endpoint=False) + 1e-4
CIRCLE = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def test_the_reference():
    found = factor_any_2x2([case["matrix"] for case in REFERENCE])
    assert found == pytest.approx([case["factor"] for case in REFERENCE], abs=1e-8)


def test_random_matrices_against_long_runs():
    matrices = np.random.default_rng(0).uniform(-1.2, 1.2, (200, 2, 2))
    measured = raa1.simulate(matrices, [1, 0.3], steps=20_000).factor
    assert np.quantile(abs(factor_any_2x2(matrices) / measured - 1), 0.95) < 2e-3


@pytest.mark.parametrize(
    "M",
    [
        [[0.7, 0], [0, -0.5]],
        [[0.3, 0.4], [0.4, -0.5]],
        [[0.75, 0.5], [0, 0.25]],  # tr M = 1: two directions
        [[0.25, 0.5], [-0.25, 0.75]],
        [[0.5, 0.75], [0, -0.5]],
        [[0.6, -0.9], [0.9, 0.6]],
        *(
            [[0.5, np.sqrt(ratio * 0.5 * 0.25 * 0.5 * 0.75) / 0.25], [0, 0.25]]  # 3, 4 and 6 directions
            for ratio in (1, 2, 3)
        ),
    ],
)
def test_where_directions_repeat_it_is_the_worst_start(M):
    assert factor_any_2x2(M) == pytest.approx(raa1.simulate(M, CIRCLE, steps=240).factor.max(), abs=2e-5)


def test_degenerate_matrices():
    found = factor_any_2x2([np.zeros((2, 2)), np.eye(2) / 2, [[0, 3], [0, 0.5]], [[1, 3], [0, 0.5]]])
    assert found == pytest.approx([0, 0, 0, np.nan], nan_ok=True)
    assert factor_any_2x2(np.zeros((4, 3, 2, 2))).shape == (4, 3)
    with pytest.raises(ValueError, match="shape"):
        factor_any_2x2(np.eye(3))
