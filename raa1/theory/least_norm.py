"""The y that makes ‖T₀ + Σ yⱼTⱼ‖₂ least, for a few small matrices T.

With R(y) for that sum, this minimises s while S = sI − RᵀR stays positive definite. It is the barrier
method (Boyd and Vandenberghe, Convex Optimization, section 11.3): Newton steps on κs − ln det S, as κ grows.
"""

import math

import numpy as np

_GAP = 1e-8  # relative to s
_GROWTH = 30  # of κ, each time that the iterate is near the central path
_CENTRED = 0.25  # the square of a Newton decrement that counts as near
_MOST_STEPS = 150
_BISECTIONS = 44


def least_norm(T: np.ndarray) -> np.ndarray:
    """Return (1, y), for the matrices stacked along the first axis."""
    T = T / np.linalg.norm(T[0], 2)
    if len(T) == 2:
        return np.array([1.0, _bisect(*T)])
    columns = T.shape[2]
    x = np.append(2.0, np.zeros(len(T) - 1))  # s, then y
    kappa = float(columns)
    for _ in range(_MOST_STEPS if len(T) > 1 else 0):
        try:
            gradient, hessian = _derivatives(T, x)
            gradient[0] += kappa
            step = -np.linalg.solve(hessian, gradient)
        except np.linalg.LinAlgError:  # rounding has caught up with the barrier
            break
        decrement = -gradient @ step
        value = kappa * x[0] + _barrier(T, x)
        for length in 0.5 ** np.arange(40):
            trial = x + length * step
            if kappa * trial[0] + _barrier(T, trial) <= value - 0.1 * length * decrement:
                x = trial
                break
        else:
            break
        if decrement < _CENTRED:
            if columns / kappa < _GAP * x[0]:
                break
            kappa *= _GROWTH
    return np.append(1.0, x[1:])


def _bisect(T0: np.ndarray, T1: np.ndarray) -> float:
    """With one unknown, bisection on the sign of a subgradient is far quicker.

    Beyond ±2/‖T₁‖, y = 0 is better.
    """
    y, step = 0.0, 1 / (float(np.linalg.norm(T1, 2)) or np.inf)
    for _ in range(_BISECTIONS):
        R = T0 + y * T1
        v = np.linalg.eigh(R.T @ R)[1][:, -1]
        y, step = y - math.copysign(step, (R @ v) @ (T1 @ v)), step / 2
    return y


def _sum(T: np.ndarray, x: np.ndarray) -> np.ndarray:
    return T[0] + np.tensordot(x[1:], T[1:], 1)


def _cholesky(R: np.ndarray, s: float) -> np.ndarray:
    return np.linalg.cholesky(s * np.eye(R.shape[1]) - R.T @ R)


def _barrier(T: np.ndarray, x: np.ndarray) -> float:
    try:
        return float(-2 * np.log(_cholesky(_sum(T, x), x[0]).diagonal()).sum())
    except np.linalg.LinAlgError:
        return np.inf


def _derivatives(T: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and the Hessian of −ln det S, in the coordinates in which S is the identity."""
    R = _sum(T, x)
    W = np.linalg.inv(_cholesky(R, x[0])).T
    scaled = T[1:] @ W
    halves = (R @ W).T @ scaled
    derivatives = np.concatenate([[-W.T @ W], halves + halves.transpose(0, 2, 1)])  # −∂S/∂s and −∂S/∂yⱼ
    flat_derivatives = derivatives.reshape(len(x), -1)
    flat_scaled = scaled.reshape(len(x) - 1, -1)
    hessian = flat_derivatives @ flat_derivatives.T
    hessian[1:, 1:] += 2 * flat_scaled @ flat_scaled.T
    return np.trace(derivatives, axis1=1, axis2=2), hessian
