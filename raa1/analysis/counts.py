"""The steps in which runs gain 8 digits."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from raa1.simulation.run import Run
from raa1.theory import steps_for_digits

DIGITS = 8
_NEVER = 1e11  # so many steps mean a factor of 1, but for rounding
_DRIFT = 0.02  # a relative change of the rate, within a run, that shows a transient
_HOPELESS = 1.5  # a factor from which no transient is expected to turn

Rerun = Callable[[np.ndarray, int], Run]  # from the indices of some starts, and a number of steps


class Count(NamedTuple):
    """Whole steps, or inf without convergence. The fields are arrays if there are several starts."""

    steps: Any
    is_counted: Any  # or else extrapolated, at the run's last rate

    @property
    def text(self) -> str:
        return ("" if self.is_counted or not self.steps < 1e6 else "≈ ") + count_text(self.steps)


def count_text(steps: float) -> str:
    if math.isnan(steps):
        return "—"
    return f"{steps:,.0f}" if steps < 1e6 else "over 10⁶" if steps < math.inf else "never"


def steps_at_rate(factor: Any, digits: Any = DIGITS) -> Any:
    """The whole number of steps in which a factor gains the digits."""
    steps = steps_for_digits(factor, digits)
    # A count such as 8, for the factor 0.1, must not be rounded up to 9.
    return np.where(steps > _NEVER, np.inf, np.maximum(np.ceil(steps - 1e-9), 1))[()]


@np.errstate(invalid="ignore")
def count_steps(run: Run) -> Count:
    """For each start."""
    gained = (run.log_norms[:, :1] - run.log_norms) / np.log(10)
    is_there = gained >= DIGITS
    is_counted, last = is_there.any(axis=1), run.last_step
    steps = is_there.argmax(axis=1).astype(float)
    if not is_counted.all():
        further = last + steps_at_rate(run.factor, DIGITS - gained[np.arange(len(last)), last])
        if run.rounding_step is not None:  # a run that is down to rounding has gained all that it can
            further = np.where(run.rounding_step >= 0, run.rounding_step, further)
        steps = np.where(
            is_counted, steps, np.where(np.isnan(further), np.inf, further)
        )  # NaN: it broke down
    return Count(steps, is_counted)


def count_past_transients(run: Run, rerun: Rerun, lengths: Sequence[int]) -> Count:
    """As `count_steps`, but a start whose rate is still changing runs again, for each of the `lengths`."""
    steps, is_counted = count_steps(run)
    waiting = np.arange(len(steps))
    for length in lengths:
        if is_counted.all() or not (waiting := waiting[~is_counted[waiting] & _is_in_transient(run)]).size:
            break
        run = rerun(waiting, length)
        steps[waiting], is_counted[waiting] = count_steps(run)
    return Count(steps, is_counted)


@np.errstate(all="ignore")
def _is_in_transient(run: Run) -> np.ndarray:
    early, late = np.log(run.first_half.factor), np.log(run.factor)
    return (abs(late - early) > _DRIFT * abs(late) + 1e-6) & (run.factor < _HOPELESS)
