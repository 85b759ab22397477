"""A model of q from a limited number of calls: Arnoldi's process on its differences.

If q is not linear, the calls that are left go to one real run from x0. It checks the model, or stands in.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from raa1.advice.derivative import ACCURATE, Differences, entry_sizes
from raa1.advice.evidence import UNITS, Evidence, has_mixed_units, reachable_digits, run_norms
from raa1.advice.model import (
    FAR,
    NEGLIGIBLE_CURVATURE,
    NEUTRAL_MODE,
    Model,
    gmres_digits,
    has_huge_gain,
    without_neutral_modes,
)
from raa1.errors import InputError
from raa1.methods import Method, Windowed
from raa1.solvers.user_map import Map, RealMap
from raa1.theory.arnoldi import Arnoldi, arnoldi_steps
from raa1.vectors import Array, norm

FEWEST_CALLS = 8
LARGEST_MODEL = 200

_FIRST_PRODUCTS = 10  # at most, before the first check
_ENOUGH_DIGITS = 15
_USELESS = 0.03  # the relative error of a difference
_SINGULAR = 1e-5  # a singular value of I − H below this may be 0
_REAL_RUN = Windowed(10)
_LONGEST_RUN, _RUN_DIGITS = 2000, 11


def model_of_map(q: Map, start: Array, calls: int, scale: Array | None) -> Model:
    budget = _Budget(q, calls)
    flat = RealMap(budget, start)
    x0, residual = flat.first_x, flat.first_image - flat.first_x
    if not np.isfinite(residual).all():
        raise InputError("q(x0) holds NaN or infinity: start where q is defined.")
    findings, seen = [], dict[Method, Array]()
    if is_solved := norm(residual) <= 100 * flat.eps * norm(x0):  # any direction will do
        residual = np.random.default_rng(0).uniform(-1, 1, len(x0)) * (abs(x0) if x0.any() else 1)
        findings.append("x0 is a fixed point, so the counts are for a random start near it.")

    # A few products show whether q is near enough to linear for the rest to be spent here.
    here = _Linearisation(flat, budget, x0, flat.first_image, residual)
    here.extend(min(max(calls // 10, 2), _FIRST_PRODUCTS))
    if not here.H.size:
        raise budget.interrupt or InputError(
            f"After {budget.spent} calls: right beside a point where it works, "
            f"q {budget.fault or 'is not finite'}."
        )
    curvature = 0.0 if is_solved else here.misfit()
    if curvature <= FAR and not has_huge_gain(here.H) and here.extend(LARGEST_MODEL):
        curvature = curvature if is_solved or here.has_failed else here.misfit(otherwise=curvature)
    is_unscaled, noise = has_huge_gain(here.H), here.noise
    is_lost = curvature > FAR or is_unscaled
    if (is_lost or curvature > NEGLIGIBLE_CURVATURE) and budget.left >= FEWEST_CALLS:
        seen[_REAL_RUN] = run_norms(
            budget, start, _REAL_RUN, _RUN_DIGITS, min(budget.left - 1, _LONGEST_RUN)
        )[0]
        findings.append(
            f"Of those calls, {len(seen[_REAL_RUN])} went to a real run of {_REAL_RUN.label} from x0."
        )
    if is_lost and seen:
        x, image = map(flat.flatten, budget.nearest)
        here.solution = x
        if budget.left >= min(len(x) + 3, FEWEST_CALLS):
            nearer = _Linearisation(flat, budget, x, image, residual)
            here = nearer if nearer.extend(LARGEST_MODEL) else here
    noise = max(min(noise, here.noise), flat.eps / 4 * norm(here.solution))

    origin = f"{budget.spent:,} calls of q, of the {calls:,} allowed"
    reachable = math.inf if is_solved else reachable_digits(norm(residual), noise)
    evidence = Evidence(origin, len(x0), reachable=reachable, calls=budget.spent, seen=seen, scale=scale)
    if is_unscaled or has_mixed_units(here.solution):
        findings.append(UNITS)
    if budget.fault:
        findings.append(f"The calls ended early, because q {budget.fault}. The advice is from those before.")
    return _model(here, evidence, curvature, findings, is_unscaled)


def _model(
    here: _Linearisation, evidence: Evidence, curvature: float, findings: list[str], is_unscaled: bool
) -> Model:
    size, tolerance = len(here.H), max(_SINGULAR, min(10 * here.accuracy, ACCURATE))
    H, is_deflated = here.H, False
    if not is_unscaled:  # or else a tiny eigenvalue of I − H says nothing
        try:
            H, is_deflated = without_neutral_modes(H, np.eye(size)[0], tolerance)
        except InputError:
            if not here.is_nearer:  # after real progress, the first residual need not suit the model
                raise
    if is_deflated:
        findings.append(NEUTRAL_MODE)
    remedy, covered = "Allow more calls.", 0.0
    if here.accuracy > _USELESS:
        findings.append("Differences of q depend on their step: q is noisy, or has a kink here.")
        remedy = "Tighten any inner tolerance of q, or log a real run for from_log."
    elif is_unscaled:
        remedy = "Give scale=, or leave out calls= to have real runs counted."
    elif curvature > FAR:
        remedy = "Allow more calls for the real run, start nearer the solution, or leave out calls=."
    elif here.is_conjugating:
        findings.append("q is not complex-linear, so no model repeats the complex weights of solve.")
        remedy = "Give q real vectors, with the real and the imaginary parts."
    else:
        covered = math.inf
        findings.append(
            f"One call checked it at its solution: it was off by {curvature:.1e} of the first residual."
        )
    remainder, shorter = abs(here.relation.H[-1, -1]), max(3 * len(H) // 4, 1)
    is_whole = gmres_digits(here.H, remainder) >= _ENOUGH_DIGITS
    others = [] if is_whole else [H[:shorter, :shorter]]
    evidence = replace(evidence, remedy=remedy, covered=covered)
    model = Model(H, remainder, evidence, findings, others=others, curvature=curvature)
    model.solution = here.solution
    return model


class _Budget:
    """q, for so many calls and not one more. An interrupt ends the budget, and the calls so far are used."""

    def __init__(self, q: Map, calls: int) -> None:
        self._q, self._calls, self.spent = q, calls, 0
        self.fault = ""  # of the last call. It follows "q"
        self.interrupt: BaseException | None = None
        self.nearest: tuple[Array, Array]  # the x with the least residual so far, and its image
        self._least = math.inf

    @property
    def left(self) -> int:
        return 0 if self.interrupt else self._calls - self.spent

    def __call__(self, x: Any) -> Any:
        if not self.left:
            raise InputError(f"All {self._calls} calls of q are spent.")
        self.spent, self.fault = self.spent + 1, ""
        before = np.array(x)
        try:
            image = self._q(x)
        except (KeyboardInterrupt, SystemExit) as interrupt:
            if self.spent == 1:
                raise
            self.interrupt, self.fault = interrupt, "was interrupted"
            raise InputError(self.fault) from None
        except Exception as error:
            self.fault = f"raised {type(error).__name__}: {error}"
            raise
        with suppress(ValueError, TypeError):  # a result of the wrong kind is refused by the caller
            if (size := norm(np.ravel(image - before))) < self._least:
                self._least, self.nearest = size, (before, np.array(image))
        return image


class _Linearisation:
    """q′ at x, on a growing Krylov space of `direction`, at one call for each product."""

    def __init__(self, q: RealMap, budget: _Budget, x: Array, image: Array, direction: Array) -> None:
        self._q, self._budget, self._residual, self._first_size = q, budget, image - x, norm(direction)
        self.x = self.solution = x
        self._differences = Differences(q.image, x, image, entry_sizes(x, image), q.eps)
        unit = direction / self._first_size
        self._first, self._step, self.accuracy, self.noise = self._differences.calibration(
            unit, budget.left - 3
        )
        self.is_nearer = norm(self._residual) < self._first_size / 2
        self.has_failed = self.is_conjugating = False
        if q.is_complex and np.isfinite(self._first).all():
            turned = self._slope((1j * unit.view(complex)).view(float)).view(complex)
            gap = norm(turned - 1j * self._first.view(complex))
            self.is_conjugating = not gap <= 10 * max(self.accuracy, ACCURATE) * max(norm(turned), 1)
        self._entries = complex if q.is_complex and not self.is_conjugating else float
        start = unit.view(self._entries)
        slope = LinearOperator((len(start), len(start)), matvec=self._product, dtype=start.dtype)
        self._process: Iterator[Arnoldi] = arnoldi_steps(slope, start, min(budget.left + 1, LARGEST_MODEL))
        self.relation = next(self._process)

    @property
    def H(self) -> Array:
        return self.relation.H[:-1]

    def extend(self, products: int) -> bool:
        """Whether it grew. One call is always kept for the check, and the first product is paid for."""
        before = self.relation
        for _ in range(products):
            is_whole = self.H.size and gmres_digits(self.H, abs(self.relation.H[-1, -1])) >= _ENOUGH_DIGITS
            if is_whole or (self.H.size and self._budget.left <= 1):
                break
            try:
                self.relation = next(self._process, self.relation)
            except FloatingPointError:
                self.has_failed = True
                break
        return self.relation is not before

    def misfit(self, otherwise: float = math.inf) -> float:
        """How far the residual at the predicted solution is from the predicted one, against the first."""
        basis, H = self.relation
        H, size, residual = H[: len(basis)], H.shape[1], self._residual.view(self._entries)
        A = np.eye(*H.shape) - H
        cutoff = _SINGULAR / max(norm(A.ravel()), _SINGULAR)
        weights = np.linalg.lstsq(A, basis.conj() @ residual, rcond=cutoff)[0]
        x = self._q.rounded(self.x + (weights @ basis[:size]).view(float))
        actual = (self._q.image(x) - x).view(self._entries)
        if not np.isfinite(actual).all():
            return otherwise if self._budget.interrupt else math.inf
        if norm(actual) < norm(residual):
            self.solution = x
        return norm(actual - residual + (A @ weights) @ basis) / self._first_size

    def _product(self, v: Array) -> Array:
        slope = self._slope(np.ascontiguousarray(np.ravel(v)).view(float)) if self.H.size else self._first
        if not np.isfinite(slope).all():
            raise FloatingPointError
        return slope.view(self._entries)

    def _slope(self, v: Array) -> Array:
        """From the other side, if x is on the edge of q's domain."""
        length = self._differences.length(v, self._step)
        slope = self._differences.one_sided(v, length)
        if not np.isfinite(slope).all() and self._budget.left > 2:
            slope = self._differences.one_sided(v, -length)
        return slope
