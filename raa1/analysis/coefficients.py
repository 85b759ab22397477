"""The weights of each step of a run, read from the method's own `combine`.

A step that mixes is x ← Σ aⱼ q(xⱼ) + Σ bⱼ xⱼ, and Anderson's has b = 0. Its mixed residual is
wₖ = Σ (aⱼ + bⱼ) rⱼ, and its gain is θₖ = ‖wₖ‖/‖rₖ‖. For any other step, such as GMRES's, wₖ = rₖ₊₁.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raa1.errors import InputError
from raa1.methods import Method
from raa1.methods.fixed_point import FixedPointMethod
from raa1.problems.problem import Problem
from raa1.vectors import Array, norm

_TRACE = 2.0**-80  # of the residual's size: too little to change any inner product


class Coefficients(NamedTuple):
    """A column for each step k. Row j of the weights belongs to xₖ₋ⱼ, and is NaN if the step has none."""

    steps: Array
    images: Array  # a
    iterates: Array  # b
    gains: Array


def coefficients(problem: Problem, method: Method, start: Array, steps: range) -> Coefficients:
    method, k = problem.fit(method), np.array(steps)
    weights, gains = np.full((2, method.memory + 1, len(k)), np.nan), np.empty(len(k))
    found = Coefficients(k, weights[0], weights[1], gains)
    traced = method
    if isinstance(method, FixedPointMethod):
        traced = _Traced(method, found, method.is_scale_free, damping=method.damping)
    log_norms = problem.run(start, method=traced, steps=steps.stop).log_norms[0]
    with np.errstate(all="ignore"):
        return found._replace(gains=np.where(np.isnan(weights[0, 0]), np.exp(np.diff(log_norms))[k], gains))


@dataclass(frozen=True, repr=False, eq=False)
class _Traced(FixedPointMethod):
    """Takes the steps of `method`, and writes their weights into `found`."""

    method: FixedPointMethod
    found: Coefficients
    is_scale_free: bool

    @property
    def memory(self) -> int:
        return self.method.memory

    def combine(self, k: int, iterates: Array, images: Array) -> Array:
        following = self.method.combine(k, iterates, images)
        column = k - self.found.steps[0]
        if column >= 0 and np.isnan(self.found.images[0, column]):  # a run may be repeated, as a check
            with suppress(InputError):  # a user's rule may take vectors of one length only
                self._trace(k, column, iterates[0], images[0], following[0])
        return following

    def _trace(self, k: int, column: int, x: Array, g: Array, following: Array) -> None:
        """Each vector gets a tiny further entry of its own, and the step leaves its weight there."""
        rows, size = np.vstack([g, x]), norm(x[-1] - g[-1])
        marked = np.hstack([rows, _TRACE * size * np.eye(len(rows))])[None]
        step = self.method.combine(k, marked[:, len(g) :], marked[:, : len(g)])[0]
        weights = step[len(following) :] / (_TRACE * size)
        if norm(weights @ rows - following) <= 1e-6 * norm(abs(weights) @ abs(rows)):  # or it is no mix
            a, b = weights.reshape(2, -1)
            for table, values in ((self.found.images, a), (self.found.iterates, b)):
                table[:, column] = 0
                table[: len(values), column] = values[::-1]
            self.found.gains[column] = norm((a + b) @ (x - g)) / size
