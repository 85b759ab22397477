"""The iterates of `accelerate`, and their record. Each step is one call of q, whether or not x moves."""

import math
from typing import NamedTuple

import numpy as np

from raa1.solvers.repulsion import Trail
from raa1.solvers.solution import Status
from raa1.solvers.user_map import Callback, RealMap
from raa1.vectors import Array, norm


class Point(NamedTuple):
    x: Array
    g: Array  # q(x)
    f: Array  # the residual, q(x) − x
    size: float  # ‖f‖

    @property
    def is_finite(self) -> bool:
        return self.size < math.inf


class Halt(Exception):
    """The walk is over."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Walk:
    def __init__(self, q: RealMap, maxiter: int, callback: Callback | None) -> None:
        first = point_at(q.first_x, q.first_image)
        self.q = q
        self.here = self._best = first
        self.norms = [first.size]
        self.trail = Trail(len(first.x))
        self.trail.add(first.x, first.f)
        self._maxiter, self._callback = maxiter, callback

    def attempt(self, x: Array, *, strictly: bool = False) -> Point:
        """Call q at x. `step_to` must follow."""
        if len(self.norms) > self._maxiter:
            raise Halt(Status.MAX_ITERATIONS)
        x = self.q.rounded(x)
        return point_at(x, self.q.image(x, strictly=strictly))

    def step_to(self, point: Point) -> None:
        if point is not self.here:
            self.trail.add(point.x, point.f)
        self.here = point
        if point.size < self._best.size:
            self._best = point
        self.norms.append(point.size)
        if self._callback is not None:
            try:
                self._callback(self.q.restore(point.x))
            except StopIteration:
                raise Halt(Status.STOPPED) from None

    def return_to_best(self) -> None:
        """Go back to the least residual so far. That takes no call of q, so it replaces the last step."""
        self.here = self._best
        self.norms[-1] = self._best.size
        self.trail = Trail(len(self.here.x))
        self.trail.add(self.here.x, self.here.f)


@np.errstate(all="ignore")
def point_at(x: Array, g: Array) -> Point:
    f = g - x
    return Point(x, g, f, norm(f))
