"""Methods that need only calls of q, and so run on a nonlinear map too.

`combine` is the definition of such a method. The run in `simulate` and the one in `solve` both follow from
it here. A subclass may give a quicker or a more accurate way to either.
"""

from __future__ import annotations

from abc import abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Protocol

import numpy as np

from raa1.methods.batch import SAFE, Batch
from raa1.methods.method import Method, Step
from raa1.vectors import Array

_SHORTCUTS = ("steps", "fast_run", "mixer", "minimax", "window")


class Mixer(Protocol):
    """The history of one run of `solve`."""

    def extrapolate(self, x: Array, g: Array, r: Array, size: float, noise: float) -> None:
        """Take in x, its image g and r = q(x) − x, of norm size ± noise. Overwrite r with the next x."""


@dataclass(frozen=True, repr=False)
class FixedPointMethod(Method):
    damping: float = field(default=1.0, kw_only=True)

    def __init_subclass__(cls) -> None:
        """A subclass that changes the step does not inherit the shortcuts and formulas of the old one."""
        own = vars(cls)
        if own.keys().isdisjoint({"combine", "kept", "mixes"}):
            return
        definer = next(each for each in cls.__mro__ if "combine" in vars(each))
        general = FixedPointMethod if definer is cls else definer
        for name in _SHORTCUTS:
            if name not in own:
                setattr(cls, name, getattr(general, name))

    @abstractmethod
    def combine(self, k: int, iterates: Array, images: Array) -> Array:
        """The iterates after step k = 0, 1, …, with a row for each start.

        The arguments have the shape (starts, min(k, memory) + 1, n), with the oldest first. The images are
        damped already.
        """

    def steps(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        """Only residuals are known, so the origin is put at the newest iterate, whose image is then −r.

        A step to d gives r ← r + d − M d. That takes no solve, and rounding stays relative to the residual.
        """
        iterates, images, size = np.zeros((batch.starts, 1, batch.n)), -u.T[:, None], batch.norm(u)
        for k in count():
            is_running = (size > 1 / SAFE) & (size < SAFE)  # beyond that, squares are out of range
            d = batch.empty()
            d[:] = np.nan
            if is_running.any():
                d[:, is_running] = self.combine(k, iterates[is_running], images[is_running]).T
            r = (d - images[:, -1].T) - batch.apply(d)
            size_before, size = size, batch.norm(r)
            yield Step(size / size_before, r)
            origin = d.T[:, None]
            iterates = np.hstack([iterates - origin, 0 * origin])[:, -self.memory - 1 :]
            images = np.hstack([images - origin, -r.T[:, None]])[:, -self.memory - 1 :]
            if self.is_scale_free:
                iterates, images = iterates / size[:, None, None], images / size[:, None, None]
                size = size / size

    def mixer(self, n: int, dtype: np.dtype, most_steps: int) -> Mixer:
        """An empty history for one start with n entries."""
        return _History(self)


class _History:
    def __init__(self, method: FixedPointMethod) -> None:
        self._method, self._steps = method, count()
        self._pairs: deque[Sequence[Array]] = deque(maxlen=method.memory + 1)

    def extrapolate(self, x: Array, g: Array, r: Array, size: float, noise: float) -> None:
        self._pairs.append((x.copy(), g.copy()))
        iterates, images = np.stack(self._pairs, axis=1)[:, None]
        r[:] = self._method.combine(next(self._steps), iterates, images)[0]
