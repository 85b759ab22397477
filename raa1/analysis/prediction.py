"""What the formulas say of one start, and how soon a run gained its digits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raa1.analysis.trial import DIGITS
from raa1.simulation.damping import damped_eigenvalues
from raa1.simulation.run import Run
from raa1.theory.closed_forms import Items, Values, factor_closed_form


class Count(NamedTuple):
    """The steps in which a run gains 8 digits: inf if it is not converging."""

    steps: float
    is_counted: bool  # or else extrapolated, at the run's last rate


@np.errstate(invalid="ignore")
def count_steps(run: Run) -> Count:
    """For the run's first start."""
    gained = (run.log_norms[0, 0] - run.log_norms[0]) / np.log(10)
    is_there = gained >= DIGITS
    if is_there.any():
        return Count(float(is_there.argmax()), is_counted=True)
    if not run.factor[0] < 1 - 1e-9:
        return Count(np.inf, is_counted=False)
    last = int(np.count_nonzero(~np.isnan(gained))) - 1
    further = (DIGITS - gained[last]) / -np.log10(run.factor[0])
    return Count(last + float(np.ceil(further)), is_counted=False)


def factor_from_start(eigenvalues: Items, start: Items, damping: float = 1.0) -> Values:
    """ϱ of rAA(m) for the m + 1 eigenvalues of a block-diagonal M, whose first two may be a pair z, z̄.

    The start is in M's own coordinates. Components that it lacks are taken as 1.
    """
    components: list[ArrayLike] = [*start, *[1.0] * len(eigenvalues)][: len(eigenvalues)]
    if np.any(np.imag(eigenvalues[0])):  # a real vector has equal components along z and z̄
        components[0] = components[1] = np.hypot(components[0], components[1]) / np.sqrt(2)
    return factor_closed_form([damped_eigenvalues(np.asarray(z), damping) for z in eigenvalues], components)
