"""The home page: four linked panels."""

from __future__ import annotations

from collections.abc import Iterator

from raa1_app.controls.fields import field
from raa1_app.controls.side_panel import pin_buttons, problem_controls
from raa1_app.experiments import experiment
from raa1_app.pages.page import Page
from raa1_app.plots.dependence import dependence
from raa1_app.plots.history import history
from raa1_app.plots.maps import Maps, maps
from raa1_app.plots.summary import readouts, sentence, terms
from raa1_app.rendering.nodes import Button, Fold, Group, Node, Progress, Text
from raa1_app.rendering.prose import markdown
from raa1_app.state import Detail, State

# Without $ mathematics, which would hold up the first picture.
WELCOME = (
    "**Anderson acceleration** speeds up the iteration *x*&nbsp;←&nbsp;*Mx*&nbsp;+&nbsp;*b* "
    "by mixing its last iterates. "
    "[New here? Start with lesson 1](lessons?lesson=plain-iteration)"
)

# Each is (m₁, m₂), and what to look for.
REGIMES = {
    "No gain": (0.8, -0.8, "m₂ = −m₁: the worst start converges no faster than the plain iteration."),
    "Large gain": (0.95, 0.9, "Close eigenvalues: one Anderson step nearly removes both."),
    "Rescue": (1.5, 0.5, "The plain iteration diverges, but rAA(1) converges from every start."),
    "rAA diverges": (2.0, -2.5, "Large eigenvalues of opposite sign defeat both methods."),
    "Exact finish": (0.7, 0.0, "An eigenvalue 0 leaves one component, which an Anderson step removes."),
}

SYMBOLS = r"""
The iteration is $x \leftarrow Mx + b$, with residual $r_k$ at step $k$.
$M$ has eigenvalues $m_i$, the largest of size $\rho(M)$, and $a_i = 1 - m_i$.

rAA($m$) is Anderson acceleration, restarted every $m+1$ steps.
Its factor $\varrho$ is the limit of $\varrho_k$: smaller is faster, and below 1 it converges.

For $m = 1$ and $r_0 = (1, \varepsilon)$,

$$\varrho^4 = \frac{(m_2-m_1)^2\,(m_1 m_2)^2}{(a_1^2+\varepsilon^2 a_2^2)(m_1^2+m_2^2/\varepsilon^2)}$$

and at the worst $\varepsilon$,

$$\varrho^2 = \frac{|m_1 m_2 (m_2-m_1)|}{|m_1 a_1|+|m_2 a_2|}$$
"""


def controls(state: State) -> Node:
    regimes = [_regime(state, name, *regime) for name, regime in REGIMES.items()]
    own = (
        field(state, "curve"),
        pin_buttons(state),
        Text("Regimes", "label"),
        Group(regimes, "row", "regimes"),
    )
    return Group([problem_controls(state, *own), Fold("Symbols and formulas", [markdown(SYMBOLS, "small")])])


def content(state: State) -> Iterator[Node | Progress]:
    yield Progress(0.05, "Running the iterations")
    for draft in experiment.drafts(state):
        pairs = maps(draft)
        pair = next(pairs)
        yield _tree(draft, pair)
        if draft.detail == Detail.SKETCH:
            yield Progress(0.4, "Running the other starts")
        elif draft.detail == Detail.RUNS:
            yield Progress(0.8, "Finding the guarantee")
    while pair.fraction < 1:
        yield Progress(pair.fraction, "Measuring the maps")
        pair = next(pairs)
        yield _tree(state, pair)


def _tree(state: State, pair: Maps) -> Node:
    charts = [pair.worst, pair.ratio, history(state), dependence(state)]
    nodes = [
        markdown(WELCOME, "welcome"),
        Text(sentence(state), "sentence", terms(state)),
        readouts(state),
        Group(charts, "grid", "plots"),
    ]
    if experiment.is_beyond_paper(state):
        nodes.append(Text(experiment.NOT_IN_PAPER, "hint"))
    return Group(nodes, "stack fit")


def _regime(state: State, name: str, m1: float, m2: float, why: str) -> Button:
    wanted = {
        "family": "symmetric",
        "accelerator": "restarted",
        "m": 1,
        "damping": 1,
        "m1": m1,
        "m2": m2,
        "extra": (),
    }
    is_here = state["family"] == "symmetric" and all(state[key] == value for key, value in wanted.items())
    # The worst start shows each regime's claim at its sharpest.
    return Button(
        name, wanted | {"eps": None, "start": "worst" if m2 else None, "view": None}, why, pressed=is_here
    )


PAGE = Page("", "Explorer", content, controls, experiment.is_small)
