"""The four methods on a linear problem, accurate at any scale and through every breakdown.

Each method starts from unit residuals and yields, step after step, the gain ‖r_k‖/‖r_{k-1}‖ and a
positive multiple of r_k. A gain of 0 is an exact finish, and what follows it has no meaning.
"""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from raa1.simulation.batch import ROUNDING, Batch

Steps = Iterator[tuple[np.ndarray, np.ndarray]]
Method = Callable[[Batch, np.ndarray, int], Steps]


class LeastCombination:
    """The shortest combination w of some vectors whose weights sum to one, a vector at a time.

    Give each vector the sum of its weights, φ, which is linear. Over an orthonormal basis v_j,
    the shortest w with φ(w) = 1 is Σ φ(v_j) v_j / Σ φ(v_j)². A further v therefore turns the
    direction u of w into s u + c v, for a sine s and a cosine c, and multiplies ‖w‖ by s. Nothing
    is subtracted from w, so it keeps its digits however short it gets.
    """

    def __init__(self, batch: Batch, room: int) -> None:
        self._batch = batch
        self._basis = batch.empty(min(room, batch.dimension) + 1)

    def restart(self, u: np.ndarray, scale: np.ndarray | float) -> None:
        """Begin with w = u, a unit vector. The vectors to come are of about the size `scale`."""
        self.u = self._basis[0] = u
        self._count = 1
        self._noise = ROUNDING * scale
        self._drift: np.ndarray | float = 0.0  # the error in u

    def add(
        self, z: np.ndarray, phi: np.ndarray | float, source: np.ndarray | None = None, *, stall: bool = False
    ) -> tuple[np.ndarray, ...]:
        """Take in z, for which φ(z) ‖w‖ = phi, and return s, c and the new basis vector v.

        If z brings no new direction then v = 0, and either w = 0 is within reach (s = 0) or z is
        redundant (s = 1). With `stall`, a z that leaves w as it is counts as redundant too.
        If z is M times a basis vector, give that as `source`.
        """
        batch, basis = self._batch, self._basis[: self._count]
        t = phi - batch.inner(self.u, z)
        stagnant = abs(t) <= np.maximum(self._noise, self._drift)
        if source is not None and np.count_nonzero(stagnant):
            # t is 0 for the source, so the error in u acts only on the difference: a tiny one if M ≈ I.
            stagnant &= abs(t) <= np.maximum(self._noise, self._drift * batch.norm(z - source))
        for _ in range(2):  # the second pass of Gram-Schmidt restores what rounding cost the first
            z = z - np.einsum("jis,js->is", basis, batch.inner(basis, z))
        h = batch.norm(z)
        v = np.divide(z, h, self._basis[self._count])
        spanned = (h <= self._noise) | (self._count == batch.dimension)
        if np.count_nonzero(spanned | stagnant):
            redundant = stagnant & (spanned | stall)
            v[:, spanned | redundant] = h[spanned] = t[stagnant] = 0.0
            h[redundant] = 1.0
        self._count = min(self._count + 1, batch.dimension)
        length = batch.norm(np.array([h, t]))  # for many starts, far quicker than hypot
        s, c = h / length, t / length
        # Near an eigenvalue 1 the length is small, and dividing by it magnifies the error in u.
        self._drift = np.maximum(self._drift, self._noise / length)
        self.u = s * self.u + c * v
        return s, c, v


def fixed_point(batch: Batch, u: np.ndarray, m: int) -> Steps:
    """r ← M r."""
    while True:
        r = batch.apply(u)
        gain = batch.norm(r)
        yield gain, r
        u = r / gain


def gmres(batch: Batch, u: np.ndarray, m: int) -> Steps:
    """GMRES(m): the least combination of r, M r, ..., M^j r, found by Arnoldi's process.

    A product with M leaves the sum of the weights as it is, so φ(M v) ‖w‖ = φ(v) ‖w‖ = c.
    """
    least = LeastCombination(batch, m)
    while True:
        v, Mv, c = u, batch.apply(u), np.ones(batch.starts)
        least.restart(u, batch.norm(Mv))
        for j in range(1, m + 1):
            s, c, v = least.add(Mv, c, v)
            yield s, least.u
            if j < m:
                Mv = batch.apply(v)
        u = least.u / batch.norm(least.u)


def restarted(batch: Batch, u: np.ndarray, m: int) -> Steps:
    """rAA(m): step j + 1 of a cycle is M times the j-th GMRES residual.

    Where GMRES stagnates, Anderson's history repeats itself and the rest of the cycle stalls.
    """
    least = LeastCombination(batch, m)
    while True:
        Mu = Mv = batch.apply(u)
        size, c, v = batch.norm(Mu), np.ones(batch.starts), u
        yield size, Mu
        least.restart(u, size)
        for _ in range(m):
            s, c, v = least.add(Mv, c, v, stall=True)
            Mv = batch.apply(v)
            Mu = s * Mu + c * Mv
            before, size = size, batch.norm(Mu)
            yield s * (size / before), Mu
        u = Mu / size


def windowed(batch: Batch, u: np.ndarray, m: int) -> Steps:
    """AA(m): M times the least combination of the last m + 1 residuals."""
    least = LeastCombination(batch, m)
    earlier: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=m)  # directions and gains, newest first
    while True:
        least.restart(u, 1.0)
        shrink = phi = np.ones(batch.starts)
        for direction, gain in earlier:
            phi = phi * gain  # ‖w‖ over the norm of this earlier residual
            s, _, _ = least.add(direction, phi)
            shrink, phi = s * shrink, s * phi
        r = batch.apply(least.u)
        size = batch.norm(r)
        earlier.appendleft((u, shrink * size))
        yield shrink * size, r
        u = r / size


BY_NAME: dict[str, Method] = {
    "fixed-point": fixed_point,
    "restarted": restarted,
    "windowed": windowed,
    "gmres": gmres,
}
