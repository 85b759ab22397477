"""What the comparisons come to, in a sentence or a table."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from raa1.analysis import comparison
from raa1.analysis.comparison import Comparison
from raa1.analysis.factor import Factor, Kind, decimals, telling_decimals
from raa1.methods import Method
from raa1.wording import listed
from raa1_app.experiments import experiment
from raa1_app.plots.start_map import mapped_method
from raa1_app.rendering.chart import Image
from raa1_app.state import PLAIN, State


def winner(factors: Mapping[Method, float]) -> str:
    values = list(factors.values())
    outcome, best = comparison.winner(values), min(values)
    if math.isnan(outcome):
        return "there is no winner"
    if outcome > len(values):
        return "no method converges"
    is_exact = all(method.minimax for method, value in factors.items() if value == best) or not best
    tied = [method.label for method, value in factors.items() if value <= best * (1 + comparison.TIE)]
    verb = "wins with" if len(tied) == 1 else "tie at"
    return f"{listed(tied)} {verb} ϱ {'=' if is_exact else '≥'} {decimals(best)}"


def fastest(compared: Comparison) -> str:
    """The winner is the table's row with the fewest steps."""
    if compared.assessments[0].theory.has_no_factor:
        return experiment.SINGULAR
    goal, fewest = f"{compared.digits:g} digits", np.fmin.reduce(compared.steps)
    if not fewest < math.inf and np.isnan(compared.steps).any():
        return f"From this start, none of these runs has a count for {goal}{_why_not(compared)}."
    if not fewest < 1e6:
        return f"From this start, none of these runs is on course for {goal}."
    counts = dict(zip(compared.labels, (each.steps for each in compared.assessments), strict=True))
    first = [label for label, count in counts.items() if count.steps == fewest]
    verb, against = "takes" if len(first) == 1 else "tie for", ""
    if PLAIN.label not in first and (plain := counts.get(PLAIN.label)) and not math.isnan(plain.steps):
        outcome = f"takes {plain.text}" if plain.steps < math.inf else "never gets there"
        against = f" The plain iteration {outcome}."
    count = counts[first[0]].text
    return f"From this start, {listed(first)} {verb} the fewest steps for {goal}: {count}.{against}"


def _why_not(compared: Comparison) -> str:
    if compared.assessments[0].problem.evidence is None:
        return ""
    return ", for the evidence does not reach so far. Ask for fewer, or see Your matrix or solver"


def spread(state: State, image: Image) -> str:
    if experiment.is_singular(state):
        return experiment.SINGULAR
    method, is_known = mapped_method(state), np.isfinite(image.values)
    factors = image.values[is_known]
    doubts = np.zeros(factors.size) if image.uncertainty is None else image.uncertainty[is_known]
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
    yours = f"finishes at step {finish}" if finish >= 0 else f"gives {Factor.of_run(run).text}"
    median, most = telling_decimals(np.median(factors), np.median(doubts)), factors.argmax()
    unsettled = " The map's runs are short, and the slowest have not settled."
    return (
        f"Over this map {name} has a median ϱ of {median} and at most "
        f"{telling_decimals(factors[most], doubts[most])}{against}; your start {yours}."
        f"{unsettled if round(factors.max(), 4) > round(worst.high, 4) else ''}"
    )
