"""The problems from the literature, against published figures and their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from raa1.problems import build, paper
from raa1.theory.minimax import worst_case


@pytest.mark.parametrize(
    ("name", "n", "radius", "worst"),
    [
        ("symmetric-outlier", 32, 0.585340, 0.311338),
        ("two-grid", 225, 0.350836, 0.172536),
        ("newton", 961, 0.357112, 0.176276),
        ("advection-fd", 64, 0.809084, 0.713377),
        ("advection-spectral", 31, 1.076717, 0.888224),
        ("skew-10", 10, 0.907282, 0.780793),
        ("skew-14", 14, 0.712408, 0.642928),
        ("skew-22", 22, 0.609193, 0.562971),
    ],
)
def test_the_papers_figures(name, n, radius, worst):
    problem = paper(name)
    assert problem.n == n
    assert problem.spectral_radius == pytest.approx(radius, abs=1e-6)
    assert worst_case(problem.eigenvalues).factor == pytest.approx(worst, abs=1e-6)


def test_the_periodicity_matrix():
    assert np.linalg.norm(paper("periodicity").M, 2) == pytest.approx(0.986240, abs=1e-6)


def test_the_spread_matrix_is_like_the_papers():
    problem = paper("symmetric-spread")
    assert np.linalg.norm(problem.M, 2) == pytest.approx(0.689117, abs=1e-6)
    assert worst_case(problem.eigenvalues).factor == pytest.approx(0.665522, abs=1e-4)


@pytest.mark.parametrize("name", ["symmetric-outlier", "symmetric-spread", "skew-random"])
def test_random_matrices_obey_their_parameters(name):
    first, again, other = (build(name, size=9, radius=1.3, matrix_seed=seed).M for seed in (2, 2, 3))
    assert first.shape == (9, 9)
    assert np.linalg.norm(first, 2) == pytest.approx(1.3)
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(("grid", "weight"), [(4, 0.8), (10, 0.5), (12, 1.2)])
def test_two_grid_eigenvalues_agree_with_fourier_analysis(grid, weight):
    """The coarse grid couples the sine modes (i, j), (nx − i, j), (i, nx − j) and (nx − i, nx − j)."""
    expected = []
    for i, j in np.ndindex(grid // 2, grid // 2):
        x, y = (np.pi * np.unique([k + 1, grid - k - 1]) / grid for k in (i, j))
        fine = np.add.outer(2 - 2 * np.cos(x), 2 - 2 * np.cos(y)).ravel()
        correction = np.eye(len(fine))
        if len(fine) == 4:
            coarse = (4 - 2 * np.cos(2 * x[0]) - 2 * np.cos(2 * y[0])) / 4
            transfer = np.outer(np.cos(x / 2) ** 2, np.cos(y / 2) ** 2).ravel()
            correction -= np.outer(transfer, transfer * fine) / coarse
        smoother = np.diag(1 - weight * fine / 4)
        expected.extend(np.linalg.eigvals(smoother @ correction @ smoother).real)
    assert_allclose(build("two-grid", grid=grid, weight=weight).eigenvalues, sorted(expected), atol=1e-12)


def test_the_two_grid_operator_has_a_transpose_and_takes_complex_vectors():
    M = build("two-grid", grid=6).M
    dense = M @ np.eye(25)
    z = np.exp(1j * np.arange(25))
    assert_allclose(M.T @ np.eye(25), dense.T, atol=1e-14)
    assert_allclose(M @ z, dense @ z, atol=1e-14)


@pytest.mark.parametrize(
    ("name", "size", "error"),
    [("advection-fd", 400, 1e-3), ("advection-spectral", 15, 1e-13), ("advection-spectral", 16, 1e-13)],
)
def test_advection_differentiates_the_flux(name, size, error):
    h = 2 * np.pi / size
    x = h * np.arange(size)
    # With u = sin x, the flux ½(1 + cos²x)u is (5 sin x + sin 3x)/8.
    derivative = (5 * np.cos(x) + 3 * np.cos(3 * x)) / 8
    problem = build(name, size=size, courant=0.6)
    assert_allclose(problem.M @ np.sin(x) / (0.3 * h), derivative, atol=error)
    assert not problem.eigenvalues.real.any()


def test_embrees_stall():
    problem = build("embree-stall")
    assert problem.run(problem.first_start, method="gmres", m=1).finish_step == [3]
    logs = problem.run(problem.first_start, method="gmres", m=2).log_norms[0]
    assert np.exp(logs[-1] - logs[0]) == pytest.approx(0.3765, abs=1e-4)


def test_gmres_1_converges_from_some_starts_of_embrees_fractal_and_stalls_from_others():
    problem = build("embree-fractal")
    assert problem.run(problem.first_start, method="gmres").finish_step == [3]
    starts = np.column_stack([10 * problem.starts(100)[:, :2], np.ones(100)])
    factors = problem.run(starts, method="gmres").factor
    assert factors.min() < 0.5
    assert factors.max() == pytest.approx(1)
