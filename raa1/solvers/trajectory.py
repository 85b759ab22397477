"""The iterates of `accelerate`, and their record. Each step is one call of q, whether or not x moves."""

import math
from typing import NamedTuple

import numpy as np

from raa1.solvers.repulsion import RecentSteps
from raa1.solvers.solution import Status
from raa1.solvers.user_map import Callback, RealMap
from raa1.vectors import Array, norm


class Point(NamedTuple):
    x: Array
    g: Array  # q(x)
    f: Array  # the residual, q(x) − x
    f_norm: float

    @property
    def is_finite(self) -> bool:
        return self.f_norm < math.inf


class Halt(Exception):
    """Ends the iteration, at `maxiter` or at the callback's request."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Trajectory:
    def __init__(self, q: RealMap, maxiter: int, callback: Callback | None) -> None:
        first = point_at(q.first_x, q.first_image)
        self.q = q
        self.first = self.current = self.best = first
        self.norms = [first.f_norm]
        self.recent = RecentSteps(len(first.x))
        self.recent.add(first.x, first.f)
        self._maxiter, self._callback = maxiter, callback

    def evaluate(self, x: Array, *, strictly: bool = False) -> Point:
        """Call q at x. `move_to` must follow."""
        if len(self.norms) > self._maxiter:
            raise Halt(Status.MAX_ITERATIONS)
        x = self.q.rounded(x)
        return point_at(x, self.q.image(x, strictly=strictly))

    def probe(self, x: Array) -> Point:
        """Call q at x, and stay at the current point."""
        point = self.evaluate(x)
        self.move_to(self.current)
        return point

    def move_to(self, point: Point) -> None:
        if point is not self.current:
            self.recent.add(point.x, point.f)
        self.current = point
        if point.f_norm < self.best.f_norm:
            self.best = point
        self.norms.append(point.f_norm)
        if self._callback is not None:
            try:
                self._callback(self.q.restore(point.x))
            except StopIteration:
                raise Halt(Status.STOPPED) from None

    def restart_from(self, point: Point) -> None:
        """Go back to an earlier point. That takes no call of q, so it replaces the last step."""
        self.current = self.best = point
        self.norms[-1] = point.f_norm
        self.recent = RecentSteps(len(self.current.x))
        self.recent.add(self.current.x, self.current.f)


@np.errstate(all="ignore")
def point_at(x: Array, g: Array) -> Point:
    f = g - x
    return Point(x, g, f, norm(f))
