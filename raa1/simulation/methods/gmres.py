"""GMRES(m) on A = I − M (Saad and Schultz, SIAM J. Sci. Stat. Comput. 7, 1986).

Step j of a cycle that begins at r is the shortest p(A) r with p(0) = 1 and degree at most j.
For m = 1 that is the minimal residual step

    α = ⟨Ar, r⟩ / ⟨Ar, Ar⟩,    r ← r − α Ar,

which `block` takes as it stands. The subtraction loses digits when a step gains much. So `steps`
writes p(A) r as a combination of r, M r, ..., M^j r whose weights sum to p(0) = 1, and finds the
shortest with `LeastCombination`. Feeding that M times its latest basis vector is Arnoldi's process.
"""

from collections.abc import Iterator

import numpy as np

from raa1.simulation.batch import Batch
from raa1.simulation.least_combination import LeastCombination
from raa1.simulation.method import Method, Minimax, Step


def steps(batch: Batch, u: np.ndarray, m: int) -> Iterator[Step]:
    least = LeastCombination(batch, m)
    while True:
        Mv = batch.apply(u)
        turn = least.restart(u, scale=batch.norm(Mv))
        for j in range(1, m + 1):
            # A product with M keeps the sum of the weights, so φ(M v) ‖w‖ = φ(v) ‖w‖ = the cosine.
            turn = least.add(Mv, turn.cosine, source=turn.vector)
            yield Step(turn.sine, least.u)
            if j < m:
                Mv = batch.apply(turn.vector)
        u = least.u / batch.norm(least.u)


def block(batch: Batch, r: list[np.ndarray]) -> list[np.ndarray]:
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


METHOD = Method(
    steps=steps,
    cycle=lambda m: m,
    minimax=lambda m: Minimax(degree=m, plain_steps=0),
    block=block,
    uses_damping=False,  # the polynomials in βA are those in A
)
