"""The methods side by side: on one problem, over the eigenvalues, over the starts, and over m and β."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from raa1.analysis import comparison
from raa1.analysis.factor import MISSING, decimals
from raa1.methods import Method
from raa1.problems.examples import EMBREE
from raa1_app.controls.fields import field
from raa1_app.controls.method_list import method_list
from raa1_app.controls.panels import (
    CAVEAT,
    WAITING,
    Examples,
    caveat,
    examples,
    headline,
    in_its_place,
    panel,
)
from raa1_app.controls.side_panel import pin_buttons, problem_controls
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import NotApplicable, setting
from raa1_app.pages.page import Page
from raa1_app.plots import methods as listed
from raa1_app.plots import restarts, start_map, tuning, verdicts, winners
from raa1_app.plots.spread import spread
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button, Fold, Group, Node, Progress, Segments, Table, Text
from raa1_app.rendering.prose import markdown
from raa1_app.state import LOOK, State, link
from raa1_app.state.settings import METHOD, TAB

_WIDE = (-10, 10, -10, 10)
_NORMS: dict[str, Any] = {"starts": 0, "steps": 100, "curve": "norm"}
OPENING: dict[str, Any] = {"family": "symmetric-spread", "radius": 0.95, "m": 3, "period": 2, **_NORMS}

EXAMPLES: dict[str, Examples] = {
    "methods": {
        "32 eigenvalues": (setting(**OPENING), "A larger m helps, by less and less."),
        "Two-grid": (setting("two-grid", **_NORMS), "rAA(1) beats GMRES(1) on a multigrid cycle."),
        "Rescue": (setting("advection-spectral", **_NORMS), "Only the plain iteration diverges."),
        "Tortoise and hare": (
            setting("embree-stall", methods="gmres:m=1;gmres:m=2", starts=0, steps=20, curve="norm"),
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
restarted every $m$ steps, and **full GMRES** never restarts. With ≈, a count assumes that the run keeps
its rate. A run **finishes** when a step leaves nothing but rounding error.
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

One map compares formulas alone. In the other, a method without a formula takes part with the slowest start
that a quick search finds, so it may be slower than it looks here.
**rAA** is restarted Anderson acceleration, **AA** is the windowed kind, **aAA** alternates with plain steps,
and **plain** is $x \leftarrow Mx + b$.
"""
MAP_TEXT = r"""
Each point is a start, and its colour is the factor $\varrho$ that a step gains in the second half of
a run from there. Smaller is faster, and at 1 the method stalls. A run this short can sit slightly above
an exact worst case.
"""
EMBREE_TEXT = """This example is from
M. Embree, [The tortoise and the hare restart GMRES](https://doi.org/10.1137/S003614450139961),
SIAM Review 45 (2003).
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
    curves = [field(state, "curve"), pin_buttons(state)] if state["tab"] in ("methods", "starts") else []
    if state["tab"] != "methods":
        methods = state.without(["methods"]).methods if state["tab"] != "tuning" else []
        return problem_controls(state, *curves, *presets, methods=methods)
    as_text = replace(field(state, "methods"), value=state.method_list.write(state.listed))
    return problem_controls(
        state,
        *curves,
        *presets,
        more=[as_text, field(state, "accelerator")],
        methods=[] if state["methods"] else state.methods,
        method_menu=[method_list(state), Text("Shared settings", "label")],
    )


def arrive(state: State) -> State:
    """On the default 2×2 matrix the methods hardly differ, so a visitor who chose nothing gets another."""
    if not state.is_bare or state.without([*LOOK, "accelerator", "curve"]).chosen:
        return state
    return replace(state, is_bare=False).change(OPENING)


@cache
def _sor_link() -> str:
    """A matrix can come in a link, but not in a button's changes."""
    poisson = 2 * np.eye(16) - np.eye(16, k=1) - np.eye(16, k=-1)
    values = {"family": "custom", "matrix": poisson, "splitting": "sor", "omega": 1.5, "tab": "tuning"}
    return link.write(State("compare").change(values))


def content(state: State) -> Iterator[Node | Progress]:
    names = [(name, state.method_named(name).short_name) for name in state.method_names]
    choices = [(TAB, list(TAB.options.items()))]
    if state["tab"] == "starts":
        choices.append((METHOD, names))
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
    def page(draft: State, *against_m: Node) -> list[Node]:
        compared = listed.comparison(draft)
        headings, *rows = compared.table
        table = Table("The methods, from this start", headings, rows, name="table")
        more = [panel("restarts", against_m, RESTARTS_TEXT)] if against_m else []
        return [
            headline(verdicts.fastest(compared)),
            Group([listed.all_methods(draft), Group([table], "card")], "stack methods", "methods"),
            markdown(METHODS_TEXT, "small"),
            Fold("Also: ϱ against m", more, is_partial=not more),
            *caveat(*state.methods),
        ]

    for draft in listed.drafts(state):
        yield page(draft)
        if draft != state:
            yield Progress(0.5, "Finding the slowest starts and the guarantees")
    if not state.is_folded:
        yield Progress(0.8, "Trying each restart size")
        try:
            yield from (page(state, chart) for chart in restarts.against_restart(state))
        except NotApplicable as reason:
            yield page(state, in_its_place(reason))


def _tuning(state: State) -> Iterator[list[Node] | Progress]:
    def page(chart: Chart, verdict: str, *others: Node) -> list[Node]:
        plots = Group(
            [panel("tuning", [chart], TUNING_TEXT), *others], "grid" if has_weight else "stack", "plots"
        )
        return [headline(verdict), plots, *caveat(state.method)]

    has_weight = tuning.has_weight(state)
    places = [panel("weight", [WAITING], WEIGHT_TEXT)] if has_weight else []
    for chart, verdict, fraction in tuning.damping_map(state):
        yield page(chart, verdict, *places)
        if fraction < 1 or has_weight:
            yield Progress(0.9 * fraction, "Trying each setting")
    if has_weight:
        yield page(chart, verdict, panel("weight", [tuning.against_weight(state)], WEIGHT_TEXT))


def _winners(state: State) -> Iterator[list[Node] | Progress]:
    state = state.without(["methods"])  # these maps need methods that share one m
    by_formula = winners.formula_winners(state)
    formulas, measured = winners.at_marker(state)
    kind, methods = winners.formula_standing(state), list(state.methods)
    sentence = (
        f"At the marker, {verdicts.winner(formulas)} by formula ({kind}), which leaves out "
        f"{winners.without_formula(state)}. Of them all, {verdicts.winner(measured)}."
    )
    columns: list[dict[Method, str]]
    if experiment.is_singular(state):
        sentence, columns = experiment.SINGULAR, [{}] * 3
    else:
        trimmed = cost.affordable(state.change({"starts": 0}), methods)
        columns = [
            {method: decimals(factor) for method, factor in formulas.items()},
            dict(zip(methods, map(decimals, measured.values()), strict=False)),
            {method: experiment.assess(trimmed, method).factor.text for method in methods},
        ]
    rows = [[method.label, *(column.get(method, MISSING) for column in columns)] for method in methods]
    headings = [
        "Method",
        f"Worst case ({kind})",
        "Slowest start found",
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
    text = MAP_TEXT + (EMBREE_TEXT if state.family in EMBREE else "")
    footer = [] if experiment.is_singular(state) else caveat(start_map.mapped_method(state))
    yield Progress(0.2, "Drawing the map")
    histogram = Group([spread(state)], name="spread")
    for chart, fraction in start_map.start_map(state):
        sentence = verdicts.spread(start_map.run_state(state), chart.images[0])
        plots = Group([panel("map", [chart], text), run], "grid tall", "starts")
        yield [headline(sentence), plots, histogram, *footer]
        yield from _sharpening(fraction)


def _sharpening(fraction: float) -> Iterator[Progress]:
    if fraction < 1:
        yield Progress(0.2 + 0.8 * fraction, f"Sharpening: {fraction:.0%} of the points")


PAGE = Page("compare", "Compare", content, controls, arrive=arrive)
