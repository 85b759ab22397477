"""Bounds that hold for any real M, normal or not.

Let w_j be the least-squares residual of cycle j of rAA(m). The next cycle begins at M w_j, so

    ‖w_{j+1}‖ ≤ τ ‖w_j‖,    τ = min over p of ‖M p(A)‖₂,    ‖r_{j(m+1)}‖ ≤ ‖M‖₂ τ^(j−1) ‖r₀‖.

GMRES(m) has the same without the factor M. Alternating Anderson with a period p > m has Mˢ in τ, for
s = p − m, and begins with s − 1 more plain steps. The derivation is in docs/mathematics.md. It is not peer
reviewed. A sliding window has no cycles, and takes its bound from windowed.py.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse
from scipy.sparse.linalg import aslinearoperator

from raa1.arguments import check_digits
from raa1.errors import InputError
from raa1.methods import Method, as_method
from raa1.methods.method import Window
from raa1.operators import as_dense, check_matrix, has_transpose
from raa1.simulation.damping import damped
from raa1.theory.field_of_values import (
    as_blocks,
    compress,
    eigenvalues_if_normal,
    support,
    symmetric_part_range,
)
from raa1.theory.ideal_polynomial import ideal_norm, is_quick
from raa1.theory.minimax import minimax_of
from raa1.theory.norms import dense_norm, product_work
from raa1.theory.powers import approximate_power_norm, first_power_below
from raa1.theory.windowed import Certificate, certify

LARGEST_DENSE = 1000  # up to this n the norms are computed; beyond it they are approximated
_LARGEST_WITHOUT_TRANSPOSE = 2000  # such an operator is applied to every unit vector instead
_LARGEST_ENTRY = 1e100
_POWERS = ((1, 300), (8, 100), (48, 30))  # k and the Lanczos steps, for ‖Mᵏ‖ of a large M
_POWER_WORK = 5e7
_TIE = 1e-12  # a τ this near 1 is 1, but for rounding
_RITZ_VALUES = 150  # that stand for the eigenvalues of a large M
_FIRST_LINES, _REFINEMENTS = 7, 7  # of the polygon around the upper half of a field of values
_ROUNDING = 1e-14  # each line is moved out by this much of ‖M‖ᵖ, which the power may have lost
_CHEAP_LINES = 300  # up to this n, each refinement adds a line at every corner that matters, and not just one

APPROXIMATE = (
    "M is large, so its norms were approached from below by an iteration: this is an estimate of the bound."
)
NO_TRANSPOSE = "Products with Mᵀ were not available, so the norms were taken on a Krylov subspace only."
STAGNATION = (
    "A + Aᵀ is not definite, so stagnation cannot be excluded: "
    "the bound holds for runs in which GMRES makes progress at every step inside a cycle."
)
ALWAYS_STAGNATES = "A is skew-symmetric, so every start stagnates, whatever m is."
NO_PROMISE = "The bound is 1 or more, so it promises nothing. Runs may still converge."


@dataclass(frozen=True, eq=False, repr=False)
class Guarantee:
    """What no start can exceed.

    Attributes:
        factor: an upper bound on the asymptotic factor ϱ per step.
        bound: τ, the bound per cycle. For the plain iteration and a sliding window it is the factor.
        is_approximate: whether a norm was only approximated, so that the bounds are estimates.
        may_stagnate: whether the bounds leave out runs that stagnate inside a cycle.
        notes: those two conditions in sentences, and one more if the bound promises nothing.
    """

    factor: float
    bound: float
    is_approximate: bool
    may_stagnate: bool
    notes: tuple[str, ...]
    _steps: Callable[[float], float] = field(repr=False)  # from the logarithm of a tolerance

    def steps(self, digits: float = 8) -> float:
        """A k for which ‖r_k‖ ≤ 10^(−digits) ‖r₀‖ from every start, or inf if none is known."""
        return self._steps(-check_digits(digits) * math.log(10))

    def __repr__(self) -> str:
        steps = self.steps()
        promise = f"8 digits within {steps:,} steps" if steps < math.inf else "no bound on the steps"
        return "\n  Note: ".join([f"<Guarantee: ϱ ≤ {self.factor:.4f}, {promise}>", *self.notes])


def guarantee(M: Any, *, m: int = 1, method: str | Method = "restarted", damping: float = 1.0) -> Guarantee:
    """Bound the factor and the steps on any real M: of the plain iteration, GMRES(m) or type-II Anderson.

    M is an array, a sparse matrix or a LinearOperator, which should have an `rmatvec` if n > 2,000.
    The bound for a sliding window sees only the field of values, so it is loose for few eigenvalues.

    >>> guarantee([[0.5, 2], [0, 0.25]])
    <Guarantee: ϱ ≤ 0.7071, 8 digits within 58 steps>
    >>> guarantee([[0.7, 0], [0, -0.5]], method="windowed").factor  # doctest: +ELLIPSIS
    0.654...
    """
    bound = deferred_guarantee(check_matrix(M), as_method(method, m, damping))
    if isinstance(bound._steps, _Cycles):
        bound.steps()  # now, for the caller may change M
    return bound


def deferred_guarantee(given: Any, method: Method, radius: float | None = None) -> Guarantee:
    """The same, but the norms that only the steps need wait until then. `radius` is ρ, damped, if known."""
    if method.minimax is None and method.window is not None:
        return _of_window(_in_working_form(damped(given, method.damping)), method.window)
    degree, plain_steps, can_stagnate = minimax_of(method)
    M = damped(given, method.damping)
    M = M if is_quick(M) and degree and not can_stagnate else _in_working_form(M)
    if degree == 0:
        return _of_plain_iteration(M, radius)

    notes = [] if isinstance(M, np.ndarray) or is_quick(M) else _approximation_notes(M)
    may_stagnate = False
    cycle = degree + plain_steps
    if can_stagnate:
        least, greatest = symmetric_part_range(M)
        if max(abs(least - 1), abs(greatest - 1)) < 1e-12:
            degree = 1
            notes.append(ALWAYS_STAGNATES)
        else:
            may_stagnate = least <= 1 + 1e-12 and greatest >= 1 - 1e-12
    ideal = ideal_norm(M, degree, plain_steps)
    tau = 1.0 if abs(ideal.norm - 1) < _TIE else ideal.norm
    if may_stagnate:
        notes.append(STAGNATION)
    if tau >= 1:
        notes.append(NO_PROMISE)

    steps = _Cycles(given, method, tau)
    return Guarantee(tau ** (1 / cycle), tau, ideal.is_approximate, may_stagnate, tuple(notes), steps)


class _Cycles:
    """The steps to a tolerance. τ bounds every cycle but the first, which needs ‖M‖ ‖Mˢ⁻¹‖."""

    def __init__(self, M: Any, method: Method, tau: float) -> None:
        self._M, self._method, self._tau, self._first_gain = M, method, tau, tau

    def __call__(self, log_tolerance: float) -> float:
        degree, plain_steps, _ = minimax_of(self._method)
        if (given := self._M) is not None and plain_steps:
            M = _in_working_form(damped(given, self._method.damping))
            self._first_gain = _norm(M) * _norm(M, plain_steps - 1)
        self._M = None
        return _cycles_to_reach(self._first_gain, self._tau, degree + plain_steps, log_tolerance)


def _in_working_form(M: Any) -> Any:
    """An array if the norms can be computed, and otherwise a sparse matrix or an operator."""
    n = M.shape[0]
    with np.errstate(all="ignore"):
        if n <= LARGEST_DENSE or (n <= _LARGEST_WITHOUT_TRANSPOSE and not has_transpose(M)):
            M = as_dense(M)
        elif isinstance(M, np.ndarray):
            M = csr_array(M)
        sample = M if isinstance(M, np.ndarray) else M.data if issparse(M) else M @ np.cos(np.arange(n))
    if not np.abs(sample).max(initial=0) <= _LARGEST_ENTRY:
        raise InputError(f"M has entries beyond {_LARGEST_ENTRY:g}, too large to bound.")
    return M


def _approximation_notes(M: Any) -> list[str]:
    return [APPROXIMATE] if has_transpose(M) else [APPROXIMATE, NO_TRANSPOSE]


def _norm(M: Any, power: int = 1) -> float:
    if power == 0:
        return 1.0
    if isinstance(M, np.ndarray):
        return dense_norm(np.linalg.matrix_power(M, power)).value
    return approximate_power_norm(M, power, _POWERS[0][1])


def _cycles_to_reach(first_gain: float, tau: float, cycle: int, log_tolerance: float) -> float:
    """The steps in the fewest cycles j with first_gain · τ^(j−1) within the tolerance."""
    if first_gain == 0 or math.log(first_gain) <= log_tolerance:
        return cycle
    if tau >= 1:
        return math.inf
    further = math.ceil((log_tolerance - math.log(first_gain)) / math.log(tau)) if tau else 1
    return cycle * (1 + further)


def _of_plain_iteration(M: Any, radius: float | None) -> Guarantee:
    """ϱ is at most ρ(M), and that is at most ‖Mᵏ‖^(1/k) for every k."""
    if isinstance(M, np.ndarray):
        factor = float(np.abs(np.linalg.eigvals(M)).max()) if radius is None else radius
        steps: Callable[[float], float] = cache(partial(first_power_below, M, factor))
        notes = []
    else:
        norms = {1: _norm(M)}
        for k, lanczos_steps in _POWERS[1:]:
            might_overflow = norms[1] > 10 ** (50 / k)
            if not might_overflow and product_work(M) * k * lanczos_steps <= _POWER_WORK:
                norms[k] = approximate_power_norm(M, k, lanczos_steps)
        k = min(norms, key=lambda k: norms[k] ** (1 / k))
        factor = norms[k] ** (1 / k)
        steps = partial(_cycles_to_reach, norms[k], norms[k], k)
        notes = _approximation_notes(M)
    if factor >= 1:
        notes.append(NO_PROMISE)
    return Guarantee(factor, factor, not isinstance(M, np.ndarray), False, tuple(notes), steps)


def _of_window(M: Any, window: Window) -> Guarantee:
    is_dense = isinstance(M, np.ndarray)
    notes = [] if is_dense else _approximation_notes(M)
    norm = _norm(M)
    small = M if is_dense else compress(M, _RITZ_VALUES).H[:-1]
    if (values := eigenvalues_if_normal(small)) is not None:
        certificate = certify(values[None], window)
    else:
        certificate = _on_field_of_values(M if is_dense or has_transpose(M) else small, window, norm)
    factor = float(certificate.factor[0])
    if factor >= 1 - _TIE:
        factor = max(factor, 1.0)
        notes.append(NO_PROMISE)
    return Guarantee(factor, factor, not is_dense, False, tuple(notes), partial(certificate.steps, norm))


def _on_field_of_values(M: Any, window: Window, norm: float) -> Certificate:
    """Enclose that of Mᵖ in a polygon, and cut off the corners at which the maximum falls."""
    scale, period = norm or 1.0, window.period
    unit = M / scale
    power = (
        np.linalg.matrix_power(as_blocks(unit), period)
        if isinstance(M, np.ndarray)
        else aslinearoperator(unit) ** period
    )
    reach = cache(partial(support, power))
    angles = np.linspace(0, np.pi, _FIRST_LINES)
    found = []
    for _ in range(_REFINEMENTS):
        lines, turns = np.array([reach(angle) + _ROUNDING for angle in angles]), np.exp(1j * angles)
        corners = 1j * (lines[1:] * turns[:-1] - lines[:-1] * turns[1:]) / np.sin(np.diff(angles))
        # Only the terms in Mᵖ are linear in a corner, which is μᵖ for these points.
        found.append(certify(scale * corners[None] ** (1 / period), window, stride=period))
        peaks = found[-1].peaks[0]
        cut = peaks >= peaks.max() * (0.999 if M.shape[0] <= _CHEAP_LINES else 1)
        angles = np.union1d(angles, (angles[:-1] + angles[1:])[cut] / 2)
    return min(found, key=lambda certificate: certificate.factor[0])
