"""The steps in which runs gain their digits."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from raa1.simulation.run import Run

_DRIFT = 0.02  # a relative change of the rate, within a run, that shows a transient
_HOPELESS = 1.5  # a factor from which no transient is expected to turn
_MOST_AT_ONCE = 2_000_000  # norms, in one batch of runs

Runner = Callable[[np.ndarray, int], Run]  # from the indices of some starts, and a number of steps


class Count(NamedTuple):
    """Whole steps: inf without convergence, and NaN if unknown. For several starts, the fields are arrays."""

    steps: Any
    is_counted: Any  # or else estimated: at the run's last rate, or on a model
    rate: Any = math.nan  # the factor of the longest run that the count took

    @property
    def text(self) -> str:
        return ("" if self.is_counted or not self.steps < 1e6 else "≈ ") + count_text(self.steps)


def count_text(steps: float) -> str:
    if math.isnan(steps):
        return "—"
    return f"{steps:,.0f}" if steps < 1e6 else "over 10⁶" if steps < math.inf else "never"


def count_steps(
    run: Runner,
    starts: int,
    digits: float,
    steps: int,
    *,
    shorter: Sequence[int] = (),
    longer: Sequence[int] = (),
) -> Count:
    """From runs of so many steps. A start whose rate is still changing runs again, for each `longer` length.

    The `shorter` lengths go first, and spare the whole run to the starts that get there in them.
    """
    count = Count(np.empty(starts), np.zeros(starts, bool), np.empty(starts))
    is_waiting = np.ones(starts, bool)
    for length in (*(each for each in shorter if 2 * each <= steps), steps, *longer):
        for part in batches(np.flatnonzero(is_waiting), length):
            runs = run(part, length)
            is_open = np.isnan(runs.counted_steps(digits))
            count.steps[part], count.is_counted[part], count.rate[part] = (
                runs.steps(digits),
                ~is_open,
                runs.factor,
            )
            if length >= steps and is_open.any():
                is_open &= _is_in_transient(runs, count.steps[part])
            is_waiting[part] = is_open
    return count


def batches(indices: np.ndarray, norms_each: int) -> Iterator[np.ndarray]:
    """Parts whose runs fit in memory."""
    size = max(_MOST_AT_ONCE // norms_each, 1)
    return (indices[first : first + size] for first in range(0, len(indices), size))


@np.errstate(all="ignore")
def _is_in_transient(run: Run, steps: np.ndarray) -> np.ndarray:
    early, late = np.log(run.first_half.factor), np.log(run.factor)
    is_changing = (abs(late - early) > _DRIFT * abs(late) + 1e-6) | np.isnan(steps)
    return is_changing & (run.factor < _HOPELESS) & (run.last_step == run.log_norms.shape[1] - 1)
