"""The record of a run, and the convergence factors read from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from raa1.arguments import check_digits
from raa1.wording import counted, with_uncertainty

DIGITS = 8
_BLOCKS = 4
_NEVER = 1e11  # so many steps mean a factor of 1, but for rounding
_NEAR = 3  # so many times its own length, a run's rate may be followed even if it is uncertain
_LOOSEST = 2  # further out, the uncertainty of that rate may make a count at most so many times as large
_SETTLED = 1e-7  # a factor that is this sure, and cannot be told from 1, is 1


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Residual histories, one row for each start.

    Attributes:
        log_norms: ln‖r_k‖ for k = 0..steps. It is -inf from an exact finish on, and NaN from the
            step at which a run stopped for any other reason.
        period: the number of steps after which the method's pattern of gains repeats.
        directions: r_k/‖r_k‖ with shape (starts, steps + 1, n), zero after a finish, if kept.
        rounding_step: for a nonlinear q, the k at which each run stopped at rounding level, or -1.
        rounding_digits: for a nonlinear q, how far that level lies below each first residual.
    """

    log_norms: np.ndarray
    period: int
    directions: np.ndarray | None = None
    rounding_step: np.ndarray | None = None
    rounding_digits: np.ndarray | None = None

    def __repr__(self) -> str:
        starts, length = self.log_norms.shape
        parts = [counted(starts, "start"), counted(length - 1, "step")]
        factors = self.factor[~np.isnan(self.factor)]
        if factors.size:
            least, most = f"{factors.min():.4f}", f"{factors.max():.4f}"
            if least == most:
                parts.append(f"measured factor {with_uncertainty(factors[0], self.uncertainty[0]) or least}")
            else:
                parts.append(f"measured factors {least} to {most}")
        if finished := np.count_nonzero(self.finish_step >= 0):
            parts.append(f"{finished:,} finished exactly")
        return f"<Run: {', '.join(parts)}>"

    def rows(self, indices: np.ndarray) -> "Run":
        """The runs from some of the starts."""
        if np.array_equal(indices, np.arange(len(self.log_norms))):
            return self  # with the factors that it has already computed
        parts = (self.directions, self.rounding_step, self.rounding_digits)
        return Run(self.log_norms[indices], self.period, *(None if p is None else p[indices] for p in parts))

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

    @cached_property
    @np.errstate(all="ignore")
    def _block_factors(self) -> np.ndarray:
        """Of the last four blocks of whole periods, about the second half. NaN before the first step."""
        last = self.last_step[:, None]
        span = np.maximum(np.rint(last / (2 * _BLOCKS * self.period)), 1).astype(int) * self.period
        ends = last - span * np.arange(_BLOCKS, -1, -1)
        logs = np.where(ends >= 0, np.take_along_axis(self.log_norms, ends.clip(0), axis=1), np.nan)
        return np.exp(np.diff(logs) / span)

    @cached_property
    @np.errstate(all="ignore")
    def uncertainty(self) -> np.ndarray:
        """Of `factor`: twice the standard error of four blocks of the run, or twice their drift one way.

        It is 0 after an exact finish, and NaN for a run shorter than two periods.
        """
        blocks = self._block_factors
        count = np.count_nonzero(~np.isnan(blocks), axis=1)
        squares = np.nansum((blocks - np.nansum(blocks, axis=1, keepdims=True) / count[:, None]) ** 2, axis=1)
        error = np.sqrt(squares / (count * (count - 1)))
        drift = np.diff(blocks)
        is_drifting = (drift > 0).all(axis=1) | (drift < 0).all(axis=1)
        return np.where(self.finish_step >= 0, 0.0, 2 * np.where(is_drifting, abs(drift.sum(axis=1)), error))

    @property
    @np.errstate(invalid="ignore")
    def least_factor(self) -> np.ndarray:
        """What each run shows its limit to be at least. A factor that is still rising is below it."""
        is_rising = (np.diff(self._block_factors) > 0).all(axis=1)
        return np.where(is_rising, self.factor, np.maximum(self.factor - self.uncertainty, 0))

    @property
    def is_undecided(self) -> np.ndarray:
        """Whether each factor is too near 1 to say if the run converges."""
        return is_undecided(self.factor, self.uncertainty)

    @property
    @np.errstate(invalid="ignore")
    def is_slowing(self) -> np.ndarray:
        """Whether each factor is below 1 but rises ever faster, as when a slower mode is coming through."""
        rises = np.diff(self._block_factors)
        return (rises[:, 0] > 1e-12) & (np.diff(rises) > 0).all(axis=1) & (self.factor < 1)

    @np.errstate(invalid="ignore")
    def counted_steps(self, digits: float = DIGITS) -> np.ndarray:
        """The first k at which each run had gained so many digits, or NaN if it did not get there."""
        is_there = self.log_norms[:, :1] - self.log_norms >= check_digits(digits) * np.log(10)
        steps = np.where(is_there.any(axis=1), is_there.argmax(axis=1), np.nan)
        if self.rounding_step is None or self.rounding_digits is None:
            return steps
        is_below = (self.rounding_step >= 0) & (self.rounding_digits >= digits)
        return np.fmin(steps, np.where(is_below, self.rounding_step, np.nan))

    @np.errstate(invalid="ignore")
    def steps(self, digits: float = DIGITS) -> np.ndarray:
        """The steps in which each run gains so many digits. Past its end, they are taken at its last rate.

        They are inf if it does not converge. They are NaN if the run cannot tell: its factor is too near 1
        for its uncertainty or is still rising, or it stopped early.
        """
        steps, last = self.counted_steps(digits), self.last_step
        if not np.isnan(steps).any():
            return steps
        gained = (self.log_norms[:, 0] - self.log_norms[np.arange(len(last)), last]) / np.log(10)
        further = last + steps_at_rate(self.factor, digits - gained)
        at_most = last + steps_at_rate(self.factor + self.uncertainty, digits - gained)
        further[(further > _NEAR * last) & (at_most > _LOOSEST * further)] = np.nan
        has_stopped = last < self.log_norms.shape[1] - 1
        further[has_stopped & (further < np.inf) | self.is_undecided | self.is_slowing] = np.nan
        further[np.isnan(self.factor) & ~np.isnan(self.log_norms[:, 0])] = np.inf  # it broke down at once
        return np.where(np.isnan(steps), further, steps)


def is_undecided(factor: Any, uncertainty: Any) -> Any:
    return (abs(factor - 1) <= uncertainty) & (uncertainty > _SETTLED)


@np.errstate(all="ignore")
def steps_at_rate(factor: Any, digits: Any = DIGITS) -> Any:
    """The whole number of steps in which a factor gains the digits."""
    steps = digits / -np.log10(factor)
    # A count such as 8, for the factor 0.1, must not be rounded up to 9.
    return np.where((factor >= 1) | (steps > _NEVER), np.inf, np.maximum(np.ceil(steps - 1e-9), 1))[()]
