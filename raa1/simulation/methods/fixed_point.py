"""The plain iteration x ← q(x), whose residuals follow

    r ← M r.

Only the direction of r is carried from step to step, so that no run underflows or overflows.
"""

from collections.abc import Iterator

import numpy as np

from raa1.simulation.batch import Batch
from raa1.simulation.method import Method, Minimax, Step


def steps(batch: Batch, u: np.ndarray, m: int) -> Iterator[Step]:
    while True:
        r = batch.apply(u)
        gain = batch.norm(r)
        yield Step(gain, r)
        u = r / gain


def block(batch: Batch, r: list[np.ndarray]) -> list[np.ndarray]:
    for k in range(len(r) - 1):
        batch.product(r[k], r[k + 1])
    return []


METHOD = Method(
    steps=steps,
    cycle=lambda m: 1,
    minimax=lambda m: Minimax(degree=0, plain_steps=1),
    differences=lambda k, m: 0,
    step_seconds=lambda n, m: 1e-9 * (25 + 5 * n),
    block=block,
    uses_m=False,
)
