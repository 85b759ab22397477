import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import raa1


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, lambda M: aslinearoperator(np.array(M))])
def test_a_non_normal_matrix_gets_a_bracket(form):
    answer = raa1.analyze(form([[0.5, 2], [0, 0.25]]))
    assert answer.of(1).worst.text == "0.7071"
    assert answer.of(0).guarantee.steps() == 30
    assert "0.2673 (runs disagree)" in repr(answer)
    assert len(repr(answer)) < 1500


def test_damping_is_named_when_it_saves_a_fifth():
    answer = raa1.analyze(np.diag(np.linspace(-9, -3, 30)))
    assert f"β = {answer.damping:.4g}" in answer.recommendation
    assert answer.steps <= 0.8 * answer.of(answer.m).steps
    run = raa1.simulate(
        answer.problem.M, np.ones(30), m=answer.m, damping=answer.damping, steps=answer.steps + answer.m + 1
    )
    assert run.log_norms[0, -1] - run.log_norms[0, 0] <= np.log(1e-8)


def test_damping_is_not_named_for_a_small_gain():
    answer = raa1.analyze(np.diag(np.linspace(-0.9, 0.9, 40)), m=2, damping=0.5)
    assert answer.damping == 1 and "β" not in answer.recommendation
    assert "rAA(2) with β = 0.5" in repr(answer)
