"""Telling from a run's last steps, with no further call of q, whether it ended at a point that repels.

Near a fixed point ΔG ≈ q′ΔX, for the differences of the iterates x and of their images g = q(x).
So the eigenvalues of ΔX⁺ΔG are Ritz values of q′. If q′ is not normal, these can lie outside the
unit circle when no eigenvalue does. So one counts only if its first-order error bound is small, and only if
one shows with the entries of x scaled to equal size too: scaling moves Ritz values, but not eigenvalues.
"""

from collections import deque

import numpy as np

from raa1.vectors import Array, norm

_STEPS = 12  # that are remembered
_ENTRIES = 2000  # of a longer x, only a sample this large is remembered
_ABOVE_ROUNDING = 1e3  # how far a difference must stand out from the rounding error of x
_INDEPENDENT = 1e-3  # the share of a difference that must be new
_NEARBY = 1e-2  # an iterate further than this fraction of ‖x‖ from the last may have another Jacobian
_RITZ_ERROR = 0.2  # the largest error bound of a Ritz value, over its distance outside the unit circle
_OUTSIDE = 1e-4  # a smaller distance may be a family of fixed points, whose eigenvalue is 1


class RecentSteps:
    """The last few iterates and their residuals f = q(x) − x."""

    def __init__(self, n: int) -> None:
        self._sample: slice | Array = slice(None)
        if n > _ENTRIES:
            self._sample = np.sort(np.random.default_rng(0).integers(n, size=_ENTRIES))
        self._steps: deque[tuple[Array, Array]] = deque(maxlen=_STEPS)

    def add(self, x: Array, f: Array) -> None:
        self._steps.appendleft((x[self._sample].copy(), f[self._sample].copy()))

    @np.errstate(all="ignore")
    def repelling_modulus(self, eps: float) -> float | None:
        """The largest |μ| above 1 among the eigenvalues μ of q′ that show in these steps, if there is one."""
        X, F = (_real_rows(rows) for rows in zip(*self._steps, strict=True))
        modulus = _largest_outside(X, F, eps)
        if modulus is None:
            return None
        sizes = np.maximum(abs(X), abs(X + F)).max(axis=0)
        sizes[sizes == 0] = 1
        return modulus if _largest_outside(X / sizes, F / sizes, eps) else None


def _largest_outside(X: Array, F: Array, eps: float) -> float | None:
    """The largest modulus of a reliable Ritz value outside the unit circle. The rows are newest first."""
    dX, dF = np.diff(X, axis=0), np.diff(F, axis=0)
    rounding = _ABOVE_ROUNDING * eps * norm(X[0])
    basis, images = np.empty((0, X.shape[1])), np.empty((0, X.shape[1]))
    for x, dx, dg in zip(X[1:], dX, dX + dF, strict=True):  # Gram-Schmidt
        if len(basis) and norm(x - X[0]) > _NEARBY * norm(X[0]):
            break
        overlaps = basis @ dx
        new, new_image = dx - overlaps @ basis, dg - overlaps @ images
        size = norm(new)
        if size > max(rounding, _INDEPENDENT * norm(dx)):
            basis, images = np.vstack([basis, new / size]), np.vstack([images, new_image / size])
        elif len(basis) and norm(dx) > rounding:
            break
    if not len(basis) or not np.isfinite(images).all():
        return None
    values, vectors = np.linalg.eig(basis @ images.T)
    residuals = np.linalg.norm(images.T @ vectors - basis.T @ vectors * values, axis=0)
    conditions = np.linalg.norm(np.linalg.pinv(vectors), axis=1)
    distances = abs(values) - 1
    repelling = values[(distances > _OUTSIDE) & (conditions * residuals < _RITZ_ERROR * distances)]
    return float(abs(repelling).max()) if repelling.size else None


def repulsion_note(modulus: float) -> str:
    return (
        f"This fixed point seems to repel: q′ has an eigenvalue of modulus about {modulus:.4g} there, "
        "so the plain iteration would not end at it."
    )


def _real_rows(rows: tuple[Array, ...]) -> Array:
    array = np.array(rows)
    return (np.hstack([array.real, array.imag]) if array.dtype.kind == "c" else array).astype(float)
