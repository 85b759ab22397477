"""The course of a run, from the digits that it has gained at each step k."""

import math
from typing import NamedTuple

import numpy as np

from raa1.vectors import Array

_FEWEST = 5  # points in a fit
_STRAIGHT = 0.25  # the largest bend of a steady run, whose count it then changes by a third at most
_ROUNDING = 1e-9  # in digits
_CLEAR = (2, 3, 4)  # digits above a floor, where its noise may no longer show
_ENOUGH, _ALL = 8, 13  # digits: those after which a floor is no fault, and those that use up double precision


class Trend(NamedTuple):
    kind: str
    slope: float = math.nan  # with a steady rate, the digits are offset + slope·k from k = start to end
    offset: float = math.nan
    start: float = math.nan
    end: float = math.nan
    power: float = math.nan  # of 1/k, in a run that slows
    has_floor: bool = False  # after the end


def find_trend(k: Array, gained: Array) -> Trend:
    """That of the part above the floor, if the run kept a rate until rounding took over."""
    whole, level = _trend(k, gained), np.median(gained[-_FEWEST:])
    fall = level - gained.min()
    for margin in _CLEAR:
        clear = len(k) - np.argmax(gained[::-1] < level - margin)
        if fall > margin + 2 and not math.isnan((above := _trend(k[:clear], gained[:clear])).slope):
            break
    else:
        return whole
    multiples = 10 ** (gained.max() - gained[clear:])
    if whole.kind in ("stalled", "rising"):
        has_floor = fall > (_ENOUGH if whole.kind == "stalled" else _ALL)
    elif fall < _ALL and np.allclose(multiples, multiples.round(), rtol=1e-9):
        return above  # the print ran out of decimals, which does not stop the solver
    else:
        is_spoilt = math.isnan(whole.slope) or whole.kind != above.kind
        has_floor = (is_spoilt and fall > _ALL) or _turns_ragged(gained[clear // 2 : clear], gained[clear:])
    return above._replace(has_floor=True) if has_floor else whole


def _turns_ragged(before: Array, after: Array) -> bool:
    """Noise bends a run back and forth at most steps, as a slow mode that emerges does not."""
    bends = np.diff(after, 2)
    turns = np.diff(np.sign(bends[abs(bends) > _ROUNDING])) != 0
    is_jitter = turns.sum() > max(2, 0.4 * len(turns)) and abs(bends).max() > 0.2 * np.diff(before).mean()
    return bool(is_jitter and abs(bends).mean() > 10 * abs(np.diff(before, 2)).mean())


def _trend(k: Array, gained: Array) -> Trend:
    if _turns_upward(k, gained):
        return Trend("rising")
    if len(k) < _FEWEST:
        return Trend("unsettled")
    late = [_Tail(k, gained, share) for share in (0.85, 0.75, 0.5, 0.25)]
    if steady := [tail for tail in late if tail.is_steady]:
        tail = min(steady, key=lambda tail: abs(tail.bend) + tail.bend_error)
        kind = "oscillating" if any(each.oscillates for each in steady) else "steady"
        return Trend(kind, tail.slope, tail.offset, tail.k[0], k[-1])
    if any(_Tail(k, gained, share).is_flat for share in np.arange(0.1, 0.95, 0.05)):
        return Trend("stalled")
    for tail in late[2::-1]:
        if tail.falls and abs(tail.bend + 1) + tail.bend_error < 1 - _STRAIGHT:
            return Trend("slowing", power=np.polyfit(np.log10(tail.k + 1), tail.gained, 1)[0])
    return Trend("oscillating" if late[1].oscillates else "unsettled")


def _turns_upward(k: Array, gained: Array) -> bool:
    """Whether it has been losing since its best step, and more than in any setback that it made good."""
    best = gained.argmax()
    if len(k) - best < 3:
        return False
    lost = np.maximum.accumulate(gained) - gained
    earlier = lost[: best + 1][gained[: best + 1] >= 0].max()  # a hump at the start does not count
    (_, slope), error, _ = _fit(gained[best:], k[best:])
    return bool(lost[-1] > max(2 * earlier, 0.02) and slope < -4 * error)


def _fit(values: Array, *terms: Array) -> tuple[Array, float, Array]:
    """The coefficients of 1 and of the terms, the standard error of the last, and the misfits."""
    A = np.column_stack([np.ones(len(values)), *terms])
    inverse = np.linalg.pinv(A)
    misfits = values - A @ (inverse @ values)
    scatter = np.linalg.norm(misfits) / math.sqrt(len(A) - A.shape[1])
    return inverse @ values, float(scatter * np.linalg.norm(inverse[-1])), misfits


class _Tail:
    """The last `share` of a run. Its `bend` is 0 for a steady rate, and −1 for a power of k."""

    def __init__(self, k: Array, gained: Array, share: float) -> None:
        count = max(round(share * len(k)), _FEWEST)
        self.k, self.gained = k[-count:], gained[-count:]
        (self.offset, self.slope), self.error, self.misfits = _fit(self.gained, self.k)
        self.gain = self.slope * np.ptp(self.k)
        self.falls = self.slope > 4 * self.error and self.gain > _ROUNDING
        # Beside a term in log k, the slope is the one that would be left in the long run.
        (*_, lasting), error, _ = _fit(self.gained, np.log(self.k + 1), self.k)
        self.bend = float(lasting / self.slope - 1) if self.falls else math.inf
        self.bend_error = float(error / self.slope) if self.falls else math.inf
        before = slice(max(len(k) - 2 * count, 0), len(k) - count + 1)
        self.slope_before = (gained[before][-1] - gained[before][0]) / max(np.ptp(k[before]), 1)

    @property
    def is_steady(self) -> bool:
        """A floor or a turn that has only just begun bends the whole little, but shows at the end."""
        *earlier, last = (abs(part).max() for part in np.array_split(self.misfits, _FEWEST))
        stays = last <= 1.5 * max(earlier) + 1e-3 * self.gain
        return stays and abs(self.bend) + self.bend_error / 2 < _STRAIGHT and self.bend_error < _STRAIGHT

    @property
    def is_flat(self) -> bool:
        if np.ptp(self.gained) <= _ROUNDING or abs(self.slope) < 0.003 * self.slope_before:
            return True
        is_lost_in_noise = abs(self.slope) < 2 * self.error and len(self.k) > 2 * _FEWEST
        return is_lost_in_noise and abs(self.slope) + 2 * self.error < 0.15 * self.slope_before

    @property
    def oscillates(self) -> bool:
        """It rises again and again, and either widely or with a period."""
        rises = np.diff(self.gained) < 0
        if np.count_nonzero(rises[1:] & ~rises[:-1]) < 2:
            return False
        power = abs(np.fft.rfft(self.misfits)) ** 2
        has_period = len(self.k) > 4 * _FEWEST and np.sort(power)[-2:].sum() > 0.7 * power.sum()
        return bool(has_period or self.misfits.std() > 0.08)
