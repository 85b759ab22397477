"""τ = min ‖Mˢ p(A)‖₂ over the real p of a given degree with p(0) = 1, where A = I − M.

For s = 0 this is the ideal GMRES problem (Greenbaum and Trefethen, SIAM J. Sci. Comput. 15, 1994).

The search keeps a few vectors V. It finds the p that is best on them, and adds the vectors that this p
stretches most. The least norm on V is a lower bound on τ, and the norm for any p is an upper bound.
An M that falls into small blocks needs no search: V is then all the vectors.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import null_space, orth
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from raa1.errors import InputError
from raa1.operators import as_dense, has_transpose, small_blocks
from raa1.theory.arnoldi import arnoldi
from raa1.theory.least_norm import largest_norm, least_norm
from raa1.theory.norms import VECTORS, certified, dense_norm, lanczos_norm, product_work, searched_norm
from raa1.theory.powers import repeated

_GAP = 1e-6  # between the two bounds, relative to τ
_DENSE_ROUNDS = 10
_SEARCHED_FROM = 150  # the n from which Lanczos's process is quicker than a dense eigensolver
_QUICK_SIZES = range(400, 1001)  # the n for which a quick operator beats its entries, and is still certified
_KRYLOV_VECTORS = 24  # that a large M begins with
_VECTORS_WITHOUT_TRANSPOSE = 80
_LANCZOS_STEPS = (30, 300)  # the fewest and the most
_QR_ROWS = 4096  # factorised at a time, because all at once would copy the images several times
_WORK = 1e8  # products with a large M, times their `product_work`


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
            earlier = (self._H[: j + 1, j] @ images[: j + 1].reshape(j + 1, -1)).reshape(X.shape)
            images[j + 1] = (M @ images[j] - earlier) / self._H[j + 1, j]
        return images

    def product(self, weights: np.ndarray, transposed: bool, x: np.ndarray) -> np.ndarray:
        return (weights @ self.images(x, transposed=transposed).reshape(len(weights), -1)).reshape(x.shape)

    def matrix(self, weights: np.ndarray) -> Any:
        """Σ weights[j] Φⱼ: an array if M is one, and otherwise an operator."""
        if isinstance(self._M, np.ndarray):
            return np.tensordot(weights, self.on_probe, 1)
        product, transposed = (partial(self.product, weights, flag) for flag in (False, True))
        return LinearOperator(self._M.shape, product, transposed, product, float, transposed)

    def best_on(self, images: np.ndarray) -> np.ndarray:
        """The weights of the Φⱼ for the p with p(0) = 1 that is least on the vectors with these images."""
        count, n, columns = images.shape
        # Only the inner products of the images matter, and the triangle of a QR factorisation has them.
        triangle: Any = np.empty((0, count * columns))
        for first in range(0, n, _QR_ROWS):
            rows = np.hstack(list(images[:, first : first + _QR_ROWS]))
            triangle = np.linalg.qr(np.vstack([triangle, rows]), mode="r")
        return self.best_on_blocks(triangle.reshape(1, -1, count, columns).transpose(2, 0, 1, 3))

    def best_on_blocks(self, blocks: np.ndarray) -> np.ndarray:
        """The same, if each image is given by the blocks on its diagonal."""
        size = np.hypot.reduce(self.at_one)
        axes = np.vstack([self.at_one / size, null_space(self.at_one[None] / size).T])
        T = np.tensordot(axes, blocks, 1)
        return (least_norm(T) if T[0].any() else np.eye(len(T))[0]) @ axes / size


def is_quick(M: Any) -> bool:
    """Whether M is an operator that says its products are cheap, at a size at which that helps."""
    return getattr(M, "has_quick_products", False) and M.shape[0] in _QUICK_SIZES


def ideal_norm(M: Any, degree: int, power: int) -> Ideal:
    """τ for s = `power`. An array or a quick operator has its norms computed, and any other approximated."""
    n, is_dense = M.shape[0], isinstance(M, np.ndarray)
    blocks = small_blocks(M) if is_dense else None
    if blocks is not None:  # the blocks of the identity, one above the other
        M, probe = csr_array(M), np.eye(blocks[1].max() + 1)[blocks[1]]
    elif not is_dense:
        probe = np.random.default_rng(0).standard_normal((n, 4))
    with np.errstate(all="ignore"):
        start = np.linalg.matrix_power(M, power) if is_dense and not blocks else repeated(M, power, probe)
    if power > 1 and not _is_in_range(M, power, start):
        raise InputError(f"The power {power} of M is too large or too small to bound: try a shorter period.")
    if not start.any():
        return Ideal(0.0, is_approximate=False)
    polynomials = _Polynomials(M, start, degree, power)
    if polynomials.can_vanish:
        return Ideal(0.0, is_approximate=not is_dense)
    if blocks is not None:
        return Ideal(_on_blocks(polynomials, *blocks), is_approximate=False)
    if not is_dense and not is_quick(M):
        return Ideal(_large_search(polynomials, M, probe[:, 0]), is_approximate=True)
    bound = _search(polynomials, n, by_estimates=True) if n >= _SEARCHED_FROM else None
    if bound is None and not is_dense:
        return ideal_norm(as_dense(M), degree, power)
    return Ideal(bound or _search(polynomials, n, by_estimates=False) or 0.0, is_approximate=False)


def _is_in_range(M: Any, power: int, image: np.ndarray) -> bool:
    """Whether the squares of Mˢ neither overflow nor underflow.

    A nilpotent M has an image that is truly 0.
    """
    if image.any():
        return bool(1e-140 < np.abs(image).max() < 1e140)
    size = np.abs(M @ np.cos(np.arange(M.shape[0]))).max()
    return bool(size == 0 or size > 1e-140 ** (1 / power))


def _on_blocks(polynomials: _Polynomials, block: np.ndarray, place: np.ndarray) -> float:
    count, _, size = polynomials.on_probe.shape
    blocks = np.zeros((count, block.max() + 1, size, size))
    blocks[:, block, place] = polynomials.on_probe
    return largest_norm(np.tensordot(polynomials.best_on_blocks(blocks), blocks, 1))


def _search(polynomials: _Polynomials, n: int, *, by_estimates: bool) -> float | None:
    """Of estimates of the norms, only the last is proved. None if that fails, as in a tight cluster."""
    at_one, noise = polynomials.at_one, np.random.default_rng(0).standard_normal(n) / np.sqrt(n)
    R = polynomials.matrix(at_one / np.abs(at_one).max())
    V = (searched_norm(R, noise) if by_estimates else dense_norm(R)).vectors
    least = np.inf if by_estimates else dense_norm(polynomials.on_probe[0] / at_one[0]).value  # for p = 1
    for _ in range(_DENSE_ROUNDS):
        weights = polynomials.best_on(polynomials.images(V))
        scale = float(np.abs(weights).max())
        R = polynomials.matrix(weights / scale)
        _, on_vectors, right = np.linalg.svd(R @ V, full_matrices=False)
        norm = searched_norm(R, V @ right[0] + 0.1 * noise) if by_estimates else dense_norm(R)
        least = scale * norm.value if by_estimates else min(least, scale * norm.value)
        if least <= (1 + _GAP) * scale * on_vectors[0]:
            if not by_estimates:
                break
            bound = certified(R, max(norm.value, on_vectors[0]))
            return bound and scale * bound
        V = orth(np.hstack([V, norm.vectors]), 1e-8)
    return None if by_estimates else least


def _large_search(polynomials: _Polynomials, M: Any, seed: np.ndarray) -> float:
    terms, can_transpose = len(polynomials.at_one), has_transpose(M)
    V = arnoldi(M, seed, _KRYLOV_VECTORS if can_transpose else _VECTORS_WITHOUT_TRANSPOSE).basis.T

    affordable = _WORK / (product_work(M) * 2 * terms)  # Lanczos steps in all, each with R and Rᵀ
    steps = int(np.clip(affordable / 2, *_LANCZOS_STEPS))
    rounds = int(np.clip(affordable / steps, 2, _DENSE_ROUNDS))

    least = np.inf
    for _ in range(rounds):
        images = polynomials.images(V)
        weights = polynomials.best_on(images)
        on_vectors = float(np.linalg.norm(np.tensordot(weights, images, 1), 2))
        del images  # or the next round would hold two sets
        if not can_transpose:
            return on_vectors
        product, transposed = (partial(polynomials.product, weights, flag) for flag in (False, True))
        norm = lanczos_norm(product, transposed, seed, steps, VECTORS)
        # The next p is near this one. The old seed keeps a part in every direction.
        seed = norm.vectors[:, 0] + 0.1 * seed / np.linalg.norm(seed)
        least = min(least, max(norm.value, on_vectors))
        if least <= (1 + _GAP) * on_vectors:
            break
        V = orth(np.hstack([V, norm.vectors]), 1e-8)
    return least
