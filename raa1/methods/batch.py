"""Linear algebra on many starts at once.

A batch of vectors has shape (n, starts), so that a number for each start, of shape (starts,),
scales it by plain broadcasting. No operation mixes two starts: a NaN stays in its own column.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.sparse import issparse

_LONG = 48  # from this n on, each vector is contiguous in memory; below it, each component is
ROUNDING = 1e-14  # a part this small, relative to the whole, is rounding noise
SAFE = 1e140  # a sum of squares is accurate for norms between 1/SAFE and SAFE


@dataclass(frozen=True, eq=False)
class EachDamped:
    """A stack of the matrices I − β(I − M), with a β for each start. They share one product with M."""

    M: Any
    dampings: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.dampings), *self.M.shape

    def __getitem__(self, starts: slice | np.ndarray) -> "EachDamped":
        return EachDamped(self.M, self.dampings[starts])


class Batch:
    """M and the inner product, each in its quickest form for n and the number of starts.

    Attributes:
        product: product(x, out) writes M x into `out`, which comes from `empty`.
        inner: inner(x, y) sums over the components; x may be a stack of batches.
    """

    def __init__(self, M: Any, starts: int) -> None:
        self._M = M.M if isinstance(M, EachDamped) else M
        self.n: int = M.shape[-1]
        self.starts = starts
        self.product = self._choose_product(M)
        self.inner: Callable[[np.ndarray, np.ndarray], np.ndarray] = (
            partial(np.vecdot, axis=-2)
            if self.n >= _LONG or starts <= 32
            else partial(np.einsum, "...is,...is->...s")
        )

    def _choose_product(self, M: Any) -> Callable[[np.ndarray, np.ndarray], object]:
        if isinstance(M, EachDamped):
            undamped, rest = self._choose_product(M.M), 1 - M.dampings

            def product(x: np.ndarray, out: np.ndarray) -> None:
                undamped(x, out)
                out *= M.dampings
                out += rest * x

            return product
        if issparse(M):
            return lambda x, out: np.copyto(out, M @ x)
        if not isinstance(M, np.ndarray):
            # A start that has stopped holds NaN, which an operator may refuse.
            return lambda x, out: np.copyto(out, M @ np.where(np.isfinite(x), x, 0.0))
        if M.ndim == 3:
            entries = np.ascontiguousarray(M.transpose(1, 2, 0))
            return lambda x, out: np.einsum("ijs,js->is", entries, x, out=out)
        if self.n >= _LONG:
            return lambda x, out: np.dot(x.T, M.T, out.T)
        return M.dot

    @cached_property
    def dimension(self) -> int:
        """The most dimensions that r, M r, M² r, ... can span.

        That is n, or the number of distinct eigenvalues if M is small and symmetric. Rounding
        splits a repeated eigenvalue, and a long cycle magnifies the split beyond recognition.
        """
        M = self._M
        if not isinstance(M, np.ndarray) or M.ndim == 3 or self.n >= _LONG:
            return self.n
        noise = ROUNDING * abs(M).max()
        if abs(M - M.T).max() > noise / self.n:
            return self.n
        return 1 + int(np.count_nonzero(np.diff(np.linalg.eigvalsh(M)) > noise))

    def empty(self, *count: int) -> np.ndarray:
        """Room for one batch of vectors, or for `count` of them."""
        if self.n >= _LONG:
            return np.empty((*count, self.starts, self.n)).swapaxes(-1, -2)
        return np.empty((*count, self.n, self.starts))

    def apply(self, x: np.ndarray) -> np.ndarray:
        """M x."""
        out = self.empty()
        self.product(x, out)
        return out

    def norm(self, x: np.ndarray) -> np.ndarray:
        """‖x‖, also where ‖x‖² would underflow or overflow."""
        if x.size <= 64:
            return np.hypot.reduce(x, axis=0, initial=0.0)
        size = np.sqrt(self.inner(x, x))
        unsafe = (size < 1 / SAFE) | (size > SAFE)
        if np.count_nonzero(unsafe):
            size[unsafe] = np.hypot.reduce(x[:, unsafe], axis=0, initial=0.0)
        return size
