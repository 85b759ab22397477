"""The cells of a surface: a number for each, how sure it is, and why it may be missing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from raa1.analysis.counts import Count, Runner, batches, count_steps
from raa1.analysis.factor import SHORT_RUN, Kind
from raa1.analysis.runs import Runs
from raa1.simulation.run import Run

SINGULAR = "An eigenvalue of M is 1, so I − M is singular."
DIVERGES, STALLS, NEVER = "diverges", "stalls", "does not converge"
UNDECIDED = "is too near ϱ = 1 to tell whether it converges"
NO_COUNT = "The runs, or the data behind the model, support no count of steps."
NO_PROMISE = "has a bound of 1 or more, which promises nothing"
RIVAL_FAILS = "the other method is not known to converge"
_SHORT_RUNS = (24, 60)  # steps: most runs gain their digits in one of these, and need go no further


class Cells(NamedTuple):
    """Arrays of one shape. A value is NaN where there is none, and a reason is "" where all is well."""

    values: np.ndarray
    kinds: np.ndarray
    reasons: np.ndarray
    plain: np.ndarray  # the same quantity for the plain iteration, if it was asked for
    uncertainty: np.ndarray  # of a measured factor, and otherwise 0
    plain_uncertainty: np.ndarray
    finishes: np.ndarray  # whether the value comes from an exact finish

    @classmethod
    def of(cls, values: Any, kind: Kind, reason: str = "") -> Cells:
        values = np.array(values, dtype=float)
        return cls(
            values,
            _filled(values.shape, kind.value),
            _filled(values.shape, reason),
            np.full_like(values, np.nan),
            np.zeros_like(values),
            np.zeros_like(values),
            np.array(values == 0),
        )

    @classmethod
    def empty(cls, shape: int | tuple[int, ...]) -> Cells:
        return cls.of(np.full(shape, np.nan), Kind.FAILED)

    @classmethod
    def failed(cls, reason: str) -> Cells:
        return cls.of(np.nan, Kind.FAILED, reason)

    @classmethod
    def of_factors(cls, factors: Any, kind: Kind) -> Cells:
        cells = cls.of(factors, kind)
        values = cells.values
        cells.reasons[values >= 1 - 1e-9] = STALLS
        cells.reasons[values > 1 + 1e-9] = DIVERGES
        if kind == Kind.GUARANTEED:
            cells.reasons[values >= 1 - 1e-9] = NO_PROMISE
        cells.fail(np.isnan(values), "The run broke down, or no eigenvalue was found.")
        return cells

    @classmethod
    def of_run(cls, run: Run, kind: Kind) -> Cells:
        cells = cls.of_factors(run.factor, kind)
        cells.uncertainty[...] = run.uncertainty
        cells.reasons[run.is_undecided] = UNDECIDED
        cells.reasons[run.is_short & (cells.reasons == "")] = SHORT_RUN
        return cells

    @classmethod
    def of_counts(cls, counts: Count) -> Cells:
        cells = cls.of(counts.steps, Kind.MEASURED)
        values = cells.values
        cells.kinds[~np.asarray(counts.is_counted) & (values < np.inf)] = Kind.ESTIMATED.value
        cells.reasons[values == np.inf] = NEVER
        cells.finishes[...] = counts.rate == 0
        cells.fail(np.isnan(values), NO_COUNT)
        return cells

    @property
    def fails_to_converge(self) -> np.ndarray:
        return (self.reasons == DIVERGES) | (self.reasons == STALLS) | (self.reasons == NEVER)

    @property
    def converges(self) -> np.ndarray:
        return (self.reasons == "") | (self.reasons == SHORT_RUN)

    @np.errstate(all="ignore")
    def over(self, other: Cells) -> Cells:
        """The ratio. That of two guarantees guarantees nothing, so it is only an estimate."""
        ratios = Cells.of(
            np.where(self.values == other.values, 1.0, self.values / other.values), Kind.ESTIMATED
        )
        is_sure = (self.kinds == other.kinds) & (self.kinds != Kind.GUARANTEED.value)
        ratios.kinds[is_sure], ratios.reasons[...] = self.kinds[is_sure], self.reasons
        ratios.reasons[~other.converges & self.converges] = RIVAL_FAILS
        ratios.finishes[...] = self.finishes | other.finishes
        spread = (self.uncertainty + ratios.values * other.uncertainty) / other.values
        ratios.uncertainty[...] = np.where(np.isfinite(spread), spread, 0)
        for cells in (other, self):
            ratios.put(np.isnan(cells.values), cells.at(np.isnan(cells.values)))
        return ratios

    def at(self, where: Any) -> Cells:
        return Cells(*(part[where] for part in self))

    def put(self, where: Any, cells: Cells) -> None:
        for part, new in zip(self, cells, strict=True):
            part[where] = new[()] if isinstance(new, np.ndarray) else new

    def fail(self, where: np.ndarray, reason: str) -> None:
        if where.any():
            self.put(np.broadcast_to(where, self.values.shape), Cells.failed(reason))

    def reshaped(self, shape: tuple[int, ...]) -> Cells:
        return Cells(*(part.reshape(shape) for part in self))

    def spread(self, shape: tuple[int, ...]) -> Cells:
        """Along the axes that these cells do not depend on."""
        return (
            self if self.values.shape == shape else Cells(*(np.broadcast_to(p, shape).copy() for p in self))
        )


def measure(
    quantity: str, run: Runner, count: int, runs: Runs, longer: Sequence[int], kind: Kind = Kind.MEASURED
) -> Cells:
    """The "factor" or the "steps" of so many runs, each of which is a cell."""
    if quantity == "steps":
        return Cells.of_counts(
            count_steps(run, count, runs.digits, runs.steps, shorter=_SHORT_RUNS, longer=longer)
        )
    cells = Cells.empty(count)
    for part in batches(np.arange(count), runs.steps):
        cells.put(part, Cells.of_run(run(part, runs.steps), kind))
    return cells


def _filled(shape: int | tuple[int, ...], text: str) -> np.ndarray:
    array = np.empty(shape, object)
    array.fill(text)
    return array
