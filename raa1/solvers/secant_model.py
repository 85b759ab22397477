"""The secant model behind `accelerate`: Anderson's weights, and which of its modes repel.

With the differences ΔX, ΔG and ΔF = ΔG − ΔX of the iterates, their images and their residuals,
Anderson's step goes to g − ΔG γ, where γ = ΔF⁺f. The eigenvalues λ of ΔF⁺ΔX estimate 1/(μ − 1) for
the eigenvalues μ of q′. So Re λ > 0 marks a mode along which the plain iteration moves away from
the model's fixed point. Reversing γ along those modes makes the step move away too.

Both come from the small matrices ΔFᵀΔF and ΔFᵀΔG, which a step updates in O(nm). Their squared
condition number does no harm, since nearly dependent differences are dropped in any case: on a
nonlinear map they would magnify the model's error.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from raa1.vectors import Array, norm

_BLOCK = 8192  # entries of the differences that are multiplied at a time, while they are in the cache
_INDEPENDENT = 1e-6  # the share of a difference that must lie outside the span of the newer ones


class Proposal(NamedTuple):
    correction: Array  # to be added to g = q(x)
    growth: float  # the predicted growth of the residual: 1, unless the step leaves a repelling point


class SecantModel:
    """The last `depth` differences, in a ring buffer, each scaled so that its ΔF has length 1."""

    def __init__(self, n: int, depth: int) -> None:
        self._dF, self._dG = np.empty((2, depth, n))
        self._FF, self._FG = np.zeros((2, depth, depth))
        self._noise = np.zeros(depth)  # the rounding error in each ΔF
        self._slots: list[int] = []  # in use, from the newest

    def clear(self) -> None:
        self._slots = []

    def add(self, df: Array, dg: Array, noise: float) -> bool:
        """Store one step's differences, unless ‖df‖ is below `noise`. Return whether they were stored."""
        size = norm(df)
        if not max(noise, 1e-300) < size < math.inf:
            return False
        free = set(range(len(self._dF))) - set(self._slots)
        slot = min(free) if free else self._slots.pop()
        self._slots.insert(0, slot)
        np.multiply(df, 1 / size, self._dF[slot])
        np.multiply(dg, 1 / size, self._dG[slot])
        self._noise[slot] = noise / size
        used = max(self._slots) + 1
        products = np.zeros((3, used))
        for first in range(0, len(df), _BLOCK):
            dF, dG = self._dF[:used, first : first + _BLOCK], self._dG[:used, first : first + _BLOCK]
            products += dF @ dF[slot], dG @ dF[slot], dF @ dG[slot]
        self._FF[slot, :used] = self._FF[:used, slot] = products[0]
        self._FG[slot, :used], self._FG[:used, slot] = products[1:]
        return True

    def propose(self, f: Array, *, avoid_repelling: bool) -> Proposal | None:
        """The correction −ΔG γ for the residual f, or None while there is no history."""
        if not self._slots:
            return None
        factor = self._drop_dependent()
        slots, used = self._slots, max(self._slots) + 1
        weights = dpotrs(factor, (self._dF[:used] @ f)[slots])[0]
        growth = 1.0
        if avoid_repelling:
            ritz = dpotrs(factor, self._FG[np.ix_(slots, slots)])[0] - np.eye(len(slots))  # ΔF⁺ΔX
            if (part := _repelling_part(ritz, weights)) is not None:
                weights = weights - 2 * part
                growth = 2.0
        by_slot = np.zeros(used)
        by_slot[slots] = -weights
        return Proposal(by_slot @ self._dG[:used], growth)

    def _drop_dependent(self) -> Array:
        """Drop the first nearly dependent difference and all older; return ΔFᵀΔF's Cholesky factor."""
        factor, failed_at = dpotrf(self._FF[np.ix_(self._slots, self._slots)])
        is_new = factor.diagonal() > np.maximum(self._noise[self._slots], _INDEPENDENT)
        if failed_at:
            is_new[failed_at - 1 :] = False
        kept = len(is_new) if is_new.all() else max(int(is_new.argmin()), 1)
        del self._slots[kept:]
        return factor[:kept, :kept]


def _repelling_part(ritz: Array, weights: Array) -> Array | None:
    """The component of the weights along the eigenvectors whose eigenvalue has a positive real part."""
    try:
        values, vectors = np.linalg.eig(ritz)
        repels = values.real > 0
        if not repels.any():
            return None
        return (vectors[:, repels] @ np.linalg.solve(vectors, weights)[repels]).real
    except np.linalg.LinAlgError:  # a defective or overflowing model: take the plain step
        return weights / 2
