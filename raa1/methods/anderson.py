"""Anderson's step (J. ACM 12, 1965), on any schedule.

With ΔR for the differences of residuals that are kept, a step that mixes is

    γ = argmin ‖r − ΔR γ‖,    r ← M (r − ΔR γ),

and any other step is r ← M r. A subclass gives its schedule in `kept` and `mixes`, which `simulate`,
`solve` and the runs on a nonlinear map all follow. `combine` is that step as it stands.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from raa1.methods import fast_paths
from raa1.methods.batch import ROUNDING, Batch
from raa1.methods.fixed_point import FixedPointMethod, Mixer
from raa1.methods.least_combination import LeastCombination
from raa1.methods.method import Step
from raa1.methods.secants import Secants
from raa1.vectors import Array

_REPEAT = 10 * ROUNDING
_FEW_STARTS = 128


class Anderson(FixedPointMethod):
    @abstractmethod
    def kept(self, k: int) -> int:
        """The number of differences in the history at step k = 0, 1, …"""

    def mixes(self, k: int) -> bool:
        """Whether step k uses its history. If not, it is a plain step."""
        return True

    def depth(self, k: int) -> int:
        """The number of differences that step k uses."""
        return self.kept(k) if self.mixes(k) else 0

    def steps(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        """r − ΔR γ is the shortest combination of the last residuals whose weights sum to one.

        Those may differ in size by many digits, so only their directions and gains are stored.
        """
        least = LeastCombination(batch, self.memory)
        earlier: deque[Step] = deque(maxlen=self.memory)  # newest first
        for k in count():
            least.restart(u, scale=1.0)
            reduction = np.ones(batch.starts)
            phi = reduction
            for gain, direction in islice(earlier, self.depth(k)):
                phi = phi * gain  # ‖w‖ over the norm of this earlier residual
                sine = least.add(direction, phi).sine
                reduction = sine * reduction
                phi = sine * phi
            r = batch.apply(least.u)
            size = batch.norm(r)
            gain = reduction * size
            # Hold a repeated residual fixed, or its rounding errors would grow and look like convergence.
            repeats = (gain > 0) & (batch.norm(reduction * r - u) <= _REPEAT)
            if np.count_nonzero(repeats):
                gain[repeats] = size[repeats] = 1.0
                r[:, repeats] = u[:, repeats]
            earlier.appendleft(Step(gain, u))
            yield Step(gain, r)
            u = r / size

    def fast_run(
        self, batch: Batch, u: np.ndarray, steps: int, keep_directions: bool
    ) -> fast_paths.Attempt | None:
        if self.memory >= batch.n:  # the residuals become dependent
            return None
        if self.memory > 1 and batch.starts > max(batch.n, _FEW_STARTS):  # LAPACK takes one start at a time
            return None
        depths = [self.depth(k) for k in range(steps)]
        if self.memory == 1:
            return fast_paths.by_secant(batch, u, depths, keep_directions)
        return fast_paths.by_normal_equations(batch, u, depths, keep_directions)

    def combine(self, k: int, iterates: Array, images: Array) -> Array:
        """x ← g − ΔG γ, for the images g."""
        if not (depth := self.depth(k)):
            return images[:, -1]
        iterates, images = iterates[:, -depth - 1 :], images[:, -depth - 1 :]
        residuals = iterates - images
        weights = _least_squares(np.diff(residuals, axis=1), residuals[:, -1])
        return images[:, -1] - np.einsum("sj,sjn->sn", weights, np.diff(images, axis=1))

    def mixer(self, n: int, dtype: np.dtype, most_steps: int) -> Mixer:
        return Secants(n, dtype, max(min(self.memory, n, most_steps), 1), self.kept, self.mixes)


def _least_squares(changes: Array, r: Array) -> Array:
    """For each start, the weights of the combination of its changes that is nearest to r."""
    sizes = np.linalg.norm(changes, axis=2)
    # A change at the rounding level of r is a residual that repeats, and is left out.
    sizes[sizes <= ROUNDING * np.linalg.norm(r, axis=1, keepdims=True)] = np.inf
    units = changes / sizes[..., None]
    if units.shape[1] == 1:
        return np.vecdot(units, r[:, None]) / sizes
    weights = [np.linalg.lstsq(columns.T, target)[0] for columns, target in zip(units, r, strict=True)]
    return np.array(weights) / sizes
