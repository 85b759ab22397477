"""The plain iteration x ← q(x), whose residuals follow

    r ← M r.

Only the direction of r is carried from step to step, so that no run underflows or overflows.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from raa1.methods.batch import Batch
from raa1.methods.fast_paths import Attempt, by_blocks
from raa1.methods.fixed_point import FixedPointMethod, Mixer
from raa1.methods.method import DAMPING, Minimax, Step
from raa1.vectors import Array


@dataclass(frozen=True, repr=False)
class Plain(FixedPointMethod):
    """The plain iteration, x ← q(x)."""

    name = "fixed-point"
    title = "Plain iteration"
    short_name = "plain"
    summary = "x ← Mx + b, with no acceleration."
    parameters = (DAMPING,)

    @property
    def memory(self) -> int:
        return 0

    def kept(self, k: int) -> int:
        return 0

    def mixes(self, k: int) -> bool:
        return False

    @property
    def minimax(self) -> Minimax:
        return Minimax(degree=0, plain_steps=1)

    def steps(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        while True:
            r = batch.apply(u)
            gain = batch.norm(r)
            yield Step(gain, r)
            u = r / gain

    def fast_run(self, batch: Batch, u: np.ndarray, steps: int, keep_directions: bool) -> Attempt:
        return by_blocks(batch, u, _block, steps, keep_directions)

    def combine(self, k: int, iterates: Array, images: Array) -> Array:
        return images[:, -1]

    def mixer(self, n: int, dtype: np.dtype, most_steps: int) -> Mixer:
        return _NoHistory()


class _NoHistory:
    def extrapolate(self, x: Array, g: Array, r: Array, size: float, noise: float) -> None:
        r[:] = g


def _block(batch: Batch, r: list[np.ndarray]) -> list[np.ndarray]:
    for k in range(len(r) - 1):
        batch.product(r[k], r[k + 1])
    return []
