"""A surface that comes coarse first, and is refined where it changes fastest and around its best cell."""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from raa1.lazy import read_only
from raa1.surfaces.cells import Cells

INSTANT = 0.04  # seconds, as estimated: a surface this quick comes whole
_LONGEST_BATCH = 0.4  # seconds between two pictures
_KEPT_CELLS = 600_000  # of all the surfaces together


class Measure(Hashable, Protocol):
    """Such as a `Study`. Equal ones give equal cells."""

    def cells(self, points: Mapping[str, Any]) -> Cells: ...


class GridAxis(NamedTuple):
    """The rising values of one axis. A cell at a value in `refused` is not computed, and has that reason."""

    key: str
    values: tuple[float, ...]
    refused: tuple[tuple[float, str], ...] = ()


class Picture(NamedTuple):
    """`cells[j, i]` is at the i-th value across and the j-th up. One not yet `known` repeats its nearest."""

    cells: Cells
    known: np.ndarray

    @property
    def fraction(self) -> float:
        return float(self.known.mean())


@dataclass(frozen=True)
class AdaptiveGrid:
    measure: Measure
    across: GridAxis
    up: GridAxis
    cell_seconds: float
    together: str = ""  # the key of an axis whose cells are much cheaper when they are computed in one go
    is_symmetric: bool = False  # whether swapping the two axes changes no cell
    least_batch: float = 0.0  # seconds of cells, where a batch has a large cost of its own

    @property
    def is_begun(self) -> bool:
        return bool(_cell_cache(self).known.any())

    def pictures(self) -> Iterator[Picture]:
        """From coarse to fine. Cells that an earlier grid of the same measure computed are reused."""
        cache = _cell_cache(self)
        if not cache.known.all() and (first := self._first_cells() & ~cache.known).any():
            self._compute(cache, first)
        seconds = INSTANT
        while not cache.known.all():
            picture = cache.picture()
            yield picture
            seconds = max(min(2 * seconds, _LONGEST_BATCH), self.least_batch)
            self._compute(cache, self._next_cells(picture, math.ceil(seconds / self.cell_seconds)))
        yield cache.picture()

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self.up.values), len(self.across.values)

    def _first_cells(self) -> np.ndarray:
        if math.prod(self._shape) * self.cell_seconds <= INSTANT:
            return np.ones(self._shape, bool)
        affordable = max(max(2 * INSTANT, self.least_batch) / self.cell_seconds, 4)
        spacings = _spacings(self._shape)
        finest = (spacing for spacing in np.unique(spacings) if (spacings >= spacing).sum() <= affordable)
        return spacings >= next(finest, spacings.max())

    def _next_cells(self, picture: Picture, count: int) -> np.ndarray:
        if count >= np.count_nonzero(~picture.known):
            return ~picture.known
        urgency = np.where(picture.known, -1.0, _spacings(self._shape) * _priority(picture))
        if not self.together:
            chosen = np.zeros(urgency.size, bool)
            chosen[np.argpartition(-urgency, count, axis=None)[:count]] = True
            return chosen.reshape(self._shape)
        axis = 0 if self.together == self.up.key else 1
        lines = urgency.max(axis=axis)
        chosen = np.zeros(len(lines), bool)
        chosen[np.argsort(-lines)[: max(count // self._shape[axis], 1)]] = True
        return np.expand_dims(chosen, axis) & ~picture.known

    def _compute(self, cache: _CellCache, wanted: np.ndarray) -> None:
        x, y = np.array(self.across.values), np.array(self.up.values)
        if self.is_symmetric and self.across.values == self.up.values:
            wanted = wanted | wanted.T
            j, i = np.nonzero(np.triu(wanted))
            cells = self.measure.cells({self.across.key: x[i], self.up.key: y[j]})
            for place in ((j, i), (i, j)):
                cache.cells.put(place, cells)
        elif wanted.all():  # closed forms are quickest on a row and a column that broadcast
            cache.cells = self.measure.cells({self.across.key: x[None, :], self.up.key: y[:, None]})
        else:
            j, i = np.nonzero(wanted)
            cache.cells.put((j, i), self.measure.cells({self.across.key: x[i], self.up.key: y[j]}))
        cache.known |= wanted


class _CellCache:
    """The cells of one grid so far."""

    def __init__(self, across: GridAxis, up: GridAxis) -> None:
        self.across, self.up = across, up
        self.cells = Cells.empty((len(up.values), len(across.values)))
        self.known = np.zeros(self.cells.values.shape, bool)
        for grid_axis, axis in ((across, 0), (up, 1)):
            for value, reason in grid_axis.refused:
                where = np.expand_dims(np.equal(grid_axis.values, value), axis)
                self.cells.fail(where, reason)
                self.known |= where

    def take_from(self, other: _CellCache) -> None:
        (_, i, their_i), (_, j, their_j) = (
            np.intersect1d(own.values, theirs.values, assume_unique=True, return_indices=True)
            for own, theirs in ((self.across, other.across), (self.up, other.up))
        )
        rows, columns = np.nonzero(other.known[np.ix_(their_j, their_i)])
        self.cells.put((j[rows], i[columns]), other.cells.at((their_j[rows], their_i[columns])))
        self.known[j[rows], i[columns]] = True

    def picture(self) -> Picture:
        if self.known.all():  # it never changes again
            return read_only(Picture(read_only(self.cells), self.known.copy()))
        from scipy.ndimage import distance_transform_edt

        known = self.known.copy()
        nearest = distance_transform_edt(~known, 1 / np.array(known.shape), False, True)
        return Picture(self.cells.at(tuple(nearest)), known)


_cell_caches: OrderedDict[tuple[Measure, GridAxis, GridAxis], _CellCache] = OrderedDict()  # the newest last
_lock = threading.Lock()


def _cell_cache(grid: AdaptiveGrid) -> _CellCache:
    key = grid.measure, grid.across, grid.up
    with _lock:
        if key not in _cell_caches:
            cache = _CellCache(grid.across, grid.up)
            is_slow = cache.known.size * grid.cell_seconds > INSTANT
            for (measure, across, up), other in _cell_caches.items() if is_slow else ():
                if (across.key, up.key) == (grid.across.key, grid.up.key) and measure == grid.measure:
                    cache.take_from(other)
            _cell_caches[key] = cache
            while (
                len(_cell_caches) > 200
                or sum(each.known.size for each in _cell_caches.values()) > _KEPT_CELLS
            ):
                _cell_caches.popitem(last=False)
        _cell_caches.move_to_end(key)
        return _cell_caches[key]


def _spacings(shape: tuple[int, int]) -> np.ndarray:
    """For each cell, the share of the axes between the cells of the coarsest halving that holds it."""

    def along(count: int) -> np.ndarray:
        spacings = np.zeros(count)
        for parts in 2 ** np.arange(count.bit_length(), -1, -1):
            spacings[np.linspace(0, count - 1, parts + 1).round().astype(int)] = 1 / parts
        return spacings

    return np.minimum.outer(along(shape[0]), along(shape[1]))


@np.errstate(all="ignore")
def _priority(picture: Picture) -> np.ndarray:
    """From 1 where the picture is flat, to 5 where it changes fastest or is at its best."""
    from scipy.ndimage import maximum_filter, minimum_filter

    values = picture.cells.values
    finite = np.sort(values[np.isfinite(values) & picture.known])
    if not finite.size:
        return np.ones(values.shape)
    ranks = np.searchsorted(finite, values) / finite.size  # so that a pole does not flatten all the rest
    window = 2 * math.ceil(math.sqrt(1 / picture.fraction) / 2) + 1
    lowest = minimum_filter(ranks, window)
    change = maximum_filter(ranks, window) - lowest
    return 1 + 4 * np.maximum(change / (change.max() or 1.0), lowest == 0)
