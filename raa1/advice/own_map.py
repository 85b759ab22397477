"""The user's own iteration x ← q(x), as a problem."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raa1 import progress
from raa1.advice import budget
from raa1.advice.derivative import Differences, entry_sizes
from raa1.advice.evidence import UNITS, Evidence, has_mixed_units, reachable_digits
from raa1.advice.model import FAR
from raa1.arguments import check_count
from raa1.errors import InputError
from raa1.problems import ritz
from raa1.problems.eigensolvers import dense_spectrum
from raa1.problems.nonlinear import NonlinearProblem
from raa1.problems.problem import Problem
from raa1.solvers.safeguarded import accelerate
from raa1.solvers.solution import Solution
from raa1.solvers.user_map import Map, RealMap, check_scale, check_start, scaled_map
from raa1.vectors import Array, norm

LARGEST_MATRIX = 500  # beyond this n, q′ is an operator
NEAR = 1e-3  # the starts lie this near the solution, relative to each entry
_PRODUCTS = 1200  # for the outline of a large spectrum
_POLISH_STEPS = 200
_NUDGES = 3  # after a single one, some entry that is all rounding keeps a digit by chance
_NOISY = 1e3  # times rounding: so much noise is the map's own
_LONGEST_LARGE_RUN = 1500  # steps
_PUSH = 0.05  # of the size of x

NOT_SMOOTH = (
    "q is not smooth at the fixed point: its slopes differ from one side to the other. "
    "M is their mean, so trust the runs and not the theory."
)
PIECEWISE = (
    "q is not smooth near the fixed point: it has kinks close by. "
    "M describes q between them, so the theory holds only once a run stays there."
)
FAMILY_OF_POINTS = (
    "q′ has an eigenvalue 1, so this fixed point seems to be one of a family, and the start decides which "
    "is reached. The other eigenvalues decide how fast."
)
_RUN_IT = "Ask for fewer digits, or start nearer the solution."
NO_RATE = (
    "q′ has an eigenvalue 1, though this fixed point seems to stand alone. The plain iteration then slows "
    "down for ever, so there is no factor to report. raa1.accelerate usually helps, but x has far fewer "
    "right digits than its residual suggests."
)


def from_map(q: Map, x0: ArrayLike, *, calls: int | None = None, scale: ArrayLike | None = None) -> Problem:
    """Find a fixed point of q from x0, and return the problem whose M is q′ there.

    Its runs iterate q itself: from x0, and from random starts near its `solution`. Its vectors are flat and
    real: a complex entry of x takes two places. They are in units of `scale`, if that gives a typical size
    for each unknown. Read its `notes` before you trust its theory.

    With `calls`, q is called at most so often, and never again. The problem is then a small linear model
    of q, on which `analyze` tries every method for free.

    >>> from_map(np.cos, 1.0).eigenvalues.round(6).tolist()
    [-0.673612]
    """
    start = check_start(q, x0)
    if not start.size:
        raise InputError("x0 is empty: give at least one number.")
    q, sizes = partial(_with_progress, q), None if scale is None else check_scale(scale, start)
    if sizes is not None:
        q, start = partial(scaled_map, q, sizes), start / sizes
    with progress.shown("Studying q"):
        if calls is None:
            return _at_fixed_point(q, start, sizes)
        return budget.model_of_map(q, start, check_count("calls", calls, budget.FEWEST_CALLS), sizes)


def _with_progress(q: Map, x: Any) -> Any:
    image = q(x)
    progress.count_call()
    return image


def _noise(q: RealMap) -> float:
    """The norm of the error in a call of q, near where it was first called."""
    x, image = q.first_x, q.first_image
    direction = image - x if (image != x).any() else np.ones(len(x))
    if not np.isfinite(direction).all():
        return 0.0
    return Differences(q.image, x, image, entry_sizes(x, image), q.eps).calibration(direction).noise


def _fixed_point(q: Map, start: Array, first: RealMap) -> Solution:
    """As exactly as the noise in q allows."""
    noise = _noise(first)
    is_noisy = noise > _NOISY * first.eps * norm(first.first_image)
    atol = 3 * noise if is_noisy else 0.0
    found = accelerate(q, start, atol=atol)
    if not found.converged:
        reasons = " ".join([*found.notes, found.status.advice])
        raise InputError(f"No fixed point of q was found in {found.evaluations:,} calls. {reasons}")
    polished = accelerate(q, found.x, rtol=0.0, maxiter=_POLISH_STEPS)
    # Against x itself, since a map with a ray of fixed points lets both shrink together.
    best = min(found, polished, key=lambda end: end.residual_norms[-1] / (np.abs(end.x).max() or 1.0))
    return replace(best, notes=found.notes)


def _at_fixed_point(q: Map, start: Array, scale: Array | None) -> Problem:
    first = RealMap(q, start)
    found = _fixed_point(q, start, first)
    flat = RealMap(q, np.asarray(found.x))
    x = flat.first_x
    # A kink beside the solution looks like noise, but lets the residual fall further than noise would.
    own_noise = min(_noise(flat), 3 * max(norm(flat.first_image - x), norm(flat.image(x) - x)))
    if own_noise > _NOISY * flat.eps * norm(x) > 0:
        flat.eps = min(own_noise / norm(x), 1e-4)
    scales = _scales(flat, flat.flatten(start))
    differences = Differences(flat.image, x, flat.first_image, scales, flat.eps)
    accuracy = min(1e3 * flat.eps ** (2 / 3), 1e-3)
    with np.errstate(all="ignore"):
        if len(x) <= LARGEST_MATRIX:
            derivative = differences.matrix()
            is_smooth, linear = derivative.is_smooth, _with_matrix(derivative.value, accuracy)
        else:
            is_smooth = differences.is_smooth_along_some_directions()
            linear = _with_operator(differences)
        notes = list(found.notes)
        if not is_smooth:
            notes.append(NOT_SMOOTH)
        elif differences.has_kinks_nearby():
            notes.append(PIECEWISE)
    is_family = linear.is_singular and not _stands_alone(flat, linear, flat.flatten(start))
    if linear.is_singular:
        notes.append(FAMILY_OF_POINTS if is_family else NO_RATE)

    noise = flat.eps * float(np.linalg.norm(scales))
    problem = NonlinearProblem(
        flat.image, x, linear, start_size=NEAR * scales, noise=noise if x.any() else 0.0
    )
    if has_mixed_units(x):
        notes.append(UNITS)
    reachable = reachable_digits(
        norm(first.first_image - first.first_x), max(own_noise, flat.eps / 4 * norm(x))
    )
    problem.evidence = Evidence(
        "real runs of q", len(x), _RUN_IT, reachable, maps=((q, start),), is_real=True, scale=scale
    )
    if not linear.complete_spectrum:
        problem.evidence = replace(problem.evidence, longest=_LONGEST_LARGE_RUN)
    problem.first_start, problem.entries = flat.flatten(start), complex if flat.is_complex else float
    problem.notes, problem.has_family_of_solutions = tuple(notes), is_family
    problem.is_start_far = _is_far(flat, linear, flat.flatten(start), noise)
    return problem


@np.errstate(all="ignore")
def _is_far(q: RealMap, linear: Problem, start: Array, noise: float) -> bool:
    """Whether q′ at the solution fails to predict the user's first residual."""
    error, residual = start - q.first_x, start - q.image(start)
    misfit = np.linalg.norm(residual - error + linear.M @ error)
    return not misfit <= FAR * np.linalg.norm(residual) + 1e3 * noise


def _stands_alone(q: RealMap, linear: Problem, start: Array) -> bool:
    """Whether x comes back from a push along the eigenvector for 1. In a family it would stay away."""
    if not isinstance(linear.M, np.ndarray):
        return False
    x, direction = q.first_x, np.linalg.svd(np.eye(linear.n) - linear.M)[2][-1]
    distance = _PUSH * max(np.linalg.norm(x), np.linalg.norm(start - x))
    ends = (accelerate(q.image, x + side * distance * direction, maxiter=_POLISH_STEPS) for side in (1, -1))
    return any(np.linalg.norm(end.x - x) < distance / 100 for end in ends)


def _scales(q: RealMap, start: Array) -> Array:
    """The size of each entry of the solution. One that is 0 but for rounding takes the usual size.

    A tiny entry that is real keeps its digits when x is nudged, and one that is all rounding does not.
    """
    x = q.first_x
    nudges = np.sqrt(q.eps) * np.random.default_rng(0).uniform(-1, 1, (_NUDGES, len(x)))
    changes = abs(np.array([q.image(x * (1 + nudge)) for nudge in nudges]) - q.first_image).max(axis=0)
    has_size = (changes < q.eps ** (1 / 4) * abs(x)) & (abs(q.first_image - x) < abs(x) / 10)
    if not has_size.any():
        return np.full(len(x), abs(start).max() or 1.0)
    return np.where(has_size, abs(x), np.median(abs(x[has_size])))


def _with_matrix(M: Array, accuracy: float) -> Problem:
    """Differences leave errors of about `accuracy`, which must not hide a symmetry or an eigenvalue 1."""
    if not np.isfinite(M).all():
        raise InputError("q is not finite on either side of its fixed point, so it has no derivative there.")
    structure = "non-normal"
    if abs(M - M.T).max() <= accuracy * abs(M).max():
        M, structure = (M + M.T) / 2, "symmetric"

    def spectrum(vectors: bool) -> tuple[Array, Array | None]:
        values, columns = dense_spectrum(M, structure, vectors)
        return _snapped(values, accuracy), columns

    return Problem(M, structure, spectrum=spectrum)


def _with_operator(differences: Differences) -> Problem:
    M = differences.operator()

    def spectrum(vectors: bool) -> tuple[Array, Array | None]:
        values = np.empty(0) if vectors else ritz.outline(M, "non-normal", _PRODUCTS)
        return _snapped(values, ritz.CONVERGED / 100), None

    return Problem(M, "non-normal", spectrum=spectrum, complete_spectrum=False)


def _snapped(values: Array, accuracy: float) -> Array:
    values = np.where(abs(values.imag) <= accuracy, values.real, values)
    return np.select([abs(values) <= accuracy, abs(values - 1) <= accuracy], [0, 1], values)
