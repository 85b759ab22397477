"""q′ by differences, the noise that limits them, and whether q has a derivative at all."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator

from raa1.vectors import Array, norm

Flat = Callable[[Array], Array]

_STEPS = (1e-7, 1e-5, 1e-3)  # of a one-sided difference, relative to x. A noisy q needs the longer ones
ACCURATE = 1e-4  # the relative error of a difference that needs no longer step
_KINK = 1e-2  # the most that the slopes on the two sides of a smooth q differ by
_CURVED = 1e-5  # a larger share would cost the formula its accuracy
_SMALL = 1e-2  # an entry below this share of the usual size may need a step of its own size
_NEARBY = 3e-2  # of each entry's size
_PROBES = 4


class Slope(NamedTuple):
    value: Array
    kink: float  # the share by which the slopes on the two sides differ

    @property
    def is_smooth(self) -> bool:
        return self.kink <= _KINK


class Calibration(NamedTuple):
    slope: Array
    step: float
    error: float  # of the slope, relative to its size
    noise: float  # the norm of the error in a call of q


def entry_sizes(x: Array, image: Array) -> Array:
    """A small entry does not count as smaller than a share of the usual size."""
    sizes = np.maximum(abs(x), abs(image))
    return np.maximum(sizes, _SMALL * norm(sizes) / len(x) ** 0.5 or 1.0)


class Differences:
    """Differences of q around x. `scales` is the size on which each entry is taken to vary."""

    def __init__(self, q: Flat, x: Array, image: Array, scales: Array, eps: float) -> None:
        self._q, self._x, self._image, self._scales, self._eps = q, x, image, scales, eps
        self._step = eps ** (1 / 3)  # balances the rounding error against that of the formula

    def one_sided(self, v: Array, length: float) -> Array:
        """q′v, from one call at x + length·v."""
        return (self._q(self._x + length * v) - self._image) / length

    def length(self, v: Array, step: float) -> float:
        """The multiple of v that changes no entry by more than this share of its size."""
        return step / abs(v / self._scales).max()

    def calibration(self, v: Array, most_calls: int = 6) -> Calibration:
        """q′v twice, for longer and longer steps, until the step is long enough for the noise in q."""
        best, noise = None, math.nan
        for step in [step for step in _STEPS if step > 1000 * self._eps][: max(most_calls // 2, 1)]:
            length = self.length(v, step)
            slope, again = self.one_sided(v, length), self.one_sided(v, 0.382 * length)
            if not np.isfinite(slope + again).all():  # x is on the edge of q's domain
                slope, again = self.one_sided(v, -length), self.one_sided(v, -0.382 * length)
            # Both are exactly 0 if q rounds the step away.
            error = norm(slope - again) / max(norm(slope), norm(v)) if slope.any() else 2 * ACCURATE
            if math.isnan(noise) and slope.any():  # over a longer step, curvature would pass for noise
                noise = norm(slope - again) * length / 3
            if best is None or error < best.error or not best.slope.any():
                best = Calibration(slope, step, error, 0.0)
            if not error > ACCURATE:
                break
        assert best is not None
        return best._replace(noise=0.0 if math.isnan(noise) else noise)

    def along(self, v: Array, step: float) -> Slope:
        """q′v. Where q is undefined on one side, the other side's slope stands in."""
        forward, backward = self.one_sided(v, step), self.one_sided(v, -step)
        value = (forward + backward) / 2
        if not np.isfinite(value).all():
            return Slope(forward if np.isfinite(forward).all() else backward, kink=np.inf)
        gaps = abs(forward - backward) - 100 * self._eps * abs(self._image) / step
        size = max(abs(value / self._scales).max(), abs(v / self._scales).max())
        return Slope(value, float((gaps / self._scales).max() / size))

    def matrix(self) -> Slope:
        """q′, a column at a time."""
        usual = np.median(self._scales)
        columns = []
        for unit, scale in zip(np.eye(len(self._x)), self._scales, strict=True):
            # A step as small as a small entry loses digits, but a larger one may be far too large for it.
            column = self.along(unit, self._step * max(scale, _SMALL * usual))
            if column.kink > _CURVED and scale < _SMALL * usual:
                column = self.along(unit, self._step * scale)
            columns.append(column)
        matrix = np.column_stack([column.value for column in columns])
        return Slope(matrix, max(column.kink for column in columns))

    def operator(self) -> LinearOperator:
        """q′, at two calls of q for each product."""

        def product(v: Array) -> Array:
            v = np.ravel(v)
            return self.along(v, self.length(v, self._step)).value if v.any() else np.zeros(len(v))

        return LinearOperator((len(self._x), len(self._x)), matvec=product, dtype=float)

    def is_smooth_along_some_directions(self) -> bool:
        return all(self.along(v, self._step).is_smooth for v in self._directions())

    def has_kinks_nearby(self) -> bool:
        """A smooth q bends in proportion to the square of the step, whether that is tiny or just small."""
        near, far = (
            max(self._bend(step * v) for v in self._directions()) / step**2 for step in (self._step, _NEARBY)
        )
        is_measurable = far * self._step**2 > 1000 * self._eps
        return is_measurable and not far / 10 < near < 10 * far

    def _bend(self, offset: Array) -> float:
        second = self._q(self._x + offset) + self._q(self._x - offset) - 2 * self._image
        return float(np.nan_to_num(abs(second / np.maximum(self._scales, np.median(self._scales)))).max())

    def _directions(self) -> Array:
        return self._scales * np.random.default_rng(0).uniform(-1, 1, (_PROBES, len(self._x)))
