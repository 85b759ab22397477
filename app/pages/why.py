"""Why a method converges at the factor that it does: the dynamics of one run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from raa1.analysis.factor import MISSING, Factor
from raa1.wording import listed
from raa1_app.controls.fields import field
from raa1_app.controls.panels import WAITING, attempt, caveat, examples, headline, in_its_place, panel
from raa1_app.controls.side_panel import problem_controls
from raa1_app.experiments import directions, experiment
from raa1_app.experiments.not_applicable import NotApplicable, setting
from raa1_app.pages.page import Page
from raa1_app.plots.coefficients import coefficients
from raa1_app.plots.components import MOST_NAMED, components, eigenvalue_text, eigenvalue_texts, split
from raa1_app.plots.geometry import geometry, last_move
from raa1_app.plots.non_normal import power_norms, pseudospectra
from raa1_app.plots.polynomial import polynomial
from raa1_app.plots.recurrence import last_turn, recurrence
from raa1_app.rendering.nodes import Button, Fold, Group, Node, Progress, Text
from raa1_app.rendering.prose import finish_text
from raa1_app.state import Detail, State

SETTLED = 0.005  # degrees

EXAMPLES = {
    "Two eigenvalues": (setting("symmetric"), "The four-step cycle, from the first step on."),
    "Five become two": (
        setting("eigenvalues", eigenvalues=(-0.6, -0.2, 0.3, 0.55, 0.8), starts=0, steps=120),
        "Three components die out, and the other two cycle.",
    ),
    "32 eigenvalues": (setting("symmetric-spread", starts=4), "A large matrix ends up as a 2×2 one."),
    "Restart size 3": (
        setting("periodicity", m=3, starts=4, seed=1, steps=600),
        "More survivors, and a period of 8.",
    ),
    "Not normal": (setting("sheared", m1=0.5, m2=0.25), "The eigenvalues promise far too much."),
    "Complex pairs": (setting("skew-10", starts=4), "One conjugate pair is left."),
}

PSEUDOSPECTRA = r"""
This $M$ is not **normal**: its eigenvectors are not at right angles, so a small change in $M$ can move its
eigenvalues far. A run behaves for a long time as if they filled the blue **pseudospectra**. The
**field of values** is the set of all $x^*Mx$ with $\|x\| = 1$.
If it holds the point 1, a cycle can make no progress.
"""
POWERS = r"""
In the long run a plain step gains $\rho(M)$. Before that, parts along nearly parallel eigenvectors, which
cancelled at first, can stop cancelling, and the residual grows. Each restart begins such a transient
anew, which is why rAA can be slower than the eigenvalues say.
"""
COMPONENTS = r"""
The residual $r_k$ at step $k$ is a sum of parts, one for each eigenvalue of $M$
(a conjugate pair counts once). In a large problem most parts die out faster than the whole.
The **survivors** are those still sizeable or steady when the run ends, and they set the factor $\varrho$.
"""
GEOMETRY = r"""
A cycle makes a plain step from $r$ to $Mr$, finds the **least-squares point** $w$ on the line through
the two, and goes on from $Mw$. For a symmetric $2 \times 2$ matrix, two cycles bring the direction back:
$r_{k+4} = \varrho^4 r_k$. The button ▷ plays the moves.
"""
POLYNOMIAL = r"""
A cycle with $s$ plain steps multiplies the part at the eigenvalue $z$ by $z^s\,p(1-z)$,
for a polynomial $p$ of degree
at most $m$ with $p(0) = 1$. The $p$ shown makes the largest of these, $\tau$, as small as it can be.
The **active** eigenvalues reach $\tau$, and the worst start is made of them alone.
"""
RECURRENCE = r"""
Here $z$ is a residual, as in the paper, and $X(z)z$ is the residual two cycles later:
$2(m+1)$ steps, for rAA.
If $X(z)z = \lambda z$ for a number $\lambda$, the run repeats for ever, scaled by $\lambda$ each time.
The **distance** from that is the least $\|X(z)z - \lambda z\| / \|X(z)z\|$, for $z = r_k$ at each restart.
With complex eigenvalues the residual usually keeps turning, though its length settles into a pattern.
"""
COEFFICIENTS = r"""
Anderson's step is $x_{k+1} = \sum_j a_j\,q(x_j)$, with **weights** that sum to 1 and make
$w_k = \sum_j a_j r_j$ shortest. Its **gain** $\theta_k = \|w_k\|/\|r_k\|$ is 1 for a plain step.
On a symmetric $M$ the weights of rAA(1) settle into a period. Those of a sliding window often never do.
"""


def controls(state: State) -> Node:
    return problem_controls(state, Text("Examples", "label"), examples(state, EXAMPLES))


def content(state: State) -> Iterator[Node | Progress]:
    yield Progress(0.05, "Finding the spectrum")
    experiment.formula(state)
    yield Progress(0.35, "Following the residual")
    directions.run(state)
    yield Progress(0.6, "Splitting it by eigenvalue")
    panels: list[Node] = [
        panel("components", [attempt(components, state)], COMPONENTS),
        panel("geometry", [_plane(state)], GEOMETRY),
        panel("polynomial", [attempt(polynomial, state)], POLYNOMIAL),
        panel("recurrence", [attempt(recurrence, state)], RECURRENCE),
        _weights(state),
    ]
    if not experiment.is_exact(state) and state.marker is None:
        yield _tree(state.at(Detail.RUNS), [*_waiting(state), *panels])
        yield Progress(0.8, "Finding the pseudospectra and the guarantee")
    if not experiment.problem(state).is_normal:
        panels = [
            panel("pseudospectra", [pseudospectra(state)], PSEUDOSPECTRA),
            panel("powers", [power_norms(state)], POWERS),
            *panels,
        ]
    yield _tree(state, panels)


def _weights(state: State) -> Fold:
    """This plot would double a move's work, so it waits until the visitor scrolls down to it."""
    plot = panel("coefficients", [WAITING if state.is_folded else coefficients(state)], COEFFICIENTS)
    return Fold("The weights of each step", [plot], open=True, is_partial=state.is_folded)


def _waiting(state: State) -> list[Group]:
    """These keep the places of the two slow plots."""
    if experiment.problem(state).is_normal:
        return []
    return [panel("pseudospectra", [WAITING], PSEUDOSPECTRA), panel("powers", [WAITING], POWERS)]


def _tree(state: State, panels: list[Node]) -> Node:
    footer = [] if experiment.is_singular(state) else caveat(state.method)
    return Group([headline(sentence(state)), Group(panels, "grid", "plots"), *footer])


def sentence(state: State) -> str:
    if experiment.is_singular(state):
        return experiment.SINGULAR
    name, run = state.method.label, directions.run(state)
    if run.finish_step[0] >= 0:
        return f"From this start nothing survives: {name} {finish_text(run)}."
    if math.isnan(run.factor[0]):
        return f"From this start {name} breaks down at once, so it has no factor."
    worst, turn = experiment.worst(directions.trimmed(state).at(state.detail)), last_turn(state)
    against = "" if worst.text == MISSING else f" (worst case {worst.text}, {worst.standing})"
    clauses = _survivors(state)
    if turn < SETTLED:
        clauses.append(f"the residual's direction repeats every {run.period} steps")
    elif not math.isnan(turn):
        clauses.append(f"the residual turns by up to {turn:.3g}° in {run.period} steps")
    if run.is_short[0]:
        clauses.append(f"the run is too short to show the limit ϱ{against}")
    else:
        clauses.append(f"the measured ϱ is {Factor.of_run(run).text}{against}")
    return f"After {directions.last_step(state):,} steps of {name}, {listed(clauses)}."


def _survivors(state: State) -> list[str]:
    try:
        eigenvalues, _, survives = split(state)
    except NotApplicable:
        return []
    count, total = int(survives.sum()), len(eigenvalues)
    where = f" (at {listed(eigenvalue_texts(eigenvalues[survives]))})" if 0 < count <= MOST_NAMED else ""
    whole = {1: "the only", 2: "both"}.get(total, f"all {total:,}")
    share = whole if count == total else f"{count:,} of {total:,}"
    noun = "eigencomponent" if total == 1 else "eigencomponents"
    verb = "survives" if count == 1 else "survive"
    return [f"{share} {noun} {verb}{where}"]


def _plane(state: State) -> Group:
    """The moves in the plane. A larger problem is shown by two of its eigenvalues, if it has such a pair."""
    try:
        return _with_player(state)
    except NotApplicable as reason:
        way_out = reason.way_out
        small = state.change({**way_out.changes, "move": state["move"]})
        if small["start"] == "point" and not (small["x"] or small["y"]):  # in the plane, that is no start
            return in_its_place(reason)
        if state.marker is not None:
            return _with_player(small, "Drawn for rAA(1) and the 2×2 matrix. ", way_out)
        if small["start"] != "worst" or experiment.problem(small).n != 2:
            return in_its_place(reason)
        pair = listed(dict.fromkeys(map(eigenvalue_text, experiment.problem(small).eigenvalues)))
        stand_in = f"Drawn for a 2×2 stand-in: M's worst pair for m = 1, {pair}, from its worst start. "
        return _with_player(small, stand_in, replace(way_out, label="Open this 2×2"))


def _with_player(state: State, stand_in: str = "", *others: Button) -> Group:
    move, chart = state["move"], geometry(state)
    buttons = [
        Button("Step", {"move": move + 1}, "Make the next move.", disabled=move >= last_move(state)),
        Button("Reset", {"move": 0}, "Go back to the start.", disabled=move == 0),
    ]
    player = Group([field(state, "move"), *buttons, *others], "row", "player")
    return Group([replace(chart, note=stand_in + chart.note), player])


def _is_quick(state: State) -> bool:
    return experiment.is_small(state) and experiment.is_exact(state)


PAGE = Page("why", "Why", content, controls, _is_quick)
