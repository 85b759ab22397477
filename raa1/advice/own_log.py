"""A model of q from the log of a run, by dynamic mode decomposition."""

from __future__ import annotations

import hashlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raa1.advice.evidence import UNITS, Evidence, has_mixed_units, reachable_digits
from raa1.advice.model import NEUTRAL_MODE, Model, has_huge_gain, without_neutral_modes
from raa1.arguments import as_array
from raa1.errors import InputError
from raa1.formats import Log
from raa1.solvers.user_map import check_scale
from raa1.vectors import Array, norm

FEWEST_PAIRS = 3
LONGEST = 400  # pairs: later ones add time, and nothing that rounding has not hidden
_FULL_DIGITS = 16
_MARGIN = 10  # a singular value must exceed the noise by this factor
_GAIN_JUMP = 3.0  # a direction that q stretches so much more than the earlier ones is taken for noise
_NONLINEAR = 1e3  # a misfit so far above rounding is the map's own
_FURTHER = 2  # digits beyond those that a log resolves, to which a count may go
_PLATEAU = 100  # the span of singular values over which a real gain stays level, while noise grows
_LEVEL = 7  # singular values in a row
_NEAR = 0.1  # of the solution's size: from further off, a fit takes q's curvature for more modes
_NEUTRAL = 1e-6
_GAP = 1e8
_ROUND_BY_CHANCE = 12  # fewer numbers than this may be short without having been rounded

LOG_LONGER = "Log more steps: 40 of the plain iteration, or better the pairs (x, q(x)) of an accelerated run."
LOG_DIGITS = "Log all 17 digits, or write a binary file in double precision."
LOG_NEARER = "Give q itself to from_map, or log a run that starts 0.01% off a converged solution."
LOG_PAIRS = "Run the advised method, and log its pairs (x, q(x)): they show more than plain iterates can."


def from_log(
    iterates: ArrayLike | Log, images: ArrayLike | None = None, *, scale: ArrayLike | None = None
) -> Model:
    """Return a small model of the map that made a log, for `analyze`.

    `iterates` has one x in each row. Without `images` they are a plain run, each the image of the one before.
    With `images`, which has q(x) for each row, they may come from any run. A `Log` from
    `raa1.formats.read_log_file` brings its own images. `scale` is a typical size for each unknown.

    >>> from_log([[0.9**k, 0.6**k] for k in range(20)])
    <Problem: a model of size 2 from a log of 20 iterates>
    """
    if isinstance(iterates, Log):
        return from_log(iterates.iterates, iterates.images if images is None else images, scale=scale)
    X, G = _pairs(iterates, images)
    origin = f"a log of {len(X) + 1:,} iterates" if images is None else f"a log of {len(X):,} pairs (x, q(x))"
    unknowns, (X, G) = X.shape[1], (X[:LONGEST], G[:LONGEST])
    logged = np.vstack([X, G[-1:] if images is None else G])
    fingerprint, (digits, errors) = hashlib.sha256(logged.tobytes()).hexdigest(), _rounding(logged)
    sizes = None if scale is None else check_scale(scale, X[0])
    units = np.ones(unknowns) if sizes is None else sizes
    units = units * abs(logged / units).max() if logged.any() else units
    X, G, rounding = X / units, G / units, norm(errors / units)
    if not (G[0] - X[0]).any():
        raise InputError(
            "The first iterate is its own image, so the log starts at a fixed point. Its iterates "
            "differ by no more than their rounding: log a run from another start."
        )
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
    is_unscaled = has_mixed_units(abs(X).max(axis=0))
    if is_unscaled:
        findings.append(UNITS)
    if is_unscaled and has_huge_gain(H):
        remedy = "Give scale=, and log a run of the scaled problem."
    elif is_nonlinear:
        remedy = LOG_NEARER
    elif fit.rank >= len(X) - 2:
        remedy = LOG_LONGER
    else:
        remedy = LOG_PAIRS if digits == _FULL_DIGITS else LOG_DIGITS
    first = norm(G[0] - X[0])
    # Rounding in a log need not be the solver's, unless it is that of single precision.
    is_single = logged.size >= _ROUND_BY_CHANCE and np.array_equal(logged, _in_single_precision(logged))
    residuals = np.linalg.norm(G - X, axis=1)
    nearest, gained = X[residuals.argmin()], math.log10(first / max(residuals.min(), rounding))
    eps = float(np.finfo(np.float32 if is_single else np.float64).eps)
    reachable = reachable_digits(first, eps / 4 * norm(nearest))
    resolved = math.log10(first / max(fit.misfit if is_nonlinear else fit.misfit / _MARGIN, rounding) + 1)
    if fit.rank == unknowns and not is_nonlinear:  # no mode is left to hide
        resolved = math.inf
    is_curved = is_nonlinear and (is_unscaled or norm(X[0] - nearest) > _NEAR * norm(nearest))
    # With no step to spare, any run fits a linear map: one that wanders or is noisy too.
    is_unchecked = fit.rank == len(X) - 1 < unknowns and gained < 1
    covered = 0.0 if is_curved or is_unchecked else math.inf
    evidence = Evidence(
        origin, unknowns, remedy, reachable, covered, resolved, fingerprint=fingerprint, scale=sizes
    )
    shorter = max(3 * len(X) // 4, 2)
    partial_fits = [_fit(X[:shorter], G[:shorter], rounding)]
    others = [without_neutral_modes(each.M, each.residual, _NEUTRAL)[0] for each in partial_fits if each]
    curvature, further = (fit.misfit / first, -1) if is_nonlinear else (0.0, _FURTHER)
    return Model(
        H,
        fit.subdiagonal,
        evidence,
        findings,
        others=others,
        curvature=curvature,
        further=further,
        gained=gained,
    )


@np.errstate(over="ignore")
def _in_single_precision(values: Array) -> Array:
    return values.astype(np.complex64 if np.iscomplexobj(values) else np.float32)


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
    rank = _rank_above_floor(sizes[:rank])
    V = Vh.conj().T
    images = responses @ V[:, :rank] / sizes[:rank]

    def misfit(rank: int) -> float:
        return float(np.linalg.norm(responses - responses @ V[:, :rank] @ Vh[:rank], 2))

    # Far from normal, a late jump can be real. Then the log ends in a sharp gap, and spare steps confirm it.
    if not (rank < steps.shape[1] and max(misfit(rank), rounding) < sizes[rank - 1] / _GAP):
        rank = _rank_above_noise(sizes[:rank], np.linalg.norm(images, axis=0))
    U, images = U[:, :rank], images[:, :rank]
    M = U.conj().T @ images
    return _Fit(M, U.conj().T @ (G[0] - X[0]), float(np.linalg.norm(images - U @ M, 2)), misfit(rank))


def _rank_above_floor(sizes: Array) -> int:
    """The singular values of a run fall steadily. Many small ones of one size are the noise in q."""
    is_level = (sizes[:-_LEVEL] < _GAIN_JUMP * sizes[_LEVEL:]) & (sizes[:-_LEVEL] < 1e-4 * sizes[0])
    return int((sizes > _GAIN_JUMP * sizes[is_level.argmax()]).sum()) if is_level.any() else len(sizes)


def _rank_above_noise(sizes: Array, gains: Array) -> int:
    """The gain of noise grows as a direction's size falls. A map's levels off, however large it is."""
    so_far = np.maximum.accumulate(np.maximum(gains, 1))
    earlier = np.maximum(np.searchsorted(-sizes, -_PLATEAU * sizes, side="right") - 1, 0)
    return int(np.flatnonzero(so_far <= _GAIN_JUMP * so_far[earlier])[-1]) + 1


def _rounding(rows: Array) -> tuple[int, Array]:
    """The significant digits that were logged, and the rounding error of each unknown."""
    sizes, log = abs(rows).max(axis=0), Log(rows, "array")
    exact = np.finfo(float).eps * sizes / 2
    if log.digits == _FULL_DIGITS or rows.size < _ROUND_BY_CHANCE:
        return _FULL_DIGITS, exact
    return log.digits, np.maximum(log.rounding_error(sizes), exact)


def _pairs(iterates: ArrayLike, images: ArrayLike | None) -> tuple[Array, Array]:
    """Rows x and q(x), flat, up to the first that is not finite."""
    X = _rows("iterates", iterates)
    if images is None:
        is_twice = len(X) > 2 and np.array_equal(
            X[0], X[1]
        )  # many solvers log x0 before their loop, and in it
        X = X[1:] if is_twice else X
        X, G = X[:-1], X[1:]
    elif (G := _rows("images", images)).shape != X.shape:
        raise InputError(
            f"There are {len(X):,} iterates of {X.shape[1]:,} numbers, but {len(G):,} images of "
            f"{G.shape[1]:,}: "
            "give q(x) for each x."
        )
    is_finite = np.isfinite(X).all(axis=1) & np.isfinite(G).all(axis=1)
    count = len(X) if is_finite.all() else int(is_finite.argmin())
    if count < FEWEST_PAIRS:
        need = f"{FEWEST_PAIRS + 1} iterates" if images is None else f"{FEWEST_PAIRS} pairs"
        fault = "is too short" if is_finite.all() else "holds NaN or infinity too early"
        raise InputError(f"The log {fault}: it needs at least {need}, one to a row. {LOG_LONGER}")
    kind = complex if X.imag.any() or G.imag.any() else float
    X, G = (rows if kind is complex else rows.real for rows in (X, G))
    return X[:count].astype(kind), G[:count].astype(kind)


def _rows(name: str, values: ArrayLike) -> Array:
    array = as_array(name, values)
    if array.dtype.kind not in "fciu" or not array.ndim or not array.size:
        raise InputError(f"{name} must be an array of numbers, with one iterate in each row.")
    return array.reshape(len(array), -1)
