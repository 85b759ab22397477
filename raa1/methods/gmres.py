"""GMRES(m) on A = I − M (Saad and Schultz, SIAM J. Sci. Stat. Comput. 7, 1986).

Step j of a cycle that begins at r is the shortest p(A) r with p(0) = 1 and degree at most j.
For m = 1 that is the minimal residual step

    α = ⟨Ar, r⟩ / ⟨Ar, Ar⟩,    r ← r − α Ar,

which `_block` takes as it stands. The subtraction loses digits when a step gains much. So `steps`
writes p(A) r as a combination of r, M r, ..., M^j r whose weights sum to p(0) = 1, and finds the
shortest with `LeastCombination`. Feeding that M times its latest basis vector is Arnoldi's process.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from raa1.methods.batch import Batch
from raa1.methods.fast_paths import Attempt, by_blocks
from raa1.methods.least_combination import LeastCombination
from raa1.methods.method import M, Method, Minimax, Step


@dataclass(frozen=True, repr=False)
class GMRES(Method):
    """GMRES on I − M, restarted every m steps. It is for linear problems, and damping would not change it."""

    m: int = 1

    name = "gmres"
    title = "Restarted GMRES"
    short_name = "GMRES"
    summary = "GMRES on (I − M)x = b, restarted every m steps."
    parameters = (M,)

    @property
    def memory(self) -> int:
        return self.m

    @property
    def cycle(self) -> int:
        return self.m

    @property
    def minimax(self) -> Minimax:
        return Minimax(degree=self.m, plain_steps=0)

    def steps(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        while True:
            for step in islice(unrestarted_steps(batch, u, self.m), self.m):
                yield step
            u = step.residual / batch.norm(step.residual)

    def fast_run(self, batch: Batch, u: np.ndarray, steps: int, keep_directions: bool) -> Attempt | None:
        return by_blocks(batch, u, _block, steps, keep_directions) if self.m == 1 else None


def unrestarted_steps(batch: Batch, u: np.ndarray, room: int) -> Iterator[Step]:
    least, Mv = LeastCombination(batch, room), batch.apply(u)
    rotation = least.restart(u, scale=batch.norm(Mv))
    while True:
        # A product with M keeps the sum of the weights, so φ(M v) ‖w‖ = φ(v) ‖w‖ = the cosine.
        rotation = least.add(Mv, rotation.cosine, source=rotation.vector)
        yield Step(rotation.sine, least.u)
        Mv = batch.apply(rotation.vector)


def _block(batch: Batch, r: list[np.ndarray]) -> list[np.ndarray]:
    alphas = []
    for k in range(len(r) - 1):
        batch.product(r[k], r[k + 1])
        Ar = r[k] - r[k + 1]
        square = batch.inner(Ar, Ar)
        square[square == np.inf] = np.nan  # or an overflow would pass for stagnation
        alpha = batch.inner(Ar, r[k]) / square
        np.subtract(r[k], alpha * Ar, r[k + 1])
        alphas.append(alpha)
    return alphas
