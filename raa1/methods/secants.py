"""Anderson's least-squares problem, min ‖r − ΔR γ‖, kept in an updated QR factorisation.

Each new residual is orthogonalised against a basis Q of the earlier ones, which costs O(nm).
Then ΔR = QC and r = Qc, so the weights γ come from the small problem min ‖c − Cγ‖. The normal
equations, which would square the condition number, are never formed.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import get_lapack_funcs

from raa1.vectors import Array, norm

_BLOCK = 4096  # entries of the basis vectors that are recombined at a time, in place and in cache
_BATCH = 4  # a window's forgotten vectors leave the basis so many at a time


class Secants:
    """The last `depth` differences of the residuals r and of the images g = q(x), in a ring of slots.

    `kept` and `mixes` are the method's schedule. The history is forgotten at a step that keeps nothing.
    """

    def __init__(
        self, n: int, dtype: np.dtype, depth: int, kept: Callable[[int], int], mixes: Callable[[int], bool]
    ) -> None:
        self._depth, self._schedule, self._mixes = depth, kept, mixes
        self._room = depth + (_BATCH if kept(depth + 1) else 1)
        self._basis = np.empty((self._room, n), dtype)  # Qᵀ
        self._image = np.empty(n, dtype)  # the last g
        self._image_changes = np.empty((depth, n), dtype)  # ΔGᵀ
        # Cᵀ, with each difference in units of its own rounding error, and then the last c.
        self._coordinates = np.zeros((depth + 1, self._room), dtype)
        self._units = np.ones(depth, np.finfo(dtype).dtype)
        self._noise = 0.0  # of the last r
        self._dimension = 0  # of the basis
        self._steps = 0  # in the history
        self._kept = 0  # differences in use
        self._eps = float(np.finfo(dtype).eps)
        self._skew = self._eps**0.75  # how far from orthogonal a basis vector may be
        self._is_complex = dtype.kind == "c"
        self._gelsy, self._geqrf, self._orgqr = get_lapack_funcs(("gelsy", "geqrf", "orgqr"), dtype=dtype)

    def extrapolate(self, x: Array, g: Array, r: Array, size: float, noise: float) -> None:
        """Take in a step with ‖r‖ = size ± noise, and overwrite r with the next iterate, g − ΔG γ."""
        if not self._schedule(self._steps):
            self._steps = self._kept = self._dimension = 0
        c = self._expand(r, size)
        if not self._steps:
            r[:] = g
        else:
            slot = (self._steps - 1) % self._depth
            self._units[slot] = unit = noise + self._noise
            np.divide(c - self._coordinates[-1], unit, self._coordinates[slot])
            np.subtract(g, self._image, self._image_changes[slot])
            self._kept = min(self._kept + 1, self._depth)
            if not self._mixes(self._steps):
                r[:] = g
            elif (weights := self._weights(c)) is not None:
                np.subtract(g, weights.dot(self._image_changes[: len(weights)], r), r)
            else:
                # Take plain steps, and measure from the same point until the change stands out.
                r[:], self._steps = g, 1
                return
        self._coordinates[-1], self._image[:], self._noise = c, g, noise
        self._steps += 1

    def _expand(self, r: Array, size: float) -> Array:
        """Add to the basis what is new in r, and return r's coordinates."""
        if self._dimension == self._room:
            self._shrink()
        k, new = self._dimension, size
        Q, spare, c = self._basis[:k], self._basis[k], np.zeros(self._room, r.dtype)
        if k:
            c[:k] = part = self._project(Q, r)
            r -= part.dot(Q, spare)
            new, part = norm(r), self._project(Q, r)
            if norm(part) > self._skew * new:  # a second pass mends Gram-Schmidt
                c[:k] += part
                r -= part.dot(Q, spare)
                new = norm(r)
        if new > self._eps * size and k < len(r):
            c[k] = new
            np.divide(r, new, spare)
            self._dimension += 1
        return c

    def _project(self, Q: Array, v: Array) -> Array:
        return Q.dot(v.conj()).conj() if self._is_complex else Q.dot(v)

    def _shrink(self) -> None:
        """Cut the basis down to the span of what is remembered: [C c] = WR, so Q ← QW."""
        oldest = (self._steps - 1) % self._depth  # is about to be overwritten
        needed = self._coordinates.take([row for row in range(self._depth + 1) if row != oldest], axis=0)
        W = self._orgqr(*self._geqrf(needed.T)[:2])[0]
        self._dimension = k = self._depth
        for first in range(0, self._basis.shape[1], _BLOCK):
            block = self._basis[:, first : first + _BLOCK]
            block[:k] = W.T @ block
        self._coordinates[:, :k] = self._coordinates.dot(W.conj())
        self._coordinates[:, k:] = 0

    def _weights(self, c: Array) -> Array | None:
        """γ by slot, or None if no difference is of any use.

        A combination of the differences that is no larger than its rounding error would get a
        huge and meaningless weight. The oldest differences are dropped until there is none.
        """
        slots = min(self._steps, self._depth)
        rows = self._coordinates[:slots]
        while self._kept:
            if self._kept <= self._schedule(self._steps) and (size := norm(rows.ravel())) > 1:
                # LAPACK's least squares by pivoted QR, which takes singular values below 1 for 0.
                _, y, _, rank, _ = self._gelsy(rows.T, c, np.zeros(slots, np.int32), 1 / size, 4 * slots + 4)
                if rank >= self._kept:
                    return y[:slots] / self._units[:slots]
            rows[(self._steps - self._kept) % self._depth] = 0
            self._kept -= 1
        return None
