import json
from pathlib import Path

import numpy as np
import pytest

import raa1
from raa1.errors import InputError

REFERENCE = json.loads((Path(__file__).parents[2] / "data/non_normal.json").read_text())["damping"]


@pytest.mark.parametrize("case", REFERENCE)
def test_the_reference(case):
    values, m = case["eigenvalues"], case["m"]
    for damping, factor in case["factor_at"].items():
        assert raa1.worst_case(values, m=m, damping=float(damping)).factor == pytest.approx(factor, abs=1e-7)
    best = raa1.best_damping(values, m=m)
    assert best.factor == pytest.approx(case["best_factor"], abs=1e-7)
    assert best.damping == pytest.approx(min(case["best_dampings"], key=lambda b: abs(b - 1)), abs=1e-6)


@pytest.mark.parametrize("case", REFERENCE)
def test_the_worst_start_lands_on_the_damped_worst_case(case):
    problem, m = raa1.problems.build("eigenvalues", eigenvalues=case["eigenvalues"]), case["m"]
    for damping in (0.5, raa1.best_damping(problem.eigenvalues, m=m).damping):
        run = problem.run(problem.worst_start(m, damping=damping), m=m, damping=damping)
        expected = raa1.worst_case(problem.eigenvalues, m=m, damping=damping).factor
        assert run.factor[0] == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("seed", range(4))
def test_no_damping_on_a_grid_beats_the_best_for_a_complex_spectrum(seed):
    random = np.random.default_rng(seed)
    values, m = random.uniform(-0.8, 0.8, 3) + 1j * random.uniform(0, 0.9, 3), 1 + seed % 2
    least = min(raa1.worst_case(values, m=m, damping=b).factor for b in np.linspace(0.05, 2.5, 25))
    assert raa1.best_damping(values, m=m).factor <= least + 1e-7


def test_few_eigenvalues():
    assert raa1.best_damping([0.7, -0.5]) == pytest.approx((1 / 1.5, 0))
    assert raa1.best_damping([0.7, -0.5], m=2) == (1, 0)
    assert raa1.best_damping([1.5, 1.7, 2]).damping < 0


@pytest.mark.parametrize("given", [np.eye(2) / 2, raa1.problems.build("symmetric")])
def test_a_matrix_or_a_problem_is_told_to_give_its_eigenvalues(given):
    with pytest.raises(InputError, match=r"eigvals\(M\).*problem\.eigenvalues"):
        raa1.best_damping(given, method="windowed")
