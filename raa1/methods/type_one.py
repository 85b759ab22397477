"""Type-I Anderson acceleration (Fang and Saad, Numer. Linear Algebra Appl. 16, 2009).

With the last m differences of the iterates, their images and their residuals, a step is

    ΔXᴴ (r − ΔR γ) = 0,    x ← g − ΔG γ.

The usual, type-II step has ΔR in the place of ΔX. Where the system is singular, γ has the least norm.
"""

from dataclasses import dataclass

import numpy as np

from raa1.methods.batch import ROUNDING
from raa1.methods.fixed_point import FixedPointMethod
from raa1.methods.method import DAMPING, M
from raa1.vectors import Array


@dataclass(frozen=True, repr=False)
class TypeOne(FixedPointMethod):
    """Type-I Anderson acceleration on a sliding window of the last m differences."""

    m: int = 1

    name = "type-one"
    title = "Type-I Anderson"
    short_name = "AA-I"
    summary = "A sliding window, whose mixed residual is made orthogonal to the last m steps, and not least."
    parameters = (M, DAMPING)

    @property
    def memory(self) -> int:
        return self.m

    def combine(self, k: int, iterates: Array, images: Array) -> Array:
        if not k:
            return images[:, -1]
        residuals = iterates - images
        dX, dG, dR = (np.diff(rows, axis=1).mT for rows in (iterates, images, residuals))
        # An orthonormal basis of ΔX, and unit columns in ΔR, keep the small system well conditioned.
        tests = np.linalg.qr(dX).Q.conj().mT
        sizes = np.linalg.norm(dR, axis=1, keepdims=True)
        sizes[sizes == 0] = 1
        U, values, Vh = np.linalg.svd(tests @ (dR / sizes), full_matrices=False)
        values[values <= 10 * ROUNDING] = np.inf  # beside 1: in a breakdown, even the largest is noise
        gamma = Vh.conj().mT @ (U.conj().mT @ (tests @ residuals[:, -1, :, None]) / values[..., None])
        return images[:, -1] - ((dG / sizes) @ gamma)[..., 0]
