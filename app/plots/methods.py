"""The listed methods from the same starts: their curves, and the comparison that the table shows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from raa1.analysis.comparison import Comparison
from raa1.methods import FullGMRES
from raa1.problems.cost import run_seconds
from raa1_app.experiments import cost, experiment
from raa1_app.plots.history import history, nonlinear_note
from raa1_app.rendering.chart import Chart
from raa1_app.state import Detail, State

LIMIT = FullGMRES()
_AT_ONCE = 0.2  # seconds


def drafts(state: State) -> Iterator[State]:
    """If the runs from the extra starts would hold up the first picture, it comes without them."""
    for number, draft in enumerate(experiment.drafts(state, state.methods)):
        problem, starts = experiment.problem(draft), draft["starts"]
        seconds = sum(run_seconds(problem, method, starts, draft["steps"]) for method in state.methods)
        if starts and not number and seconds > _AT_ONCE:
            yield draft.change({"starts": 0}).at(Detail.RUNS)
        yield draft


def comparison(state: State) -> Comparison:
    return experiment.comparison(cost.affordable(state, state.methods), state.methods)


def all_methods(state: State) -> Chart:
    """Measurements alone: three dashed lines of theory would crowd the curves."""
    methods, problem = list(state.methods), experiment.problem(state)
    trimmed = cost.affordable(state, methods)
    chart = history(trimmed, methods, "methods", with_theory=False)
    is_affordable = run_seconds(problem, LIMIT, 1, min(trimmed["steps"], problem.n)) < cost.SECONDS / 5
    if LIMIT not in methods and problem.is_linear and is_affordable and state.detail != Detail.SKETCH:
        alone = history(trimmed.change({"starts": 0, "pin": False}), [LIMIT], "methods", with_theory=False)
        chart = replace(chart, children=(*chart.children, alone.children[-1]))
    notes = ["All from the same start."]
    if trimmed["starts"]:
        notes.append(f"Faint: {trimmed['starts']} more, at random.")
    if not problem.is_linear:
        notes.append(nonlinear_note(methods))
    elif LIMIT in methods or is_affordable:
        notes.append("Full GMRES is the limit that no method can beat.")
    else:
        notes.append("Full GMRES, the limit, would take too long.")
    return replace(chart, note=" ".join(notes) + cost.cuts(state, trimmed))
