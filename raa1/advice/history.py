"""What a history of residual norms shows. It has the rate, but not the sign or phase of an eigenvalue."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raa1.advice.trend import find_trend
from raa1.analysis.factor import telling_decimals
from raa1.arguments import as_array, check_digits
from raa1.errors import InputError
from raa1.methods import Method, Restarted
from raa1.simulation.run import DIGITS, steps_at_rate
from raa1.theory.minimax import worst_case
from raa1.vectors import Array
from raa1.wording import aligned, counted

_SIZES = (1, 5, 10)
_INTERVAL = (1 + np.cos(np.linspace(0, np.pi, 301))) / 2  # [0, 1], densest where a polynomial swings most
_FOR_A_COUNT = "For a count that holds for your solver, give a log of its iterates, or q itself."
_BELOW_A_FLOOR = (
    "Acceleration does not remove noise: try a higher precision or tighter inner solves, or ask for "
    "fewer digits."
)
# For each kind of history: what it does, and what to try.
_WORDS = {
    "steady": (
        "converges steadily, by a factor of {rate} a step",
        "If this is a plain run, try Anderson acceleration with m = 5 to 10. Norms do not show the spectrum, "
        f"and for a complex one it may gain nothing. {_FOR_A_COUNT}",
    ),
    "oscillating": (
        "oscillates{trend}",
        "Complex eigenvalues, restarts or noise can do that. Try a damping of 0.5, or Anderson acceleration "
        f"with m ≥ 2. {_FOR_A_COUNT}",
    ),
    "slowing": (
        "slows down, lately like k^−{power:.2g}",
        "Eigenvalues crowd towards 1, or the solution is singular. Try a preconditioner, or Anderson "
        "acceleration with m = 10 or more. A longer run may settle to a rate.",
    ),
    "stalled": (
        "stalls at a floor near {level:.1e}",
        f"{_BELOW_A_FLOOR} If q is exact, check that it has a fixed point, and look for a very slow mode.",
    ),
    "rising": (
        "turns upward after step {lowest}",
        "Unless that is a transient, a mode is unstable. Try a damping of 0.5 or less, or Anderson "
        "acceleration, which can converge where the plain iteration does not.",
    ),
    "unsettled": ("has not settled to a rate", "Give a longer run, with the norm at every step."),
}


def from_residuals(norms: ArrayLike, steps: ArrayLike | None = None) -> History:
    """A solver's residual norms, at the given steps or else at 0, 1, 2, …. `analyze` takes the result.

    >>> history = from_residuals([0.5**k for k in range(12)])
    >>> history.kind, round(history.rate, 4), history.steps(digits=6)
    ('steady', 0.5, 20)
    """
    from raa1.formats.logs.history import usable_part  # the readers are slow to import

    sizes = _column("norms", norms)
    at = np.arange(len(sizes), dtype=float) if steps is None else _column("steps", steps)
    if len(at) != len(sizes) or not np.isfinite(at).all() or (np.diff(at) <= 0).any() or (at % 1).any():
        raise InputError(f"steps must be {len(sizes):,} rising whole numbers, one for each norm.")
    if (sizes < 0).any():
        raise InputError(f"norms must be positive, but one is {np.nanmin(sizes):g}; give those before it.")
    usable = usable_part(sizes, at)
    return History(usable.norms, usable.steps, usable.notes)


def _column(name: str, values: ArrayLike) -> Array:
    array = as_array(name, values).squeeze()
    if array.dtype.kind not in "iuf" or array.ndim != 1 or len(array) < 3:
        raise InputError(f"{name} must be one column of 3 or more real numbers.")
    return array.astype(float)


class History:
    """`rate` is the factor of one step, or NaN if there is no steady one. Counts are from the first norm."""

    def __init__(self, norms: Array, at: Array, notes: tuple[str, ...] = ()) -> None:
        self.norms, self.at, self.notes = norms, at, notes
        self.gained = np.log10(norms[0]) - np.log10(norms)  # digits
        self.trend = find_trend(at - at[0], self.gained)
        self.kind, self.rate = self.trend.kind, float(10**-self.trend.slope)

    def __repr__(self) -> str:
        return f"<History: {len(self.norms):,} residual norms, {self.kind}>"

    def steps(self, digits: float = DIGITS) -> float:
        """Counted if the run got there, and else at its rate. inf if it will not, and NaN if unknown."""
        k = self.at - self.at[0]
        digits = check_digits(digits) * (1 - 1e-12)  # or rounding could turn a count of 8 into 9
        if (is_there := self.gained >= digits).any():
            around = [is_there.argmax() - 1, is_there.argmax()]  # not every step may have been printed
            return math.ceil(np.interp(digits, self.gained[around], k[around]))
        if self.kind in ("stalled", "rising") or self.trend.has_floor:
            return math.inf
        if math.isnan(self.rate):
            return math.nan
        return math.ceil(max((digits - self.trend.offset) / self.trend.slope, k[-1] + 1))

    def fitted(self) -> tuple[Array, Array]:
        """The ends of the line that gives the rate: their steps, and log₁₀ of their norms."""
        k = np.array([self.trend.start, self.trend.end])
        return self.at[0] + k, np.log10(self.norms[0]) - self.trend.offset - self.trend.slope * k

    def report(self, digits: float = DIGITS) -> HistoryReport:
        steps, rate = self.steps(digits), telling_decimals(self.rate)
        does, remedy = _WORDS[self.kind]
        reach = digits
        if self.trend.has_floor:
            does += ", until it reaches a floor near {level:.1e}"
            if math.isinf(steps):
                remedy, reach = f"{_BELOW_A_FLOOR} {remedy}", math.floor(self.gained.max())
        does = does.format(
            rate=rate,
            trend=f", and falls by a factor of {rate} a step on average" if self.rate < 1 else "",
            power=self.trend.power,
            level=np.median(self.norms[-5:]),
            lowest=f"{self.at[self.norms.argmin()]:,.0f}",
        )
        so_far = f"It has gained {self.gained.max():.1f} digits at best, and"
        if steps <= np.ptp(self.at):
            count = f"It gained {digits:g} digit{'s' * (digits != 1)} in {counted(int(steps), 'step')}."
        elif math.isnan(steps):
            count = f"{so_far} without a steady rate the steps for {digits:g} are unknown."
            if self.kind == "slowing":
                decades = math.log10(np.ptp(self.at)) + (digits - self.gained[-1]) / self.trend.power
                count += f" If it keeps to that power, they are about 10^{decades:.1f}."
        elif math.isinf(steps):
            count = f"{so_far} will not gain {digits:g} like this."
        else:
            count = f"{so_far} needs about {steps:,.0f} steps in all for {digits:g} if it keeps this rate."
        gains = _gains(self.rate, reach) if self.kind == "steady" and reach > 0 else {}
        best = Suggestion(Restarted(5) if gains else None)
        return HistoryReport(self, digits, f"The run {does}. {count}", remedy, gains, best, reach)


def _gains(rate: float, digits: float) -> dict[str, list[float]]:
    spectra = {"[0, ρ]": rate * _INTERVAL, "[−ρ, ρ]": rate * (2 * _INTERVAL - 1)}
    return {
        interval: [float(steps_at_rate(worst_case(values, m=m).factor, digits)) for m in _SIZES]
        for interval, values in spectra.items()
    }


class Suggestion(NamedTuple):
    method: Method | None  # worth a try
    steps: float = math.nan  # norms alone support no count for another method


@dataclass(frozen=True, repr=False)
class HistoryReport:
    history: History
    digits: float
    finding: str
    recommendation: str
    gains: dict[str, list[float]]  # for each assumed spectrum, the worst-case steps of each restart size
    best: Suggestion
    table_digits: float  # fewer than `digits` if a floor hides those

    @property
    def caption(self) -> str:
        return (
            f"Steps for {self.table_digits:g} digits at the worst-case rate, if the run is plain with rate ρ"
        )

    @property
    def table(self) -> list[list[str]]:
        """The headings, and then a row for each assumption."""
        headings = ["If the spectrum is real and in", *(Restarted(m).label for m in _SIZES)]
        return [headings, *([name, *(f"{n:,.0f}" for n in counts)] for name, counts in self.gains.items())]

    def __repr__(self) -> str:
        table = [f"{self.caption}\n{aligned(self.table)}"] if self.gains else []
        return "\n\n".join([*self.history.notes, self.finding, *table, self.recommendation])
