"""The plane in which a problem's iterates are drawn."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from raa1.errors import InputError
from raa1.problems.nonlinear import NonlinearProblem
from raa1.problems.problem import Problem
from raa1.vectors import Array

_SAME = 1e-10  # eigenvalues this close count as one


@dataclass(frozen=True, eq=False)
class SlowPlane:
    """Two coordinates of the error e = x − x*, whose residual is r = A e, with A = I − M.

    For n = 2 they are its components. Otherwise they are its parts along the eigenvectors of the two
    largest distinct eigenvalues, or the real and imaginary part if those are a conjugate pair.
    """

    basis: Array  # n×2: the errors with coordinates (1, 0) and (0, 1)
    residuals: Array  # n×2: their residuals
    of_error: Array  # 2×n: takes an error to its coordinates
    of_residual: Array  # 2×n: takes a residual to the coordinates of its error
    eigenvalues: tuple[complex, ...] = ()  # of the two modes; none for n = 2

    def contours(self, corners: Array, count: int = 6) -> Array:
        """Ellipses of equal ‖r‖ that fill the region with these corners, with shape (count, points, 2).

        The levels are powers of 2, so the ellipses stay in place as the region changes.
        """
        _, stretches, axes = np.linalg.svd(self.residuals, full_matrices=False)
        largest = np.linalg.norm(corners @ axes.T * stretches, axis=1).max()
        levels = 2.0 ** (np.floor(np.log2(largest)) - np.arange(count))
        return np.multiply.outer(levels, _CIRCLE / stretches @ axes)


_ANGLES = np.linspace(0, 2 * np.pi, 97)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


@lru_cache(maxsize=4)
def slow_plane(problem: Problem) -> SlowPlane:
    """Raises InputError if there is no such plane."""
    if problem.n < 2:
        raise InputError("With one unknown there is no plane to draw the iterates in.")
    if problem.is_singular and (problem.n == 2 or not problem.has_family_of_solutions):
        raise InputError("With an eigenvalue 1 there is no unique fixed point for the iterates to approach.")
    if problem.n == 2:
        A = np.eye(2) - problem.working_matrix @ np.eye(2)
        return SlowPlane(np.eye(2), A, np.eye(2), np.linalg.inv(A))

    values, vectors = problem.eigenvalues, problem.eigenvectors
    # An eigenvalue 1 belongs to a family of solutions, and is no mode of the error.
    order = [j for j in np.argsort(-abs(values), kind="stable") if abs(1 - values[j]) > _SAME]
    if vectors.shape != (problem.n, problem.n) or len(order) < 2:
        raise InputError("Too few eigenvectors of this matrix are known to find its two slowest modes.")
    is_pair = bool(values[order[0]].imag)
    # Within the eigenspace of a repeated eigenvalue, every path is a straight line.
    second = next((j for j in order if abs(values[j] - values[order[0]]) > _SAME), order[1])
    chosen = [order[0]] * 2 if is_pair else sorted([order[0], second])
    right, left = vectors[:, chosen], np.linalg.solve(vectors.T, np.eye(problem.n)[:, chosen]).T
    # A fixed phase keeps the picture from flipping as the matrix changes. The second of a pair is Im.
    largest = right[abs(right).round(8).argmax(axis=0), [0, 1]]
    phase = abs(largest) / largest * np.array([1, 1j if is_pair else 1])
    weight = np.where(values[chosen].imag != 0, np.sqrt(2), 1.0)
    right, left = right * (weight * phase), left * (weight / phase)[:, None]
    a = 1 - values[chosen]
    modes = values[chosen[0]], values[chosen[1]].conjugate() if is_pair else values[chosen[1]]
    return SlowPlane(right.real, (right * a).real, left.real, (left / a[:, None]).real, modes)


def coordinates(problem: Problem, start: Array) -> Array:
    """Those of a start, which is a first residual, or for a nonlinear problem a first guess."""
    plane = slow_plane(problem)
    if isinstance(problem, NonlinearProblem):
        return plane.of_error @ (start - problem.solution)
    return plane.of_residual @ start


def distance(problem: Problem, start: Array) -> float:
    """From the fixed point, within the plane. It is the unit of length there, so it is never 0."""
    return float(np.hypot(*coordinates(problem, start))) or 1.0


def moved_start(problem: Problem, start: Array, x: float, y: float) -> Array:
    """The start, moved within the plane to (x, y) times its own distance. Its other modes stay."""
    plane, target = slow_plane(problem), distance(problem, start) * np.array([x, y])
    if problem.n == 2 and problem.is_linear:  # without cancellation, so that a zero stays one
        return plane.residuals @ target
    return start + (plane.residuals if problem.is_linear else plane.basis) @ (
        target - coordinates(problem, start)
    )
