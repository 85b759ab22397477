"""A model of q from the log of a run, by dynamic mode decomposition."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raa1.arguments import as_array
from raa1.errors import InputError
from raa1.formats import Log
from raa1.problems.eigensolvers import Array
from raa1.problems.model import FAR, NEUTRAL_MODE, Evidence, Model, from_first_axis, without_neutral_modes
from raa1.vectors import norm

FEWEST_PAIRS = 3
LONGEST = 400  # pairs: later ones add time, and nothing that rounding has not hidden
_FULL_DIGITS = 16
_MARGIN = 10  # a singular value must exceed the noise by this factor
_GAIN_JUMP = 3.0  # a direction that q stretches so much more than the earlier ones is taken for noise
_NONLINEAR = 1e3  # a misfit so far above rounding is the map's own
_NEUTRAL = 1e-6
_GAP = 1e8
_ROUND_BY_CHANCE = 12  # fewer numbers than this may be short without having been rounded

LOG_LONGER = "Log more steps: 40 of the plain iteration, or better the pairs (x, q(x)) of an accelerated run."
LOG_DIGITS = "Log all 17 digits, or write a binary file in double precision."
LOG_NEARER = "Log a run that starts nearer the solution, such as from 1% off the last iterate."
LOG_PAIRS = "Run the advised method, and log its pairs (x, q(x)): they show more than plain iterates can."


def from_log(iterates: ArrayLike | Log, images: ArrayLike | None = None) -> Model:
    """Return a small model of the map that made a log, for `analyze`.

    `iterates` has one x in each row. Without `images` they are a plain run, each the image of the one before.
    With `images`, which has q(x) for each row, they may come from any run. A `Log` from
    `raa1.formats.read_log_file` brings its own images.

    >>> from_log([[0.9**k, 0.6**k] for k in range(20)])
    <Problem: a model of size 2 from a log of 20 iterates>
    """
    if isinstance(iterates, Log):
        return from_log(iterates.iterates, iterates.images if images is None else images)
    X, G = _pairs(iterates, images)
    origin = f"a log of {len(X) + 1:,} iterates" if images is None else f"a log of {len(X):,} pairs (x, q(x))"
    unknowns, (X, G) = X.shape[1], (X[:LONGEST], G[:LONGEST])
    digits, rounding = _rounding(np.vstack([X, G[-1:] if images is None else G]))
    scale = max(abs(X).max(), abs(G).max())
    X, G, rounding = X / scale, G / scale, rounding / scale
    fit = _fit(X, G, rounding)
    if fit is None:
        raise InputError(
            "The iterates differ by no more than their rounding, so they say nothing of q. "
            "Log the start of a run, with all 17 digits."
        )
    H, is_deflated = without_neutral_modes(fit.M, fit.residual, _NEUTRAL)

    findings = [] if digits == _FULL_DIGITS else [f"The log has about {digits} digits."]
    is_nonlinear = fit.misfit > _NONLINEAR * rounding
    if is_nonlinear:
        findings.append("No linear map fits the log to its digits: q is nonlinear or noisy.")
    if is_deflated:
        findings.append(NEUTRAL_MODE)
    if is_nonlinear:
        remedy = LOG_NEARER
    elif fit.rank >= len(X) - 2:
        remedy = LOG_LONGER
    else:
        remedy = LOG_PAIRS if digits == _FULL_DIGITS else LOG_DIGITS
    curvature = fit.misfit / norm(G[0] - X[0]) if is_nonlinear else 0.0
    resolved_digits = float(np.log10(norm(G[0] - X[0]) / max(fit.misfit / _MARGIN, rounding) + 1))
    evidence = Evidence(origin, unknowns, tuple(findings), remedy, curvature, resolved_digits - is_nonlinear)
    shorter = max(3 * len(X) // 4, 2)
    partial_fits = [_fit(X[:shorter], G[:shorter], rounding)]
    others = tuple(
        from_first_axis(without_neutral_modes(f.M, f.residual, _NEUTRAL)[0]) for f in partial_fits if f
    )
    model = Model(H, fit.subdiagonal, evidence, others)
    model.is_start_far = curvature > FAR
    return model


class _Fit(NamedTuple):
    M: Array  # on the leading singular vectors of the differences of x
    residual: Array  # the first, in that basis
    subdiagonal: float  # the norm of what q′ takes out of that space
    misfit: float  # the norm of the differences of q that M leaves unexplained

    @property
    def rank(self) -> int:
        return len(self.M)


def _fit(X: Array, G: Array, rounding: float) -> _Fit | None:
    """The M with M ΔX = ΔG, on as many directions as stand out from noise. None if no direction does."""
    steps, responses = np.diff(X, axis=0).T, np.diff(G, axis=0).T
    U, sizes, Vh = np.linalg.svd(steps, full_matrices=False)
    rank = int((sizes > _MARGIN * max(rounding, np.finfo(float).eps * sizes[0])).sum())
    if not rank:
        return None
    images = responses @ Vh[:rank].T / sizes[:rank]
    gains = np.linalg.norm(images, axis=0)
    jumps = np.flatnonzero(gains[1:] > _GAIN_JUMP * np.maximum.accumulate(np.maximum(gains, 1))[:-1])

    def misfit(rank: int) -> float:
        return float(np.linalg.norm(responses - responses @ Vh[:rank].T @ Vh[:rank], 2))

    # Far from normal, a jump can be real. Then the log ends in a sharp gap, and spare steps confirm the fit.
    is_confirmed = rank < steps.shape[1] and max(misfit(rank), rounding) < sizes[rank - 1] / _GAP
    if jumps.size and not is_confirmed:
        rank = int(jumps[0]) + 1
    U, images = U[:, :rank], images[:, :rank]
    M = U.T @ images

    return _Fit(M, U.T @ (G[0] - X[0]), float(np.linalg.norm(images - U @ M, 2)), misfit(rank))


def _rounding(rows: Array) -> tuple[int, float]:
    """The significant digits that were logged, and the norm of a row's rounding error."""
    sizes, log = abs(rows).max(axis=0), Log(rows, "array")
    exact = np.finfo(float).eps * sizes / 2
    if log.digits == _FULL_DIGITS or rows.size < _ROUND_BY_CHANCE:
        return _FULL_DIGITS, norm(exact)
    return log.digits, norm(np.maximum(log.rounding_error(sizes), exact))


def _pairs(iterates: ArrayLike, images: ArrayLike | None) -> tuple[Array, Array]:
    """Rows x and q(x), flat and real, up to the first that is not finite."""
    X = _rows("iterates", iterates)
    if images is None:
        X, G = X[:-1], X[1:]
    elif (G := _rows("images", images)).shape != X.shape:
        raise InputError(
            f"There are {len(X):,} iterates of {X.shape[1]:,} numbers, but {len(G):,} images of "
            f"{G.shape[1]:,}: "
            "give q(x) for each x."
        )
    if np.iscomplexobj(X) or np.iscomplexobj(G):
        X, G = (np.hstack([rows.real, rows.imag]) for rows in (X, G))
    is_finite = np.isfinite(X).all(axis=1) & np.isfinite(G).all(axis=1)
    count = len(X) if is_finite.all() else int(is_finite.argmin())
    if count < FEWEST_PAIRS:
        need = f"{FEWEST_PAIRS + 1} iterates" if images is None else f"{FEWEST_PAIRS} pairs"
        fault = "is too short" if is_finite.all() else "holds NaN or infinity too early"
        raise InputError(f"The log {fault}: it needs at least {need}, one to a row. {LOG_LONGER}")
    return X[:count].astype(float), G[:count].astype(float)


def _rows(name: str, values: ArrayLike) -> Array:
    array = as_array(name, values)
    if array.dtype.kind not in "fciu" or not array.ndim or not array.size:
        raise InputError(f"{name} must be an array of numbers, with one iterate in each row.")
    return array.reshape(len(array), -1)
