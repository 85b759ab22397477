"""A bound for Anderson acceleration on a sliding window, which mixes at every p-th step.

A least-squares residual is orthogonal to its difference from each residual in the window. So for any real
weights c_j, with the powers e_j = p − j mod p and the lags d_j = 1 + j div p, a period gains at least ρ if

    Σ c_j ρ^d_j  >  s(c) = max Re Σ c_j μ^e_j z^d_j,    over |z| = 1 and the points μ.

The points are the eigenvalues of a normal M, or for p = 1 the corners of a polygon around the field of
values. Any c proves a bound, so only the last s(c) has to be rigorous. The derivation is in
docs/mathematics.md. It is not peer reviewed.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raa1.errors import InputError
from raa1.methods import Method
from raa1.methods.method import Window
from raa1.simulation.damping import damped_eigenvalues
from raa1.vectors import Array

_SEARCH_GRID, _PROOF_GRID = 24, 1024  # points on the circle, for each degree of z
_NEW_CUTS, _KEPT_CUTS = 6, 18  # for each weight
_ROUNDS = 60
_GAP = 1e-6  # the relative gain in ρ at which the search ends
_LADDER, _ZOOMS = np.arange(1, 17) / 16, 6
_MARGINS = np.geomspace(1e-6, 10, 200)  # in log ρ, of the rates that are tried for a count of steps
_CELLS = 256  # spectra at a time


class _Terms(NamedTuple):
    """Each residual in the window is M^power times the least-squares residual of `lag` periods before."""

    powers: Array
    lags: Array

    def gains(self, log_radius: Array, log_rates: Array) -> Array:
        """ρ^d_j for each row, each rate and each j, in the scale of the points."""
        return np.exp(log_rates[..., None] * self.lags - log_radius[:, None, None] * self.powers)


class Certificate(NamedTuple):
    """Weights and what they prove, for each row of points. The points are scaled to a radius of 1."""

    terms: _Terms
    log_radius: Array
    weights: Array
    peaks: Array  # an upper bound on the maximum over z, for each point
    factor: Array

    @np.errstate(all="ignore")
    def steps(self, norm: float, log_tolerance: float) -> float:
        """For the first row, and an M of that norm. Each rate above the factor gives a count."""
        (powers, lags), period = self.terms, self.terms.powers[0]
        if norm == 0:
            return 1
        log_rates = period * np.log(self.factor[0]) + _MARGINS
        surplus = self.terms.gains(self.log_radius, log_rates[None])[0] @ self.weights[0] - self.peaks.max()
        coupling = np.abs(self.weights[0]) @ np.exp(powers * (math.log(norm) - self.log_radius[0]))
        log_head = np.logaddexp.reduce(-2 * np.outer(log_rates, np.arange(lags[-1])), axis=1) / 2
        log_constant = np.log(norm * coupling / surplus) + log_head + (period - 1) * math.log(max(norm, 1))
        periods = np.maximum(np.ceil((log_tolerance - log_constant) / log_rates), lags[-1]) + 1
        by_plain_steps = np.ceil(log_tolerance / math.log(norm)) if norm < 1 else math.inf
        least = np.min(period * periods, where=(surplus > 0) & (log_rates < 0), initial=by_plain_steps)
        return int(least) if least < math.inf else math.inf


def window_factor(eigenvalues: ArrayLike, method: Method) -> Array:
    """The guaranteed factor of a windowed method on a normal M, for each spectrum along the last axis.

    Give the finite eigenvalues of the undamped M. Missing conjugates are implied.
    """
    if method.window is None:
        raise InputError(f"{method.label} has no sliding window.")
    values = damped_eigenvalues(np.asarray(eigenvalues), method.damping)
    rows = values.reshape(-1, values.shape[-1])
    factors = [certify(rows[k : k + _CELLS], method.window).factor for k in range(0, len(rows), _CELLS)]
    return np.concatenate([[], *factors]).reshape(values.shape[:-1])


def certify(points: Array, window: Window, stride: int = 1) -> Certificate:
    """The best bound that is found for each row of points, from every `stride`-th residual of the window."""
    periods, steps = np.divmod(np.arange(0, window.size + 1, stride), window.period)
    powers, lags = window.period - steps, 1 + periods
    terms = _Terms(powers, lags)
    if window.period == 1 and not points.imag.any():  # s is linear in μ, so the ends decide
        points = np.column_stack([points.real.min(axis=1), points.real.max(axis=1)])
    radius = np.abs(points).max(axis=1)
    scale = np.where(radius > 0, radius, 1.0)
    monomials, log_radius = (points / scale[:, None])[..., None] ** powers, np.log(scale)
    alone = log_radius[:, None] * powers / lags  # the log ρ that each term proves by itself
    log_rate, weights = _search(monomials, terms, log_radius, alone)

    # At a maximum the slope is 0, so the nearest point of a grid is lower by at most h²/8 of the curvature.
    count = _PROOF_GRID * lags[-1]
    peaks = np.hstack(
        [_on_circle(each[:, None], weights, lags, count).max(-1) for each in monomials.swapaxes(0, 1)]
    )
    peaks += (2 * np.pi / count) ** 2 / 8 * _weighted(np.abs(monomials), np.abs(weights) * lags**2)
    proved = _least_rate(terms, log_radius, weights, peaks.max(axis=1), log_rate + 0.02)
    factor = np.exp(np.minimum(proved, alone.min(axis=1)) / window.period)
    return Certificate(terms, log_radius, weights, peaks, np.where(radius > 0, factor, 0.0))


def _search(monomials: Array, terms: _Terms, log_radius: Array, alone: Array) -> tuple[Array, Array]:
    """Find the c with the widest margin at ρ on a few z, add the z where it peaks, and lower ρ to suit it.

    This is Dinkelbach's iteration, which needs far fewer rounds than a bisection on ρ.
    """
    lags, size = terms.lags, len(terms.lags)
    log_rate, best = alone.min(axis=1), np.eye(size)[alone.argmin(axis=1)]
    cuts = _highest_cuts(monomials, best, lags)
    left = np.arange(len(monomials))
    for _ in range(_ROUNDS):
        gains = terms.gains(log_radius[left], log_rate[left, None])
        weights = np.array([_widest_margin(rows) for rows in gains - cuts])
        heights = _weighted(cuts, weights)
        kept = np.take_along_axis(cuts, np.argsort(-heights)[:, : _KEPT_CUTS * size, None], axis=1)
        cuts = np.hstack([kept, _highest_cuts(monomials[left], weights, lags)])
        levels = np.stack([heights.max(axis=1), _weighted(cuts, weights).max(axis=1)])
        hoped, found = _least_rate(terms, log_radius[left], weights, levels, log_rate[left])
        is_better, is_open = found < log_rate[left], hoped < log_rate[left] - _GAP
        log_rate[left[is_better]], best[left[is_better]] = found[is_better], weights[is_better]
        left, cuts = left[is_open], cuts[is_open]
        if not left.size:
            break
    return log_rate, best


def _least_rate(terms: _Terms, log_radius: Array, weights: Array, level: Array, log_top: Array) -> Array:
    """The least log ρ found, up to `log_top`, at which Σ c_j ρ^d_j is above the level; or inf."""
    low, width, least = np.zeros_like(level), 1.0, np.full_like(level, np.inf)
    for _ in range(_ZOOMS):
        log_rates = log_top[:, None] + np.log(low[..., None] + width * _LADDER)
        holds = _weighted(terms.gains(log_radius, log_rates), weights) > level[..., None]
        least = np.minimum(least, log_rates.min(axis=-1, where=holds, initial=np.inf))
        width /= len(_LADDER)
        low += width * holds.argmax(axis=-1)
    return least


def _weighted(rows: Array, weights: Array) -> Array:
    """Each stack of rows times its own weights."""
    return (rows @ weights[..., None])[..., 0]


def _on_circle(monomials: Array, weights: Array, lags: Array, count: int) -> Array:
    """Re Σ c_j μ^e_j z^d_j for each row, each point, and `count` equally spaced z."""
    coefficients = (monomials * weights[:, None]) @ np.eye(lags[-1] + 1)[lags]
    return np.fft.irfft(coefficients * count / 2, count)


def _highest_cuts(monomials: Array, weights: Array, lags: Array) -> Array:
    """Re μ^e_j z^d_j at the μ and z where these weights peak, and then at the highest others."""
    count = _SEARCH_GRID * lags[-1]
    values = _on_circle(monomials, weights, lags, count)
    is_peak = (values > np.roll(values, 1, axis=-1)) & (values >= np.roll(values, -1, axis=-1))
    ranks = (values + is_peak * np.ptp(values)).reshape(len(monomials), -1)
    point, place = np.divmod(np.argsort(-ranks)[:, : _NEW_CUTS * len(lags)], count)
    row = np.arange(len(monomials))[:, None]
    chosen, angle = monomials[row, point], 2 * np.pi / count * (place + 0.1)  # off any axis of symmetry
    for _ in range(3):  # Newton's method finds a peak between the grid's points
        turned = chosen * np.exp(1j * angle[..., None] * lags)
        slope, bend = _weighted(turned.imag, -weights * lags), _weighted(turned.real, weights * lags**2)
        angle += np.clip(slope / np.maximum(bend, 1e-100), -np.pi / count, np.pi / count)
    return (chosen * np.exp(1j * angle[..., None] * lags)).real


def _widest_margin(rows: Array) -> Array:
    """The direction c that makes the least of rows·c greatest: the point of their hull nearest to 0."""
    from scipy.optimize import nnls  # slow to import, and seldom needed

    system, target = np.ones((rows.shape[1] + 1, len(rows))), np.zeros(rows.shape[1] + 1)
    system[:-1], target[-1] = rows.T, 1
    with suppress(RuntimeError):  # it ran out of iterations, and the search ends with what it has
        return nnls(system, target, maxiter=20 * len(rows))[0] @ rows
    return target[:-1]
