"""Methods that choose their own weights: x ← Σ wᵢ q(xᵢ), and so r ← M Σ wᵢ rᵢ."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from raa1.arguments import check_count
from raa1.errors import InputError
from raa1.methods.batch import Batch
from raa1.methods.method import DAMPING, FixedPointMethod, Mixer, Step
from raa1.vectors import Array

_SUM_TOLERANCE = 1e-9  # relative to Σ|wᵢ|


class Weighted(FixedPointMethod):
    """A subclass gives its `memory` and `weights_at`."""

    @abstractmethod
    def weights_at(self, k: int, r: Array) -> ArrayLike:
        """The weights of step k, from the last min(k, memory) + 1 residuals as rows, the oldest first."""

    def steps(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        history = u.T[:, None]  # (starts, residuals, n), scaled so that the newest has length 1
        for k in count():
            w = batch.empty()
            w[:] = np.einsum("sj,sjn->ns", self._weights(k, history), history)
            r = batch.apply(w)
            gain = batch.norm(r)
            yield Step(gain, r)
            history = (
                np.concatenate([history, r.T[:, None]], axis=1)[:, -self.memory - 1 :] / gain[:, None, None]
            )

    def combine(self, k: int, residuals: Sequence[Array], images: Sequence[Array]) -> Array:
        weights = self._weights(k, np.stack(list(residuals), axis=1))
        return np.einsum("sj,jsn->sn", weights, list(images))

    def mixer(self, n: int, dtype: np.dtype, most_steps: int) -> Mixer:
        return _History(self)

    def step_seconds(self, n: int) -> float:
        return 1e-9 * (3000 + 8 * (self.memory + 1) * n)

    def _weights(self, k: int, history: Array) -> Array:
        """A checked row of weights for each start. One that has stopped holds NaN, and is not asked about."""
        starts, length, _ = history.shape
        running = np.flatnonzero(np.isfinite(history).all(axis=(1, 2)))
        weights = np.full((starts, length), np.nan, np.result_type(history, float))
        for start, residuals in zip(running.tolist(), history[running], strict=True):
            weights[start] = self._row(k, residuals)
        given = weights[running]
        if not np.isfinite(given).all():
            raise self._refusal(k, "weights that are not finite")
        sums, tolerance = given.sum(axis=1), max(_SUM_TOLERANCE, 100 * np.finfo(history.dtype).eps)
        if (is_off := abs(sums - 1) > tolerance * abs(given).sum(axis=1)).any():
            raise self._refusal(k, f"weights that sum to {sums[is_off][0]:.10g}, but they must sum to 1")
        return weights

    def _row(self, k: int, residuals: Array) -> Array:
        try:
            given = self.weights_at(k, residuals)
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            raise InputError(f"The method “{self.name}” failed at step {k}: {cause}") from error
        try:
            row = np.asarray(given)
        except ValueError:
            row = np.empty(0, object)
        if row.ndim != 1 or row.dtype.kind not in ("biufc" if residuals.dtype.kind == "c" else "biuf"):
            raise self._refusal(k, f"{given!r:.40}, but it must give a list of real weights")
        if len(row) != len(residuals):
            raise self._refusal(k, f"weights of length {len(row)}, but it must give {len(residuals)}")
        return row

    def _refusal(self, k: int, fault: str) -> InputError:
        return InputError(f"At step {k}, the method “{self.name}” gave {fault}.")


class _History:
    def __init__(self, method: Weighted) -> None:
        self._method, self._steps = method, count()
        self._residuals: deque[Array] = deque(maxlen=method.memory + 1)
        self._images: deque[Array] = deque(maxlen=method.memory + 1)

    def extrapolate(self, g: Array, r: Array, size: float, noise: float) -> None:
        self._residuals.append(-r[None])
        self._images.append(g[None].copy())
        r[:] = self._method.combine(next(self._steps), self._residuals, self._images)[0]


@dataclass(frozen=True, repr=False)
class Mixing(Weighted):
    """A mixing rule of your own.

    `weights(k, r)` gets the step k = 0, 1, … and the last min(k, memory) + 1 residuals as rows, the oldest
    first, up to a common positive factor. It returns as many weights, which sum to 1.

    >>> Mixing("momentum", lambda k, r: [-0.3, 1.3] if k else [1.0], memory=1).label
    'momentum'
    """

    name: str = field()
    weights: Callable[[int, Array], ArrayLike] = field()
    memory: int = 1

    summary = "A mixing rule that was given from Python."
    parameters = (DAMPING,)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or not self.name.isprintable():
            raise InputError(f"A mixing rule needs a name of one line, not {self.name!r:.40}.")
        if not callable(self.weights):
            raise InputError("weights must be a function of the step k and the residuals r.")
        object.__setattr__(self, "memory", check_count("memory", self.memory, 0))
        for label in ("title", "short_name"):
            object.__setattr__(self, label, self.name)
        super().__post_init__()

    def _arguments(self) -> list[str]:
        function = getattr(self.weights, "__name__", "weights")
        return [repr(self.name), function, f"memory={self.memory}", *super()._arguments()]

    def weights_at(self, k: int, r: Array) -> ArrayLike:
        return self.weights(k, r)
