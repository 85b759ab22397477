"""Anderson's least-squares problem, min ‖r − ΔR γ‖, kept in an updated QR factorisation.

Each new residual is orthogonalised against a basis Q of the earlier ones, which costs O(nm).
Then ΔR = QC and r = Qc, so the weights γ come from the small problem min ‖c − Cγ‖. The normal
equations, which would square the condition number, are never formed.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import get_lapack_funcs

Array = NDArray[Any]

_BLOCK = 4096  # entries of the basis vectors that are recombined at a time, in place and in cache


def norm(v: Array) -> float:
    """‖v‖, also where its square would overflow or underflow."""
    square = float(np.vdot(v, v).real)
    if 1e-25 < square < 1e35:  # safe in single precision too
        return math.sqrt(square)
    sizes = np.abs(v)
    largest = float(sizes.max(initial=0))
    if not 0 < largest < math.inf:
        return largest
    sizes /= largest
    return largest * math.sqrt(np.vdot(sizes, sizes))


class Secants:
    """The last `depth` differences of the residuals r and of the images g = q(x), oldest overwritten.

    `room` is the most basis vectors to keep. Beyond depth + 1, it puts off the work of removing
    those that only forgotten residuals need.
    """

    def __init__(self, n: int, dtype: np.dtype, depth: int, room: int) -> None:
        self._depth, self._room = depth, room
        self._basis = np.empty((room, n), dtype)  # Qᵀ
        self._image = np.empty(n, dtype)
        self._image_changes = np.empty((depth, n), dtype)
        # C, with each column in units of its own rounding error, and then c.
        self._coordinates = np.zeros((room, depth + 1), dtype, order="F")
        self._units = np.ones(depth, np.finfo(dtype).dtype)
        self._eps = float(np.finfo(dtype).eps)
        self._is_complex = dtype.kind == "c"
        self._gelsy, self._geqrf, self._orgqr = get_lapack_funcs(("gelsy", "geqrf", "orgqr"), dtype=dtype)
        self.forget()

    def forget(self) -> None:
        self._dimension = 0  # of the basis
        self._seen = 0  # residuals
        self._kept = 0  # differences
        self._noise = 0.0

    def extrapolate(self, g: Array, r: Array, size: float, noise: float) -> Array:
        """Take in a step, and return g − ΔG γ. Here size = ‖r‖, `noise` is its error, and r is overwritten."""
        c = self._expand(r, size)
        last = self._coordinates[:, -1]
        if self._seen:
            slot = (self._seen - 1) % self._depth
            self._units[slot] = unit = noise + self._noise
            np.divide(c - last, unit, self._coordinates[:, slot])
            np.subtract(g, self._image, self._image_changes[slot])
            self._kept = min(self._kept + 1, self._depth)
        last[:], self._image[:], self._noise = c, g, noise
        self._seen += 1
        weights = self._weights()
        if weights is None:
            return g.copy()
        x = weights.dot(self._image_changes[: len(weights)])
        return np.subtract(g, x, x)

    def _expand(self, r: Array, size: float) -> Array:
        """Add to the basis what is new in r, and return r's coordinates."""
        if self._dimension == self._room:
            self._shrink()
        k = self._dimension
        c = np.zeros(self._room, r.dtype)
        new = size
        if k:
            Q, spare = self._basis[:k], self._basis[k]
            parts = []
            for _ in range(2):  # the second pass of Gram-Schmidt restores what rounding cost the first
                parts.append(Q.dot(r.conj()).conj() if self._is_complex else Q.dot(r))
                r -= parts[-1].dot(Q, spare)
            np.add(*parts, c[:k])
            new = norm(r)
        if new > self._eps * size and k < len(r):
            c[k] = new
            np.divide(r, new, self._basis[k])
            self._dimension += 1
        return c

    def _shrink(self) -> None:
        """Cut the basis down to the span of what is remembered: [C c] = WR, so Q ← QW."""
        packed, reflectors, *_ = self._geqrf(self._coordinates)
        W = self._orgqr(packed, reflectors)[0]
        self._dimension = k = self._depth + 1
        for first in range(0, self._basis.shape[1], _BLOCK):
            block = self._basis[:, first : first + _BLOCK]
            block[:k] = W.T @ block
        self._coordinates[:k] = W.conj().T.dot(self._coordinates)
        self._coordinates[k:] = 0

    def _weights(self) -> Array | None:
        """γ by slot, or None if no difference is of any use.

        A combination of the differences that is no larger than its rounding error would get a
        huge and meaningless weight. The oldest differences are dropped until there is none.
        """
        slots = min(self._seen - 1, self._depth)
        C, c = self._coordinates[:, :slots], self._coordinates[:, -1]
        while self._kept:
            size = math.sqrt(np.vdot(C.T, C.T).real)
            if size > 1:
                _, y, _, rank, _ = self._gelsy(C, c, np.zeros(slots, np.int32), 1 / size, 4 * slots + 4)
                if rank >= self._kept:
                    return y[:slots] / self._units[:slots]
            C[:, (self._seen - 1 - self._kept) % self._depth] = 0
            self._kept -= 1
        return None
