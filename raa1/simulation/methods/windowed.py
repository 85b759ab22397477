"""Windowed Anderson acceleration, AA(m) (Walker and Ni, SIAM J. Numer. Anal. 49, 2011).

With ΔR for the last min(k, m) differences of residuals, step k is

    γ = argmin ‖r − ΔR γ‖,    r ← M (r − ΔR γ).

Here r − ΔR γ is the shortest combination of the last residuals whose weights sum to one. Those may
differ in size by many digits, so `steps` stores only their directions and gains, and leaves the
combination to `LeastCombination`. A residual that repeats an earlier one adds nothing to it.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from raa1.simulation.batch import ROUNDING, Batch
from raa1.simulation.least_combination import LeastCombination
from raa1.simulation.method import Method, Step

_REPEAT = 10 * ROUNDING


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
        gain = shrink * size
        # Left alone, the rounding errors of a repeated residual would grow until they passed for progress.
        repeats = (gain > 0) & (batch.norm(shrink * r - u) <= _REPEAT)
        if np.count_nonzero(repeats):
            gain[repeats] = size[repeats] = 1.0
            r[:, repeats] = u[:, repeats]
        earlier.appendleft(Step(gain, u))
        yield Step(gain, r)
        u = r / size


METHOD = Method(
    steps=steps,
    cycle=lambda m: m + 1,  # it has no cycle, and is measured over the same span as rAA(m)
    differences=lambda k, m: min(k, m),
    step_seconds=lambda n, m: 1e-9 * m * (300 + 18 * n),
    call_seconds=lambda m: 5e-5 * m,
)
