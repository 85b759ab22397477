"""Changes whose value has to be searched for, which is work for the pool and not for the event loop."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import raa1
from raa1.errors import InputError
from raa1.methods import Method
from raa1.problems.small import M1
from raa1.simulation.damping import removing_damping
from raa1_app.experiments import experiment
from raa1_app.state import State

BEST_DAMPING = {"damping": "best"}


def is_search(changes: Mapping[str, object]) -> bool:
    return changes == BEST_DAMPING


def search(state: State, changes: Mapping[str, object]) -> Iterator[dict[str, object]]:
    """Yield, once, the plain changes that `changes` stands for."""
    if not experiment.theory(state).eigenvalues.size:
        raise InputError("The best β is found from the eigenvalues of M, and here they give no worst case.")
    yield {"damping": best_damping(state, state.method)}


def best_damping(state: State, method: Method) -> float:
    """With every digit, which an exact finish needs.

    Of the dampings that finish, one that removes an eigenvalue of the marker's leaves the maps their detail.
    """
    best = raa1.best_damping(experiment.theory(state).eigenvalues, method=method)
    if best.factor == 0 and best.damping != 1 and state.has(M1):
        return min(
            (removing_damping(state[key]) for key in ("m1", "m2")), key=lambda damping: abs(damping - 1)
        )
    return best.damping
