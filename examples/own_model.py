"""raa1 serve --problem examples/own_model.py:family, and open Surface. In a notebook: Explorer(family)."""

import numpy as np

import raa1


def convection(omega, c):
    """Weighted Jacobi for −u″ + c u′ = f, with upwind differences."""
    h = 1 / 11
    A = (2 + c * h) * np.eye(10) - (1 + c * h) * np.eye(10, k=-1) - np.eye(10, k=1)
    return np.eye(10) - omega * A / A[0, 0]


family = raa1.problems.parametric(convection, omega=(0.1, 1.9), c=(0, 20, 5))
