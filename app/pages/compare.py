"""The methods side by side: on one problem, over the eigenvalues, over the starts, and over m and β."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

from raa1.analysis import comparison
from raa1.analysis.factor import decimals
from raa1.analysis.runs import LARGE
from raa1.methods import Method
from raa1_app.controls.fields import field
from raa1_app.controls.panels import CAVEAT, WAITING, Examples, examples, headline, in_its_place, panel
from raa1_app.controls.side_panel import pin_buttons, problem_controls
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import NotApplicable, setting
from raa1_app.pages.page import Page
from raa1_app.plots import restarts, start_map, tuning, verdicts, winners
from raa1_app.plots.methods import all_methods
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button, Group, Node, Progress, Segments, Table, Text
from raa1_app.rendering.prose import markdown
from raa1_app.state import Detail, State, link
from raa1_app.state.settings import METHOD, TAB

_WIDE = (-10, 10, -10, 10)
_NORMS = {"starts": 0, "steps": 100, "curve": "norm"}

EXAMPLES: dict[str, Examples] = {
    "methods": {
        "32 eigenvalues": (setting("symmetric-spread", m=2, **_NORMS), "A larger m helps, by less and less."),
        "Two-grid": (setting("two-grid", **_NORMS), "rAA(1) beats GMRES(1) on a multigrid cycle."),
        "Rescue": (setting("advection-spectral", **_NORMS), "Only the plain iteration diverges."),
        "Tortoise and hare": (
            setting("embree-stall", m=2, steps=20),
            "GMRES(2) stalls where GMRES(1) is exact.",
        ),
    },
    "winners": {
        "Real eigenvalues": (setting("symmetric"), "The plane of two real eigenvalues."),
        "Out to ±3": (setting("symmetric", view=(-3, 3, -3, 3)), "Where the plain iteration diverges."),
        "A complex pair": (setting("rotation"), "The plane of a conjugate pair."),
    },
    "tuning": {
        "32 eigenvalues": (setting("symmetric-spread"), "For m = 1, two values of β beat β = 1."),
        "All slow": (
            setting("eigenvalues", eigenvalues=(0.5, 0.6, 0.7, 0.8, 0.9, 0.95)),
            "Here β above 1 pays.",
        ),
    },
    "starts": {
        "Symmetric 3×3": (
            setting(
                "eigenvalues", eigenvalues=(0.1, 0.6, 0.8), starts=0, start="point", method=None, plane=None
            ),
            "The factor depends on the start, but none is slower than the worst case.",
        ),
        "Sheared 2×2": (
            setting("sheared", m1=0.5, m2=0.25, shear=2, method=None, plane=None),
            "Most starts are far slower than the estimate from the eigenvalues.",
        ),
        "Embree's stall": (
            setting("embree-stall", method="gmres", plane=_WIDE),
            "GMRES(1) solves (2, −4, 1) in three steps. Set m to 2, and nearly every start stalls.",
        ),
        "Embree's fractal": (
            setting("embree-fractal", method="gmres", plane=_WIDE),
            "Zoom in on the edge between the starts that converge and those that stall.",
        ),
    },
}

SOR_HELP = "A well-tuned SOR leaves acceleration little to do."
METHODS_TEXT = r"""
Every method makes one product with $M$ in a step, and $r_k$ is its residual at step $k$.
**Plain** is $x \leftarrow Mx + b$. **rAA(m)** is Anderson acceleration, restarted every $m+1$ steps.
**AA(m)** keeps a sliding window of $m$ differences instead. **aAA(m, p)** keeps that window too,
but mixes only at every $p$-th step. **GMRES(m)** solves $(I-M)x = b$,
restarted every $m$ steps. A run **finishes** when a step leaves nothing but rounding error.
"""
RESTARTS_TEXT = r"""
The factor $\varrho$ is what a step gains in the long run: smaller is faster, and below 1 it converges.
For the plain iteration it is at worst $\rho(M)$, the largest size of an eigenvalue.
Dashed lines are worst cases over all starts. AA(m) has no known formula, nor has aAA unless $p > m$:
they are only measured.
"""
WINNERS_TEXT = rf"""
Each point is a matrix $M$: its eigenvalues are $m_1$ and $m_2$, or $z$ and $\bar z$, and any further ones
are held. The winner has the smallest factor $\varrho$ for each product with $M$, and within
{comparison.TIE:.1%} it is a tie. A run that finishes has $\varrho = 0$. Click or drag to move the marker.

One map compares formulas, and the other compares runs. All the methods run from the worst starts that the
formulas give for rAA and GMRES, and from four others.
AA's worst start is not known, so it may be slower than it looks here.
**rAA** is restarted Anderson acceleration, **AA** is the windowed kind, **aAA** alternates with plain steps,
and **plain** is $x \leftarrow Mx + b$.
"""
MAP_TEXT = r"""
Each point is a start, and its colour is the factor $\varrho$ that a step gains in the second half of
a run from there. Smaller is faster, and at 1 the method stalls. A run this short can sit slightly above
an exact worst case. The two non-normal $3 \times 3$ examples
are from M. Embree, [The tortoise and the hare restart GMRES](https://doi.org/10.1137/S003614450139961),
SIAM Review 45 (2003).
In Embree's stall, raise $m$ to 2: the larger restart makes GMRES worse.
"""
TUNING_TEXT = r"""
**Damping** by $\beta$ replaces $M$ by $I - \beta(I - M)$. For a symmetric $M$, the best $\beta$ makes
rAA($m$) as fast in the worst case as GMRES($m+1$).
There can be several best values, and they may be above 1.
"""
WEIGHT_TEXT = r"""
The splitting's own weight $\omega$ changes $M$ itself. If the lowest point of the plain curve is about as
low as that of the accelerated one, a well-tuned splitting needs no acceleration.
But that point may be hard to find.
"""
RUN_TEXT = r"""
$r_k$ is the residual at step $k$, and $\varrho_k$ tends to $\varrho$. The plain iteration,
$x \leftarrow Mx + b$, is at worst as slow as $\rho(M)$, the largest size of an eigenvalue of $M$.
"""


def controls(state: State) -> Node:
    others = [Button("SOR for Poisson", link=_sor_link(), help=SOR_HELP)] if state["tab"] == "tuning" else []
    presets = Text("Examples", "label"), examples(state, EXAMPLES[state["tab"]], *others)
    methods = state.methods.values() if state["tab"] != "tuning" else []
    curves = [field(state, "curve"), pin_buttons(state)] if state["tab"] in ("methods", "starts") else []
    return problem_controls(state, *curves, *presets, methods=methods)


@cache
def _sor_link() -> str:
    """A matrix can come in a link, but not in a button's changes."""
    poisson = 2 * np.eye(16) - np.eye(16, k=1) - np.eye(16, k=-1)
    values = {"family": "custom", "matrix": poisson, "splitting": "sor", "omega": 1.5, "tab": "tuning"}
    return link.write(State("compare").change(values))


def content(state: State) -> Iterator[Node | Progress]:
    names = [(name, method.short_name) for name, method in state.methods.items()]
    choices = [(TAB, list(TAB.options.items())), (METHOD, names)][: 1 + (state["tab"] == "starts")]
    segments = [Segments(c.key, c.label, c.help, state[c.key], options) for c, options in choices]
    tabs = Group(segments, "row tabs", "tabs")
    yield Progress(0.05, "Running the methods")
    tab = {"methods": _methods, "winners": _winners, "starts": _starts, "tuning": _tuning}[state["tab"]]
    try:
        for item in tab(state):
            yield item if isinstance(item, Progress) else Group([tabs, *item])
    except NotApplicable as reason:
        yield Group([tabs, headline(str(reason)), Group([reason.way_out], "row", "way out")])


def _methods(state: State) -> Iterator[list[Node] | Progress]:
    def page(draft: State, second: Node) -> list[Node]:
        trimmed = cost.affordable(draft, draft.methods.values())
        runs = panel("methods", [all_methods(draft)], METHODS_TEXT)
        plots = Group([runs, panel("restarts", [second], RESTARTS_TEXT)], "grid", "plots")
        return [
            headline(verdicts.fastest(trimmed)),
            plots,
            Group([verdicts.table(trimmed)], "card", "numbers"),
            CAVEAT,
        ]

    drafts = experiment.drafts(state)
    draft = next(drafts)
    if has_sketch := draft.detail == Detail.SKETCH:
        yield page(draft, restarts.blank(draft))
        yield Progress(0.2, "Running the other starts")
        draft = next(drafts)
    is_large = experiment.problem(state).n > LARGE
    try:
        charts = restarts.against_restart(state)
        second: Node = next(charts)
        if is_large or not (has_sketch or experiment.is_small(state)):
            yield page(draft, second)
        if not experiment.is_small(state):
            yield Progress(0.4, "Trying each restart size")
        second = next(charts)
        if draft != state and is_large:
            yield page(draft, second)
            yield Progress(0.8, "Finding the guarantees")
    except NotApplicable as reason:
        second = in_its_place(reason)
    yield page(state, second)


def _tuning(state: State) -> Iterator[list[Node] | Progress]:
    def page(chart: Chart, verdict: str, *others: Node) -> list[Node]:
        plots = Group(
            [panel("tuning", [chart], TUNING_TEXT), *others], "grid" if has_weight else "stack", "plots"
        )
        return [headline(verdict), plots, CAVEAT]

    has_weight = tuning.has_weight(state)
    places = [panel("weight", [WAITING], WEIGHT_TEXT)] if has_weight else []
    for chart, verdict, fraction in tuning.damping_map(state):
        yield page(chart, verdict, *places)
        if fraction < 1 or has_weight:
            yield Progress(0.9 * fraction, "Trying each setting")
    if has_weight:
        yield page(chart, verdict, panel("weight", [tuning.against_weight(state)], WEIGHT_TEXT))


def _winners(state: State) -> Iterator[list[Node] | Progress]:
    by_formula = winners.formula_winners(state)
    formulas, measured = winners.at_marker(state)
    kind, methods = winners.formula_standing(state), list(state.methods.values())
    sentence = (
        f"At the marker, {verdicts.winner(formulas)} by formula ({kind}), which leaves out "
        f"{winners.without_formula(state)}. By measurement, {verdicts.winner(measured)}."
    )
    columns: list[dict[Method, float]]
    if experiment.is_singular(state):
        sentence, columns = experiment.SINGULAR, [{}] * 3
    else:
        trimmed = cost.affordable(state.change({"starts": 0}), methods)
        columns = [
            formulas,
            measured,
            {method: experiment.run(trimmed, method).factor[0] for method in methods},
        ]
    rows = [[method.label, *(decimals(column.get(method)) for column in columns)] for method in methods]
    headings = [
        "Method",
        f"Worst case ({kind})",
        f"Slowest of {winners.STARTS} starts (measured)",
        "Your start (measured)",
    ]
    table = Group([Table("ϱ at the marker", headings, rows)], "card")
    below = Group([table, markdown(WINNERS_TEXT, "small")], "grid", "numbers")
    for chart, fraction in winners.measured_winners(state):
        maps = Group([by_formula, chart], "grid tall", "maps")
        yield [headline(sentence), maps, below, CAVEAT]
        yield from _sharpening(fraction)


def _starts(state: State) -> Iterator[list[Node] | Progress]:
    start_map.adaptive_grid(state)  # any refusal comes before the run
    yield Progress(0.1, "Running the start")
    run = panel("run", [start_map.start_run(state)], RUN_TEXT)
    yield Progress(0.2, "Drawing the map")
    for chart, fraction in start_map.start_map(state):
        sentence = verdicts.spread(start_map.run_state(state), chart.images[0].values)
        yield [
            headline(sentence),
            Group([panel("map", [chart], MAP_TEXT), run], "grid tall", "starts"),
            CAVEAT,
        ]
        yield from _sharpening(fraction)


def _sharpening(fraction: float) -> Iterator[Progress]:
    if fraction < 1:
        yield Progress(0.2 + 0.8 * fraction, f"Sharpening: {fraction:.0%} of the points")


PAGE = Page("compare", "Compare", content, controls)
