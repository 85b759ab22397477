"""The least-squares problem of GMRES and Anderson acceleration, solved without cancellation."""

from typing import NamedTuple

import numpy as np

from raa1.methods.batch import ROUNDING, Batch


class Rotation(NamedTuple):
    """What a new basis vector did: u became sine·u + cosine·vector, and ‖w‖ became sine·‖w‖."""

    sine: np.ndarray
    cosine: np.ndarray
    vector: np.ndarray


class LeastCombination:
    """The shortest combination w of some vectors whose weights sum to one, a vector at a time.

    Give each vector the sum of its weights, φ, which is linear. Over an orthonormal basis v_j,
    the shortest w with φ(w) = 1 is Σ φ(v_j) v_j / Σ φ(v_j)². A further v therefore turns the
    direction u of w into s u + c v, for a sine s and a cosine c, and multiplies ‖w‖ by s. Nothing
    is subtracted from w, so it keeps its digits however short it gets.
    """

    def __init__(self, batch: Batch, room: int) -> None:
        self._batch = batch
        self._basis = batch.empty(room + 1)
        self._first_rotation = (np.zeros(batch.starts), np.ones(batch.starts))

    def restart(self, u: np.ndarray, *, scale: np.ndarray | float) -> Rotation:
        """Begin with w = u, a unit vector. The vectors to come are of about the size `scale`."""
        self.u = u
        self._basis[0] = u
        self._count = 1
        self._rank = np.ones(self._batch.starts, dtype=int)  # less than the count after a redundant vector
        self._noise = ROUNDING * scale
        self._drift: np.ndarray | float = 0.0  # the error in u
        return Rotation(*self._first_rotation, u)

    def add(
        self, z: np.ndarray, phi: np.ndarray, *, source: np.ndarray | None = None, stall: bool = False
    ) -> Rotation:
        """Take in z, for which φ(z) ‖w‖ = phi. If z is M times a basis vector, give that as `source`.

        If z brings no new direction then the new basis vector is 0, and either w = 0 is within
        reach (sine 0) or z is redundant (sine 1). With `stall`, a z that leaves w as it is counts
        as redundant too.
        """
        batch = self._batch
        progress = phi - batch.inner(self.u, z)  # φ ‖w‖ of the part of z that is new
        stagnant = abs(progress) <= np.maximum(self._noise, self._drift)
        if source is not None and np.count_nonzero(stagnant):
            # The source makes no progress, so the error in u acts only on the difference, tiny if M ≈ I.
            stagnant &= abs(progress) <= np.maximum(self._noise, self._drift * batch.norm(z - source))

        basis = self._basis[: self._count]
        if self._count == len(self._basis):  # more vectors have come than there was room for
            self._basis = batch.empty(2 * self._count)
            self._basis[: self._count] = basis
        for _ in range(2):  # the second pass of Gram-Schmidt restores what rounding cost the first
            z = z - np.einsum("jis,js->is", basis, batch.inner(basis, z))
        height = batch.norm(z)
        vector = np.divide(z, height, self._basis[self._count])

        spanned = (height <= self._noise) | (self._rank == batch.dimension)
        self._count += 1
        self._rank += 1
        if np.count_nonzero(spanned | stagnant):
            redundant = stagnant & (spanned | stall)
            vector[:, spanned | redundant] = 0.0
            progress[stagnant] = 0.0
            height[spanned] = 0.0
            height[redundant] = 1.0
            self._rank[spanned | redundant] -= 1

        length = batch.norm(np.array([height, progress]))  # for many starts, far quicker than hypot
        rotation = Rotation(height / length, progress / length, vector)
        # Near an eigenvalue 1 the length is small, and dividing by it magnifies the error in u.
        self._drift = np.maximum(self._drift, self._noise / length)
        self.u = rotation.sine * self.u + rotation.cosine * vector
        return rotation
