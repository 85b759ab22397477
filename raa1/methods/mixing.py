"""A rule that only chooses weights: x ← Σ wᵢ q(xᵢ), and so r ← M Σ wᵢ rᵢ."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from raa1.errors import InputError
from raa1.methods.rule import Rule
from raa1.vectors import Array

_SUM_TOLERANCE = 1e-9  # relative to Σ|wᵢ|
_SHRUNK = 2.0**-40  # a power of 2 changes no digit


class Mixing(Rule):
    """A mixing rule of your own. `Rule` is more general.

    `weights(k, r)` gets the step k = 0, 1, … and the last min(k, memory) + 1 residuals as rows, the oldest
    first, up to a common positive factor. It returns as many weights, which sum to 1.

    >>> Mixing("momentum", lambda k, r: [-0.3, 1.3] if k else [1.0], memory=1).label
    'momentum'
    """

    is_scale_free = True

    def __init__(
        self, name: str, weights: Callable[[int, Array], ArrayLike], memory: int = 1, *, damping: float = 1.0
    ) -> None:
        super().__init__(name, weights, memory, damping=damping)

    @property
    def weights(self) -> Callable[[int, Array], ArrayLike]:
        return self.step

    def _next(self, k: int, x: Array, g: Array) -> Array:
        weights = self._vector(k, ((x - g) / self.damping,), len(x), "weights")
        total, size = weights.sum(), abs(weights).sum()
        if not np.isfinite(size):
            raise self._refusal(k, "weights that are not finite")
        eps = max(np.finfo(each.dtype).eps for each in (x, weights) if each.dtype.kind in "fc")
        if abs(total - 1) > max(_SUM_TOLERANCE, 100 * eps) * size:
            raise self._refusal(k, f"weights that sum to {total:.10g}, but they must sum to 1")
        return g[-1] + weights @ (g - g[-1])  # so that the rounding of their sum does not move the solution

    @cached_property
    def caution(self) -> str:  # type: ignore[override]
        rows = np.random.default_rng(0).normal(size=(self.memory + 1, self.memory + 2))
        return max(self._scale_caution(k, rows[: k + 1]) for k in range(self.memory + 3))

    def _probe(self, k: int, x: Array, g: Array, following: Array) -> None:
        if k and (caution := self._scale_caution(k, x - g)):
            warnings.warn(caution, stacklevel=1)

    def _scale_caution(self, k: int, r: Array) -> str:
        with suppress(InputError):  # a rule that cannot take so small a residual meets that in its own time
            usual, shrunk = (self._vector(k, (scale * r,), len(r), "weights") for scale in (1, _SHRUNK))
            if not np.allclose(usual, shrunk, rtol=1e-4, atol=1e-9):
                return (
                    f"The weights of “{self.name}” depend on the scale of the residuals. Mixing gets them "
                    "only up to a factor, so simulate and solve will disagree. raa1.methods.Rule gets the "
                    "true scale."
                )
        return ""
