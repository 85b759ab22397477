import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import raa1
from raa1.errors import InputError
from raa1.theory import guarantees, ideal_polynomial, norms
from raa1.theory.field_of_values import compress, field_of_values, least_singular_values
from raa1.theory.powers import log_power_norms

REFERENCE = json.loads((Path(__file__).parents[2] / "data/non_normal.json").read_text())["guarantees"]
cases = pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])


def non_normal(random, n):
    M = random.normal(size=(n, n)) + random.uniform(0, 3) * np.triu(random.normal(size=(n, n)), 1)
    return M * random.uniform(0.2, 0.9) / abs(np.linalg.eigvals(M)).max()


@cases
@pytest.mark.parametrize("form", [np.array, sparse.csr_array, lambda M: aslinearoperator(np.array(M))])
def test_the_reference(case, form):
    M = form(case["matrix"])
    for row in case["bounds"]:
        found = raa1.guarantee(M, m=row["m"], method=row["method"])
        assert found.factor == pytest.approx(row["factor"], abs=1e-5)
        assert found.bound == pytest.approx(row["bound"], abs=1e-5)
        assert not found.is_approximate
    assert raa1.guarantee(M, method="fixed-point").steps() == case["plain_steps_8_digits"]


@cases
def test_the_reference_when_rows_are_factorised_in_blocks(case, monkeypatch):
    monkeypatch.setattr(ideal_polynomial, "_QR_ROWS", 2)
    for row in case["bounds"]:
        found = raa1.guarantee(np.array(case["matrix"]), m=row["m"], method=row["method"])
        assert found.bound == pytest.approx(row["bound"], abs=1e-5)


@pytest.mark.parametrize("eps", [1, 0.1])
def test_tohs_matrix(eps):
    A = np.diag([1.0, -1, 1, -1]) + np.diag([eps, 1 / eps, eps], 1)
    assert raa1.guarantee(np.eye(4) - A, m=3, method="gmres").bound == pytest.approx(0.8, abs=1e-6)


@pytest.mark.parametrize("method", ["restarted", "gmres", "fixed-point"])
@pytest.mark.parametrize(("m", "damping"), [(1, 1), (3, 0.7), (10, 1.3)])
def test_a_normal_matrix_has_its_worst_case(method, m, damping):
    values = np.random.default_rng(m).uniform(-0.4, 0.5, 40)
    options = {"m": m, "method": method, "damping": damping}
    expected = raa1.worst_case(values, **options).factor
    assert raa1.guarantee(np.diag(values), **options).factor == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_no_run_beats_the_bound_on_the_steps(seed):
    random = np.random.default_rng(seed)
    n = random.integers(2, 9)
    M = non_normal(random, n)
    bounded = 0
    for method in ("restarted", "gmres", "fixed-point"):
        options = {"m": int(random.integers(1, 5)), "method": method, "damping": random.choice([1, 0.8])}
        steps = raa1.guarantee(M, **options).steps(6)
        if steps < 3000:
            logs = raa1.simulate(M, random.normal(size=(50, n)), steps=steps, **options).log_norms
            assert (logs[:, -1] - logs[:, 0]).max() <= math.log(1e-6) + 1e-9
            bounded += 1
    assert bounded


def test_the_plain_count_is_the_first_power_that_is_small_enough():
    M = np.array([[0.6, -30], [0.01, 0.6]])  # its norms rise and fall
    first = next(k for k in range(500) if np.linalg.norm(np.linalg.matrix_power(M, k), 2) <= 1e-8)
    assert raa1.guarantee(M, method="fixed-point").steps() == first
    expected = [np.log(np.linalg.norm(np.linalg.matrix_power(M, k), 2)) for k in (0, 3, 6)]
    assert log_power_norms(M, 3, 2) == pytest.approx(expected)


def test_the_conditions_are_stated():
    assert raa1.guarantee(np.diag([0.1, 0.5, -0.3, 0.7]), m=2).notes == ()
    assert raa1.guarantee(np.diag([-0.785, 0.061, 1.651]), m=2).may_stagnate
    fractal = raa1.guarantee(raa1.problems.build("embree-fractal").M)
    assert (round(fractal.factor, 4), fractal.steps()) == (1.6546, math.inf)
    assert "promises nothing" in repr(fractal)
    skew = raa1.guarantee([[1, -0.5], [0.5, 1]], m=2)
    assert skew.steps() == math.inf
    assert guarantees.ALWAYS_STAGNATES in skew.notes


def test_exact_finishes():
    assert raa1.guarantee(np.zeros((3, 3))).steps() == 2
    found = raa1.guarantee([[0.5, 2], [0, 0.25]], m=2)
    assert (found.factor, found.steps()) == (0, 6)
    assert raa1.guarantee(np.diag([1, 0.5]), m=3).steps() == math.inf


@pytest.mark.parametrize("method", ["restarted", "gmres", "fixed-point"])
def test_a_large_matrix_is_approximated_and_says_so(method, monkeypatch):
    M = sparse.diags_array([0.5, 0.1, 0.2], offsets=[-1, 0, 1], shape=(150, 150))
    exact = raa1.guarantee(M, m=2, method=method)
    monkeypatch.setattr(guarantees, "LARGEST_DENSE", 10)
    monkeypatch.setattr(guarantees, "_LARGEST_WITHOUT_TRANSPOSE", 10)
    found = raa1.guarantee(M, m=2, method=method)
    assert found.is_approximate and guarantees.APPROXIMATE in found.notes
    assert found.steps() >= exact.steps() - 3
    if method != "fixed-point":
        assert found.factor == pytest.approx(exact.factor, abs=2e-3)
    one_way = raa1.guarantee(LinearOperator(M.shape, matvec=M.dot), m=2, method=method)
    assert guarantees.NO_TRANSPOSE in one_way.notes


@pytest.mark.parametrize(
    ("M", "options", "cause"),
    [
        ([[1, 2]], {}, "square"),
        ([0.7, -0.5], {}, r"np\.diag\(eigenvalues\)"),
        (raa1.problems.build("symmetric"), {}, r"problem\.M"),
        ([[np.nan]], {}, "finite"),
        ([[1e200]], {}, "too large"),
        ([[1e200]], {"method": "windowed"}, "too large"),
        ([[0.5]], {"damping": 0}, "damping"),
    ],
)
def test_bad_input(M, options, cause):
    with pytest.raises(InputError, match=cause):
        raa1.guarantee(M, **options)


def test_a_jordan_block_has_discs():
    """Its field of values has the radius cos(π/(n+1)), and σ_min of [[z, −1], [0, z]] is in closed form."""
    assert abs(field_of_values(np.eye(5, k=1))) == pytest.approx(np.cos(np.pi / 6))
    z = np.array([0.3, 0.3j, -0.3])
    assert least_singular_values(np.eye(2, k=1), z) == pytest.approx(np.sqrt(0.09 + 0.25) - 0.5)


def test_a_compression_lies_inside():
    M = non_normal(np.random.default_rng(0), 30)
    part, z = compress(M, 12), np.linspace(-1, 1, 9) + 0.2j
    assert not part.is_whole
    assert (least_singular_values(part.H, z) >= least_singular_values(M, z) - 1e-12).all()


@pytest.mark.parametrize("m", [1, 3])
def test_a_certified_search_gives_the_bound_of_dense_norms(m, monkeypatch):
    M = np.triu(np.random.default_rng(m).standard_normal((160, 160))) / 40
    searched = ideal_polynomial.ideal_norm(M, m, 1).norm
    monkeypatch.setattr(ideal_polynomial, "_SEARCHED_FROM", 1000)
    assert searched == pytest.approx(ideal_polynomial.ideal_norm(M, m, 1).norm, rel=2e-6)


def test_an_estimate_that_is_too_low_is_not_certified():
    R = np.random.default_rng(0).standard_normal((50, 50))
    exact = np.linalg.norm(R, 2)
    assert exact < norms.certified(R, exact) < exact * (1 + 1e-6)
    assert norms.certified(R, exact * (1 - 1e-6)) is None
