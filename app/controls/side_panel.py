"""The side panel that chooses the problem, shared by the pages that explore one."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from raa1 import theory
from raa1.methods import DAMPING, Method, Restarted
from raa1.problems.custom import MATRIX, OMEGA, safe_weight
from raa1.problems.random_matrices import GROUP, PAPER_FAMILIES, PAPER_GROUP
from raa1.problems.small import EPS, EXTRA, M1, SHEAR
from raa1.problems.splitting import WEIGHTED
from raa1.simulation.damping import damped_eigenvalues
from raa1_app.controls.fields import field
from raa1_app.experiments import experiment
from raa1_app.experiments.not_applicable import resizing_button
from raa1_app.experiments.searches import BEST_DAMPING
from raa1_app.plots.dependence import current_eps
from raa1_app.rendering.nodes import Button, Fold, Group, Menu, Node, Slider, Text
from raa1_app.state import GIVEN, PLAIN, State, link

SHEAR_JUMP = "The maps jump at shear 0: there the start matters, but a shear makes a run forget it."


def problem_controls(
    state: State,
    *own: Node,
    more: Sequence[Node] = (),
    methods: Iterable[Method] = (),
    method_menu: Sequence[Node] | None = None,
    without: Collection[str] = (),
) -> Group:
    """The family and its parameters, the start and the method; then a page's `own` controls; then "More".

    The other `methods` that the page shows get their parameters too. The keys `without` get no control.
    """
    fields = [
        family_menu(state),
        *family_fields(state),
        start_buttons(state),
        *([field(state, "accelerator")] if method_menu is None else method_menu),
        *method_fields(state, methods),
    ]
    shown = [node for node in fields if getattr(node, "name", "") not in without]
    return Group([*shown, *own, Fold("More", [*run_fields(state), *more])])


def control(state: State, key: str) -> Node:
    """The control for any one key, as the side panel would show it."""
    if key == "start":
        return start_buttons(state)
    if key == "damping":
        return Group(damping_fields(state), "stack", "damping")
    return eps_field(state) if state.parameters[key] is EPS else field(state, key)


def run_fields(state: State) -> list[Node]:
    is_seeded = state["starts"] > 0 or state.marker is None
    keys = ["steps", "starts", "seed", "digits"] if is_seeded else ["steps", "starts", "digits"]
    return [field(state, key) for key in keys]


def family_fields(state: State) -> list[Node]:
    nodes: list[Node] = [] if state.marker else [Text(state.family.description, "hint")]
    if state.family in PAPER_FAMILIES:
        buttons = [
            Button(each.label, {"family": each.name}, each.description, pressed=each is state.family)
            for each in PAPER_FAMILIES
        ]
        nodes.insert(0, Group(buttons, "row", "instances"))
    if state.given.problem is not None and state["family"] == GIVEN:
        nodes += [Text(note, "hint warning") for note in state.given.problem.notes]
    if state.history:
        return [Text("Residual norms give no matrix, so this page shows a 4×4 example.", "hint warning")]
    if state.has(MATRIX) and (model := state["matrix"].model):  # it has no splitting
        return [*_own_matrix(state), Text(" ".join(model.notes), "hint warning")]
    for parameter in state.family.parameters:
        if parameter is MATRIX:
            nodes += _own_matrix(state)
        elif parameter is OMEGA:
            nodes += omega_fields(state)
        elif parameter is not EXTRA:
            nodes.append(control(state, parameter.key))
        if parameter is SHEAR and state.method.undamped == Restarted() and state.page == "":
            nodes.append(Text(SHEAR_JUMP, "hint"))
    return nodes


def method_fields(state: State, others: Iterable[Method] = ()) -> list[Node]:
    """A control for each parameter of the method and of the `others`, with the damping last."""
    keys = {key: None for method in (state.method, *others) if method != PLAIN for key in method.settings}
    nodes: list[Node] = [field(state, key) for key in keys if key != DAMPING.key]
    if state["accelerator"] == GIVEN and state.given.method and state.given.method.method.caution:
        nodes.append(Text(state.given.method.method.caution, "hint warning"))
    nodes += further_eigenvalues(state)
    return nodes + (damping_fields(state) if DAMPING.key in keys else [])


def damping_fields(state: State) -> list[Node]:
    minimax = state.method.minimax
    has_best = minimax is not None and minimax.degree > 0 and minimax.plain_steps > 0
    why = "The damping with the smallest worst case for these eigenvalues. If M is not normal, it is a guess."
    if minimax is None and state.method.window is not None:
        has_best = True
        why = "The damping with the smallest bound for these eigenvalues. Runs may be quicker with another."
    elif minimax is not None and not minimax.plain_steps:
        why = f"Damping has no effect on {state.method.label}."
    elif not has_best:
        why = f"No formula gives the best β for {state.method.label}. Compare's Tuning measures it."
    buttons = [
        Button("Best β", BEST_DAMPING, why, disabled=not has_best),
        Button("No damping", {"damping": None}, "Set β to 1.", disabled=state["damping"] == 1),
    ]
    return [field(state, "damping"), Group(buttons, "row", "dampings")]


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
        return [replace(slider, low=min(0.01, omega), high=max(2, omega), ticks=(1,))]
    safe = safe_weight(state["matrix"])
    why = "With this weight the plain iteration converges for every positive definite symmetric A."
    return [
        replace(slider, ticks=(safe,), sweep=(max(slider.low, safe / 10), min(slider.high, 2 * safe))),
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
    if state.has(M1):
        buttons.insert(0, _worst_eps(state))
    if state["start"] in ("point", "dragged"):
        label = f"Drop the start ({state['x']:.4g}, {state['y']:.4g})"
        buttons.append(Button(label, {"start": None, "x": None, "y": None}, "Go back to the usual start."))
    elif state["start"] == "near":
        buttons.append(Button("Drop the random start", {"start": None}, "Go back to the usual start."))
    return Group(buttons, "row", "start")


def further_eigenvalues(state: State) -> list[Node]:
    m = state["m"]
    if state.marker is None or (m == 1 and not state["extra"]):
        return []
    if state["keep2x2"]:
        return [Text(f"With m = {m}, a 2×2 problem is solved exactly.", "hint"), field(state, "keep2x2")]
    n = 2 + len(state["extra"])
    why = f"With m = {m}, a 2×2 problem would be solved exactly, so M now has {n} eigenvalues."
    if n != m + 1:
        why = f"M has {n} eigenvalues." + (f" With m = {m}, it is solved exactly." if n <= m else "")
    if state["family"] == "skew" and n > 2:
        why += " Those added are real, so M is normal, but no longer skew-symmetric."
    resize = [] if n == m + 1 else [resizing_button(state)]
    return [Text(why, "hint"), field(state, "extra"), *resize, field(state, "keep2x2")]


def family_menu(state: State) -> Node:
    """The paper's random matrices share one entry, and `family_fields` has a button for each."""
    menu = field(state, "family")
    assert isinstance(menu, Menu)
    entries = {name: (label, heading) for name, label, heading in menu.options if heading != PAPER_GROUP}
    instance = state.family if state.family in PAPER_FAMILIES else PAPER_FAMILIES[0]
    entries[instance.name] = PAPER_GROUP, GROUP
    if state["family"] == "skew" and state["extra"]:
        entries["skew"] = "Skew pair, with real eigenvalues", state.family.group
    return replace(menu, options=[(name, *entry) for name, entry in entries.items()])


def _worst_eps(state: State) -> Button:
    minimax, problem, worst = state.method.minimax, experiment.problem(state), experiment.formula(state)
    if not problem.is_normal or minimax is None or problem.n > minimax.degree + 1:
        return Button("Worst ε", help="Here no formula gives the worst ε.", disabled=True)
    if worst is None or worst.factor == 0:
        return Button("Worst ε", help="No ε is worse than another here.", disabled=True)
    eigenvalues = damped_eigenvalues(problem.eigenvalues, state.method.damping)
    eps = theory.worst_eps_closed_form(eigenvalues, [1.0] * problem.n, minimax.plain_steps)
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
