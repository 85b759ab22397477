"""Complex Chebyshev approximation by a primal-dual interior-point method.

Minimising t subject to |bᵢ + Bᵢy| ≤ t is a second-order cone programme. The multipliers λ sum to
one, and min_y Σλᵢ|bᵢ + Bᵢy|² is a lower bound on t² that certifies the answer.

An array of cone points has three rows: a head, then the real and imaginary parts of a tail that
is no longer than the head.
"""

import numpy as np
from scipy.linalg import cho_solve

from raa1.errors import InputError
from raa1.vectors import Array

MAX_ITERATIONS = 60
GAP = 1e-11  # the relative duality gap aimed for
GAP_A_CONE = 2e-14  # each cone's share of it must stay above rounding
CERTIFIED = 1e-8  # the largest gap that is accepted
CENTRINGS = 3  # off the central path the duals are only as accurate as the gap's square root
NEGLIGIBLE_LEVERAGE = 1e-6
STEP_FRACTION = 0.95  # of the way to the boundary
MIRROR = np.array([[1.0], [-1.0], [-1.0]])


def least_maximum(b: Array, B: Array) -> tuple[Array, float, Array]:
    """The complex y that minimises max|b + By|, that maximum, and the dual weights of the rows."""
    y, duals = _follow_central_path(b, B)
    errors = np.abs(b + B @ y)
    bound = errors.max()
    # A far outlier can have a minute weight and still hold a degree of freedom, so it must stay.
    Q, _ = np.linalg.qr(np.sqrt(duals)[:, None] * B)
    leverage = (np.abs(Q) ** 2).sum(axis=1)
    duals = np.where((duals > 1 - errors / bound) | (leverage > NEGLIGIBLE_LEVERAGE), duals, 0.0)
    duals /= duals.sum()
    lower = np.abs(np.linalg.qr(np.sqrt(duals)[:, None] * np.column_stack([B, b])).R[-1, -1])
    if not bound - lower <= CERTIFIED * bound:
        raise InputError("The worst case of this spectrum cannot be found accurately: try a smaller m.")
    return y, float(bound), duals


def _follow_central_path(b: Array, B: Array) -> tuple[Array, Array]:
    """Iterate on x = (Re y, Im y, t), with the primal points h + x·G and their duals."""
    count, size = B.shape
    G = np.zeros((2 * size + 1, 3, count))
    columns = np.vstack([B.T, 1j * B.T])
    G[-1, 0], G[:-1, 1], G[:-1, 2] = 1, columns.real, columns.imag
    h = np.array([np.zeros(count), b.real, b.imag])
    x = np.append(np.zeros(2 * size), 2 * np.abs(b).max())
    dual = np.outer([1 / count, 0, 0], np.ones(count))
    centrings = 0
    for _ in range(MAX_ITERATIONS):
        primal = h + np.tensordot(x, G, 1)
        if centrings or np.vdot(primal, dual) <= max(GAP, count * GAP_A_CONE) * x[-1]:
            centrings += 1
        try:
            step, dual_step = _newton_step(G, primal, dual, centre=centrings > 0)
        except FloatingPointError:  # rounding has put a point on its cone's boundary
            break
        x, dual = x + step, dual + dual_step
        if centrings == CENTRINGS:
            break
    return x[:size] + 1j * x[size:-1], dual[0]


@np.errstate(invalid="raise", divide="raise")
def _newton_step(G: Array, primal: Array, dual: Array, *, centre: bool) -> tuple[Array, Array]:
    """Mehrotra's predictor and corrector, or a step to the path, in the scaling of Nesterov and Todd."""
    primal_size, dual_size = np.sqrt(_determinant(primal)), np.sqrt(_determinant(dual))
    axis = MIRROR * primal / primal_size + dual / dual_size
    axis /= np.sqrt(2 + 2 * (primal * dual).sum(axis=0) / (primal_size * dual_size))
    scale = np.sqrt(dual_size / primal_size)
    point = scale * _boost(axis, primal)  # the scaling takes the primal and the dual to this one point
    scaled = (scale * _boost(axis, G)).reshape(len(G), -1)
    factor = np.linalg.qr(scaled.T, mode="r")  # the normal equations would lose the last digits
    infeasibility = np.tensordot(G, dual, 2)
    infeasibility[-1] -= 1

    def towards(change: Array) -> tuple[Array, Array, Array, float]:
        step = cho_solve((factor, False), scaled @ change.ravel() + infeasibility, check_finite=False)
        primal_step = (step @ scaled).reshape(point.shape)
        dual_step = change - primal_step
        rate = max(_boundary_rate(point, primal_step), _boundary_rate(point, dual_step))
        return step, primal_step, dual_step, 1 / max(1.0, rate / STEP_FRACTION)

    target = np.zeros_like(point)
    target[0] = np.vdot(point, point) / point.shape[1]
    if not centre:
        _, primal_step, dual_step, length = towards(-point)
        target = (1 - length) ** 2 * target - _product(primal_step, dual_step)
    step, _, dual_step, length = towards(_quotient(target, point) - point)
    return length * step, length * scale * _boost(axis, dual_step)


def _determinant(u: Array) -> Array:
    return u[0] ** 2 - u[1] ** 2 - u[2] ** 2


def _product(u: Array, v: Array) -> Array:
    """The Jordan product, whose vanishing is complementarity."""
    return np.vstack([(u * v).sum(axis=0), u[0] * v[1:] + v[0] * u[1:]])


def _quotient(w: Array, u: Array) -> Array:
    """The v whose Jordan product with u is w."""
    head = (MIRROR * u * w).sum(axis=0) / _determinant(u)
    return np.vstack([head, (w[1:] - head * u[1:]) / u[0]])


def _boost(axis: Array, u: Array) -> Array:
    """The hyperbolic rotation that takes (1, 0, 0) to an axis of determinant one."""
    head = (axis * u).sum(axis=-2, keepdims=True)
    tail = u[..., 1:, :] + (head + u[..., :1, :]) / (1 + axis[0]) * axis[1:]
    return np.concatenate([head, tail], axis=-2)


def _boundary_rate(point: Array, step: Array) -> float:
    """One over the longest multiple of a step that stays in every cone."""
    size = np.sqrt(_determinant(point))
    centred = _boost(MIRROR * point / size, step) / size
    return float((np.hypot(centred[1], centred[2]) - centred[0]).max())
