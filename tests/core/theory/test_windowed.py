import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import raa1
from raa1.errors import InputError
from raa1.methods import GMRES, Alternating, Restarted, Windowed
from raa1.methods.method import Window
from raa1.theory import guarantees
from raa1.theory.field_of_values import eigenvalues_if_normal
from raa1.theory.windowed import certify, window_factor
from tests.windows import against_runs, by_bisection, normal_matrix

REFERENCE = json.loads((Path(__file__).parents[2] / "data/windowed.json").read_text())


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: f"{case['name']}, {case['m']}")
def test_the_reference(case):
    method = Alternating(case["m"], period=case["period"], damping=case["damping"])
    M = case.get("matrix") or normal_matrix([complex(*z) for z in case["eigenvalues"]])
    bound = raa1.guarantee(M, method=method)
    assert bound.factor == pytest.approx(case["certificate"], abs=5e-5)
    assert bound.factor >= case["slowest_run"] - 1e-9 and bound.notes == ()


@pytest.mark.parametrize("seed", range(30))
def test_no_run_beats_the_factor_or_the_steps(seed):
    ratio, left = against_runs(seed)
    assert ratio <= 1.002
    assert left is None or left <= 1


@pytest.mark.parametrize("window", [Window(1), Window(7), Window(6, 3)])
def test_the_maximum_over_the_circle_is_from_above(window):
    points = np.array([0.6 + 0.3j, 0.7j, -0.5 + 0.2j])
    found = certify(points[None], window)
    powers, lags = found.terms
    circle = np.exp(2j * np.pi * np.random.default_rng(0).random((100_000, 1)))
    sampled = (circle**lags * found.weights @ (points / 0.7) ** powers[:, None]).real.max(axis=0)
    assert (sampled <= found.peaks[0]).all() and (found.peaks[0] <= sampled + 1e-4 * sampled.max()).all()


def test_a_batch_agrees_with_plain_linear_programmes():
    cells = np.array([[[0.9, 0.3], [0.83, -0.41]], [[0.4 + 0.5j, -0.2], [-1.5, 0.1]]])
    expected = [[by_bisection(1 - 0.8 * (1 - cell), 2) for cell in row] for row in cells]
    assert window_factor(cells, Windowed(2, damping=0.8)) == pytest.approx(np.array(expected), abs=1e-4)
    assert window_factor(np.zeros((300, 2)), Windowed(1)).tolist() == [0] * 300
    with pytest.raises(InputError, match="no sliding window"):
        window_factor([0.5], Restarted(1))


def test_a_long_period_gives_the_minimax_formula_again():
    values, method = [0.7, -0.5, 0.2, 0.3 + 0.4j], Alternating(2, period=4)
    assert window_factor(values, method) == pytest.approx(
        raa1.worst_case(values, method=method).factor, abs=1e-4
    )


def test_a_longer_window_is_no_worse_and_stays_above_chebyshev():
    factors = [raa1.guarantee(np.diag([-0.5, 0.7]), method=Windowed(m)).factor for m in (1, 5, 20, 50)]
    assert (np.diff(factors) <= 1e-5).all()
    assert factors[-1] > (math.sqrt(5) - 1) / (math.sqrt(5) + 1)


@pytest.mark.parametrize(("below", "period"), [(0.3, 1), (0.3, 2), (0.1, 1), (0.1, 2)])
def test_a_large_matrix_gets_an_estimate_that_says_so(below, period, monkeypatch):
    M = sparse.diags_array([below, 0.1, 0.3], offsets=[-1, 0, 1], shape=(200, 200)).tocsr()
    method = Alternating(2, period=period, damping=0.9)
    exact = raa1.guarantee(M, method=method)
    assert not exact.is_approximate
    monkeypatch.setattr(guarantees, "LARGEST_DENSE", 10)
    monkeypatch.setattr(guarantees, "_LARGEST_WITHOUT_TRANSPOSE", 10)
    for given in (M, aslinearoperator(M)):
        found = raa1.guarantee(given, method=method)
        assert found.is_approximate and found.notes == (guarantees.APPROXIMATE,)
        assert found.factor == pytest.approx(exact.factor, abs=1e-3)
        assert found.steps() == pytest.approx(exact.steps(), abs=2)
    one_way = raa1.guarantee(LinearOperator(M.shape, matvec=M.dot), method=method)
    assert guarantees.NO_TRANSPOSE in one_way.notes
    assert one_way.factor == pytest.approx(exact.factor, abs=0.02)


def test_a_small_shear_of_equal_eigenvalues_is_not_normal():
    assert eigenvalues_if_normal(np.array([[0.5, 1e-7], [0, 0.5]])) is None
    assert eigenvalues_if_normal(normal_matrix([0.3 + 0.4j])) == pytest.approx([0.3 + 0.4j])


@pytest.mark.parametrize("method", [Windowed(3), Alternating(50, period=20)])
def test_extreme_matrices(method):
    zero = raa1.guarantee(np.zeros((2, 2)), method=method)
    assert (zero.factor, zero.steps()) == (0, 1)
    assert raa1.guarantee([[1e-200, 1e-200], [0, 0]], method=method).factor < 2e-200
    for M in (np.eye(2), np.diag([1, 0.5]), [[2, 1e90], [0, 1]]):
        bound = raa1.guarantee(M, method=method)
        assert bound.factor >= 1 and bound.steps() == math.inf and bound.notes == (guarantees.NO_PROMISE,)


def test_the_best_damping_of_a_window_is_by_the_bound():
    values = [0, 0.5, 0.9]
    best = raa1.best_damping(values, method=Windowed(2))
    scan = [window_factor(values, Windowed(2, damping=damping)) for damping in np.linspace(0.2, 6, 30)]
    assert best.factor <= np.min(scan) + 1e-5 and "by the bound" in repr(best)
    assert best.factor == pytest.approx(by_bisection(1 - best.damping * (1 - np.array(values)), 2), abs=1e-4)
    with pytest.raises(InputError, match="below 1"):
        raa1.best_damping([0.5, 1.5], method="windowed")


def test_damping_has_no_effect_on_gmres():
    best = raa1.best_damping([0.7, -0.5], method=GMRES(1))
    assert best == pytest.approx((1, 1.2 / 1.8)) and "no effect" in repr(best)
