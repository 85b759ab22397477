"""Why a plot cannot be drawn for this problem, and a setting for which it can."""

from __future__ import annotations

from typing import Any

import numpy as np

from raa1.errors import InputError
from raa1.problems import FAMILIES
from raa1.problems.small import M1
from raa1.theory.minimax import WorstCase
from raa1_app.experiments import experiment
from raa1_app.rendering.nodes import Button
from raa1_app.state import State


class NotApplicable(InputError):
    """A page shows the reason and the button in the plot's place. Uncaught, it refuses the state."""

    def __init__(self, reason: str, way_out: Button) -> None:
        super().__init__(reason)
        self.way_out = way_out


def setting(family: str, **values: Any) -> dict[str, Any]:
    """The changes that lead to a family's defaults with these values, from any state."""
    keys = [p.key for p in FAMILIES[family].parameters]
    keys += ["m", "damping", "keep2x2", "start", "x", "y", "steps", "starts", "seed", "view"]
    return {"family": family} | dict.fromkeys(keys) | values


MANY_EIGENVALUES = Button("Try 32 eigenvalues", setting("symmetric-spread"))


def known_worst(state: State) -> WorstCase:
    """The worst case of rAA(m), for a plot that cannot do without it."""
    if worst := experiment.worst(state):
        return worst
    if experiment.problem(state).is_singular:
        reason = "With an eigenvalue 1, I − M is singular and there is no worst case."
    else:
        reason = "No eigenvalue of this matrix could be found, and this plot is made from them."
    raise NotApplicable(reason, MANY_EIGENVALUES)


def two_eigenvalues(state: State) -> Button:
    """Leads to a 2×2 matrix: the one that decides this problem's worst case, if there is one."""
    if state.marker is not None:
        return Button("Set m to 1", {"m": 1})
    worst = experiment.worst(state.change({"m": 1}))
    # Rounding merges eigenvalues that are active only because they nearly coincide.
    active = np.unique(worst.active.round(6) + 0.0) if worst and worst.factor else np.empty(0)
    if len(active) == 2 and np.abs(active).max() <= M1.high:
        low, high = active.tolist()
        values = {"re": high.real, "im": high.imag} if high.imag else {"m1": high.real, "m2": low.real}
        changes = setting("rotation" if high.imag else "symmetric", **values, start="worst")
        return Button("Take its worst pair of eigenvalues", changes)
    return Button("Try a 2×2 matrix", setting("symmetric"))
