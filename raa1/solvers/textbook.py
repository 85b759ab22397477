"""Anderson acceleration for a fixed-point problem x = q(x) of the caller's own."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raa1.arguments import as_array, check_count, check_method
from raa1.errors import InputError
from raa1.solvers.secants import Array, Secants, norm

METHODS = ("fixed-point", "restarted", "windowed")

_ROUNDINGS = 8  # a residual within this many units of ‖x‖'s last place may be all rounding
_PATIENCE = 10  # steps in which such a residual may yet fall


class Status(StrEnum):
    """Why `solve` stopped. Each member equals its string, and its `advice` says what to try next."""

    CONVERGED = "converged"
    ROUNDING_LEVEL = "rounding-level"
    MAX_ITERATIONS = "max-iterations"
    NOT_FINITE = "not-finite"
    STOPPED = "stopped"

    @property
    def advice(self) -> str:
        return _ADVICE[self]


_ADVICE = {
    Status.CONVERGED: "The residual is within the tolerance. For more digits, lower rtol and atol.",
    Status.ROUNDING_LEVEL: "The residual is down to the rounding error of x, which is above the tolerance. "
    "For more digits, use double precision, or solve for a small correction to x.",
    Status.MAX_ITERATIONS: "The tolerance was not reached. If residual_norms is still falling, raise maxiter "
    'or m, or try method="windowed". If it is not, try damping below 1, a closer x0 or a larger rtol, '
    "and check that q has a fixed point.",
    Status.NOT_FINITE: "q or the step after it gave NaN or infinity, so x is the last finite iterate. "
    "Try damping below 1, a smaller m or a closer x0, and check that x is in the domain of q.",
    Status.STOPPED: "The callback raised StopIteration. To go on, call solve again from x.",
}


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` found.

    Attributes:
        x: the last iterate, in the shape of x0. It is always finite.
        status: why the iteration stopped.
        iterations: the number of steps from x0 to x. There was one more call of q than that.
        residual_norms: ‖x_k − q(x_k)‖ for k = 0..iterations.
    """

    x: Any
    status: Status
    iterations: int
    residual_norms: Array

    @property
    def converged(self) -> bool:
        """Whether the residual is within the tolerance, or as small as rounding lets it be."""
        return self.status in (Status.CONVERGED, Status.ROUNDING_LEVEL)


def solve(
    q: Callable[[Any], ArrayLike],
    x0: ArrayLike,
    *,
    method: str = "restarted",
    m: int = 1,
    damping: float = 1.0,
    rtol: float = 1e-10,
    atol: float = 0.0,
    maxiter: int = 1000,
    callback: Callable[[Any], object] | None = None,
) -> Solution:
    """Find x = q(x), stopping once ‖x − q(x)‖ ≤ max(rtol ‖x0 − q(x0)‖, atol) in the 2-norm.

    Each step calls q once and takes O(nm) time and memory.

    Args:
        q: takes a number or array shaped like x0, and returns another. It may change its argument
            and reuse its result's memory.
        x0: the start, real or complex, of any shape. It is left as it is.
        method: "fixed-point" for x ← q(x), "restarted" for rAA(m), or "windowed" for AA(m).
        m: the restart or window size. The plain iteration ignores it.
        damping: a β in (0, 1], which puts x + β(q(x) − x) in the place of q(x).
        rtol, atol: the tolerances on the residual.
        maxiter: the most steps to take.
        callback: called with a copy of each new iterate. It may raise StopIteration to end there.

    >>> solution = solve(np.cos, 1.0)
    >>> print(f"{solution.x:.8f}", solution.status)
    0.73908513 converged
    """
    check_method(method, METHODS)
    m, maxiter = check_count("m", m, 1), check_count("maxiter", maxiter, 0)
    _check_options(q, callback, damping, rtol, atol)
    start = _numbers(x0, "x0")
    if not np.isfinite(start).all():
        raise InputError("x0 holds NaN or infinity: every entry must be finite.")

    shape = start.shape
    iteration = _Iteration(start, method, m, float(damping), float(rtol), float(atol), maxiter)
    status = None
    while status is None:
        status = iteration.advance(_image(q, iteration.x, shape))
        if status is None and callback is not None:
            try:
                callback(iteration.x.copy().reshape(shape)[()])
            except StopIteration:
                iteration.is_stopped = True
    norms = np.array(iteration.norms)
    return Solution(iteration.x.reshape(shape)[()], status, len(norms) - 1, norms)


class _Iteration:
    """The iterate x as a flat array, its history, and the rules for stopping."""

    # `_adapt_to` sets these from the first result of q.
    _spare: Array
    _eps: float
    _tiny: float

    def __init__(
        self, start: Array, method: str, m: int, damping: float, rtol: float, atol: float, maxiter: int
    ) -> None:
        self.x = start.astype(_working_type(start.dtype), order="C").ravel()
        self.norms: list[float] = []
        self.is_stopped = False
        self._method, self._m, self._damping = method, m, damping
        self._rtol, self._atol, self._maxiter = rtol, atol, maxiter
        with np.errstate(all="ignore"):
            self._size = self._first_size = norm(self.x)
        self._image_type: np.dtype | None = None
        self._secants: Secants | None = None
        self._least, self._least_at = math.inf, 0

    @np.errstate(all="ignore")  # overflow is reported by the status; q's own warnings are left alone
    def advance(self, g: Array) -> Status | None:
        """Given g = q(x), move x one step on, or say why to stop at x."""
        if g.dtype is not self._image_type:
            self._adapt_to(g.dtype)
        # Two arrays take turns as x and r, since fresh memory is slow to touch when n is large.
        r = x = np.subtract(g, self.x, self._spare)
        size = norm(r)
        self.norms.append(size)
        if (status := self._reason_to_stop(size)) is not None:
            return status
        if self._damping != 1:
            g = self.x + self._damping * r
        if self._secants is None:
            x[:] = g
        else:
            # The second term allows for cancellation inside q, and bounds the weights.
            noise = 2 * self._eps * self._size + self._eps**0.75 * size + self._tiny
            self._secants.extrapolate(g, r, size, noise)
        self._size = norm(x)
        if not self._size < math.inf:
            return Status.NOT_FINITE
        self.x, self._spare = x, self.x
        return None

    def _reason_to_stop(self, size: float) -> Status | None:
        k, first = len(self.norms) - 1, self.norms[0]
        if not size < math.inf:
            return Status.NOT_FINITE
        if size <= self._rtol * first or size <= self._atol:
            return Status.CONVERGED
        if size < self._least:
            self._least, self._least_at = size, k
        elif k - self._least_at >= _PATIENCE:
            # A residual that has not fallen, and is lost in x only because x has run away, does not count.
            scale = self._size if size < first / 100 else min(self._size, self._first_size)
            if size <= _ROUNDINGS * self._eps * scale:
                return Status.ROUNDING_LEVEL
        if self.is_stopped:
            return Status.STOPPED
        return Status.MAX_ITERATIONS if k == self._maxiter else None

    def _adapt_to(self, image_type: np.dtype) -> None:
        """Follow q into complex numbers or a higher precision, and take its rounding as the limit."""
        dtype = np.result_type(self.x.dtype, _working_type(image_type))
        if self._method != "fixed-point" and (self._secants is None or dtype != self.x.dtype):
            depth = max(min(self._m, self.x.size, self._maxiter), 1)
            restart = self._m + 1 if self._method == "restarted" else None
            self._secants = Secants(self.x.size, dtype, depth, restart)
        self.x, self._image_type = self.x.astype(dtype, copy=False), image_type
        self._spare = np.empty_like(self.x)
        limits = np.finfo(_working_type(image_type))
        self._eps, self._tiny = float(limits.eps), float(limits.tiny)


def _image(q: Callable[[Any], ArrayLike], x: Array, shape: tuple[int, ...]) -> Array:
    """q(x) as a flat array, which is good only until q is next called."""
    g = _numbers(q(x.copy().reshape(shape) if shape else x[0]), "The result of q")
    if g.shape != shape:
        raise InputError(f"q returned the shape {g.shape}, but it must keep the shape of x0, {shape}.")
    return g.ravel()


def _numbers(values: object, name: str) -> Array:
    array = as_array(name, values)
    if array.dtype.kind not in "fcbiu":
        raise InputError(f"{name} must be a number or an array of numbers, not {values!r:.40}.")
    return array


def _working_type(dtype: np.dtype) -> np.dtype:
    """The nearest of the four types that LAPACK has."""
    if dtype.kind == "c":
        return np.dtype(np.complex64 if dtype.itemsize == 8 else np.complex128)
    return np.dtype(np.float32 if dtype.kind == "f" and dtype.itemsize <= 4 else np.float64)


def _check_options(q: object, callback: object, damping: object, rtol: object, atol: object) -> None:
    if not callable(q):
        raise InputError("q must be a function of x. For a matrix, pass lambda x: M @ x + b.")
    if callback is not None and not callable(callback):
        raise InputError("callback must be a function of x, or None.")
    if not (isinstance(damping, Real) and 0 < float(damping) <= 1):
        raise InputError(f"damping must be above 0 and at most 1, not {damping!r}.")
    for name, value in (("rtol", rtol), ("atol", atol)):
        if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise InputError(f"{name} must be a finite number of at least 0, not {value!r}.")
