"""The weighted Chebyshev problem: minimise maxᵢ wᵢ|P(zᵢ)| over deg P ≤ m with P(1) = 1.

P is held by its values at m+1 of the points, the nodes. That Lagrange basis is built from
differences of points alone, so it stays accurate however tightly they cluster.
"""

from typing import NamedTuple

import numpy as np

from raa1.theory.cone_programme import least_maximum
from raa1.vectors import Array

_TOLERANCE = 1e-12  # the relative excess over the bound at which the exchange stops


class Solution(NamedTuple):
    """P(z) = Σⱼ sharesⱼ ∏_{k≠j} (z − nodesₖ)/(1 − nodesₖ), where the shares sum to one."""

    log_bound: float
    nodes: Array
    shares: Array
    log_duals: Array  # one for each point, up to a constant; −inf off the active set


def solve_chebyshev(points: Array, log_weights: Array, m: int) -> Solution:
    """Solve for distinct points other than 1, sorted if real, and the logarithms of positive weights."""
    if len(points) <= m:
        # P vanishes on every point. The last node only carries the share.
        shares = np.append(np.zeros(len(points)), 1.0)
        return Solution(-np.inf, np.append(points, 0.0), shares, np.zeros(len(points)))
    if m == 0:
        return _levelled(points, log_weights, np.array([log_weights.argmax()]))
    if len(points) == m + 1:
        return _levelled(points, log_weights, np.arange(m + 1))
    nodes = _leja_nodes(points, log_weights, m)
    if np.iscomplexobj(points):
        return _convex(points, log_weights, nodes)
    return _levelled(points, log_weights, _exchange(points, log_weights, nodes))


def _levelled(points: Array, log_weights: Array, nodes: Array) -> Solution:
    """The closed form on m+1 nodes: 1/τ = Σ|ℓⱼ|/wⱼ, whose terms are the dual weights."""
    log_terms, _ = _lagrange_at_one(points[nodes], log_weights[nodes])
    log_total = np.logaddexp.reduce(log_terms)
    log_duals = np.full(len(points), -np.inf)
    log_duals[nodes] = log_terms
    return Solution(-log_total, points[nodes], np.exp(log_terms - log_total), log_duals)


def _exchange(points: Array, log_weights: Array, nodes: Array) -> Array:
    """Remez's exchange: move the nodes to the peaks of the error until none exceeds their level."""
    side = np.sign(1 - points)  # the optimal error alternates, except across z = 1
    visited = set()
    # The level rises at each exchange, so only rounding can bring a set of nodes back.
    while (key := nodes.tobytes()) not in visited:
        visited.add(key)
        alternating = side[nodes] * (-1.0) ** np.arange(len(nodes))
        error = side * (_lagrange_basis(points, log_weights, nodes) @ alternating)
        size = np.abs(error)
        if size.max() <= 1 + _TOLERANCE:
            break
        high = np.flatnonzero(size >= 1)
        runs = np.split(high, np.flatnonzero(np.diff(error[high] > 0)) + 1)
        peaks = [run[size[run].argmax()] for run in runs]
        while len(peaks) > len(nodes):
            peaks.pop(0 if size[peaks[0]] < size[peaks[-1]] else -1)
        nodes = np.array(peaks)
    return nodes


def _convex(points: Array, log_weights: Array, nodes: Array) -> Solution:
    """Solve over complex P. The optimum is unique, so it is real if the points come in pairs."""
    log_terms, phases = _lagrange_at_one(points[nodes], log_weights[nodes])
    log_total = np.logaddexp.reduce(log_terms)
    terms = np.exp(log_terms - log_total)
    # The unknowns are wⱼP(zⱼ) over its levelled value, so that P(1) = 1 reads Σ termsⱼ uⱼ = 1.
    basis = _lagrange_basis(points, log_weights, nodes) * phases.conj()
    pivot = terms.argmax()
    free = np.delete(np.eye(len(nodes)), pivot, axis=1)
    free[pivot] = -np.delete(terms, pivot) / terms[pivot]
    change, bound, duals = least_maximum(basis.sum(axis=1), basis @ free)
    with np.errstate(divide="ignore"):
        return Solution(np.log(bound) - log_total, points[nodes], terms * (1 + free @ change), np.log(duals))


def _leja_nodes(points: Array, log_weights: Array, m: int) -> Array:
    """m+1 well-spread points, each as far as can be from those before: a well-conditioned basis."""
    score = log_weights
    with np.errstate(divide="ignore"):
        nodes = [np.argmax(score + np.log(np.abs(points - points.mean())))]
        for _ in range(m):
            score = score + np.log(np.abs(points - points[nodes[-1]]))
            nodes.append(score.argmax())
    return np.sort(nodes)


def _lagrange_at_one(nodes: Array, log_weights: Array) -> tuple[Array, Array]:
    """ln(|ℓⱼ|/wⱼ) and the phase of ℓⱼ, where ℓⱼ = ∏_{k≠j} (1 − zₖ)/(zⱼ − zₖ)."""
    gaps = nodes[:, None] - nodes
    np.fill_diagonal(gaps, 1 - nodes)
    log_sizes = (np.log(np.abs(1 - nodes)) - np.log(np.abs(gaps))).sum(axis=1)
    return log_sizes - log_weights, (np.sign(1 - nodes) / np.sign(gaps)).prod(axis=1)


def _lagrange_basis(points: Array, log_weights: Array, nodes: Array) -> Array:
    """The matrix that takes wP at the nodes to wP at every point."""
    gaps = points - points[nodes, None]
    gaps[np.arange(len(nodes)), nodes] = 1
    log_gaps, phases = np.log(np.abs(gaps)), np.sign(gaps)
    log_product, phase = log_gaps.sum(axis=0) + log_weights, phases.prod(axis=0)
    sizes = np.exp(log_product - log_gaps - log_product[nodes, None])
    basis = (sizes * phase * (phases * phase[nodes, None]).conj()).T
    basis[nodes] = np.eye(len(nodes))
    return basis
