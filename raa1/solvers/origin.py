"""Keeping `accelerate` from the trivial fixed point of a map that is positively homogeneous but not linear.

If q(tx) = t q(x) for t ≥ 0, as in a conic solver, then 0 is a fixed point, and it is the fixed point of every
linear piece of q. A secant model fitted within one piece leads there, although the plain iteration
soon leaves that piece. Shrinking x also shrinks the residual, so no test of the residual objects.
"""

from raa1.solvers.trajectory import Point, Trajectory
from raa1.vectors import Array, norm

_COLLAPSED = 1e-4  # q is tested once x has shrunk to this fraction of x0
_SHORTEST = 0.5  # under the guard, an extrapolated x must be this fraction of the plain step's x in norm
_TRUE_ZERO = 1e-6  # the guard is lifted if x shrinks to this fraction of x0 in spite of it
_PARALLEL = 1e-3  # or if the sine of the angle between x and q(x) − x is below this


class Collapse(Exception):
    """Extrapolation has taken x towards the trivial fixed point, so the iteration must start again."""


class OriginGuard:
    def __init__(self, trajectory: Trajectory) -> None:
        self._trajectory = trajectory
        self._initial_norm = norm(trajectory.first.x)
        self._is_tested = self._is_active = False

    def check(self) -> None:
        """Raise Collapse if the guard turns out to be needed. Finding out takes up to two calls, once."""
        point = self._trajectory.current
        if self._is_active:
            self._is_active = norm(point.x) > _TRUE_ZERO * self._initial_norm and not _is_on_a_ray(point)
        elif not self._is_tested and norm(point.x) < _COLLAPSED * self._initial_norm:
            self._is_tested = True
            if self._commutes_with(0.5) and not self._commutes_with(-1.0):
                self._is_active = True
                raise Collapse

    def forbids(self, plain: Array, extrapolated: Array) -> bool:
        return self._is_active and norm(extrapolated) < _SHORTEST * norm(plain)

    def _commutes_with(self, t: float) -> bool:
        """Whether q(t x0) = t q(x0)."""
        first = self._trajectory.first
        difference = self._trajectory.probe(t * first.x).g - t * first.g
        return norm(difference) <= self._trajectory.q.eps**0.5 * norm(first.g)


def _is_on_a_ray(point: Point) -> bool:
    """Whether q(x) = μx with 0 ≤ μ < 1, so that the plain iteration goes straight to 0."""
    u = point.x / norm(point.x)
    along = u @ point.f
    return bool(-norm(point.x) <= along and norm(point.f - along * u) < -_PARALLEL * along)
