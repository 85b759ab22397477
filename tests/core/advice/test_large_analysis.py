"""The short cuts of a large analysis, against the long way."""

import numpy as np
import pytest
from scipy import sparse

import raa1
from raa1.problems import splitting
from raa1.theory.field_of_values import support
from raa1.theory.norms import lanczos_norm
from raa1.theory.powers import first_power_below

RANDOM = np.random.default_rng(0).standard_normal((320, 320)) / 320**0.5


@pytest.mark.parametrize("is_in_place", [True, False])
def test_a_sparse_sweep_and_its_transpose_are_the_dense_ones(is_in_place, monkeypatch):
    assert splitting._works_in_place()  # or sweeps are right, but slow
    monkeypatch.setattr(splitting, "_works_in_place", lambda: is_in_place)
    A = RANDOM * (abs(RANDOM) > 0.1) + 2 * np.eye(320)
    expected = np.eye(320) - np.linalg.solve(np.tril(A, -1) + np.diag(A.diagonal()) / 1.2, A)
    M, X = splitting.iteration_matrix(sparse.csr_array(A), "sor", 1.2), RANDOM[:, :3].copy()
    for x in (X, X[:, 0], X[:, :1], np.arange(320)):
        assert M @ x == pytest.approx(expected @ x)
        assert M.T @ x == pytest.approx(expected.T @ x)
    assert (RANDOM[:, :3] == X).all()


def test_runs_that_are_cut_short_count_as_whole_ones():
    M = 0.5 * RANDOM
    analysis = raa1.analyze(M)
    assert all(trial.assessment.runs.steps < analysis.run_length / 2 for trial in analysis.trials[1:])
    for trial in analysis.rows:
        whole = raa1.simulate(M, trial.assessment.starts, method=trial.method, steps=300)
        assert trial.measured_steps == whole.counted_steps().max()


def test_a_setting_that_is_slower_than_the_last_gets_whole_runs():
    analysis = raa1.analyze(0.5 * RANDOM, method=raa1.methods.Plain(damping=0.2))
    (slow,) = analysis.asked
    assert slow.is_counted and 100 < slow.measured_steps < slow.assessment.runs.steps == analysis.run_length


def test_lanczos_gives_the_norm_its_vector_and_the_field_of_values():
    norm = lanczos_norm(RANDOM.dot, RANDOM.T.dot, np.ones(320), 200, 8)
    assert norm.value == pytest.approx(np.linalg.norm(RANDOM, 2))
    assert np.linalg.norm(RANDOM @ norm.vectors[:, 0]) / np.linalg.norm(norm.vectors[:, 0]) == pytest.approx(
        norm.value
    )
    for angle in (0, 1, np.pi):
        turned = np.exp(-1j * angle) * (RANDOM + 3 * np.eye(320))
        reach = np.linalg.eigvalsh(turned + turned.conj().T)[-1] / 2
        assert support(sparse.csr_array(RANDOM + 3 * np.eye(320)), angle) == pytest.approx(reach)


@pytest.mark.parametrize("digits", [1, 4, 8])
def test_the_first_small_power_is_that_of_a_plain_scan(digits):
    M = 2 * RANDOM[:40, :40]
    k = next(k for k in range(1, 999) if np.linalg.norm(np.linalg.matrix_power(M, k), 2) <= 10.0**-digits)
    assert first_power_below(M, abs(np.linalg.eigvals(M)).max(), -digits * np.log(10)) == k
