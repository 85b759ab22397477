"""The Problem class, and what every family has in common."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.linalg import aslinearoperator

import raa1
from raa1.methods import GMRES, Plain, Restarted, Windowed
from raa1.parameters import Integer, Number
from raa1.problems import FAMILIES, Problem, build, paper
from raa1.problems.small import default_extra

APP_KEYS = "family m steps starts seed start method view page theme k lesson step present"


def assert_consistent(problem):
    """Check the claimed structure and spectrum against the dense matrix."""
    M = problem.M @ np.eye(problem.n)
    values = problem.eigenvalues
    rounding = 1e-11 * max(np.abs(M).max(), 1)
    assert values.shape == (problem.n,)
    assert np.iscomplexobj(values) == values.imag.any()
    assert_array_equal(np.sort_complex(values), np.sort_complex(values.conj()))
    for power in (1, 2, 3):
        trace = np.trace(np.linalg.matrix_power(M, power))
        assert (values**power).sum() == pytest.approx(trace, rel=1e-10, abs=10 * rounding)
    assert (problem.structure == "symmetric") == np.array_equal(M, M.T)
    assert problem.structure != "skew" or np.array_equal(M, -M.T)
    if problem.structure == "non-normal":
        assert not np.allclose(M @ M.T, M.T @ M)
        if len(set(values)) < problem.n:
            return
    V = problem.eigenvectors
    assert_allclose(M @ V, V * values, atol=rounding)
    assert_allclose(np.linalg.norm(V, axis=0), 1)
    if problem.is_normal:
        assert_allclose(V.conj().T @ V, np.eye(problem.n), atol=1e-12)


@pytest.mark.parametrize("name", FAMILIES)
def test_parameters_are_fit_for_links(name):
    parameters = FAMILIES[name].parameters
    keys = [parameter.key for parameter in parameters]
    assert len(set(keys) - set(APP_KEYS.split())) == len(keys)
    for parameter in parameters:
        assert parameter.check(parameter.text(parameter.default)) == parameter.default


@pytest.mark.parametrize("name", FAMILIES)
def test_every_corner_of_the_bounds_gives_a_consistent_problem(name):
    choices = {}
    for p in FAMILIES[name].parameters:
        if isinstance(p, Integer):
            choices[p.key] = (p.low, p.low + p.step, p.low + 5 * p.step)  # the largest are slow
        elif isinstance(p, Number):
            choices[p.key] = (p.low, p.default, p.high)
    for values in itertools.product(*choices.values()):
        assert_consistent(build(name, **dict(zip(choices, values, strict=True))))


def test_the_small_families_have_their_stated_matrices():
    options = {"eps": 0.25, "extra": "0.2, -0.8"}
    blocks = {
        "symmetric": ([[0.7, 0], [0, -0.5]], [0.7, -0.5], "symmetric"),
        "sheared": ([[0.7, 2], [0, -0.5]], [0.7, -0.5], "non-normal"),
        "skew": ([[0, -0.9], [0.9, 0]], [0.9j, -0.9j], "normal"),
        "rotation": ([[0.6, -0.9], [0.9, 0.6]], [0.6 + 0.9j, 0.6 - 0.9j], "normal"),
    }
    for name, (block, pair, structure) in blocks.items():
        problem = build(name, **options)
        assert_array_equal(problem.M, block_diag(block, 0.2, -0.8))
        assert_array_equal(problem.eigenvalues, [*pair, 0.2, -0.8])
        assert_array_equal(problem.first_start, [1, 0.25, 1, 1])
        assert problem.structure == structure
        assert_consistent(problem)


@pytest.mark.parametrize(
    ("name", "values", "structure"),
    [
        ("sheared", {"shear": 0}, "symmetric"),
        ("skew", {}, "skew"),
        ("skew", {"im": 0}, "symmetric"),
        ("rotation", {"re": 0}, "skew"),
        ("rotation", {"im": 0}, "symmetric"),
        ("eigenvalues", {"eigenvalues": "0.5i, 0, 2i"}, "skew"),
        ("eigenvalues", {"eigenvalues": "0.3, 0.1-0.5i, -1, 0.1-0.5i"}, "normal"),
    ],
)
def test_structure_follows_the_values(name, values, structure):
    problem = build(name, **values)
    assert problem.structure == structure
    assert_consistent(problem)


def test_the_first_start_gives_the_papers_factor():
    problem = build("symmetric")
    assert problem.run(problem.first_start).factor == pytest.approx([0.564954], abs=1e-6)


def test_default_extra_eigenvalues_extend_each_other_and_repeat_nothing():
    nine = default_extra(9)
    assert [default_extra(count) for count in range(10)] == [nine[:count] for count in range(10)]
    assert len({*nine, 0, 0.7, -0.5, 0.5, 0.25, 0.9, -0.9}) == 16
    assert max(np.abs(nine)) < 1


def test_an_eigenvalue_of_one_builds_and_is_flagged():
    assert build("symmetric", m1=1).is_singular
    assert build("symmetric-outlier", radius=1).is_singular
    assert not build("symmetric", m1=1 - 1e-9).is_singular
    assert not build("rotation", re=1).is_singular


@pytest.mark.parametrize("problem", [build("sheared", m1=0.5, m2=0.5), build("embree-stall")])
def test_a_defective_matrix_has_no_eigenvectors(problem):
    for _ in range(2):  # also once the answer is cached
        with pytest.raises(ValueError, match="defective"):
            _ = problem.eigenvectors


@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array, aslinearoperator])
def test_a_bare_matrix_gets_its_spectrum_from_a_dense_solver(wrap):
    G = np.random.default_rng(0).standard_normal((7, 7))
    Q = np.linalg.qr(G)[0]
    repeated = build("eigenvalues", eigenvalues="0.1+0.5i, 0.1+0.5i, 0.3, 0.3, -1").M
    matrices = {"symmetric": G + G.T, "skew": G - G.T, "normal": Q @ repeated @ Q.T, "non-normal": G}
    for structure, M in matrices.items():
        assert_consistent(Problem(wrap(M), structure))


def test_the_spectrum_is_found_once_and_vectors_follow_its_order():
    calls = []

    def spectrum(vectors):
        calls.append(vectors)
        return (np.array([3.0, 2.0]), 5 * np.eye(2)[::-1]) if vectors else (np.array([2 + 0j, 3]), None)

    problem = Problem(np.diag([2.0, 3.0]), "symmetric", spectrum=spectrum)
    assert calls == []
    assert_consistent(problem)
    assert problem.spectral_radius == 3
    assert calls == [False, True]


def test_a_problem_without_a_spectrum_says_so():
    problem = Problem(np.eye(2) / 2, "symmetric", spectrum=lambda _: ([], None), complete_spectrum=False)
    assert np.isnan(problem.spectral_radius)
    assert not problem.is_singular
    with pytest.raises(ValueError, match="too large"):
        _ = problem.eigenvectors


def test_q_has_the_residuals_that_a_run_reports():
    problem = paper("two-grid")
    x = np.zeros(problem.n)
    residuals = []
    for _ in range(6):
        residuals.append(x - problem.q(x))
        x = problem.q(x)
    run = problem.run(residuals[0], method="fixed-point", steps=5)
    assert_allclose(np.exp(run.log_norms[0]), np.linalg.norm(residuals, axis=1))
    assert problem.linearised() is problem


def test_a_longer_draw_of_starts_extends_a_shorter_one():
    problem = paper("skew-10")
    starts = problem.starts(30, seed=3)
    assert starts.shape == (30, 10)
    assert -1 < starts.min() < -0.5 < 0.5 < starts.max() < 1
    assert_array_equal(problem.starts(4, seed=3), starts[:4])
    assert not np.allclose(problem.starts(4, seed=4), starts[:4])
    assert problem.starts(0).shape == (0, 10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: build("cubic"), "no family 'cubic'.*two-grid"),
        (lambda: paper("sheared"), "no problem 'sheared'.*two-grid"),
        (lambda: build("skew", m1=1), "no parameter 'm1'; it has im, eps, extra"),
        (lambda: build("embree-stall", m1=1), "it has none"),
        (lambda: build("two-grid", grid=15), "Grid nₓ must be .* in steps of 2"),
        (lambda: Problem(np.eye(2), "round"), "structure must be"),
    ],
)
def test_bad_requests_name_the_way_out(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("grid", "weight"), [(12, 0.3), (16, 0.8), (18, 1.4)])
def test_the_two_grid_cycle_in_sine_modes_is_the_same_matrix(grid, weight):
    problem = build("two-grid", grid=grid, weight=weight)
    Q = problem.sparse_form.coordinates(np.eye(problem.n)).T
    assert pytest.approx(np.eye(problem.n), abs=1e-13) == Q.T @ Q
    assert Q @ problem.sparse_form.matrix @ Q.T == pytest.approx(problem.M @ np.eye(problem.n), abs=1e-13)


@pytest.mark.parametrize("method", [Plain(), Restarted(damping=0.7), Windowed(4), GMRES(1)])
def test_runs_in_sine_modes_are_those_of_the_matrix(method):
    problem = build("two-grid")
    starts = problem.starts(8)
    expected = raa1.simulate(problem.M, starts, method=method, steps=60).log_norms
    assert problem.run(starts, method=method, steps=60).log_norms == pytest.approx(expected, abs=1e-10)
