"""What the formulas say of one start, and how soon a run gained its digits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raa1.analysis.trial import DIGITS, steps_to_gain
from raa1.simulation.damping import damped_eigenvalues
from raa1.simulation.run import Run
from raa1.theory.closed_forms import Items, Values, factor_closed_form


class Count(NamedTuple):
    """The steps in which a run gains 8 digits: inf if it is not converging."""

    steps: float
    is_counted: bool  # or else extrapolated, at the run's last rate


def count_steps(run: Run) -> Count:
    """For the run's first start."""
    first = Run(run.log_norms[:1], run.period)
    is_counted = bool((first.log_norms <= first.log_norms[0, 0] - DIGITS * np.log(10)).any())
    if not (is_counted or first.factor[0] < 1 - 1e-9):
        return Count(np.inf, is_counted=False)
    return Count(float(np.ceil(steps_to_gain(first)[0] - 1e-9)), is_counted)


def factor_from_start(eigenvalues: Items, start: Items, damping: float = 1.0) -> Values:
    """ϱ of rAA(m) for the m + 1 eigenvalues of a block-diagonal M, whose first two may be a pair z, z̄.

    The start is in M's own coordinates. Components that it lacks are taken as 1.
    """
    components: list[ArrayLike] = [*start, *[1.0] * len(eigenvalues)][: len(eigenvalues)]
    if np.any(np.imag(eigenvalues[0])):  # a real vector has equal components along z and z̄
        components[0] = components[1] = np.hypot(components[0], components[1]) / np.sqrt(2)
    return factor_closed_form([damped_eigenvalues(np.asarray(z), damping) for z in eigenvalues], components)
