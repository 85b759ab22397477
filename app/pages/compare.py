"""The four methods side by side: on one problem, over the eigenvalues, and over the starts."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping

import numpy as np

from raa1.analysis import comparison
from raa1.simulation import METHODS
from raa1_app.controls.fields import field
from raa1_app.controls.panels import CAVEAT, Examples, examples, headline, in_its_place, panel
from raa1_app.controls.side_panel import problem_controls
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import NotApplicable, setting
from raa1_app.pages.page import Page
from raa1_app.plots import restarts, start_map, winners
from raa1_app.plots.methods import four_methods
from raa1_app.rendering.chart import Array, Chart, Image
from raa1_app.rendering.nodes import Fold, Group, Node, Progress, Segments, Table, Text
from raa1_app.rendering.prose import MISSING, basis, decimals, listed, markdown, steps_counted, steps_needed
from raa1_app.rendering.styles import method_name
from raa1_app.state import State
from raa1_app.state.settings import METHOD, TAB

BLINK = 0.06  # seconds: a chart that fills up within this time is shown only when it is full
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

METHODS_TEXT = r"""
Every method makes one product with $M$ in a step, and $r_k$ is its residual at step $k$.
**Plain** is $x \leftarrow Mx + b$. **rAA(m)** is Anderson acceleration, restarted every $m+1$ steps.
**AA(m)** keeps a sliding window of $m$ differences instead. **GMRES(m)** solves $(I-M)x = b$,
restarted every $m$ steps. A run **finishes** when a step leaves nothing but rounding error.
"""
RESTARTS_TEXT = r"""
The factor $\varrho$ is what a step gains in the long run: smaller is faster, and below 1 it converges.
For the plain iteration it is at worst $\rho(M)$, the largest size of an eigenvalue.
Dashed lines are worst cases over all starts. AA(m) has no known formula, so it is only measured.
"""
WINNERS_TEXT = rf"""
Each point is a matrix $M$: its eigenvalues are $m_1$ and $m_2$, or $z$ and $\bar z$, and any further ones
are held. The winner has the smallest factor $\varrho$ for each product with $M$, and within
{comparison.TIE:.1%} it is a tie. A run that finishes has $\varrho = 0$. Click or drag to move the marker.

One map compares formulas, and the other compares runs. All four methods run from the worst starts that the
formulas give for rAA and GMRES, and from four others.
AA's worst start is not known, so it may be slower than it looks here.
**rAA** is restarted Anderson acceleration, **AA** is the windowed kind,
and **plain** is $x \leftarrow Mx + b$.
"""
MAP_TEXT = r"""
Each point is a start, and its colour is the factor $\varrho$ that a step gains in the second half of
a run from there. Smaller is faster, and at 1 the method stalls. A run this short can sit slightly above
an exact worst case. The two non-normal $3 \times 3$ examples
are from M. Embree, *The tortoise and the hare restart GMRES*, SIAM Review 45 (2003).
In Embree's stall, raise $m$ to 2: the larger restart makes GMRES worse.
"""
RUN_TEXT = r"""
$r_k$ is the residual at step $k$, and $\varrho_k$ tends to $\varrho$. The plain iteration,
$x \leftarrow Mx + b$, is at worst as slow as $\rho(M)$, the largest size of an eigenvalue of $M$.
"""


def controls(state: State) -> Node:
    presets = Text("Examples", "label"), examples(state, EXAMPLES[state["tab"]])
    if state["tab"] != "winners":
        return problem_controls(state, field(state, "curve"), *presets)
    # These maps draw no curves and no random starts.
    shared = [node for node in problem_controls(state, *presets).children if not isinstance(node, Fold)]
    return Group([*shared, Fold("More", [field(state, "steps")])])


def content(state: State) -> Iterator[Node | Progress]:
    choices = [TAB, METHOD] if state["tab"] == "starts" else [TAB]
    segments = [Segments(c.key, c.label, c.help, state[c.key], list(c.options.items())) for c in choices]
    tabs = Group(segments, "row tabs", "tabs")
    yield Progress(0.05, "Finding the spectrum")
    experiment.worst(state)
    try:
        for item in {"methods": _methods, "winners": _winners, "starts": _starts}[state["tab"]](state):
            yield item if isinstance(item, Progress) else Group([tabs, *item])
    except NotApplicable as obstacle:
        yield Group([tabs, headline(str(obstacle)), Group([obstacle.way_out], "row", "way out")])


def _methods(state: State) -> Iterator[list[Node] | Progress]:
    trimmed = cost.affordable(state, METHODS)
    for count, method in enumerate(METHODS):
        yield Progress(0.1 + 0.1 * count, f"Running {method_name(method, state['m'])}")
        experiment.run(trimmed, method)
    runs = panel("methods", [four_methods(state)], METHODS_TEXT)
    sentence, table = headline(_fastest(trimmed)), Group([_table(trimmed)], "card", "numbers")

    def page(second: Node) -> list[Node]:
        plots = Group([runs, panel("restarts", [second], RESTARTS_TEXT)], "grid", "plots")
        return [sentence, plots, table, CAVEAT]

    try:
        shown = time.monotonic()
        for count, chart in enumerate(restarts.against_restart(state), 1):
            if time.monotonic() - shown > BLINK:
                yield page(chart)
                shown = time.monotonic()
            yield Progress(0.5 + 0.5 * count / len(restarts.SIZES), "Trying each restart size")
        yield page(chart)
    except NotApplicable as obstacle:
        yield page(in_its_place(obstacle))


def _winners(state: State) -> Iterator[list[Node] | Progress]:
    by_formula = winners.formula_winners(state)
    formulas, measured = winners.at_marker(state)
    m, kind = state["m"], basis(experiment.is_exact(state))
    sentence = (
        f"At the marker, {_verdict(formulas, m)} by formula ({kind}), which leaves out AA. "
        f"By measurement, {_verdict(measured, m)}."
    )
    columns: list[dict[str, float]]
    if experiment.problem(state).is_singular:
        sentence, columns = experiment.SINGULAR, [{}] * 3
    else:
        trimmed = cost.affordable(state.change({"starts": 0}), METHODS)
        columns = [formulas, measured, {name: experiment.run(trimmed, name).factor[0] for name in METHODS}]
    rows = [[method_name(name, m), *(decimals(column.get(name)) for column in columns)] for name in METHODS]
    headings = [
        "Method",
        f"Worst case ({kind})",
        f"Slowest of {winners.STARTS} starts (measured)",
        "Your start (measured)",
    ]
    table = Group([Table("ϱ at the marker", headings, rows)], "card")
    below = Group([table, markdown(WINNERS_TEXT, "small")], "grid", "numbers")
    for chart in winners.measured_winners(state):
        maps = Group([by_formula, chart], "grid tall", "maps")
        yield [headline(sentence), maps, below, CAVEAT]
        yield from _sharpening(chart, winners.sides(state))


def _starts(state: State) -> Iterator[list[Node] | Progress]:
    sides = start_map.sides(state)
    yield Progress(0.1, "Running the start")
    run = panel("run", [start_map.start_run(state)], RUN_TEXT)
    yield Progress(0.2, "Drawing the map")
    for chart in start_map.start_map(state):
        sentence = _spread(start_map.run_state(state), _values(chart))
        yield [
            headline(sentence),
            Group([panel("map", [chart], MAP_TEXT), run], "grid tall", "starts"),
            CAVEAT,
        ]
        yield from _sharpening(chart, sides)


def _values(chart: Chart) -> Array:
    return next(layer.values for layer in chart.children if isinstance(layer, Image))


def _sharpening(chart: Chart, sides: list[int]) -> Iterator[Progress]:
    done = sides.index(len(_values(chart))) + 1
    if done < len(sides):
        yield Progress(0.2 + 0.8 * done / len(sides), f"Sharpening to {sides[done]}×{sides[done]}")


def _verdict(factors: Mapping[str, float], m: int) -> str:
    values = list(factors.values())
    outcome, best = comparison.winner(values), min(values)
    if math.isnan(outcome):
        return "there is no winner"
    if outcome > len(values):
        return "no method converges"
    level = [method_name(name, m) for name, value in factors.items() if value <= best * (1 + comparison.TIE)]
    return f"{listed(level)} {'wins with' if len(level) == 1 else 'tie at'} ϱ = {decimals(best)}"


def _fastest(state: State) -> str:
    if experiment.problem(state).is_singular:
        return experiment.SINGULAR
    m, runs = state["m"], {method: experiment.run(state, method) for method in METHODS}
    finishes = {method: run.finish_step[0] for method, run in runs.items() if run.finish_step[0] >= 0}
    factors = {method: run.factor[0] for method, run in runs.items() if not math.isnan(run.factor[0])}
    if finishes:
        first = [
            method_name(method, m) for method, step in finishes.items() if step == min(finishes.values())
        ]
        verb = "finishes" if len(first) == 1 else "finish"
        leaders = f"{listed(first)} {verb} first, at step {min(finishes.values())}"
    elif len(factors) > 1:
        leaders = _verdict(factors, m)
    else:
        return "From this start the methods break down at once, so they have no factors."
    plain = f"; the plain iteration has ϱ = {decimals(factors.get('fixed-point'))}" * ("plain" not in leaders)
    return f"Measured from this start, for each product with M, {leaders}{plain}."


def _table(state: State) -> Table:
    problem, rows = experiment.problem(state), []
    for method in METHODS:
        run = experiment.run(state, method)
        factor, finish = math.nan if problem.is_singular else run.factor[0], run.finish_step[0]
        needed = f"finished at step {finish}" if finish >= 0 else steps_needed(factor)
        if (count := steps_counted(run)) < finish:
            needed = f"{count} counted; {needed}"
        rows.append([method_name(method, state["m"]), decimals(factor), needed, _worst_text(state, method)])
    headings = ["Method", "Measured ϱ", "Steps for 8 digits at that ϱ", "Worst case"]
    return Table("The four methods", headings, rows)


def _worst_text(state: State, method: str) -> str:
    if method == "windowed":
        return "no formula"
    if (worst := experiment.worst(state, method)) is None:
        return MISSING
    exact = (
        experiment.problem(state).is_radius_exact if method == "fixed-point" else experiment.is_exact(state)
    )
    return f"{decimals(worst.factor)} ({basis(exact)})"


def _spread(state: State, factors: Array) -> str:
    if experiment.problem(state).is_singular:
        return experiment.SINGULAR
    method, factors = state["method"], factors[np.isfinite(factors)]
    name, run = method_name(method, state["m"]), experiment.run(state, method)
    if not factors.size:
        return f"From every start on this map {name} breaks down at once."
    bound = _worst_text(state, method)
    against = f", against a worst case of {bound}" * (bound[0].isdigit())
    finish = run.finish_step[0]
    yours = f"finishes at step {finish}" if finish >= 0 else f"gives {decimals(run.factor[0])}"
    return (
        f"Over this map {name} has a median ϱ of {decimals(np.median(factors))} and at most "
        f"{decimals(factors.max())}{against}; your start {yours}."
    )


PAGE = Page("compare", "Compare", content, controls)
