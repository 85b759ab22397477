"""What is known of a user's solver, and which counts of steps that supports.

Every count is that of `solve` from the user's own start: on q itself, or on a model of q and its variants.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from raa1.methods import Method
from raa1.methods.fixed_point import FixedPointMethod
from raa1.simulation.run import DIGITS, Run
from raa1.solvers.solution import Status
from raa1.solvers.textbook import solve
from raa1.solvers.user_map import Map
from raa1.vectors import Array, norm

AGREEMENT = 1.5  # counts within this ratio, give or take a few steps, support each other
_FEW = 3
_NOISE_MARGIN = 10  # a tolerance must lie this far above the noise in q
_RUNAWAY = 1e12  # times the first residual
_NUDGE = 1 + 1e-6  # of the damping, to see whether a count depends on rounding
_UNIT_GAP = 1e3  # between the sizes of two groups of unknowns

UNITS = (
    "The unknowns seem to be in different units, so the residual's norm sees only the large ones. "
    "Give scale=, with a typical size for each unknown."
)


@dataclass(frozen=True, eq=False)
class Evidence:
    origin: str  # follows "from", as in "97 calls of q"
    unknowns: int  # of the user's x
    remedy: str = ""  # a sentence on what would settle a missing count
    reachable: float = math.inf  # the digits that the noise in q lets a run gain
    covered: float = math.inf  # the digits for which runs on the `maps` stand for the solver
    resolved: float = math.inf  # the digits that the data show. Below them, a slow mode could hide
    calls: int = 0  # of q, if they are limited
    fingerprint: str = ""  # of a log
    maps: tuple[tuple[Map, Any], ...] = field(
        default=(), repr=False
    )  # (q, x0), or a model's and its variants'
    is_real: bool = False  # whether that is q itself
    seen: Mapping[Method, Array] = field(default_factory=dict, repr=False)  # the norms of paid runs of q
    scale: Array | None = field(default=None, repr=False)
    longest: int = 5000  # steps of a run

    def __str__(self) -> str:
        return self.fingerprint or self.origin

    @property
    def is_refuted(self) -> bool:
        """Whether a real run fell behind the model's, as far as it went."""
        for method, norms in self.seen.items():
            digits = min(DIGITS, self.covered, self.reachable)
            real = np.fmin(_as_run(norms, method).counted_steps(digits)[0], len(norms))
            modelled = [self._count(each, method, digits, self.longest) for each in self.maps]
            if real > AGREEMENT * np.max(modelled) + _FEW:
                return True
        return False

    def steps(self, method: Method, digits: float) -> float:
        """Inf without convergence, and NaN where the evidence supports no count."""
        if self.is_real and digits <= self.reachable:
            return self._count(self.maps[0], method, digits, self.longest)
        return self.supported(method, digits, self.counts(method, digits))

    def counts(self, method: Method, digits: float) -> list[float]:
        """On the model and each variant; or on q, and on q again with other rounding errors."""
        if self._is_seen(method, digits):
            return [float(_as_run(self.seen[method], method).counted_steps(digits)[0])]
        counts = [self._count(each, method, digits, self.longest) for each in self.maps]
        if self.is_real and method.memory and counts[0] < math.inf and "damping" in method.settings:
            nudged = method.with_settings(damping=method.damping * _NUDGE)
            counts.append(self._count(self.maps[0], nudged, digits, int(2 * counts[0]) + 2 * _FEW))
        return counts

    def supported(self, method: Method, digits: float, counts: list[float]) -> float:
        """The count that `counts` come to. That of a model is the largest on any variant."""
        is_covered = digits <= self.covered or self._is_seen(method, digits)
        if not (is_covered and digits <= self.reachable and np.max(counts) <= AGREEMENT * min(counts) + _FEW):
            return math.nan
        return counts[0] if self.is_real else max(counts)

    def quick_count(self, method: Method, digits: float, most: int) -> float:
        """To screen many settings by: on one map, and inf beyond so many steps."""
        each = self.maps[0] if self.is_real else self.maps[min(1, len(self.maps) - 1)]
        count = self._count(each, method, digits, min(most, self.longest))
        return count if count <= most or most >= self.longest else math.inf

    def norms(self, method: Method, digits: float) -> Array:
        """Of the run that a count comes from."""
        if self._is_seen(method, digits):
            return self.seen[method]
        return run_norms(*self.maps[0], method, digits, self.longest)[0]

    def _is_seen(self, method: Method, digits: float) -> bool:
        return method in self.seen and (self.seen[method] <= 10.0**-digits * self.seen[method][0]).any()

    def _count(self, each: tuple[Map, Any], method: Method, digits: float, most: int) -> float:
        if not isinstance(method, FixedPointMethod):
            return math.nan
        norms, status = run_norms(*each, method, digits, most)
        if status is not Status.MAX_ITERATIONS:
            return {Status.CONVERGED: len(norms) - 1.0, Status.NOT_FINITE: math.inf}.get(status, math.nan)
        further = float(_as_run(norms, method).steps(digits)[0])
        if math.isnan(further) and not norms[-1] < norms[: len(norms) // 2 + 1].min():
            return math.inf
        # The rate of a linear model lasts, but that of q need not.
        return math.nan if self.is_real and further < math.inf else further


def run_norms(q: Map, x0: Any, method: Method, digits: float, most: int) -> tuple[Array, Status]:
    """Those of `solve`. A run that leaves the domain of q, or runs away, ends as not finite."""
    first: list[float] = []

    def guarded(x: Any) -> Any:
        before = np.array(x)
        try:
            image = q(x)
        except Exception:
            return before * np.nan
        size = norm(np.ravel(image - before))
        first[:] = first or [size]
        return image if size <= _RUNAWAY * first[0] else before * np.nan

    with np.errstate(all="ignore"):
        solution = solve(guarded, x0, method=method, rtol=10.0**-digits, maxiter=most)
    return solution.residual_norms, solution.status


def reachable_digits(first_residual: float, noise: float) -> float:
    return math.log10(first_residual / (_NOISE_MARGIN * noise)) if noise and first_residual else math.inf


def has_mixed_units(x: Array) -> bool:
    """Whether the entries that are not all rounding fall into two sizeable groups, far apart."""
    sizes = np.sort(abs(x).ravel())
    sizes = sizes[sizes > 1e-12 * sizes[-1]]
    inner = sizes[len(sizes) // 10 : len(sizes) - len(sizes) // 10]
    return bool((inner[1:] > _UNIT_GAP * inner[:-1]).any())


@np.errstate(divide="ignore")
def _as_run(norms: Array, method: Method) -> Run:
    return Run(np.log(norms)[None], method.run_period)
