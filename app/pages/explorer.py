"""The home page: the answer in a sentence, four numbers and four linked plots, and the rest in a fold."""

from __future__ import annotations

from collections.abc import Iterator

from raa1.methods import DAMPING
from raa1_app.controls.fields import field
from raa1_app.controls.panels import attempt
from raa1_app.controls.side_panel import damping_fields, pin_buttons, problem_controls
from raa1_app.experiments import experiment
from raa1_app.pages.page import Page
from raa1_app.plots.dependence import dependence, subject
from raa1_app.plots.history import close_up, history
from raa1_app.plots.iterates import iterates
from raa1_app.plots.maps import Maps, maps
from raa1_app.plots.summary import readouts, sentence, terms
from raa1_app.rendering.nodes import Button, Fold, Group, Node, Progress, Text
from raa1_app.rendering.prose import markdown
from raa1_app.state import PLAIN, Detail, State

# Without $ mathematics, which would hold up the first picture.
WELCOME = (
    "**Anderson acceleration** speeds up the iteration *x*&nbsp;←&nbsp;*Mx*&nbsp;+&nbsp;*b* "
    "by mixing its last iterates. "
)
TO_LESSONS = "[New here? Start with lesson 1](lessons?lesson=plain-iteration)"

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
    is_damped = state.method != PLAIN and DAMPING.key in state.method.settings
    tuning = [*(damping_fields(state) if is_damped else []), pin_buttons(state)]
    in_use = state["damping"] != 1 or state.pinned is not None
    own = (
        field(state, "curve"),
        *([] if state.marker else [field(state, "paths")]),
        Fold("Examples", [Group(regimes, "row", "regimes")]),
        Fold("Damping and pinning", tuning, open=in_use, embeds=True),
    )
    main = problem_controls(state, *own, without=("damping", "dampings"))
    return Group([main, Fold("Symbols and formulas", [markdown(SYMBOLS, "small")])], "stack quiet")


def arrive(state: State) -> State:
    """A large problem's iterates are computed only on request, and a link that names the plot is one."""
    return state.change({"paths": True}) if state["plot"] == "iterates" and not state.marker else state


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
    runs = close_up(history(state))
    predicted, *headline, steps = readouts(state).children
    numbers: list[Node] = [Group(headline, "readouts")]
    if experiment.is_beyond_paper(state):
        numbers.append(Text(experiment.NOT_IN_PAPER, "hint"))
    more: list[Node] = [Group([predicted, steps], "readouts")]
    has_paths = state.marker is not None or state["paths"]
    if has_paths:
        first = Group([attempt(iterates, state), runs], "grid runs paths", "runs")
        folded = f"the predicted ϱ, the steps, and {subject(state)}"
        more += [] if state.is_folded else [dependence(state)]
    else:
        first = Group([runs, dependence(state)], "grid runs", "runs")
        folded = "the predicted ϱ and the steps"
    fold = Fold(f"Also: {folded}", more, is_partial=has_paths and state.is_folded)
    screen = [
        markdown(WELCOME, "welcome", hint=TO_LESSONS),
        Text(sentence(state), "sentence", terms(state)),
        Group(numbers, "stack numbers", "numbers"),
        first,
        Group([pair.worst, pair.ratio], "grid maps", "maps"),
    ]
    return Group([Group(screen, "fit"), fold], "explorer")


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


PAGE = Page("", "Explorer", content, controls, experiment.is_small, arrive)
