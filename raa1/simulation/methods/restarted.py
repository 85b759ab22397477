"""Restarted Anderson acceleration, rAA(m).

An Anderson step (Anderson, J. ACM 12, 1965) finds the shortest combination w of the stored
residuals whose weights sum to one, and sets r ← M w. rAA(m) empties the store every m + 1 steps.
A cycle of rAA(1), the subject of Krzysik, De Sterck and Smith (doi:10.1137/24M1672262), is

    r₁ = M r,    α = ⟨Ar, r⟩ / ⟨Ar, Ar⟩,    r₂ = M (r − α Ar),

which `block` takes as it stands. For a larger m the stored residuals become nearly dependent, so
`steps` never forms them. Step j + 1 of a cycle is M times the j-th GMRES residual (Walker and Ni,
SIAM J. Numer. Anal. 49, 2011), so it runs GMRES and carries M u along with the direction u of w.

Where GMRES stagnates, Anderson's history repeats itself and the rest of the cycle stalls.
"""

from collections.abc import Iterator

import numpy as np

from raa1.simulation.batch import Batch
from raa1.simulation.least_combination import LeastCombination
from raa1.simulation.method import Method, Minimax, Step


def steps(batch: Batch, u: np.ndarray, m: int) -> Iterator[Step]:
    least = LeastCombination(batch, m)
    while True:
        Mu = batch.apply(u)
        size = batch.norm(Mu)
        yield Step(size, Mu)
        turn = least.restart(u, scale=size)
        Mv = Mu
        for _ in range(m):
            turn = least.add(Mv, turn.cosine, source=turn.vector, stall=True)
            Mv = batch.apply(turn.vector)
            Mu = turn.sine * Mu + turn.cosine * Mv
            size_before = size
            size = batch.norm(Mu)
            yield Step(turn.sine * (size / size_before), Mu)
        u = Mu / size


def block(batch: Batch, r: list[np.ndarray]) -> list[np.ndarray]:
    alphas = []
    for k in range(0, len(r) - 1, 2):
        batch.product(r[k], r[k + 1])
        Ar = r[k] - r[k + 1]
        alpha = batch.inner(Ar, r[k]) / batch.inner(Ar, Ar)
        batch.product(r[k] - alpha * Ar, r[k + 2])
        alphas.append(alpha)
    return alphas


METHOD = Method(
    steps=steps,
    cycle=lambda m: m + 1,
    minimax=lambda m: Minimax(degree=m, plain_steps=1),
    differences=lambda k, m: k % (m + 1),
    block=block,
)
