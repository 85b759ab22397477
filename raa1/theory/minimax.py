"""The worst-case factor for any restart size and any normal M.

    τ = min over real p, deg p ≤ m, p(0) = 1, of maxᵢ |mᵢ p(1 − mᵢ)|,   ϱ = τ^(1/(m+1))

GMRES(m) drops the weight mᵢ and has ϱ = τ^(1/m). The plain iteration is the case m = 0.
Alternating Anderson with a period p > m has the weight mᵢ^(p−m) and ϱ = τ^(1/p). Damping by β makes the
weight 1 − β(1 − mᵢ). The derivation and its conditions are in docs/mathematics.md. It is not peer reviewed.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raa1.errors import InputError
from raa1.methods import Method, as_method
from raa1.methods.method import Minimax
from raa1.simulation.damping import damped_eigenvalues
from raa1.theory.remez import Solution, solve_chebyshev
from raa1.theory.spectrum import as_spectrum, group_labels, noise_level, refuse_one
from raa1.vectors import Array

_EPS = 4 * np.finfo(float).eps  # what rounding leaves of 1 − βa at β = 1/a
_LOG_LARGEST = 709.0  # of a float
_PERTURBATION = 1e-4  # off a stagnating start; the factor falls short by about its square


@dataclass(frozen=True, eq=False, repr=False)
class WorstCase:
    """The worst case of a method over all starts, for a normal M with the given eigenvalues.

    Attributes:
        factor: the asymptotic factor ϱ per step; 0 if every start finishes exactly.
        bound: τ, the factor per cycle.
        active: the eigenvalues that decide the bound, each once, conjugates included.
        indices: their positions in the input. Conjugates that it lacks come last in `active`.
        weights: for each input eigenvalue, the squared eigencomponent of a unit start that
            attains the factor. One copy of a repeated eigenvalue carries all its weight. Where
            that start might stagnate, this is a neighbour that comes within 1e-8 of the factor.
    """

    factor: float
    bound: float
    active: Array
    indices: Array
    weights: Array
    _solution: Solution = field(repr=False)
    _degree: int = field(repr=False)
    _plain_steps: int = field(repr=False)
    _damping: float = field(default=1.0, repr=False)

    def __repr__(self) -> str:
        count = len(self.active)
        decided = f"decided by {count} eigenvalue{'' if count == 1 else 's'}"
        return f"<WorstCase: ϱ = {self.factor:.4f} a step, τ = {self.bound:.4g} a cycle, {decided}>"

    def polynomial(self, a: ArrayLike) -> Any:
        """The optimal p, with p(0) = 1, at real or complex values a = 1 − z."""
        a = np.asarray(a)
        value = self._combine((node - a) / node for node in 1 - self._solution.nodes)
        return value if np.iscomplexobj(a) else value.real

    def cycle_multiplier(self, z: ArrayLike) -> Any:
        """What a cycle with the optimal p multiplies the component at an eigenvalue z by."""
        z = np.asarray(z)
        return damped_eigenvalues(z, self._damping) ** self._plain_steps * self.polynomial(1 - z)

    def gain(self, z: ArrayLike) -> Any:
        """What the optimal p gains per step at an eigenvalue z: at most `factor` on the spectrum.

        That is |z p(1−z)|^(1/(m+1)) for rAA(m), and |p(1−z)|^(1/m) for GMRES(m).
        """
        z = np.asarray(z)
        value = self._combine((z - node) / (1 - node) for node in self._solution.nodes)
        weight = damped_eigenvalues(z, self._damping) ** self._plain_steps
        return np.abs(weight * value) ** (1 / (self._degree + self._plain_steps))

    def reciprocal_roots(self) -> Array:
        """1/a for each root a of the optimal p. With b = 1/a at the nodes, they solve Σ sⱼ/(β − bⱼ) = 0."""
        b, shares = 1 / (1 - self._solution.nodes), self._solution.shares
        return np.linalg.eigvals(np.diag(b[:-1]) - shares[:-1] * (b[:-1] - b[-1]))

    @np.errstate(over="ignore", invalid="ignore")
    def _combine(self, factors: Iterable[Array]) -> Any:
        """Σⱼ sharesⱼ ∏_{k≠j} factorsₖ, in one pass."""
        total: Any = 0.0
        product: Any = 1.0
        for share, factor in zip(self._solution.shares, factors, strict=True):
            total, product = total * factor + share * product, product * factor
        return total


def worst_case(
    eigenvalues: ArrayLike, *, m: int = 1, method: str | Method = "restarted", damping: float = 1.0
) -> WorstCase:
    """The worst case for a real normal M, of a method that has a formula.

    Those are `Plain`, `Restarted`, `GMRES`, and `Alternating` with a period above m.

    Missing conjugates are implied. Eigenvalues within about 1e-13 of the spectral radius of
    each other, of 0, of 1 or of the real axis are taken to be exactly so. For a non-normal M
    the result is only an estimate: see `guarantee`. With damping, give the eigenvalues of the undamped M.

    >>> print(f"{worst_case([0.7, -0.5, 0.2], m=2).factor:.6f}")
    0.466390
    """
    method = as_method(method, m, damping)
    (degree, plain_steps, can_stagnate), damping = minimax_of(method), method.damping
    values = as_spectrum(eigenvalues)
    refuse_one(values)

    labels = group_labels(values)
    first = np.unique(labels, return_index=True)[1]
    if plain_steps:  # a plain step removes a zero eigenvalue's component for good
        damped = damped_eigenvalues(values, damping)
        noise = noise_level(damped) if damping == 1 else np.maximum(noise_level(damped), _EPS)
        first = first[np.abs(damped[first]) > noise[first]]
    is_pair = values[first].imag != 0
    points = np.concatenate([values[first], values[first[is_pair]].conj()])
    owners = np.concatenate([first, _conjugate_positions(values, labels, first[is_pair])])

    log_sizes = np.log(np.abs(damped_eigenvalues(points, damping))) if plain_steps else np.zeros(len(points))
    solution = solve_chebyshev(points, plain_steps * log_sizes, degree)
    # The duals are the squares of a least-squares residual w, and the start is M w.
    log_squares = solution.log_duals + 2 * log_sizes
    paired = np.flatnonzero(is_pair)
    mirrored = slice(len(first), None)
    pair_mean = np.logaddexp(log_squares[paired], log_squares[mirrored]) - np.log(2)
    log_squares[paired] = log_squares[mirrored] = pair_mean

    is_active = np.isfinite(log_squares)
    indices, copies = np.unique(owners[is_active], return_counts=True)
    weights = _weights(log_squares, owners, len(values))
    if can_stagnate:
        weights = _without_stagnation(weights, 1 - values.real)
    return WorstCase(
        factor=float(np.exp(solution.log_bound / (degree + plain_steps))),
        bound=math.exp(min(solution.log_bound, _LOG_LARGEST)),
        active=np.concatenate([values[indices], values[indices[copies > 1]].conj()]),
        indices=indices,
        weights=weights,
        _solution=solution,
        _degree=degree,
        _plain_steps=plain_steps,
        _damping=damping,
    )


def minimax_of(method: Method) -> Minimax:
    if method.minimax is None:
        instead = "bound it with guarantee" if method.window else "it must be measured, with simulate"
        raise InputError(
            f"The method {method.name!r}, as {method.label}, has no known worst-case formula: {instead}."
        )
    return method.minimax


def _conjugate_positions(values: Array, labels: Array, positions: Array) -> Array:
    """Where each of these eigenvalues' conjugate first stands, or its own position if nowhere."""
    halves = 2 * labels + (values.imag < 0)
    first = np.full(2 * len(values), len(values))
    np.minimum.at(first, halves, np.arange(len(values)))
    found = first[halves[positions] ^ 1]
    return np.where(found < len(values), found, positions)


def _weights(log_squares: Array, owners: Array, count: int) -> Array:
    """Spread the points' squared components over the input, with sum one."""
    if len(owners) == 0:  # M = 0
        return np.eye(1, count)[0]
    weights = np.bincount(owners, np.exp(log_squares - log_squares.max()), count)
    return weights / weights.sum()


def _without_stagnation(weights: Array, a: Array) -> Array:
    """Tilt the start where A is indefinite on it.

    For even m the exact maximiser then often makes GMRES stagnate in mid-cycle, after which
    rAA(m) only repeats a residual. Its neighbours do not.
    """
    tilted = weights * (1 + _PERTURBATION * np.sign(a))
    return tilted / tilted.sum()
