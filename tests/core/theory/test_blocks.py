import numpy as np
import pytest
from scipy.linalg import block_diag

from raa1.theory.field_of_values import as_blocks, field_of_values, support


@pytest.mark.parametrize("seed", range(5))
def test_blocks_of_any_sizes_keep_the_field_of_values(seed):
    rng = np.random.default_rng(seed)
    M = block_diag(*(rng.normal(size=(n, n)) + 9 * np.eye(n) for n in rng.integers(1, 6, 8)))
    order = rng.permutation(len(M))
    M = M[np.ix_(order, order)]
    assert len(as_blocks(M)) == 8
    for angle in np.linspace(0, np.pi, 7):
        reach = (field_of_values(M) * np.exp(-1j * angle)).real.max()
        assert support(as_blocks(M), angle) == pytest.approx(reach)
