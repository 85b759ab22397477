"""Why a run converges as it does: what its residual directions are made of, and how they recur.

`directions` are unit residuals of shape (..., steps + 1, n), as a `Run` keeps them.
`cycle` is the method's number of steps in a cycle: m + 1 for rAA(m).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from raa1.arguments import check_count
from raa1.errors import InputError
from raa1.simulation import simulate
from raa1.theory.spectrum import as_spectrum, group_labels
from raa1.vectors import Array

LARGE = 1e-3  # a component of this size at the end of a run has survived
ROUNDING = 1e-10  # and so has one above this size, if it is steady
STEADY = 0.99


class Components(NamedTuple):
    eigenvalues: Array  # distinct, by ascending real part; a conjugate pair by its upper member
    sizes: Array  # (..., steps + 1, len(eigenvalues))


class Geometry(NamedTuple):
    """The cycles of rAA(1), one in each row, each scaled so that its own r has length 1.

    Cycle j holds step 2j + 1, the plain one from r to Mr, and step 2j + 2, from w to Mw.
    """

    r: Array
    Mr: Array
    w: Array  # r + α(Mr − r), the point nearest the origin on the line through r and Mr
    Mw: Array  # the next cycle's r, before it is rescaled
    alpha: Array
    log_norms: Array  # ln‖r‖ before the rescaling

    def four_step_ratios(self) -> tuple[Array, Array]:
        """What two cycles multiply the length by: from each r to an r, and from each w to a w."""
        log_w = self.log_norms + np.log(np.linalg.norm(self.w, axis=1))
        return np.exp(self.log_norms[2:] - self.log_norms[:-2]), np.exp(log_w[2:] - log_w[:-2])


def eigencomponents(directions: ArrayLike, eigenvalues: ArrayLike, eigenvectors: ArrayLike) -> Components:
    """The length of each direction's part in each invariant subspace of M.

    The copies of a repeated eigenvalue make one subspace, and so does a conjugate pair, so the
    sizes do not depend on the choice of eigenvectors. For a normal M their squares sum to one.
    Otherwise the parts are oblique, and can be longer than the whole.
    """
    u, values, V = np.asarray(directions), as_spectrum(eigenvalues), np.asarray(eigenvectors)
    n = len(values)
    if V.shape != (n, n) or u.shape[-1:] != (n,):
        raise InputError(
            "Splitting a residual needs all n eigenvalues, each with an eigenvector of length n."
        )
    try:
        coefficients = np.linalg.solve(V, u.reshape(-1, n).T)
    except np.linalg.LinAlgError:
        raise InputError(
            "The eigenvectors are dependent, so a residual cannot be split along them."
        ) from None
    labels = group_labels(values)
    groups = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    # ‖Vc‖ = ‖Rc‖ for V = QR, which spares forming each part at its full length n.
    sizes = [np.linalg.norm(np.linalg.qr(V[:, g], mode="r") @ coefficients[g], axis=0) for g in groups]
    distinct = values[[g[0] for g in groups]]
    return Components(
        np.where(distinct.imag < 0, distinct.conj(), distinct),
        np.transpose(sizes).reshape(*u.shape[:-1], len(groups)),
    )


def survivors(sizes: ArrayLike, *, cycle: int = 2) -> NDArray[np.bool_]:
    """Which components one run keeps, from its sizes of shape (steps + 1, components).

    A component survives if it is large in the last period, or small but steady over the last
    quarter of the run. That is a reading of a finite run, not a limit. An exact finish leaves none.
    """
    period = _period(cycle)
    sizes = np.asarray(sizes)
    if sizes.ndim != 2:
        raise InputError("Survivors are read from one run: give sizes of shape (steps + 1, components).")
    sizes = sizes[np.isfinite(sizes).all(axis=1)]
    if not sizes[-1:].any():
        return np.zeros(sizes.shape[1], dtype=bool)
    late = sizes[-period:].max(axis=0)
    earlier = sizes[: len(sizes) * 3 // 4 + 1][-period:].max(axis=0)
    return (late >= LARGE) | ((late > ROUNDING) & (late >= STEADY * earlier))


def periodicity(directions: ArrayLike, *, cycle: int = 2) -> Array:
    """1 − cos θ between r_k and the residual two cycles later, for k = 0, 1, …; NaN once a run has ended.

    It is computed as ½‖û − v̂‖², which stays accurate far below the rounding of cos θ.
    """
    u, v = _two_cycles_apart(directions, cycle)
    return ((u - v) ** 2).sum(axis=-1) / 2


def angle(periodicity: float) -> float:
    """θ in degrees, from 1 − cos θ."""
    return float(np.degrees(np.arccos(max(1 - periodicity, -1))))


def eigenproblem_distance(directions: ArrayLike, *, cycle: int = 2) -> Array:
    """How far z = r_k is from solving X(z)z = λz, at the start of each cycle.

    X(z)z is the residual two cycles after z. The distance is the least ‖X(z)z − λz‖/‖X(z)z‖ over
    λ: the sine of the angle between the two. It is NaN once a run has ended.
    """
    z, image = (part[..., ::cycle, :] for part in _two_cycles_apart(directions, cycle))
    return np.linalg.norm(image - (z * image).sum(axis=-1, keepdims=True) * z, axis=-1)


def stagnates(log_norms: ArrayLike, *, m: int = 1) -> NDArray[np.bool_]:
    """Whether each run of rAA(m) lost part of a cycle to stagnation, which voids the formulas.

    Such a cycle ends on one residual three times over. For m = 1 there is no part to lose.
    """
    logs, cycle = np.asarray(log_norms), check_count("m", m, 1) + 1
    ends = np.arange(cycle, logs.shape[-1], cycle)
    last = logs[..., ends]
    repeated = np.isfinite(last) & (last == logs[..., ends - 1]) & (last == logs[..., ends - 2])
    return repeated.any(axis=-1) & (m > 1)


def geometry(M: ArrayLike, r0: ArrayLike, *, cycles: int = 2) -> Geometry:
    """The points of the first cycles of rAA(1) from one start; fewer if it finishes exactly."""
    if np.ndim(M) != 2 or np.ndim(r0) != 1:
        raise InputError("The geometry follows one run: give one dense matrix and one start.")
    run = simulate(M, r0, steps=2 * check_count("cycles", cycles, 1), keep_directions=True)
    assert run.directions is not None
    running = np.isfinite(run.log_norms[0])
    starts = np.flatnonzero(running[:-1:2]) * 2
    r, transpose = run.directions[0, starts], np.transpose(M)
    Mr = r @ transpose
    line = Mr - r
    length = (line**2).sum(axis=1)
    alpha = -(r * line).sum(axis=1) / np.where(length > 0, length, 1.0)
    w = r + alpha[:, None] * line
    Mw = np.where(running[starts + 2, None], w @ transpose, 0.0)
    return Geometry(r, Mr, w, Mw, alpha, run.log_norms[0, starts])


def _period(cycle: int) -> int:
    return 2 * check_count("cycle", cycle, 1)


def _two_cycles_apart(directions: ArrayLike, cycle: int) -> tuple[Array, Array]:
    period, u = _period(cycle), np.asarray(directions, dtype=float)
    if u.ndim < 2:
        raise InputError("There are no directions to compare: run with keep_directions=True.")
    u = np.where(u.any(axis=-1, keepdims=True), u, np.nan)
    return u[..., :-period, :], u[..., period:, :]
