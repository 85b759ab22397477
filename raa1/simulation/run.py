"""The record of a run, and the convergence factors read from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raa1.formats.reading import counted


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Residual histories, one row for each start.

    Attributes:
        log_norms: ln‖r_k‖ for k = 0..steps. It is -inf from an exact finish on, and NaN from the
            step at which a run stopped for any other reason.
        period: the number of steps after which the method's pattern of gains repeats.
        directions: r_k/‖r_k‖ with shape (starts, steps + 1, n), zero after a finish, if kept.
        rounding_step: for a nonlinear q, the k at which each run stopped at rounding level, or -1.
    """

    log_norms: np.ndarray
    period: int
    directions: np.ndarray | None = None
    rounding_step: np.ndarray | None = None

    def __repr__(self) -> str:
        starts, length = self.log_norms.shape
        parts = [counted(starts, "start"), counted(length - 1, "step")]
        factors = self.factor[~np.isnan(self.factor)]
        if factors.size:
            least, most = f"{factors.min():.4f}", f"{factors.max():.4f}"
            parts.append(
                f"measured factor {least}" if least == most else f"measured factors {least} to {most}"
            )
        if finished := np.count_nonzero(self.finish_step >= 0):
            parts.append(f"{finished:,} finished exactly")
        return f"<Run: {', '.join(parts)}>"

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
    def is_short(self) -> np.ndarray:
        """Whether each run ended within two periods, too soon for its `factor` to stand for the limit."""
        return (self.last_step < 2 * self.period) & (self.finish_step < 0)

    @property
    def first_half(self) -> "Run":
        return Run(self.log_norms[:, : (self.log_norms.shape[1] + 1) // 2], self.period)

    @cached_property
    def last_step(self) -> np.ndarray:
        """The last k that each run reached."""
        return np.maximum(np.count_nonzero(~np.isnan(self.log_norms), axis=1) - 1, 0)

    @cached_property
    def factor(self) -> np.ndarray:
        """The asymptotic factor ϱ: the mean gain of a step, late in the run.

        The mean is over the last whole periods that fit in the run's second half. A run shorter
        than two periods gives its last period, and one shorter than that all its steps. The factor
        is 0 after an exact finish, and NaN for a run that stopped before its first step.
        """
        last = self.last_step
        periods = np.maximum(last // (2 * self.period), 1)
        span = np.minimum(periods * self.period, last)
        rows = np.arange(len(last))
        late = self.log_norms[rows, last]
        early = self.log_norms[rows, last - span]
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(late == -np.inf, 0.0, np.exp((late - early) / span))
