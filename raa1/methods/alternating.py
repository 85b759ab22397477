"""Alternating Anderson, the Periodic Pulay method of Banerjee, Suryanarayana and Pask (arXiv:1512.01604).

It keeps the window of AA(m), but mixes only at every p-th step. If p > m, the window then holds
s, Ms, …, Mᵐs, for the residual s of m steps before. Those are nearly dependent, so `steps` finds their
shortest combination by GMRES from s, which spans the same Krylov space.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from raa1.methods.batch import Batch
from raa1.methods.least_combination import LeastCombination
from raa1.methods.method import DAMPING, M, Minimax, Step, Window
from raa1.methods.windowed import Windowed
from raa1.parameters import Integer

PERIOD = Integer(
    "period", "Period p", 3, "Every p-th step mixes, and the others are plain steps.", 1, 20, symbol="p"
)


@dataclass(frozen=True, repr=False)
class Alternating(Windowed):
    """Plain steps, and at every `period`-th step an Anderson step on the last m differences."""

    period: int = PERIOD.default

    name = "alternating"
    title = "Alternating Anderson"
    short_name = "aAA"
    summary = "Plain steps, and at every p-th step a mix of the last m + 1 iterates (Periodic Pulay)."
    parameters = (M, PERIOD, DAMPING)  # type: ignore[assignment]

    def mixes(self, k: int) -> bool:
        return (k + 1) % self.period == 0

    @property
    def cycle(self) -> int:
        return self.period * math.ceil((self.m + 1) / self.period)

    @property
    def minimax(self) -> Minimax | None:
        return Minimax(degree=self.m, plain_steps=self.period - self.m) if self.period > self.m else None

    @property
    def window(self) -> Window:
        return Window(self.m, self.period)

    def steps(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        return super().steps(batch, u) if self.minimax is None else self._steps_by_gmres(batch, u)

    def _steps_by_gmres(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        least = LeastCombination(batch, self.m)
        s, decay = u, np.ones(batch.starts)  # decay is ‖r‖/‖s‖
        for k in count():
            if self.mixes(k + self.m):
                s, decay = u, np.ones(batch.starts)
            reduction = np.ones(batch.starts)
            if self.mixes(k):
                Mv = batch.apply(s)
                rotation = least.restart(s, scale=batch.norm(Mv))
                for j in range(self.m):
                    rotation = least.add(
                        batch.apply(rotation.vector) if j else Mv, rotation.cosine, source=rotation.vector
                    )
                    reduction = rotation.sine * reduction
                u, reduction = least.u, reduction / decay
            r = batch.apply(u)
            size = batch.norm(r)
            yield Step(reduction * size, r)
            u, decay = r / size, decay * size
