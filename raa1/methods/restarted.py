"""Restarted Anderson acceleration, rAA(m).

An Anderson step finds the shortest combination w of the stored
residuals whose weights sum to one, and sets r ← M w. rAA(m) empties the store every m + 1 steps.
A cycle of rAA(1), the subject of Krzysik, De Sterck and Smith (doi:10.1137/24M1672262), is

    r₁ = M r,    α = ⟨Ar, r⟩ / ⟨Ar, Ar⟩,    r₂ = M (r − α Ar),

which `_block` takes as it stands. For a larger m the stored residuals become nearly dependent, so
`steps` never forms them. Step j + 1 of a cycle is M times the j-th GMRES residual (Walker and Ni,
SIAM J. Numer. Anal. 49, 2011), so it runs GMRES and carries M u along with the direction u of w.

Where GMRES stagnates, Anderson's history repeats itself and the rest of the cycle stalls.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from raa1.methods.anderson import Anderson
from raa1.methods.batch import Batch
from raa1.methods.fast_paths import Attempt, by_blocks
from raa1.methods.least_combination import LeastCombination
from raa1.methods.method import DAMPING, M, Minimax, Step


@dataclass(frozen=True, repr=False)
class Restarted(Anderson):
    """rAA(m): Anderson acceleration that forgets its history every m + 1 steps."""

    m: int = 1

    name = "restarted"
    title = "Restarted Anderson"
    short_name = "rAA"
    summary = "Anderson acceleration that mixes up to m + 1 iterates, and forgets them every m + 1 steps."
    parameters = (M, DAMPING)

    @property
    def memory(self) -> int:
        return self.m

    def kept(self, k: int) -> int:
        return k % self.cycle

    @property
    def minimax(self) -> Minimax:
        return Minimax(degree=self.m, plain_steps=1, can_stagnate=self.m > 1)

    def steps(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        least = LeastCombination(batch, self.m)
        Mu, size = u, np.ones(batch.starts)
        for k in count():
            if not self.kept(k):
                u = Mu / size
                Mv = Mu = batch.apply(u)
                size = batch.norm(Mu)
                yield Step(size, Mu)
                rotation = least.restart(u, scale=size)
            else:
                rotation = least.add(Mv, rotation.cosine, source=rotation.vector, stall=True)
                Mv = batch.apply(rotation.vector)
                Mu = rotation.sine * Mu + rotation.cosine * Mv
                size_before, size = size, batch.norm(Mu)
                yield Step(rotation.sine * (size / size_before), Mu)

    def fast_run(self, batch: Batch, u: np.ndarray, steps: int, keep_directions: bool) -> Attempt | None:
        return by_blocks(batch, u, _block, steps, keep_directions) if self.m == 1 else None


def _block(batch: Batch, r: list[np.ndarray]) -> list[np.ndarray]:
    alphas = []
    for k in range(0, len(r) - 1, 2):
        batch.product(r[k], r[k + 1])
        Ar = r[k] - r[k + 1]
        alpha = batch.inner(Ar, r[k]) / batch.inner(Ar, Ar)
        batch.product(r[k] - alpha * Ar, r[k + 2])
        alphas.append(alpha)
    return alphas
