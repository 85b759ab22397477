"""Many small problems at once, so that a map takes a few array operations and not one for each point."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np


class Stack(NamedTuple):
    """Block-diagonal matrices. Each field may be an array, and together they broadcast.

    The first block has the eigenvalues x and y, or x ± iy if `is_pair`. The rest is diagonal.
    """

    x: Any
    y: Any
    is_pair: bool = False
    extra: Sequence[float] = ()
    shear: Any = 0.0  # the entry beside x and above y
    eps: Any = 1.0  # the usual start is (1, ε, 1, …)

    @property
    def n(self) -> int:
        return 2 + len(self.extra)

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, (self.x, self.y, self.shear, self.eps)))

    @property
    def is_normal(self) -> bool:
        return not np.any(self.shear)

    @property
    def eigenvalues(self) -> list[Any]:
        x, y = self.x, self.y
        return [x + 1j * y, x - 1j * y, *self.extra] if self.is_pair else [x, y, *self.extra]

    @property
    def matrices(self) -> np.ndarray:
        M = np.tile(np.diag([0.0, 0.0, *self.extra]), (*self.shape, 1, 1))
        M[..., 0, 0] = self.x
        if self.is_pair:
            M[..., 1, 1], M[..., 0, 1], M[..., 1, 0] = self.x, np.negative(self.y), self.y
        else:
            M[..., 1, 1], M[..., 0, 1] = self.y, self.shear
        return M

    @property
    def first_starts(self) -> np.ndarray:
        starts = np.ones((*self.shape, self.n))
        starts[..., 1] = self.eps
        return starts
