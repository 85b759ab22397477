"""The y that makes ‖T₀ + Σ yⱼTⱼ‖₂ least, for a few matrices T that have small blocks on their diagonals.

With R(y) for that sum, this minimises s while S = sI − RᵀR stays positive definite. It is the barrier
method (Boyd and Vandenberghe, Convex Optimization, section 11.3): Newton steps on κs − ln det S, as κ grows.
"""

import numpy as np

_GAP = 1e-8  # relative to s, for each block
_GROWTH = 30, 4  # of κ, near the central path: for one block, and for many, whose path bends more
_CENTRED = 0.25  # the square of a Newton decrement that counts as near
_MOST_STEPS = 300


def least_norm(T: np.ndarray) -> np.ndarray:
    """Return (1, y). The axes of T are j, the block, its rows and its columns."""
    T = T / largest_norm(T[0])
    _, blocks, _, columns = T.shape
    growth = _GROWTH[blocks > 1]
    x = np.append(2.0, np.zeros(len(T) - 1))  # s, then y
    kappa, longest = float(blocks * columns), 1.0
    barrier, R, factor = _barrier(T, x)
    gradient, hessian = _derivatives(T, R, factor)
    for _ in range(_MOST_STEPS if len(T) > 1 else 0):
        slope = np.append(gradient[0] + kappa, gradient[1:])
        try:
            step = -np.linalg.solve(hessian, slope)
        except np.linalg.LinAlgError:  # rounding has caught up with the barrier
            break
        decrement = -slope @ step
        if decrement < _CENTRED:
            if columns / kappa < _GAP * x[0]:
                break
            # The path is nearly straight in 1/κ, so the next step is too long by just this factor.
            kappa, longest = kappa * growth, 1 / growth
            continue
        # Halve while that helps: the first length that gains may jam the iterate against the boundary.
        least, best = barrier, None
        for length in longest * 0.5 ** np.arange(40):
            trial = _barrier(T, x + length * step)
            if (value := trial[0] + kappa * length * step[0]) < least:
                least, best = value, (x + length * step, trial)
            if best and (value > least or decrement < 1):
                break
        if not best:
            break
        (x, (barrier, R, factor)), longest = best, 1.0
        gradient, hessian = _derivatives(T, R, factor)
    return np.append(1.0, x[1:])


def largest_norm(blocks: np.ndarray) -> float:
    return float(np.linalg.svd(blocks, compute_uv=False).max())


def _barrier(T: np.ndarray, x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """−ln det S, with R and the Cholesky factor of S."""
    R = T[0] + (x[1:] @ T[1:].reshape(-1, T[0].size)).reshape(T[0].shape)
    try:
        factor = np.linalg.cholesky(x[0] * np.eye(R.shape[2]) - R.swapaxes(1, 2) @ R)
    except np.linalg.LinAlgError:
        return np.inf, R, R
    return float(-2 * np.log(factor.diagonal(0, 1, 2)).sum()), R, factor


def _derivatives(T: np.ndarray, R: np.ndarray, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and the Hessian of −ln det S, in the coordinates in which S is the identity."""
    inverse = np.linalg.inv(factor)
    W = inverse.swapaxes(1, 2).copy()
    scaled = T[1:] @ W
    halves = (R @ W).swapaxes(1, 2).copy() @ scaled
    derivatives = np.concatenate([[-inverse @ W], halves + halves.swapaxes(2, 3)])  # −∂S/∂s and −∂S/∂yⱼ
    flat_derivatives, flat_scaled = derivatives.reshape(len(T), -1), scaled.reshape(-1, T[0].size)
    hessian = flat_derivatives @ flat_derivatives.T
    hessian[1:, 1:] += 2 * flat_scaled @ flat_scaled.T
    return np.einsum("jbii->j", derivatives), hessian
