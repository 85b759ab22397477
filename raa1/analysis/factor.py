"""A convergence factor, together with how sure it is."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from raa1.simulation.run import Run, is_undecided
from raa1.wording import VISIBLE, with_uncertainty

MISSING = "—"
SHORT_RUN = "short run, not the limit"


class Kind(StrEnum):
    EXACT = "exact"
    GUARANTEED = "guaranteed"
    ESTIMATED = "estimated"
    MEASURED = "measured"
    FAILED = "failed"  # there is no number


@dataclass(frozen=True)
class Factor:
    """It lies from `low` to `high`. NaN stands for an end that is not known."""

    low: float
    high: float
    kind: Kind  # of `value`
    standing: str  # how it is known, in a few words
    uncertainty: float = 0.0  # of a measured factor

    @classmethod
    def of(cls, value: float, kind: Kind, standing: str = "") -> Factor:
        return cls(value, value, Kind.FAILED if math.isnan(value) else kind, standing or kind.value)

    @classmethod
    def of_run(cls, run: Run, kind: Kind = Kind.MEASURED) -> Factor:
        """From its first start."""
        factor = cls.of(float(run.factor[0]), kind, SHORT_RUN if run.is_short[0] else "")
        return replace(factor, uncertainty=float(run.uncertainty[0]))

    @property
    def is_undecided(self) -> bool:
        """Whether it is too near 1 for a verdict."""
        return bool(is_undecided(self.value, self.uncertainty))

    @property
    def value(self) -> float:
        """The one number that leads."""
        return self.low if self.kind == Kind.MEASURED else self.high

    @property
    def is_one_number(self) -> bool:
        """Whether the two ends agree to four decimals."""
        return round(self.low, 4) == round(self.high, 4) or self.high - self.low < 2e-5

    @property
    def text(self) -> str:
        if math.isnan(self.value):
            return MISSING
        if self.is_one_number:
            return telling_decimals(self.high, self.uncertainty)
        if self.kind == Kind.MEASURED and not converges(self.high):
            return f"≥ {telling_decimals(self.low)}"
        high = telling_decimals(self.high)
        return f"≤ {high}" if math.isnan(self.low) else f"{telling_decimals(self.low)} – {high}"

    def over(self, other: Factor) -> Factor:
        """The ratio to a factor that is one number. If both are 0, both methods finish: the ratio is 1."""
        if other.high == 0 and self.high == 0 and self.kind == Kind.EXACT:
            return replace(self, low=1.0, high=1.0)
        if not other.high > 0:
            return Factor.of(
                math.nan, Kind.FAILED, "undefined, as ρ(M) = 0" if other.high == 0 else "undefined"
            )
        is_unresolved = other.kind == Kind.ESTIMATED and self.kind in (Kind.EXACT, Kind.GUARANTEED)
        low = self.high if self.is_one_number else self.low
        kind = Kind.ESTIMATED if is_unresolved else self.kind
        is_open = kind == Kind.MEASURED and not self.is_one_number  # the runs lead, for the bound is loose
        return Factor(low / other.high, math.nan if is_open else self.high / other.high, kind, self.standing)


def converges(factor: float) -> bool:
    return factor < 1 - 1e-9


def failure(factor: float) -> str:
    """What a factor that does not converge does."""
    return "diverges" if factor > 1 + 1e-9 else "stalls"


def decimals(value: float | None) -> str:
    """A factor to four decimals."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z.4f}".replace("-", "−") if abs(value) < 1e5 else f"{value:.4e}"


def telling_decimals(factor: float, uncertainty: float = 0.0) -> str:
    """Four decimals: fewer if it is uncertain, and more where four would hide whether it converges."""
    if text := with_uncertainty(factor, uncertainty):
        return text
    gap = abs(1 - factor)
    if not 1e-9 < gap <= VISIBLE:
        return decimals(factor)
    places = 1 - math.floor(math.log10(gap))
    return with_uncertainty(factor, uncertainty, places) or f"{factor:.{places}f}"
