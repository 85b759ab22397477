"""Windowed Anderson acceleration, AA(m): M times the least combination of the last m + 1 residuals."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from raa1.simulation.batch import Batch
from raa1.simulation.least_combination import LeastCombination
from raa1.simulation.method import Method, Step


def steps(batch: Batch, u: np.ndarray, m: int) -> Iterator[Step]:
    least = LeastCombination(batch, m)
    earlier: deque[Step] = deque(maxlen=m)  # directions and gains, newest first
    while True:
        least.restart(u, scale=1.0)
        shrink = np.ones(batch.starts)
        phi = shrink
        for gain, direction in earlier:
            phi = phi * gain  # ‖w‖ over the norm of this earlier residual
            sine = least.add(direction, phi).sine
            shrink = sine * shrink
            phi = sine * phi
        r = batch.apply(least.u)
        size = batch.norm(r)
        earlier.appendleft(Step(shrink * size, u))
        yield Step(shrink * size, r)
        u = r / size


METHOD = Method(
    steps=steps,
    cycle=lambda m: m + 1,  # it has no cycle, and is measured over the same span as rAA(m)
    differences=lambda k, m: min(k, m),
    step_seconds=lambda n, m: 1e-9 * m * (300 + 18 * n),
    call_seconds=lambda m: 5e-5 * m,
)
