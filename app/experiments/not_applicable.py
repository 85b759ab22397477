"""Why a plot cannot be drawn for this problem, and a setting for which it can."""

from __future__ import annotations

from typing import Any

import numpy as np

from raa1.errors import InputError
from raa1.methods import Restarted
from raa1.problems import FAMILIES
from raa1.problems.small import M1
from raa1.theory.minimax import WorstCase
from raa1_app.experiments import experiment
from raa1_app.rendering.nodes import Button
from raa1_app.state import Role, State
from raa1_app.state.settings import keys_of


class NotApplicable(InputError):
    """A page shows the reason and the button in the plot's place. Uncaught, it refuses the state."""

    def __init__(self, reason: str, way_out: Button) -> None:
        super().__init__(reason)
        self.way_out = way_out


def setting(family: str, **values: Any) -> dict[str, Any]:
    """The changes that lead to a family's defaults with these values, from any state."""
    keys = [p.key for p in FAMILIES[family].parameters]
    keys += [*keys_of(Role.PROBLEM), *keys_of(Role.METHOD), *keys_of(Role.RUN), "view"]
    keys.remove("methods")  # the visitor's list suits any problem
    return dict.fromkeys(keys) | {"family": family} | values


def matrix_setting(family: str, **values: Any) -> dict[str, Any]:
    """As `setting`, but the method and its m stay. The damping goes, since it changes the spectrum."""
    return {key: new for key, new in setting(family, **values).items() if key not in ("accelerator", "m")}


MANY_EIGENVALUES = Button("Try 32 eigenvalues", matrix_setting("symmetric-spread"))


USE_RESTARTED = Button("Use restarted Anderson", {"accelerator": "restarted"})


def known_worst(state: State) -> WorstCase:
    """The method's worst case by the eigenvalues, for a plot that cannot do without it."""
    if worst := experiment.formula(state):
        return worst
    if state.method.minimax is None and not experiment.is_singular(state):
        raise NotApplicable(
            f"No formula is known for {state.method.label}: it can only be measured.", USE_RESTARTED
        )
    if experiment.is_singular(state):
        reason = "With an eigenvalue 1, I − M is singular and there is no worst case."
    else:
        reason = "No eigenvalue of this matrix could be found, and this plot is made from them."
    raise NotApplicable(reason, MANY_EIGENVALUES)


def resizing_button(state: State) -> Button:
    """For a family with a marker: leads to m + 1 eigenvalues, the fewest that are not solved outright."""
    kept = state["extra"][: state["m"] - 1]
    extra = state.with_inner_eigenvalues(kept, state["m"] - 1 - len(kept))
    return Button(f"Give M {state['m'] + 1} eigenvalues", {"keep2x2": False, "extra": extra})


def two_eigenvalues(state: State) -> Button:
    """Leads to a 2×2 matrix: the one that decides this problem's worst case, if there is one."""
    if state.marker is not None:
        return Button("Set m to 1", {"m": 1, "extra": ()})
    worst = experiment.formula(state, Restarted(damping=state["damping"]))
    # Rounding merges eigenvalues that are active only because they nearly coincide.
    active = np.unique(worst.active.round(6) + 0.0) if worst and worst.factor else np.empty(0)
    if len(active) == 2 and np.abs(active).max() <= M1.high:
        low, high = active.tolist()
        values = {"re": high.real, "im": high.imag} if high.imag else {"m1": high.real, "m2": low.real}
        changes = setting("rotation" if high.imag else "symmetric", **values, start="worst")
        return Button("Take its worst pair of eigenvalues", changes)
    return Button("Try a 2×2 matrix", setting("symmetric"))
