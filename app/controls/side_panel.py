"""The side panel that chooses the problem, shared by the pages that explore one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raa1 import theory
from raa1.problems.custom import safe_weight
from raa1.problems.small import EPS
from raa1.problems.splitting import WEIGHTED
from raa1.simulation.damping import damped_eigenvalues
from raa1_app.controls.fields import field
from raa1_app.experiments import experiment
from raa1_app.experiments.searches import BEST_DAMPING
from raa1_app.plots.dependence import current_eps
from raa1_app.plots.maps import held_eigenvalues
from raa1_app.rendering.nodes import Button, Fold, Group, Menu, Node, Slider, Text
from raa1_app.state import GIVEN, State, link

SHEAR_JUMP = "The maps jump at shear 0: there the start matters, but a shear makes a run forget it."


def problem_controls(state: State, *own: Node, more: Sequence[Node] = ()) -> Group:
    """The family and its parameters, m and the start; then a page's `own` controls; then "More"."""
    has_random_starts = state["starts"] > 0 or (state.marker is None and state["start"] == "usual")
    rarely = [field(state, key) for key in ("steps", "starts", "seed")[: 2 + has_random_starts]]
    return Group(
        [
            _family_menu(state),
            *family_fields(state),
            start_buttons(state),
            field(state, "m"),
            *further_eigenvalues(state),
            *damping_fields(state),
            *own,
            Fold("More", [*rarely, *more]),
        ]
    )


def control(state: State, key: str) -> Node:
    """The control for any one key, as the side panel would show it."""
    if key == "start":
        return start_buttons(state)
    if key == "damping":
        return Group(damping_fields(state), "stack", "damping")
    return eps_field(state) if key == "eps" else field(state, key)


def family_fields(state: State) -> list[Node]:
    nodes: list[Node] = [] if state.marker else [Text(state.family.description, "hint")]
    if state.given is not None and state["family"] == GIVEN:
        nodes += [Text(note, "hint warning") for note in state.given.notes]
    for key in state.family_values:
        if key == "matrix":
            nodes += _own_matrix(state)
        elif key == "omega":
            nodes += omega_fields(state)
        elif key != "extra":
            nodes.append(control(state, key))
        if key == "shear" and state["m"] == 1 and state.page == "":
            nodes.append(Text(SHEAR_JUMP, "hint"))
    return nodes


def damping_fields(state: State) -> list[Node]:
    """A slider over the usual values, which stretches to hold a typed one."""
    slider, value = field(state, "damping"), state["damping"]
    assert isinstance(slider, Slider)
    low, high = (min(0.05, value), max(2.5, value)) if value > 0 else (min(-2.5, value), max(-0.05, value))
    why = "The damping with the smallest worst case for these eigenvalues. If M is not normal, it is a guess."
    buttons = [
        Button("Best β", BEST_DAMPING, why),
        Button("No damping", {"damping": None}, "Set β to 1.", disabled=value == 1),
    ]
    return [
        replace(slider, low=low, high=high, ticks=(1,), sweep=(low, high)),
        Group(buttons, "row", "dampings"),
    ]


def pin_buttons(state: State) -> Group:
    why = "Keep these curves and numbers as a pale ghost, to compare the next setting with."
    buttons = [Button("Pin this setting", {"pin": True}, why)]
    if state.pinned is not None:
        buttons.append(Button("Unpin", {"pin": False}, "Remove the ghost."))
    return Group(buttons, "row", "pin")


def eps_field(state: State) -> Node:
    """Follows the start in use, whichever way that was chosen."""
    if state["start"] == "usual":
        return field(state, "eps")
    return replace(field(state, "eps"), value=float(f"{current_eps(state):.6g}"))


def omega_fields(state: State) -> list[Node]:
    """A slider over the weights that suit the splitting, if it has a weight."""
    if state["splitting"] not in WEIGHTED:
        return []
    slider, omega = field(state, "omega"), state["omega"]
    assert isinstance(slider, Slider)
    if state["splitting"] != "richardson":
        return [
            replace(slider, low=min(0.01, omega), high=max(2, omega), log=False, ticks=(1,), sweep=(0.1, 1.9))
        ]
    safe = safe_weight(state["matrix"])
    low, high = max(slider.low, min(safe / 100, omega)), min(slider.high, max(safe * 100, omega))
    why = "With this weight the plain iteration converges for every positive definite symmetric A."
    return [
        replace(slider, low=low, high=high, ticks=(safe,), sweep=(max(low, safe / 10), min(high, 2 * safe))),
        Button("ω = 1/‖A‖∞", {"omega": safe}, why, pressed=omega == safe),
    ]


def start_buttons(state: State) -> Group:
    is_worst = state["start"] == "worst"
    buttons = [
        Button(
            "Worst start",
            {"start": "usual" if is_worst else "worst"},
            "Start where the worst case is attained, and stay there as the matrix changes.",
            pressed=is_worst,
        )
    ]
    if "m1" in state.parameters:
        buttons.insert(0, _worst_eps(state))
    if state["start"] == "point":
        label = f"Drop the start ({state['x']:.4g}, {state['y']:.4g})"
        buttons.append(Button(label, {"start": None, "x": None, "y": None}, "Go back to the usual start."))
    return Group(buttons, "row", "start")


def further_eigenvalues(state: State) -> list[Node]:
    m = state["m"]
    if m == 1 or state.marker is None:
        return []
    if state["keep2x2"]:
        return [Text(f"rAA({m}) solves every 2×2 problem exactly.", "hint"), field(state, "keep2x2")]
    why = f"rAA({m}) would solve a 2×2 problem exactly, so M now has {m + 1} eigenvalues."
    if state["family"] == "skew":
        why += " Those added are real, so M is normal, but no longer skew-symmetric."
    return [Text(why, "hint"), field(state, "extra"), field(state, "keep2x2")]


def _family_menu(state: State) -> Node:
    menu = field(state, "family")
    assert isinstance(menu, Menu)
    if state["family"] != "skew" or not state["extra"]:
        return menu
    renamed = ("skew", "Skew pair, with real eigenvalues", state.family.group)
    return replace(menu, options=[renamed if option[0] == "skew" else option for option in menu.options])


def _worst_eps(state: State) -> Button:
    if not experiment.is_exact(state):
        return Button(
            "Worst ε", help="With a shear, the formula for the worst ε does not hold.", disabled=True
        )
    eigenvalues = damped_eigenvalues(
        np.array([state["m1"], state["m2"], *held_eigenvalues(state)]), state["damping"]
    )
    eps = theory.worst_eps_closed_form(eigenvalues, [1.0] * len(eigenvalues))
    worst = experiment.worst(state)
    if worst is None or worst.factor == 0:
        return Button("Worst ε", help="No ε is worse than another here.", disabled=True)
    eps = float(f"{np.clip(eps, EPS.low, EPS.high):.6g}")
    return Button("Worst ε", {"eps": eps}, "Jump to the ε at which the formula is largest.")


def _own_matrix(state: State) -> list[Node]:
    nodes: list[Node] = []
    if name := link.left_behind(state):
        nodes.append(
            Text(f"The link does not carry “{name}”: send the matrix along with it.", "hint warning")
        )
    if state.page != "matrix":
        nodes.append(Button("Load or check the matrix", link=link.write(replace(state, page="matrix"))))
    return nodes
