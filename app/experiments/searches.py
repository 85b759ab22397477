"""Changes whose value has to be searched for, which is work for the pool and not for the event loop."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import raa1
from raa1.errors import InputError
from raa1_app.experiments import experiment
from raa1_app.state import State

BEST_DAMPING = {"damping": "best"}


def is_search(changes: Mapping[str, object]) -> bool:
    return changes == BEST_DAMPING


def search(state: State, changes: Mapping[str, object]) -> Iterator[dict[str, object]]:
    """Yield, once, the plain changes that `changes` stands for."""
    if experiment.worst(state) is None:
        raise InputError("The best β is found from the eigenvalues of M, and here they give no worst case.")
    best = raa1.best_damping(experiment.problem(state).eigenvalues, m=state["m"])
    yield {"damping": float(f"{best.damping:.8g}")}
