"""Residual histories of the four methods on a linear problem."""

from typing import Any

import numpy as np

from raa1.run import Run

METHODS = ("fixed-point", "restarted", "windowed", "gmres")


def _least(history: list[np.ndarray], differences: list[np.ndarray]) -> np.ndarray:
    w = history[-1]
    basis: list[np.ndarray] = []
    for d in differences:
        size = np.linalg.norm(d, axis=0)
        for u in basis * 2:
            d = d - u * (u * d).sum(0)
        left = np.linalg.norm(d, axis=0)
        basis.append(np.where(left > 1e-13 * size, d / left, 0))
    for u in basis * 2:
        w = w - u * (u * w).sum(0)
    return w * (np.linalg.norm(w, axis=0) > 1e-13 * np.linalg.norm(history[-1], axis=0))


def simulate(
    M: Any, r0: Any, *, method: str = "restarted", m: int = 1, steps: int = 300, keep_directions: bool = False
) -> Run:
    """Run a method on q(x) = Mx + b from the residuals r0, one start in each row."""
    if method not in METHODS:
        raise ValueError(f"The method must be one of {', '.join(METHODS)}.")
    M = M if hasattr(M, "shape") else np.asarray(M, dtype=float)
    r = np.atleast_2d(np.asarray(r0, dtype=float)).T
    history: list[np.ndarray] = []
    gains, directions = [], []
    with np.errstate(all="ignore"):
        for k in range(steps + 1):
            gains.append(np.linalg.norm(r, axis=0))
            scale = np.where(gains[-1] > 0, gains[-1], 1)
            kept = {"fixed-point": 0, "restarted": k % (m + 1), "windowed": min(k, m), "gmres": k % m}[method]
            history = [h / scale for h in [*history, r][-kept - 1 :]]
            directions.append(history[-1].T)
            if method == "gmres":
                r = _least(history, [h - M @ h for h in history])
            else:
                r = M @ _least(history, list(np.diff(history, axis=0)))
        log_norms = np.cumsum(np.log(gains), axis=0).T
    period = {"fixed-point": 2, "gmres": 2 * m}.get(method, 2 * (m + 1))
    return Run(log_norms, period, np.stack(directions, axis=1) if keep_directions else None)
