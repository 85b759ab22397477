"""The explorer's numbers, and the sentence that says what they mean."""

from __future__ import annotations

import math
from dataclasses import replace

from raa1.analysis.counts import Count, count_text
from raa1.analysis.factor import SHORT_RUN, Factor, Kind, converges, decimals, failure, telling_decimals
from raa1.methods.fixed_point import FixedPointMethod
from raa1.wording import VISIBLE
from raa1_app.experiments import experiment
from raa1_app.plots.glossary import HELP
from raa1_app.plots.pins import pinned
from raa1_app.rendering.nodes import Group, Readout
from raa1_app.rendering.prose import finish_text, opening
from raa1_app.rendering.styles import method_look
from raa1_app.state import PLAIN, Detail, State

_FAR = 0.01  # from its limit, for a run that has not settled
NO_VERDICT = "did not get there, and only a longer run or fewer digits can tell if it will"


def terms(state: State) -> dict[str, str]:
    """What the symbols in the sentence mean."""
    return {
        state.method.label: state.method.summary,
        opening(state.method.label): state.method.summary,
        "ϱ": "The factor ϱ (curly rho): what a step multiplies the residual by, in the long run.",
        "ρ": HELP["ρ(M)"],
        "plain iteration": "x ← Mx + b, with no acceleration and no damping.",
        digits(state): f"The residual r = x − (Mx + b) falls by {state['digits']:g} powers of 10.",
    }


def digits(state: State) -> str:
    return f"{state['digits']:g} digits"


def readouts(state: State) -> Group:
    tiles = _tiles(state)
    if other := pinned(state):
        tiles = [replace(tile, pinned=old.value) for tile, old in zip(tiles, _tiles(other), strict=True)]
    return Group([replace(tile, help=HELP[tile.name.partition(",")[0]]) for tile in tiles], "readouts")


def measured(state: State) -> Factor:
    if experiment.is_singular(state):
        return Factor.of(math.nan, Kind.FAILED, "undefined")
    return experiment.assess(state).factor


def predicted(state: State) -> float:
    return math.nan if state.detail == Detail.SKETCH else experiment.assess(state).predicted


def ratio(state: State) -> Factor:
    return experiment.theory(state).ratio(experiment.worst(state))


def sentence(state: State) -> str:
    if experiment.is_singular(state):
        return experiment.SINGULAR
    plain = _plain(state)
    if state.method == PLAIN:
        return f"From this start {plain}."
    assessed = experiment.assess(state)
    name, run, count, factor = state.method.label, assessed.run, assessed.steps, assessed.factor
    if not (assessed.problem.is_linear or isinstance(state.method, FixedPointMethod)):
        name = f"linearised {name}"
    if math.isnan(factor.value):
        return f"From this start {name} breaks down at once, so it has no factor."
    if run.finish_step[0] >= 0:
        if count.steps < run.finish_step[0]:
            name += f" gains {digits(state)} in {_steps(count)} and"
        return f"{opening(name)} {finish_text(run)}, while {plain}."
    if assessed.stagnates:
        return (
            f"From this start a cycle of {name} stagnates, so the formulas do not apply. "
            f"The measured factor is {factor.text}, and {plain}."
        )
    if not count.steps < math.inf:
        return f"From this start {name} {_outcome(count)}{_aside('ϱ', factor, count)}, and {plain}."

    gain = f"{name} {_gains(state, count)} from this start{_aside('ϱ', factor, count)}"
    plain_count = experiment.assess(state, PLAIN).steps
    if plain_count.steps == math.inf:
        others = ", though it does not converge from every start" if experiment.worst(state).low >= 1 else ""
        return f"A rescue: {plain}, yet {gain}{others}."
    if factor.value > _plain_factor(state)[1].value + VISIBLE and count.steps > plain_count.steps:
        return f"Acceleration hurts: {gain}, while {plain}."
    if ratio(state).text == decimals(1) and ratio(state).kind == Kind.EXACT:
        return f"No gain in the worst case: {gain}, and {plain}."
    return f"{opening(gain)}, while {plain}."


def _tiles(state: State) -> list[Readout]:
    worst, radius, look = experiment.worst(state), experiment.worst(state, PLAIN), method_look(state.method)
    quotient = ratio(state)
    exact = "all starts, exact" if experiment.problem(state).is_linear else "near the solution, exact"
    ratio_note = "worst case / ρ(M), exact" if quotient.kind == Kind.EXACT else "worst case / ρ(M)"
    if experiment.is_singular(state):
        radius = Factor.of(experiment.problem(state).spectral_radius, Kind.EXACT)
    return [
        _prediction_tile(state),
        _measured_tile(state, worst),
        Readout("Worst case", worst.text, exact if worst.kind == Kind.EXACT else worst.standing, look),
        Readout("ρ(M)", radius.text, f"plain iteration, {radius.standing}", method_look(PLAIN)),
        Readout("Ratio", quotient.text, quotient.standing if quotient.kind == Kind.FAILED else ratio_note),
        _steps_tile(state),
    ]


def _prediction_tile(state: State) -> Readout:
    """Where there is no formula for M, its eigenvalues' estimate is only a footnote."""
    value, estimate = predicted(state), experiment.formula(state)
    if experiment.is_singular(state):
        note = "undefined"
    elif math.isnan(value):
        note = "no formula for this start" if state.method.minimax else "no formula for this method"
        if estimate and not experiment.is_exact(state):
            note = f"no formula; eigenvalues suggest {decimals(estimate.factor)}"
    elif experiment.is_exact(state):
        note = "this start, exact"
    elif abs(value - measured(state).value) > _FAR:
        # Either the start matters after all, or the direction drifts slowly: neither is worth bold type.
        value, note = math.nan, f"2×2 formula: {decimals(value)}, which this run is far from"
    else:
        note = "in the limit, 2×2 formula"
    return Readout("Predicted ϱ", telling_decimals(value), note, method_look(state.method))


def _measured_tile(state: State, worst: Factor) -> Readout:
    """A short run's factor is another thing than the limits beside it, so it has another name."""
    run, factor, name = experiment.run(state), measured(state), "Measured ϱ"
    if run.finish_step[0] >= 0:
        note = f"finished at step {run.finish_step[0]}"
    elif factor.standing == SHORT_RUN:
        name, note = "Short run's factor", f"over {run.last_step[0]} steps: not the limit ϱ"
    elif factor.value > worst.high + VISIBLE:
        note = "this start, not settled yet"
    elif state["start"] == "worst" and worst.kind != Kind.EXACT:
        note = "slowest start found"
    else:
        note = "from this start"
    return Readout(name, factor.text, note, method_look(state.method))


def _steps_tile(state: State) -> Readout:
    count, plain = (experiment.assess(state, method).steps for method in (state.method, PLAIN))
    how = "counted" if count.is_counted else "not known" if math.isnan(count.steps) else "at this rate"
    against = "plain does not converge" if plain.steps == math.inf else f"plain takes {plain.text}"
    return Readout(f"Steps, {digits(state)}", count.text, f"{how}; {against}", method_look(state.method))


def _plain_factor(state: State) -> tuple[str, Factor]:
    """ρ(M) where the run bears it out, and otherwise the run's own factor."""
    radius, run = experiment.worst(state, PLAIN), experiment.run(state, PLAIN)
    factor = run.factor[0]
    is_borne_out = abs(factor - radius.value) <= _FAR and converges(factor) == converges(radius.value)
    return ("ρ", radius) if is_borne_out and radius.kind == Kind.EXACT else ("ϱ", Factor.of_run(run))


def _plain(state: State) -> str:
    run, count = experiment.run(state, PLAIN), experiment.assess(state, PLAIN).steps
    if run.finish_step[0] >= 0:
        return f"the plain iteration finishes at step {run.finish_step[0]}"
    symbol, factor = _plain_factor(state)
    if math.isnan(factor.value):
        return "the plain iteration breaks down"
    if not count.steps < math.inf:
        outcome = _outcome(count)
    else:
        outcome = f"takes {_steps(count)}" if count.is_counted else f"would take {_steps(count)} at its rate"
    return f"the plain iteration {outcome}{_aside(symbol, factor, count)}"


def _outcome(count: Count) -> str:
    """Of a run that has no count."""
    if count.steps == math.inf:
        return "does not converge" if math.isnan(count.rate) else failure(count.rate)
    return "has no count, for the evidence does not reach so far" if math.isnan(count.rate) else NO_VERDICT


def _gains(state: State, count: Count) -> str:
    return f"{'gains' if count.is_counted else 'would gain'} {digits(state)} in {_steps(count)}"


def _steps(count: Count) -> str:
    about = "" if count.is_counted or count.steps >= 1e6 else "about "
    return f"{about}{count_text(min(count.steps, 1e6))} step{'' if count.steps == 1 else 's'}"


def _aside(symbol: str, factor: Factor, count: Count) -> str:
    """Nothing, if the run is too short for a limit, or its transient belies the count."""
    is_belied = not math.isnan(count.steps) and converges(factor.value) != (count.steps < math.inf)
    if factor.standing == SHORT_RUN or is_belied:
        return ""
    return f" ({symbol}\u00a0=\u00a0{factor.text})"
