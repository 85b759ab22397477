"""Anderson acceleration for a fixed-point problem x = q(x) of the caller's own."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from raa1.arguments import check_count
from raa1.errors import InputError
from raa1.methods import Method, as_method
from raa1.methods.fixed_point import FixedPointMethod, Mixer
from raa1.solvers.repulsion import RecentSteps, repulsion_note
from raa1.solvers.solution import Solution, Status
from raa1.solvers.user_map import (
    Callback,
    Map,
    check_options,
    check_scale,
    check_start,
    flat_image,
    scaled_map,
    shaped_copy,
    working_type,
)
from raa1.vectors import Array, norm

_ROUNDINGS = 8  # a residual within this many units of ‖x‖'s last place may be all rounding
_STAGNATION_STEPS = 10  # steps without a new minimum before such a residual is accepted
_DOMINANT = 1e3  # one entry of the first residual that is this much larger than the rest sets the tolerance
_UNCONVERGED = 1e4  # times rtol: a residual this large against its own entry of x is not converged

USE_ACCELERATE = "raa1.accelerate guards against this."


def solve(
    q: Map,
    x0: ArrayLike,
    *,
    method: str | Method = "restarted",
    m: int = 1,
    damping: float = 1.0,
    rtol: float = 1e-10,
    atol: float = 0.0,
    maxiter: int = 1000,
    callback: Callback | None = None,
    scale: ArrayLike | None = None,
) -> Solution:
    """Find x = q(x), stopping once ‖x − q(x)‖ ≤ max(rtol ‖x0 − q(x0)‖, atol) in the 2-norm.

    This is the textbook method, which may end at any fixed point: `accelerate` is the safer choice.
    Each step calls q once and takes O(nm) time and memory.

    Args:
        q: takes a number or array shaped like x0, and returns another. It may change its argument
            and reuse its result's memory.
        x0: the start, real or complex, of any shape. It is left as it is.
        method: an object from `raa1.methods`, or a name: "fixed-point" for x ← q(x), "restarted" for
            rAA(m), "windowed" for AA(m), or "alternating".
        m: the restart or window size, for a method given by name. The plain iteration ignores it.
        damping: a β above 0, which puts x + β(q(x) − x) in the place of q(x).
        rtol, atol: the tolerances on the residual.
        maxiter: the most steps to take.
        callback: called with a copy of each new iterate. It may raise StopIteration to end there.
        scale: a typical size for each unknown. Every norm is then taken in those units.

    >>> solution = solve(np.cos, 1.0)
    >>> print(f"{solution.x:.8f}", solution.status)
    0.73908513 converged
    """
    check_options(callback, damping, rtol, atol)
    method, maxiter = as_method(method, m, damping), check_count("maxiter", maxiter, 0)
    if not isinstance(method, FixedPointMethod):
        raise InputError(
            f"The method {method.name!r} needs a linear problem, so it cannot run on q: "
            "choose one that needs only calls of q, such as restarted or windowed, or use simulate."
        )
    start = check_start(q, x0)

    shape, sizes = start.shape, np.ones((), np.int8) if scale is None else check_scale(scale, start)
    if scale is not None:
        q, start = partial(scaled_map, q, sizes), start / sizes
    iteration = _Iteration(start, method, float(rtol), float(atol), maxiter)
    status = None
    while status is None:
        status = iteration.advance(flat_image(q(shaped_copy(iteration.x, shape)), shape))
        if status is None and callback is not None:
            try:
                callback(iteration.x.reshape(shape) * sizes)
            except StopIteration:
                iteration.is_stopped = True
    norms = np.array(iteration.norms)
    notes = iteration.notes() if status.is_success else ()
    return Solution(iteration.x.reshape(shape) * sizes, status, len(norms) - 1, norms, notes)


class _Iteration:
    """The iterate x as a flat array, its history, and the rules for stopping."""

    # `_adapt_to` sets these from the first result of q.
    _mixer: Mixer
    _spare: Array
    _eps: float
    _tiny: float

    def __init__(
        self, start: Array, method: FixedPointMethod, rtol: float, atol: float, maxiter: int
    ) -> None:
        self.x = start.astype(working_type(start.dtype), order="C").ravel()
        self.norms: list[float] = []
        self.is_stopped = False
        self._method = method
        self._rtol, self._atol, self._maxiter = rtol, atol, maxiter
        with np.errstate(all="ignore"):
            self._size = self._first_size = norm(self.x)
        self._image_type: np.dtype | None = None
        self._least, self._least_at = math.inf, 0
        self._recent = RecentSteps(self.x.size)
        self._dominant_entry: int | None = None

    @np.errstate(all="ignore")  # overflow is reported by the status; q's own warnings are left alone
    def advance(self, g: Array) -> Status | None:
        """Given g = q(x), move x one step on, or say why to stop at x."""
        if g.dtype is not self._image_type:
            self._adapt_to(g.dtype)
        # Two arrays take turns as x and r, since fresh memory is slow to touch when n is large.
        r = x = np.subtract(g, self.x, self._spare)
        size = norm(r)
        self.norms.append(size)
        self._recent.add(self.x, r)
        if len(self.norms) == 1:
            self._dominant_entry = _dominant_entry(r)
        if (status := self._reason_to_stop(size)) is not None:
            return status
        if self._method.damping != 1:
            g = self.x + self._method.damping * r
        # The second term allows for cancellation inside q, and bounds the weights.
        noise = 2 * self._eps * self._size + self._eps**0.75 * size + self._tiny
        self._mixer.extrapolate(self.x, g, r, size, noise)
        self._size = norm(x)
        if not self._size < math.inf:
            return Status.NOT_FINITE
        self.x, self._spare = x, self.x
        return None

    @np.errstate(all="ignore")
    def notes(self) -> tuple[str, ...]:
        """Reasons to doubt an x that has met the tolerance."""
        notes = []
        if modulus := self._recent.repelling_modulus(self._eps):
            notes.append(f"{repulsion_note(modulus)} {USE_ACCELERATE}")
        residual = self._spare
        tolerance = _UNCONVERGED * max(self._rtol, self._eps)
        if self._dominant_entry is not None and self.norms[-1] > self._atol:
            others = np.delete([residual, self.x], self._dominant_entry, axis=1)
            if norm(others[0]) > tolerance * norm(others[1]):
                notes.append(
                    f"Entry {self._dominant_entry} of the first residual was far larger than the rest, so it "
                    f"set the tolerance, and the other entries have not converged. {USE_ACCELERATE}"
                )
        return tuple(notes)

    def _reason_to_stop(self, size: float) -> Status | None:
        k, first = len(self.norms) - 1, self.norms[0]
        if not size < math.inf:
            return Status.NOT_FINITE
        if size <= self._rtol * first or size <= self._atol:
            return Status.CONVERGED
        if size < self._least:
            self._least, self._least_at = size, k
        elif k - self._least_at >= _STAGNATION_STEPS:
            # A residual that has not fallen, and is lost in x only because x has run away, does not count.
            scale = self._size if size < first / 100 else min(self._size, self._first_size)
            if size <= _ROUNDINGS * self._eps * scale:
                return Status.ROUNDING_LEVEL
        if self.is_stopped:
            return Status.STOPPED
        return Status.MAX_ITERATIONS if k == self._maxiter else None

    def _adapt_to(self, image_type: np.dtype) -> None:
        """Promote x to the type that q returns, and take the machine epsilon from that type."""
        dtype = np.result_type(self.x.dtype, working_type(image_type))
        if self._image_type is None or dtype != self.x.dtype:
            self._mixer = self._method.mixer(self.x.size, dtype, self._maxiter)
        self.x, self._image_type = self.x.astype(dtype, copy=False), image_type
        self._spare = np.empty_like(self.x)
        limits = np.finfo(working_type(image_type))
        self._eps, self._tiny = float(limits.eps), float(limits.tiny)


def _dominant_entry(r: Array) -> int | None:
    if r.size < 2:
        return None
    largest = int(abs(r).argmax())
    return (
        largest
        if abs(r[largest]) > _DOMINANT * math.hypot(norm(r[:largest]), norm(r[largest + 1 :]))
        else None
    )
