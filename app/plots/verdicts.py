"""What the comparisons come to, in a sentence or a table."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from raa1.analysis import comparison
from raa1.analysis.prediction import count_steps
from raa1.analysis.report import MISSING, decimals
from raa1_app.experiments import experiment
from raa1_app.experiments.worst_cases import worst_of
from raa1_app.plots.summary import steps_text
from raa1_app.plots.tuning import STARTS, is_by_formula
from raa1_app.rendering.chart import Array, Chart, grid
from raa1_app.rendering.nodes import Table
from raa1_app.rendering.prose import is_exact_finish, listed
from raa1_app.rendering.styles import method_name
from raa1_app.state import State


def winner(factors: Mapping[str, float], m: int) -> str:
    values = list(factors.values())
    outcome, best = comparison.winner(values), min(values)
    if math.isnan(outcome):
        return "there is no winner"
    if outcome > len(values):
        return "no method converges"
    level = [method_name(name, m) for name, value in factors.items() if value <= best * (1 + comparison.TIE)]
    return f"{listed(level)} {'wins with' if len(level) == 1 else 'tie at'} ϱ = {decimals(best)}"


def fastest(state: State) -> str:
    if experiment.problem(state).is_singular:
        return experiment.SINGULAR
    m, runs = state["m"], {method: experiment.run(state, method) for method in experiment.methods()}
    finishes = {method: run.finish_step[0] for method, run in runs.items() if run.finish_step[0] >= 0}
    factors = {method: run.factor[0] for method, run in runs.items() if not math.isnan(run.factor[0])}
    if finishes:
        first = [
            method_name(method, m) for method, step in finishes.items() if step == min(finishes.values())
        ]
        verb = "finishes" if len(first) == 1 else "finish"
        leaders = f"{listed(first)} {verb} first, at step {min(finishes.values())}"
        run = runs[min(finishes, key=finishes.__getitem__)]
        if not is_exact_finish(run):
            leaders += f" to within rounding, and has 8 digits at step {steps_text(count_steps(run))}"
    elif len(factors) > 1:
        leaders = winner(factors, m)
    else:
        return "From this start the methods break down at once, so they have no factors."
    if "plain" not in leaders:
        leaders += f"; the plain iteration has ϱ = {decimals(factors.get('fixed-point'))}"
    return f"Measured from this start, for each product with M, {leaders}."


def table(state: State) -> Table:
    rows = []
    for method in experiment.methods():
        run = experiment.run(state, method)
        factor = math.nan if experiment.problem(state).is_singular else run.factor[0]
        steps = MISSING if math.isnan(factor) else steps_text(count_steps(run))
        if run.finish_step[0] >= 0:
            how = "" if is_exact_finish(run) else ", to within rounding"
            steps += f" (finished at step {run.finish_step[0]}{how})"
        rows.append([method_name(method, state["m"]), decimals(factor), steps, _worst_text(state, method)])
    headings = ["Method", "Measured ϱ", "Steps for 8 digits (≈: if the rate lasts)", "Worst case"]
    return Table("The methods, from this start", headings, rows)


def spread(state: State, factors: Array) -> str:
    if experiment.problem(state).is_singular:
        return experiment.SINGULAR
    method, factors = state["method"], factors[np.isfinite(factors)]
    name, run = method_name(method, state["m"]), experiment.run(state, method)
    if not factors.size:
        return f"From every start on this map {name} breaks down at once."
    # The map's own runs may be slower than the slowest start found, so only the upper end is quoted.
    worst, against = worst_of(state, method), ""
    if worst.bracket:
        bound = "an estimated bound" if worst.bracket.guarantee.is_approximate else "a guarantee"
        against = f", against {bound} of {decimals(worst.high)} in the long run"
    elif not math.isnan(worst.high):
        against = f", against a worst case of {worst.text} ({worst.standing}) in the long run"
    finish = run.finish_step[0]
    yours = f"finishes at step {finish}" if finish >= 0 else f"gives {decimals(run.factor[0])}"
    unsettled = " The map's runs are short, and the slowest have not settled."
    return (
        f"Over this map {name} has a median ϱ of {decimals(np.median(factors))} and at most "
        f"{decimals(factors.max())}{against}; your start {yours}."
        f"{unsettled if round(factors.max(), 4) > round(worst.high, 4) else ''}"
    )


def best_tuning(state: State, chart: Chart) -> str:
    """What damping does for the nearest restart size that converges, and the least count of all."""
    steps = chart.images[0].values
    sizes, dampings = (points.ravel() for points in grid(chart.images[0].box, *steps.shape[::-1]))
    if np.isnan(steps).all():
        return "No setting shown converges."
    column = int(np.where(np.isfinite(steps).any(axis=0), abs(sizes - state["m"]), np.inf).argmin())
    nearest_one = abs(dampings - 1).argsort(kind="stable")
    row = nearest_one[np.nanargmin(steps[nearest_one, column])]
    sentence = (
        f"rAA({sizes[column]:.0f}) is quickest at β = {dampings[row]:g}, with {steps[row, column]:,.0f} steps"
    )
    undamped = steps[dampings == 1, column]
    if undamped.size and dampings[row] != 1:
        sentence += f" against {undamped[0]:,.0f} undamped" if undamped[0] > 0 else ", and fails undamped"
    best_column = int(np.nanargmin(np.fmin.reduce(steps, axis=0)))
    how = "At the worst-case rate" if is_by_formula(state) else f"In the slowest of {STARTS} random starts"
    return (
        f"{how}, {sentence}. The fewest shown are {np.nanmin(steps):,.0f}, at m = {sizes[best_column]:.0f}."
    )


def _worst_text(state: State, method: str) -> str:
    worst = worst_of(state, method)
    return worst.standing if math.isnan(worst.low) else f"{worst.text} ({worst.standing})"
