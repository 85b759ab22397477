"""The worst case of a non-normal M, which is known only to lie between two numbers."""

import math
from typing import NamedTuple

import numpy as np

from raa1.problems.problem import Problem
from raa1.simulation.damping import damped
from raa1.theory.guarantees import Guarantee
from raa1.theory.two_by_two import factor_any_2x2

STEPS = 600  # of the run from the slowest start
_SHORT_STEPS = 120  # if M is large
_LARGE = 300
_RANDOM_STARTS = 8  # for a method whose slowest start is not searched for


class Bracket(NamedTuple):
    """From the slowest run found to the guarantee."""

    slowest: float
    guarantee: Guarantee

    @property
    def high(self) -> float:
        return self.guarantee.factor

    @property
    def low(self) -> float:
        """A finite run may be slower than any run is in the limit."""
        return min(self.slowest, self.high)

    @property
    def is_closed(self) -> bool:
        """Whether the two ends agree to four decimals."""
        return round(self.low, 4) == round(self.high, 4) or self.high - self.low < 2e-5

    @property
    def standing(self) -> str:
        """How the worst case is known, in a few words."""
        upper = "estimated bound" if self.guarantee.is_approximate else "guarantee"
        if self.guarantee.may_stagnate:
            upper += ", barring stagnation"
        return f"a run meets the {upper}" if self.is_closed else f"slowest run to {upper}"

    def __str__(self) -> str:
        if self.high >= 1e5:
            return f"{self.low:.4g} – {self.high:.4g}"
        return f"{self.high:.4f}" if self.is_closed else f"{self.low:.4f} – {self.high:.4f}"


def slowest_factor(problem: Problem, m: int, damping: float = 1.0, method: str = "restarted") -> float:
    """The measured ϱ on the linear problem, from the slowest start that can be found."""
    linear = problem.linearised()
    steps = STEPS if linear.n <= _LARGE else _SHORT_STEPS
    if method == "restarted":
        starts = linear.worst_start(m, damping=damping)
    else:
        starts, steps = linear.starts(_RANDOM_STARTS), _SHORT_STEPS
    run = linear.run(starts, method=method, m=m, steps=steps, damping=damping)
    return float(np.nan_to_num(run.factor).max())


def slowest_limit_2x2(problem: Problem, m: int, damping: float = 1.0) -> float:
    """The limit of ϱ_k for rAA(1) on a 2×2 matrix, or its worst if the start matters. Otherwise NaN.

    It makes a better lower end than a run does, which may be measured above its own limit.
    """
    if problem.n != 2 or m != 1:
        return math.nan
    return float(factor_any_2x2(damped(problem.working_matrix, damping)))
