"""The record of a run, and the convergence factors read from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Run:
    """Residual histories, one row for each start.

    Attributes:
        log_norms: ln‖r_k‖ for k = 0..steps. It is -inf from an exact finish on, and NaN from the
            step at which a run stopped for any other reason.
        period: the number of steps after which the method's pattern of gains repeats.
        directions: r_k/‖r_k‖ with shape (starts, steps + 1, n), zero after a finish, if kept.
    """

    log_norms: np.ndarray
    period: int
    directions: np.ndarray | None = None

    @cached_property
    def root_factors(self) -> np.ndarray:
        """ϱ_k = ‖r_k‖^(1/k) for k = 1..steps."""
        k = np.arange(1, self.log_norms.shape[1])
        with np.errstate(over="ignore"):
            return np.exp(self.log_norms[:, 1:] / k)

    @cached_property
    def finish_step(self) -> np.ndarray:
        """The first k with r_k = 0, or -1 if there is none."""
        finished = self.log_norms == -np.inf
        return np.where(finished.any(axis=1), finished.argmax(axis=1), -1)

    @cached_property
    def factor(self) -> np.ndarray:
        """The asymptotic factor ϱ: the mean gain of a step, late in the run.

        The mean is over the last whole periods that fit in the run's second half. A run shorter
        than two periods gives its last period, and one shorter than that all its steps. The factor
        is 0 after an exact finish, and NaN for a run that stopped before its first step.
        """
        last = np.maximum(np.count_nonzero(~np.isnan(self.log_norms), axis=1) - 1, 0)
        span = np.minimum(np.maximum(last // (2 * self.period), 1) * self.period, last)
        start = np.arange(len(last))
        late, early = self.log_norms[start, last], self.log_norms[start, last - span]
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(late == -np.inf, 0.0, np.exp((late - early) / span))
