"""A typed list of eigenvalues, and two small non-normal examples from the literature."""

from __future__ import annotations

from functools import partial

import numpy as np

from raa1.parameters import Numbers
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.problems.random_matrices import GROUP
from raa1.problems.small import block_diagonal

EIGENVALUES = Numbers(
    "eigenvalues",
    "Eigenvalues",
    (0.1, 0.6, 0.8),
    "Real or complex numbers such as 0.7, -0.5, 0.2+0.3i; missing conjugates are added.",
    fewest=1,
    most=200,
    largest=100,
    allow_complex=True,
)

TYPED = Family(
    "eigenvalues",
    "Typed eigenvalues",
    GROUP,
    "A real normal matrix with the eigenvalues that you list.",
    (EIGENVALUES,),
    block_diagonal,
)


def _linear_system(A: list[list[int]], residual: list[int]) -> Problem:
    return Problem(np.eye(len(A)) - A, "non-normal", first_start=residual)


# M. Embree, The tortoise and the hare restart GMRES, SIAM Review 45 (2003).
EMBREE = (
    Family(
        "embree-stall",
        "Embree's stall",
        "Non-normal examples",
        "From the start (2, −4, 1), GMRES(1) is exact in three steps, while GMRES(2) stalls (Embree, 2003).",
        (),
        partial(_linear_system, [[1, 1, 1], [0, 1, 3], [0, 0, 1]], [2, -4, 1]),
        starts=1,
    ),
    Family(
        "embree-fractal",
        "Embree's fractal",
        "Non-normal examples",
        "The starts (x, y, 1) from which GMRES(1) converges form a fractal (Embree, 2003).",
        (),
        partial(_linear_system, [[1, 2, -2], [0, 2, 4], [0, 0, 3]], [3, 1, 1]),
        starts=1,
    ),
)
