"""A model of q from a limited number of calls: Arnoldi's process on its differences."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from raa1.errors import InputError
from raa1.problems.eigensolvers import Array
from raa1.problems.model import FAR, NEUTRAL_MODE, Evidence, Model, from_first_axis, without_neutral_modes
from raa1.problems.problem import Problem
from raa1.solvers.safeguarded import accelerate
from raa1.solvers.user_map import Map, RealMap
from raa1.theory.arnoldi import Arnoldi, arnoldi_steps
from raa1.vectors import norm

FEWEST_CALLS = 8
LARGEST_MODEL = 200

_STEPS = (1e-7, 1e-5, 1e-3)  # of a difference, relative to x. A noisy q needs the longer ones
_ACCURATE = 1e-4  # the relative error of a difference that needs no longer step
_USELESS = 0.03
_SMALL_ENTRY = 1e-2  # of the root mean square: a smaller entry of x does not shorten the step
_APPROACH_SHARE = 0.45  # of the calls left, which may go to getting nearer the solution
_SINGULAR = 1e-5  # a singular value of I − H below this may be 0


def model_of_map(q: Map, start: Array, calls: int) -> Model:
    budget = _Budget(q, calls)
    flat = RealMap(budget, start)
    x0, residual = flat.first_x, flat.first_image - flat.first_x
    if not np.isfinite(residual).all():
        raise InputError("q(x0) holds NaN or infinity: start where q is defined.")
    if norm(residual) <= 100 * flat.eps * norm(x0):  # x0 is the solution, so any direction will do
        residual = np.random.default_rng(0).uniform(-1, 1, len(x0)) * (abs(x0) if x0.any() else 1)
        here, curvature = _Linearisation(flat, budget, x0, x0, residual), 0.0
        here.extend(budget.left)
        return _model(
            here,
            budget,
            curvature,
            curvature,
            ["x0 is a fixed point, so the counts are for a random start near it."],
        )

    # A few products show whether q is near enough to linear for the rest to be spent here.
    here = _Linearisation(flat, budget, x0, flat.first_image, residual)
    here.extend(max(calls // 10, 2))
    curvature = misfit = here.misfit()
    if curvature <= FAR and here.extend(budget.left - 1):
        curvature = misfit = here.misfit()
    findings = []
    if curvature > FAR and budget.left >= 2 * FEWEST_CALLS:
        spent = budget.spent
        allowed = max(int(_APPROACH_SHARE * budget.left), budget.left - len(x0) - FEWEST_CALLS)
        x = np.asarray(accelerate(flat.image, x0, atol=1e-6 * norm(residual), maxiter=allowed - 2).x)
        here = _Linearisation(flat, budget, x, flat.image(x), residual)
        findings.append(
            f"q is far from linear at x0, so {budget.spent - spent} calls went to getting nearer the "
            "solution."
        )
        here.extend(budget.left - 1)
        misfit = here.misfit()
    return _model(here, budget, curvature, misfit, findings)


def _model(
    here: _Linearisation, budget: _Budget, curvature: float, misfit: float, findings: list[str]
) -> Model:
    relation = here.relation
    size = relation.H.shape[1]
    tolerance = max(_SINGULAR, min(10 * here.accuracy, _ACCURATE))
    H, is_deflated = without_neutral_modes(relation.H[:-1], np.eye(size)[0], tolerance)
    others: tuple[Problem, ...] = ()
    if relation.is_invariant:
        findings.append("It holds all of q′ that a run from x0 meets.")
    else:
        findings.append(
            f"It repeats the first {size} steps of any method on q′, and estimates the later ones."
        )
        shorter = max(3 * len(H) // 4, 1)
        others = (from_first_axis(H[:shorter, :shorter]),)
    if misfit == np.inf:
        findings.append("q is not defined at the model's solution.")
    elif misfit:
        findings.append(
            f"One call checked it at its solution: it was off by {misfit:.1e} of the first residual."
        )
    if is_deflated:
        findings.append(NEUTRAL_MODE)
    remedy = "Allow more calls."
    if here.accuracy > _USELESS:
        findings.append("Differences of q depend on their step: q is noisy, or has a kink here.")
        remedy = "Tighten any inner tolerance of q, or log a real run for from_log."
    elif relation.is_invariant:
        remedy = "Start nearer the solution."
    elif misfit > FAR:
        remedy = "Start nearer the solution, or allow more calls."
    origin = f"{budget.spent:,} calls of q, of the {budget.calls:,} allowed"
    digits = 16.0 if misfit <= FAR and here.accuracy <= _USELESS else 0.0
    evidence = Evidence(origin, len(here.x), tuple(findings), remedy, curvature, digits, budget.spent)
    model = Model(H, float(relation.H[-1, -1]), evidence, others)
    model.solution, model.is_start_far = here.solution, curvature > FAR
    return model


class _Budget:
    """q, for so many calls and not one more."""

    def __init__(self, q: Map, calls: int) -> None:
        self._q, self.calls, self.spent = q, calls, 0

    @property
    def left(self) -> int:
        return self.calls - self.spent

    def __call__(self, x: Any) -> Any:
        if not self.left:
            raise InputError(f"All {self.calls} calls of q are spent.")
        self.spent += 1
        return self._q(x)


class _Linearisation:
    """q′ at x, on a growing Krylov space of `direction`, at one call for each product."""

    def __init__(self, q: RealMap, budget: _Budget, x: Array, image: Array, direction: Array) -> None:
        self._q, self._budget, self._image, self._direction = q, budget, image, direction
        self.x = self.solution = x
        sizes = np.maximum(abs(x), abs(image))
        self._scales = np.maximum(sizes, _SMALL_ENTRY * norm(sizes) / len(x) ** 0.5 or 1.0)
        self._step, self.accuracy = 0.0, np.inf
        slope = LinearOperator((len(x), len(x)), matvec=self._product, dtype=float)
        self._process: Iterator[Arnoldi] = arnoldi_steps(
            slope, direction, min(budget.left, LARGEST_MODEL), breakdown=1e-6
        )
        self.relation = next(self._process)

    def extend(self, products: int) -> bool:
        """Whether it grew. One call is always kept for the check."""
        before = self.relation
        for _ in range(products):
            if self._budget.left <= 1:
                break
            self.relation = next(self._process, self.relation)
        return self.relation is not before

    def misfit(self) -> float:
        """How far the residual at the predicted solution is from the predicted one, against the first."""
        basis, H = self.relation
        H, size = H[: len(basis)], H.shape[1]
        residual = self._image - self.x
        A = np.eye(*H.shape) - H
        weights = np.linalg.lstsq(A, basis @ residual, rcond=_SINGULAR / max(norm(A.ravel()), _SINGULAR))[0]
        x = self._q.rounded(self.x + weights @ basis[:size])
        actual = self._q.image(x) - x
        if not np.isfinite(actual).all():
            return np.inf
        if norm(actual) < norm(residual):
            self.solution = x
        return norm(actual - residual + (A @ weights) @ basis) / norm(self._direction)

    def _product(self, v: Array) -> Array:
        v = np.ravel(v)
        slope = self._difference(v, self._step) if self._step else self._first_product(v)
        if not np.isfinite(slope).all():
            cause = (
                f"raised {type(error).__name__}: {error}"
                if (error := self._q.first_error)
                else "is not finite"
            )
            raise InputError(
                f"After {self._budget.spent} calls: right beside a point where it works, q {cause}."
            )
        return slope

    def _first_product(self, v: Array) -> Array:
        """It is taken twice, to find a step that is long enough for the noise in q."""
        best = np.full_like(v, np.nan)
        for step in (step for step in _STEPS if step > 1000 * self._q.eps):
            if self._step and self._budget.left < 4:
                break
            slope, again = self._difference(v, step), self._difference(v, -0.618 * step)
            # Both are exactly 0 if q rounds the step away.
            error = norm(slope - again) / max(norm(slope), 1.0) if slope.any() else _ACCURATE * 2
            if not self._step or error < self.accuracy or not best.any():
                best, self._step, self.accuracy = slope, step, error
            if error <= _ACCURATE:
                break
        return best

    def _difference(self, v: Array, step: float) -> Array:
        """From the other side, if x is on the edge of q's domain."""
        length = step / abs(v / self._scales).max()
        slope = (self._q.image(self.x + length * v) - self._image) / length
        if not np.isfinite(slope).all() and self._budget.left > 2:
            slope = (self._image - self._q.image(self.x - length * v)) / length
        return slope
