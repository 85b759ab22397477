"""What the comparisons come to, in a sentence or a table."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from raa1.analysis import comparison
from raa1.analysis.assessment import SHORT_RUN
from raa1.analysis.factor import MISSING, Kind, decimals
from raa1.methods import Method
from raa1_app.experiments import experiment
from raa1_app.plots.start_map import mapped_method
from raa1_app.rendering.chart import Array
from raa1_app.rendering.nodes import Table
from raa1_app.rendering.prose import is_exact_finish, listed
from raa1_app.state import PLAIN, State


def winner(factors: Mapping[Method, float]) -> str:
    values = list(factors.values())
    outcome, best = comparison.winner(values), min(values)
    if math.isnan(outcome):
        return "there is no winner"
    if outcome > len(values):
        return "no method converges"
    tied = [method.label for method, value in factors.items() if value <= best * (1 + comparison.TIE)]
    return f"{listed(tied)} {'wins with' if len(tied) == 1 else 'tie at'} ϱ = {decimals(best)}"


def fastest(state: State) -> str:
    if experiment.is_singular(state):
        return experiment.SINGULAR
    runs = {method: experiment.run(state, method) for method in state.methods.values()}
    finishes = {method: run.finish_step[0] for method, run in runs.items() if run.finish_step[0] >= 0}
    factors = {method: run.factor[0] for method, run in runs.items() if not math.isnan(run.factor[0])}
    if finishes:
        first = [method.label for method, step in finishes.items() if step == min(finishes.values())]
        verb = "finishes" if len(first) == 1 else "finish"
        leaders = f"{listed(first)} {verb} first, at step {min(finishes.values())}"
        leader = experiment.assess(state, min(finishes, key=finishes.__getitem__))
        if not is_exact_finish(leader.run):
            leaders += f" to within rounding, and has 8 digits at step {leader.steps.text}"
    elif any(runs[method].is_short[0] for method in factors):
        counts = {method: experiment.assess(state, method).steps for method in runs}
        fewest = min(counts.values())
        tied = listed(method.label for method, count in counts.items() if count == fewest)
        return (
            f"From this start, {tied} took the fewest steps for 8 digits: {fewest.text}, "
            f"against {counts[PLAIN].text} for the plain iteration."
        )
    elif len(factors) > 1:
        leaders = winner(factors)
    else:
        return "From this start the methods break down at once, so they have no factors."
    if "plain" not in leaders:
        leaders += f"; the plain iteration has ϱ = {decimals(factors.get(PLAIN))}"
    return f"Measured from this start, for each product with M, {leaders}."


def table(state: State) -> Table:
    rows = []
    for method in state.methods.values():
        assessed = experiment.assess(state, method)
        run, factor = assessed.run, assessed.factor
        steps = MISSING if math.isnan(factor.value) else assessed.steps.text
        if run.finish_step[0] >= 0:
            how = "" if is_exact_finish(run) else ", to within rounding"
            steps += f" (finished at step {run.finish_step[0]}{how})"
        rows.append(
            [
                method.label,
                factor.text + (f" ({SHORT_RUN})" if factor.standing == SHORT_RUN else ""),
                steps,
                _worst_text(state, method),
            ]
        )
    headings = ["Method", "Measured ϱ", "Steps for 8 digits (≈: if the rate lasts)", "Worst case"]
    return Table("The methods, from this start", headings, rows)


def spread(state: State, factors: Array) -> str:
    if experiment.is_singular(state):
        return experiment.SINGULAR
    method, factors = mapped_method(state), factors[np.isfinite(factors)]
    name, run = method.label, experiment.run(state, method)
    if not factors.size:
        return f"From every start on this map {name} breaks down at once."
    # The map's own runs may be slower than the slowest start found, so only the upper end is quoted.
    worst, against = experiment.worst(state, method), ""
    if experiment.theory(state, method).by_eigenvalues is None and not math.isnan(worst.high):
        bound = "an estimated bound" if worst.kind == Kind.ESTIMATED else "a guarantee"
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


def _worst_text(state: State, method: Method) -> str:
    worst = experiment.worst(state, method)
    return worst.standing if worst.text == MISSING else f"{worst.text} ({worst.standing})"
