"""Residual histories of the methods on a linear problem q(x) = M x + b."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raa1.arguments import check_count, real_array
from raa1.errors import InputError
from raa1.methods import Method, as_method
from raa1.methods.batch import Batch
from raa1.methods.fast_paths import Gains
from raa1.operators import check_matrix
from raa1.simulation.damping import damped
from raa1.simulation.finishes import run_guarded
from raa1.simulation.run import Run

_CHUNK_ENTRIES = 12_000  # the starts advance in chunks whose vectors stay in the processor's cache
_SMALLEST_CHUNK = 256  # but products with a large M are quickest on many starts at once
_LEAST_DENSE_WORK = 200_000  # multiplications, below which the overhead of a sparse product costs more


class SparseForm(NamedTuple):
    """QᵀMQ, for an orthogonal Q that makes it sparse. No residual's norm notices the change of basis."""

    matrix: Any
    coordinates: Callable[[np.ndarray], np.ndarray]  # takes the columns x to Qᵀx


def simulate(
    M: Any,
    r0: ArrayLike | None = None,
    *,
    method: str | Method = "restarted",
    m: int = 1,
    steps: int = 300,
    keep_directions: bool = False,
    damping: float = 1.0,
) -> Run:
    """Follow the residual r = x - q(x) of a method on q(x) = M x + b, from one start or many.

    One step is one product with M. Residuals are rescaled as they go, so a run of any length
    neither underflows nor overflows. A residual that is zero but for rounding is an exact finish.

    Args:
        M: a real square array, sparse matrix or LinearOperator. An array of shape (starts, n, n)
            gives each start a matrix of its own. A `Problem` runs as in its own `run`.
        r0: the first residual, of shape (n,), or one in each row, of shape (starts, n). A
            `Problem` has its usual start by default.
        method: an object from `raa1.methods`, or a name: "fixed-point" for r ← M r, "restarted" for
            rAA(m), "windowed" for AA(m), "alternating", or "gmres" for GMRES(m) on I - M.
        m: the restart or window size, for a method given by name. The plain iteration ignores it.
        steps: how many steps to take.
        keep_directions: whether to keep every r_k/‖r_k‖ too.
        damping: β, which replaces M by I − β (I − M). GMRES does not notice it.

    >>> run = simulate([[0.7, 0], [0, -0.5]], [[1, 1], [1, 0]])
    >>> run.factor.round(6).tolist(), run.finish_step.tolist()
    ([0.564954, 0.0], [-1, 2])
    """
    method = as_method(method, m, damping)
    if hasattr(M, "linearised"):  # a Problem, which is built on this module
        return M.run(
            M.usual_start if r0 is None else r0, method=method, steps=steps, keep_directions=keep_directions
        )
    if r0 is None:
        raise InputError("Give the first residual r0 after M. Only a Problem has a start of its own.")
    return histories(*checked_arguments(M, r0, method, steps), keep_directions)


def checked_arguments(
    M: Any, r0: ArrayLike, method: Method, steps: int
) -> tuple[Any, np.ndarray, Method, int]:
    steps = check_count("steps", steps, 1)
    M = check_matrix(M, may_be_stack=True)
    is_one_array = isinstance(M, np.ndarray) and M.ndim == 2
    method = method.fitted_to(lambda: np.linalg.eigvals(M) if is_one_array else np.empty(0))
    return M, _checked_starts(r0, M), method, steps


def histories(
    M: Any,
    r0: np.ndarray,
    method: Method,
    steps: int,
    keep_directions: bool = False,
    sparse_form: SparseForm | None = None,
) -> Run:
    """`simulate`, for arguments that have been checked."""
    starts, n = r0.shape
    period = method.run_period
    if method.settings.get("m", 0) > steps:  # the same run, without room for a history that never fills
        method = method.with_settings(m=steps)

    log_norms = np.empty((steps + 1, starts))
    directions = np.empty((starts, steps + 1, n)) if keep_directions else None
    size = max(_CHUNK_ENTRIES // n, _SMALLEST_CHUNK)
    with np.errstate(all="ignore"):  # a start that stops turns to NaN, in its own column only
        M = damped(M, method.damping)
        if sparse_form is not None:
            sparse_form = sparse_form._replace(matrix=damped(sparse_form.matrix, method.damping))
        for first in range(0, starts, size):
            chunk = slice(first, first + size)
            start = _polar(r0[chunk].T)
            first_residuals = start.direction if method.is_scale_free else r0[chunk].T
            gains = _gains(_select(M, chunk), first_residuals, method, steps, keep_directions, sparse_form)
            gains.values[:, start.log_norm == -np.inf] = 0.0
            log_norms[0, chunk] = start.log_norm
            np.log(gains.values, log_norms[1:, chunk])
            _sum_down(log_norms[:, chunk])
            if directions is not None and gains.directions is not None:
                directions[chunk, 0] = start.direction.T
                directions[chunk, 1:] = gains.directions.transpose(2, 0, 1)
    return Run(log_norms.T, period, directions)


def _gains(
    M: Any, u: np.ndarray, method: Method, steps: int, keep_directions: bool, sparse_form: SparseForm | None
) -> Gains:
    """Take the quick way where there is one, and the guarded way for the starts that need it.

    The guarded way keeps M as it is given, since its runs are those that rounding can move.
    """
    quick, start = M, u
    if sparse_form is not None and not keep_directions and len(u) * u.size >= _LEAST_DENSE_WORK:
        quick, start = sparse_form.matrix, sparse_form.coordinates(u)
    attempt = method.fast_run(Batch(quick, u.shape[1]), start, steps, keep_directions)
    if attempt is None:
        return run_guarded(M, u, method, steps, keep_directions)
    gains, trusted = attempt
    if not trusted.all():
        rest = ~trusted
        redone = run_guarded(_select(M, rest), u[:, rest], method, steps, keep_directions)
        gains.values[:, rest] = redone.values
        if gains.directions is not None:
            gains.directions[..., rest] = redone.directions
    return gains


def _sum_down(rows: np.ndarray) -> None:
    """Replace the rows by their running sums."""
    if rows.shape[1] < _SMALLEST_CHUNK:
        np.cumsum(rows, axis=0, out=rows)
    else:  # cumsum walks down one column at a time, which is several times slower
        for previous, row in pairwise(rows):
            row += previous


def _select(M: Any, starts: slice | np.ndarray) -> Any:
    """The matrix, or the matrices, of some of the starts."""
    return M[starts] if len(M.shape) == 3 else M


class _Polar(NamedTuple):
    log_norm: np.ndarray
    direction: np.ndarray


def _polar(r: np.ndarray) -> _Polar:
    """Each column's size and direction, at any scale. A zero column has the direction zero."""
    largest = abs(r).max(axis=0)
    r = r / np.where(largest > 0, largest, 1.0)
    size = np.maximum(np.linalg.norm(r, axis=0), 1.0)
    return _Polar(np.log(largest) + np.log(size), r / size)


def _checked_starts(r0: ArrayLike, M: Any) -> np.ndarray:
    r0 = real_array("r0", r0)
    n = M.shape[-1]
    if r0.ndim not in (1, 2) or r0.shape[-1] != n:
        raise InputError(f"M is {n}×{n}, so r0 must have shape ({n},) or (starts, {n}), not {r0.shape}.")
    r0 = np.atleast_2d(r0)
    if len(M.shape) == 2:
        return r0
    if len(r0) not in (1, len(M)):
        raise InputError(
            f"There are {len(M)} matrices and {len(r0)} starts: give one start, or one for each."
        )
    return np.broadcast_to(r0, (len(M), n))
