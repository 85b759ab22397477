"""What `solve` and `accelerate` return."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from raa1.vectors import Array


class Status(StrEnum):
    """Why a solver stopped. Each member equals its string, and its `advice` says what to try next."""

    CONVERGED = "converged"
    ROUNDING_LEVEL = "rounding-level"
    MAX_ITERATIONS = "max-iterations"
    NOT_FINITE = "not-finite"
    STOPPED = "stopped"
    DIVERGED = "diverged"

    @property
    def advice(self) -> str:
        return _ADVICE[self]

    @property
    def is_success(self) -> bool:
        return self in (Status.CONVERGED, Status.ROUNDING_LEVEL)


_ADVICE = {
    Status.CONVERGED: "The residual is within the tolerance. For more digits, lower rtol and atol.",
    Status.ROUNDING_LEVEL: "The residual is down to the rounding error of x, which is above the tolerance. "
    "For more digits, use double precision, or solve for a small correction to x.",
    Status.MAX_ITERATIONS: "The tolerance was not reached. If residual_norms is still falling, raise maxiter "
    'or m, or in solve try method="windowed". If it is not, try damping below 1, a closer x0 or a larger '
    "rtol, and check that q has a fixed point.",
    Status.NOT_FINITE: "q or the step after it gave NaN or infinity, so x is the last finite iterate. "
    "Try damping below 1, a smaller m or a closer x0, and check that x is in the domain of q.",
    Status.STOPPED: "The callback raised StopIteration. To go on, call the solver again from x.",
    Status.DIVERGED: "The iteration runs away, and no fixed point was found. "
    "Check that q has one, and try a closer x0.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What a solver found.

    Attributes:
        x: the last iterate, in the shape of x0. It is always finite.
        status: why the iteration stopped.
        iterations: the number of steps from x0 to x.
        residual_norms: ‖x_k − q(x_k)‖ for k = 0..iterations.
        notes: sentences worth reading before x is used. Most runs have none.
    """

    x: Any
    status: Status
    iterations: int
    residual_norms: Array
    notes: tuple[str, ...] = ()

    @property
    def converged(self) -> bool:
        """Whether the residual is within the tolerance, or as small as rounding lets it be."""
        return self.status.is_success

    @property
    def evaluations(self) -> int:
        """The calls of q: one at x0, and one in each step."""
        return self.iterations + 1

    def __repr__(self) -> str:
        if np.ndim(self.x) <= 1 and np.size(self.x) <= 4:
            x = f"x={np.array2string(np.asarray(self.x), separator=', ', max_line_width=200)}"
        else:
            x = f"x of shape {np.shape(self.x)}"
        residual = f"residual={self.residual_norms[-1]:.1e}"
        head = f"Solution({self.status}, {x}, evaluations={self.evaluations}, {residual})"
        return "\n  Note: ".join([head, *self.notes])
