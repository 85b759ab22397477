"""`accelerate`: Anderson acceleration that finds what the plain iteration finds."""

from typing import TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from raa1.arguments import check_count
from raa1.errors import InputError
from raa1.methods import Method, Plain, as_method
from raa1.methods.anderson import Anderson
from raa1.solvers.noise import Noise
from raa1.solvers.origin import Collapse, OriginGuard
from raa1.solvers.repulsion import repulsion_note
from raa1.solvers.safeguards import SafeguardedAnderson
from raa1.solvers.scaling import Scaling
from raa1.solvers.solution import Solution, Status
from raa1.solvers.stopping import StoppingRule
from raa1.solvers.trajectory import Halt, Trajectory
from raa1.solvers.user_map import Callback, Map, RealMap, check_options, check_start

_USUAL_M = 8
FOUND_UNGUARDED = (
    "The plain iteration does not seem to converge from this start, so this fixed point was found by "
    "heading straight for it. It probably repels."
)


def accelerate(
    q: Map,
    x0: ArrayLike,
    *,
    method: str | Method = "windowed",
    m: int = _USUAL_M,
    damping: float = 1.0,
    rtol: float = 1e-10,
    atol: float = 0.0,
    maxiter: int = 10_000,
    callback: Callback | None = None,
) -> Solution:
    """Find the x = q(x) that the plain iteration would find, in fewer calls of q.

    It stops once every entry of q(x) − x is within `rtol` of that entry of x, or the whole is within
    `atol` in the 2-norm. If the plain iteration diverges, it looks for a fixed point that repels, and
    says so in `notes`. The arguments are those of `solve`, and each step takes O(nm) time and memory.

    >>> print(f"{accelerate(lambda s: np.tanh(2 * s), 0.1).x:.8f}")
    0.95750402
    """
    check_options(callback, damping, rtol, atol)
    chosen = as_method(method, 1 if isinstance(method, Method) and m == _USUAL_M else m, damping)
    if not _takes_textbook_steps(chosen) or chosen.damping < 0:
        raise InputError(
            f"accelerate has no safeguards for the method {chosen!r}: choose fixed-point, restarted, "
            "windowed or alternating, with a damping above 0."
        )
    maxiter = check_count("maxiter", maxiter, 0)
    real_map = RealMap(q, check_start(q, x0))
    trajectory = Trajectory(real_map, maxiter, callback)
    noise, origin = Noise(trajectory), OriginGuard(trajectory)
    is_unguarded = False

    def iterate(*, avoid_repelling: bool) -> Status:
        rule = StoppingRule(trajectory, noise, float(rtol), float(atol))
        scaling = Scaling(trajectory, noise)
        try:
            return SafeguardedAnderson(
                trajectory, rule, scaling, origin, chosen, avoid_repelling=avoid_repelling
            ).run()
        except Collapse:  # raised at most once
            trajectory.restart_from(trajectory.first)
            return iterate(avoid_repelling=avoid_repelling)

    try:
        with np.errstate(all="ignore"):  # overflow is reported by the status
            status = iterate(avoid_repelling=True) if trajectory.current.is_finite else Status.NOT_FINITE
            if status in (Status.DIVERGED, Status.NOT_FINITE) and trajectory.current.is_finite:
                is_unguarded = True
                trajectory.restart_from(trajectory.best)
                status = iterate(avoid_repelling=False)
    except Halt as halt:
        status = halt.status

    notes = []
    if status.is_success:
        if modulus := trajectory.recent.repelling_modulus(real_map.eps):
            notes.append(repulsion_note(modulus))
        elif is_unguarded:
            notes.append(FOUND_UNGUARDED)
    elif (error := real_map.first_error) is not None:
        notes.append(f"q raised {type(error).__name__} at a point that was tried: {error}")
    norms = np.array(trajectory.norms)
    return Solution(real_map.restore(trajectory.current.x), status, len(norms) - 1, norms, tuple(notes))


def _takes_textbook_steps(method: Method) -> TypeGuard[Anderson | Plain]:
    """The safeguards replace the step, and keep only the schedule."""
    return getattr(type(method), "combine", None) in (Anderson.combine, Plain.combine)
