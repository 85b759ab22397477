"""τ = min ‖Mˢ p(A)‖₂ over the real p of a given degree with p(0) = 1, where A = I − M.

For s = 0 this is the ideal GMRES problem (Greenbaum and Trefethen, SIAM J. Sci. Comput. 15, 1994).

The search keeps a few vectors V. It finds the p that is best on them, and adds the vectors that this p
stretches most. The least norm on V is a lower bound on τ, and the norm for any p is an upper bound.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import null_space, orth

from raa1.errors import InputError
from raa1.operators import has_transpose
from raa1.theory.arnoldi import arnoldi
from raa1.theory.least_norm import least_norm
from raa1.theory.norms import Norm, certified, dense_norm, lanczos_norm, product_work, searched_norm
from raa1.theory.powers import repeated

_GAP = 1e-6  # between the two bounds, relative to τ
_DENSE_ROUNDS = 10
_ALL_VECTORS = 24  # up to this n, V is the identity
_SEARCHED_FROM = 150  # the n from which Lanczos's process is quicker than a dense eigensolver
_KRYLOV_VECTORS = 24  # that a large M begins with
_VECTORS_WITHOUT_TRANSPOSE = 80
_LANCZOS_STEPS = (30, 300)  # the fewest and the most
_QR_ROWS = 4096  # factorised at a time, because all at once would copy the images several times
_WORK = 2e8  # products with a large M, times their `product_work`


class Ideal(NamedTuple):
    norm: float  # ‖Mˢ p(A)‖₂ for the best p found
    is_approximate: bool  # whether that norm was only approached from below


class _Polynomials:
    """The matrices Φⱼ = Mˢ φⱼ(M), for the polynomials φⱼ that make the Φⱼ orthonormal on a probe.

    A small τ then needs no cancellation: it comes from large values φⱼ(1).
    """

    def __init__(self, M: Any, start: np.ndarray, degree: int, power: int) -> None:
        self._M, self._power = M, power
        self._scale = float(np.linalg.norm(start))
        process = arnoldi(M, start, degree)
        self.on_probe, self._H = process
        self.at_one = np.array([1 / self._scale])
        self.can_vanish = False  # whether some p with p(0) = 1 makes Mˢ p(A) zero
        for j, column in enumerate(self._H.T):
            terms = np.append(self.at_one[j], -column[: j + 1] * self.at_one)
            if column[j + 1]:
                self.at_one = np.append(self.at_one, terms.sum() / column[j + 1])
            else:
                self.can_vanish = abs(terms.sum()) > 1e-13 * np.abs(terms).sum()

    def images(self, X: np.ndarray, *, transposed: bool = False) -> np.ndarray:
        """Φⱼ X for each j, by Arnoldi's recurrence."""
        M = self._M.T if transposed else self._M
        images = np.empty((len(self.at_one), *X.shape))
        images[0] = repeated(M, self._power, X) / self._scale
        for j in range(len(images) - 1):
            earlier = np.tensordot(self._H[: j + 1, j], images[: j + 1], 1)
            images[j + 1] = (M @ images[j] - earlier) / self._H[j + 1, j]
        return images

    def product(self, weights: np.ndarray, transposed: bool, x: np.ndarray) -> np.ndarray:
        return weights @ self.images(x, transposed=transposed)

    def best_on(self, images: np.ndarray) -> np.ndarray:
        """The weights of the Φⱼ for the p with p(0) = 1 that is least on the vectors with these images."""
        size = np.hypot.reduce(self.at_one)
        axes = np.vstack([self.at_one / size, null_space(self.at_one[None] / size).T])
        count, n, columns = images.shape
        # Only the inner products of the images matter, and the triangle of a QR factorisation has them.
        triangle: Any = np.empty((0, count * columns))
        for first in range(0, n, _QR_ROWS):
            block = np.tensordot(axes, images[:, first : first + _QR_ROWS], 1)
            triangle = np.linalg.qr(np.vstack([triangle, np.hstack(list(block))]), mode="r")
        small = triangle.reshape(-1, count, columns).transpose(1, 0, 2)
        return (least_norm(small) if small[0].any() else np.eye(count)[0]) @ axes / size


def ideal_norm(M: Any, degree: int, power: int) -> Ideal:
    """τ for s = `power`. An array has its norms computed, and any other M approximated."""
    n, is_dense = M.shape[0], isinstance(M, np.ndarray)
    probe = np.eye(n) if is_dense else np.random.default_rng(0).standard_normal((n, 4))
    with np.errstate(all="ignore"):
        start = np.linalg.matrix_power(M, power) if is_dense else repeated(M, power, probe)
    if power > 1 and not _is_in_range(M, power, start):
        raise InputError(f"The power {power} of M is too large or too small to bound: try a shorter period.")
    if not start.any():
        return Ideal(0.0, is_approximate=False)
    polynomials = _Polynomials(M, start, degree, power)
    if polynomials.can_vanish:
        return Ideal(0.0, is_approximate=not is_dense)
    if is_dense:
        return Ideal(_dense_search(polynomials, n), is_approximate=False)
    return Ideal(_large_search(polynomials, M, probe[:, 0]), is_approximate=True)


def _is_in_range(M: Any, power: int, image: np.ndarray) -> bool:
    """Whether the squares of Mˢ neither overflow nor underflow.

    A nilpotent M has an image that is truly 0.
    """
    if image.any():
        return bool(1e-140 < np.abs(image).max() < 1e140)
    size = np.abs(M @ np.cos(np.arange(M.shape[0]))).max()
    return bool(size == 0 or size > 1e-140 ** (1 / power))


def _dense_search(polynomials: _Polynomials, n: int) -> float:
    matrices = polynomials.on_probe
    if n >= _SEARCHED_FROM and (bound := _search_and_certify(polynomials, n)) is not None:
        return bound
    V, least = np.eye(n), np.inf
    if n > _ALL_VECTORS:
        V = dense_norm(np.tensordot(polynomials.at_one, matrices, 1)).vectors
        least = dense_norm(matrices[0] / polynomials.at_one[0]).value  # for p = 1
    for _ in range(_DENSE_ROUNDS):
        R = np.tensordot(polynomials.best_on(matrices @ V), matrices, 1)
        norm = dense_norm(R)
        least = min(least, norm.value)
        if least <= (1 + _GAP) * np.linalg.norm(R @ V, 2):
            break
        V = orth(np.hstack([V, norm.vectors]), 1e-8)
    return least


def _search_and_certify(polynomials: _Polynomials, n: int) -> float | None:
    """Search with estimates of the norms, and prove only the last.

    None if that fails, as in a tight cluster.
    """
    matrices, noise = polynomials.on_probe, np.random.default_rng(0).standard_normal(n) / np.sqrt(n)
    R = np.tensordot(polynomials.at_one / np.abs(polynomials.at_one).max(), matrices, 1)
    V = searched_norm(R, noise).vectors
    for _ in range(_DENSE_ROUNDS):
        R = np.tensordot(polynomials.best_on(matrices @ V), matrices, 1)
        scale = np.abs(R).max() or 1.0
        R /= scale
        _, on_vectors, right = np.linalg.svd(R @ V, full_matrices=False)
        norm = searched_norm(R, V @ right[0] + 0.1 * noise)
        if norm.value <= (1 + _GAP) * on_vectors[0]:
            bound = certified(R, max(norm.value, on_vectors[0]))
            return bound and scale * bound
        V = orth(np.hstack([V, norm.vectors]), 1e-8)
    return None


def _large_search(polynomials: _Polynomials, M: Any, seed: np.ndarray) -> float:
    n, terms = M.shape[0], len(polynomials.at_one)
    can_transpose = has_transpose(M)
    V = arnoldi(M, seed, _KRYLOV_VECTORS if can_transpose else _VECTORS_WITHOUT_TRANSPOSE).basis.T

    affordable = _WORK / (product_work(M) * 4 * terms)  # Lanczos steps in all: each is two passes of R and Rᵀ
    steps = int(np.clip(affordable / 2, *_LANCZOS_STEPS))
    rounds = int(np.clip(affordable / steps, 2, _DENSE_ROUNDS))

    def norm_of(weights: np.ndarray) -> Norm:
        product, transposed = (partial(polynomials.product, weights, flag) for flag in (False, True))
        return lanczos_norm(product, transposed, n, steps)

    least = np.inf
    for _ in range(rounds):
        images = polynomials.images(V)
        weights = polynomials.best_on(images)
        on_vectors = float(np.linalg.norm(np.tensordot(weights, images, 1), 2))
        del images  # or the next round would hold two sets
        if not can_transpose:
            return on_vectors
        norm = norm_of(weights)
        least = min(least, max(norm.value, on_vectors))
        if least <= (1 + _GAP) * on_vectors:
            break
        V = orth(np.hstack([V, norm.vectors]), 1e-8)
    return least
