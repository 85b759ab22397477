"""A problem whose runs iterate any map q, and whose theory comes from q′ at a fixed point."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator, gmres

from raa1.arguments import check_count
from raa1.errors import InputError
from raa1.methods import Method
from raa1.methods.fixed_point import FixedPointMethod
from raa1.problems.problem import Problem
from raa1.simulation.nonlinear import iterate_map
from raa1.simulation.run import Run
from raa1.vectors import Array

NOISE_MARGIN = 100  # a run stops before its residual comes within this factor of the noise in q
WORST_START_SHARE = 0.1  # of `start_size`: so near that the run follows the linearisation


class NonlinearProblem(Problem):
    """Starts are first guesses, and `M` is q′ at the `solution`.

    Args:
        q: takes a vector to a vector. A result that is not finite ends that run alone.
        solution: a fixed point of q.
        linear: the problem whose M is q′ there. It supplies the spectrum.
        centre: the point around which the starts lie; the solution by default.
        start_size: the most that an entry of a random start differs from the centre's, as one
            number or one for each entry.
        noise: the norm of the error in evaluating q near the solution; by default that of
            rounding the solution.
    """

    is_linear = False
    entries: type = float  # or complex, if each entry of the user's x takes two places here

    def __init__(
        self,
        q: Callable[[Array], Array],
        solution: Array,
        linear: Problem,
        *,
        centre: Array | None = None,
        start_size: float | Array = 0.1,
        noise: float | None = None,
    ) -> None:
        super().__init__(linear.M, linear.structure, complete_spectrum=linear.complete_spectrum)
        self.solution = solution
        self._q = q
        self._linear = linear
        self._centre = solution if centre is None else centre
        self._start_size = start_size
        if noise is None:
            noise = float(np.finfo(float).eps * np.linalg.norm(solution))
        self.noise = noise
        self._rounding_level = NOISE_MARGIN * noise

    @property
    def eigenvalues(self) -> Array:
        return self._linear.eigenvalues

    @property
    def eigenvectors(self) -> Array:
        return self._linear.eigenvectors

    @property
    def is_radius_exact(self) -> bool:
        return self._linear.is_radius_exact

    def q(self, x: ArrayLike) -> Array:
        """Return the map at `x`."""
        return self._q(np.asarray(x, dtype=float))

    @property
    def working_matrix(self) -> Any:
        return self._linear.working_matrix

    def sketch(self) -> Problem:
        linear = self._linear.sketch()
        if linear is self._linear:
            return self
        if self._sketch is None:
            sketch = copy(self)
            sketch._linear, sketch.complete_spectrum = linear, False
            self._sketch = sketch
        return self._sketch

    def linearised(self) -> Problem:
        return self._linear

    def starts(self, count: int, *, seed: int = 0) -> Array:
        return self._centre + self._start_size * super().starts(count, seed=seed)

    def plane_starts(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the guesses whose offsets from the centre lie in the linear problem's plane."""
        return self._centre + self._start_size * self._linear.plane_starts(x, y)

    def worst_start(self, m: int = 1, *, damping: float = 1.0, method: str | Method = "restarted") -> Array:
        """Return the guess near the solution whose residual is the linearisation's worst start."""
        A = aslinearoperator(sparse.eye_array(self.n)) - aslinearoperator(self.M)
        residual = self._linear.worst_start(m, damping=damping, method=method)
        error, _ = gmres(A, residual, rtol=1e-14, restart=40, maxiter=2)
        if not (np.isfinite(error).all() and error.any()):  # I − M is singular
            error = residual
        return self.solution + WORST_START_SHARE * error / np.abs(error / self._start_size).max()

    def run(
        self,
        starts: ArrayLike,
        *,
        method: str | Method = "restarted",
        m: int = 1,
        steps: int = 300,
        keep_directions: bool = False,
        damping: float = 1.0,
    ) -> Run:
        """Iterate q itself down to rounding level, after which the run holds NaN.

        A linear method, such as GMRES, runs on the linearisation, from the guesses' residuals.
        """
        method, steps = self.fit(method, m, damping), check_count("steps", steps, 1)
        guesses = np.atleast_2d(np.asarray(starts, dtype=float))
        if guesses.shape[1:] != (self.n,) or not np.isfinite(guesses).all():
            raise InputError(f"Each start must be a row of {self.n} finite numbers.")
        if isinstance(method, FixedPointMethod):
            return iterate_map(
                self._q_of_rows,
                guesses,
                method,
                steps=steps,
                rounding_level=self._rounding_level,
                keep_directions=keep_directions,
                entries=self.entries,
            )

        residuals = guesses - self._q_of_rows(guesses)
        finite = np.isfinite(residuals).all(axis=1, keepdims=True)
        residuals = np.where(finite, residuals, 0.0)  # a guess that overflows must not stop the others
        run = self._linear.run(residuals, method=method, steps=steps, keep_directions=keep_directions)
        return replace(run, log_norms=np.where(finite, run.log_norms, np.nan))

    def iterates(self, guess: Array, method: FixedPointMethod, steps: int) -> tuple[Array, Array]:
        """Return the iterates of one run, and their residuals, as rows."""
        seen: list[tuple[Array, Array]] = []

        def q(rows: Array) -> Array:
            images = self._q_of_rows(rows)
            seen.append((rows[0].copy(), rows[0] - images[0]))
            return images

        level = self._rounding_level
        fitted = method.fitted_to(lambda: self.eigenvalues)
        run = iterate_map(
            q,
            guess[None],
            fitted,
            steps=steps,
            rounding_level=level,
            keep_directions=False,
            entries=self.entries,
        )
        points, residuals = zip(*seen[: run.last_step[0] + 1], strict=True)
        return np.array(points), np.array(residuals)

    def _q_of_rows(self, rows: Array) -> Array:
        """Return q of each row. A subclass may have a quicker way."""
        images = np.full(rows.shape, np.nan)
        for index in np.flatnonzero(np.isfinite(rows).all(axis=1)):
            images[index] = self.q(rows[index].copy())
        return images
