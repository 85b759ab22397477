"""Worst cases and runs over a plane of small matrices, which the maps are drawn from."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from raa1.analysis import comparison
from raa1.simulation import REGISTRY, simulate
from raa1.simulation.damping import damped, damped_eigenvalues
from raa1.theory import factor_any_2x2, plain_factor, worst_closed_form

STARTS = 2 + len(comparison.TILTS)  # that `Plane.slowest_runs` tries at each point


class Plane(NamedTuple):
    """A point (x, y) stands for the eigenvalues x and y, or for the pair x ± iy, and for those `held`."""

    is_pair: bool
    held: tuple[float, ...] = ()
    shear: float = 0.0  # the entry above x and beside y
    damping: float = 1.0  # of every method but the plain iteration

    @property
    def m(self) -> int:
        """The restart size for which these matrices are the smallest that are not solved outright."""
        return len(self.held) + 1

    def eigenvalues(self, x: Any, y: Any) -> list[Any]:
        return [x + 1j * y, x - 1j * y, *self.held] if self.is_pair else [x, y, *self.held]

    def matrices(self, x: Any, y: Any) -> np.ndarray:
        x, y = np.broadcast_arrays(x, y)
        M = np.tile(np.diag([0.0, 0.0, *self.held]), (*x.shape, 1, 1))
        M[..., 0, 0] = x
        if self.is_pair:
            M[..., 1, 1], M[..., 0, 1], M[..., 1, 0] = x, -y, y
        else:
            M[..., 1, 1], M[..., 0, 1] = y, self.shear
        return M

    def radius(self, x: Any, y: Any) -> Any:
        return plain_factor(self.eigenvalues(x, y))

    def restarted(self, x: Any, y: Any) -> Any:
        """ϱ of rAA(m): the worst case without a shear, and that of nearly every start with one if m = 1."""
        if self.shear and self.m == 1:
            return factor_any_2x2(damped(self.matrices(x, y), self.damping))
        return worst_closed_form([damped_eigenvalues(z, self.damping) for z in self.eigenvalues(x, y)])

    def zeros(self) -> list[float]:
        """The real eigenvalues at which rAA(m) finishes exactly: a held one, or one that damping makes 0."""
        return [1 - 1 / self.damping, *self.held]

    def formula(self, method: str, x: Any, y: Any) -> Any:
        """The method's worst case by its closed form, or None if it has none for m + 1 eigenvalues."""
        minimax = REGISTRY[method].minimax
        cycle = None if minimax is None else tuple(minimax(self.m))
        if cycle == (0, 1):
            return self.radius(x, y)
        if cycle == (self.m, 1):
            return self.restarted(x, y)
        return comparison.worst_gmres_closed_form(self.eigenvalues(x, y)) if cycle == (self.m, 0) else None

    def slowest_runs(self, methods: Sequence[str], points: np.ndarray, steps: int) -> np.ndarray:
        """Each method's greatest ϱ from the same starts, at each row (x, y). NaN where an eigenvalue is 1."""
        M = self.matrices(*points.T).repeat(STARTS, axis=0)
        z = self.eigenvalues(*points.T)
        starts = comparison.hard_starts([damped_eigenvalues(each, self.damping) for each in z])
        slowest = []
        for method in methods:
            damping = 1.0 if method == "fixed-point" else self.damping
            run = simulate(
                M, starts.reshape(len(M), -1), method=method, m=self.m, steps=steps, damping=damping
            )
            slowest.append(run.factor.reshape(len(points), -1).max(axis=1))
        return np.where(np.equal(z[:2], 1).any(axis=0), np.nan, slowest)
