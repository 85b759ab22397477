"""The explorer's numbers, and the sentence that says what they mean."""

from __future__ import annotations

import math
from dataclasses import replace

from raa1.analysis.diagnostics import stagnates
from raa1.analysis.prediction import Count, count_steps, factor_from_start
from raa1.analysis.report import basis, decimals, telling_decimals
from raa1.analysis.trial import count_text
from raa1_app.experiments import experiment
from raa1_app.experiments.worst_cases import Worst, limit_2x2, worst_of
from raa1_app.plots.glossary import HELP
from raa1_app.plots.maps import held_eigenvalues
from raa1_app.plots.pins import pinned
from raa1_app.rendering.nodes import Group, Readout
from raa1_app.rendering.prose import finish_text
from raa1_app.rendering.styles import method_name
from raa1_app.state import State

_VISIBLY = 5e-5  # a difference that shows in four decimals
_FAR = 0.01  # from its limit, for a run that has not settled


def terms(state: State) -> dict[str, str]:
    """What the symbols in the sentence mean."""
    m = state["m"]
    return {
        method_name("restarted", m): f"Anderson acceleration with restart size m = {m}: it mixes up to "
        f"{m + 1} iterates, and forgets them every {m + 1} steps.",
        "ϱ": "The factor ϱ (curly rho): what a step multiplies the residual by, in the long run.",
        "ρ": HELP["ρ(M)"],
        "plain iteration": "x ← Mx + b, with no acceleration and no damping.",
        "8 digits": "The residual r = x − (Mx + b) becomes 10⁸ times smaller.",
    }


def readouts(state: State) -> Group:
    tiles = _tiles(state)
    if other := pinned(state):
        tiles = [replace(tile, pinned=old.value) for tile, old in zip(tiles, _tiles(other), strict=True)]
    return Group([replace(tile, help=HELP[tile.name]) for tile in tiles], "readouts")


def measured(state: State) -> float:
    return math.nan if experiment.problem(state).is_singular else experiment.run(state, "restarted").factor[0]


def predicted(state: State) -> float:
    """ϱ from the chosen start, where a formula gives it exactly. Otherwise NaN."""
    problem, worst = experiment.problem(state), experiment.worst(state)
    if worst is None or _stagnates(state):
        return math.nan
    if not experiment.is_exact(state):
        has_finished = experiment.run(state, "restarted").finish_step[0] >= 0
        return math.nan if has_finished or not problem.is_linear else limit_2x2(state)
    if state.marker is None:
        is_independent = problem.structure == "skew" and state["m"] == 1 and state["damping"] == 1
        return worst.factor if state["start"] == "worst" or is_independent or worst.factor == 0 else math.nan
    eigenvalues = [*problem.eigenvalues[:2], *held_eigenvalues(state)]
    return float(factor_from_start(eigenvalues, experiment.starts(state)[0], state["damping"]))


def ratio_text(state: State) -> str:
    worst, radius = worst_of(state), experiment.problem(state).spectral_radius
    if radius == 0 and worst.high == 0 and experiment.is_exact(state):
        return decimals(1)  # M = 0, and both methods take one step
    return worst.over(radius)


def steps_text(count: Count) -> str:
    text = count_text(count.steps)
    return text if count.is_counted or not count.steps < 1e6 else f"≈ {text}"


def sentence(state: State) -> str:
    if experiment.problem(state).is_singular:
        return experiment.SINGULAR
    name, run = method_name("restarted", state["m"]), experiment.run(state, "restarted")
    factor, count = run.factor[0], count_steps(run)
    plain_count, plain = count_steps(experiment.run(state, "fixed-point")), _plain(state)
    if math.isnan(factor):
        return f"From this start {name} breaks down at once, so it has no factor."
    if run.finish_step[0] >= 0:
        if count.steps < run.finish_step[0]:
            return f"{name} gains 8 digits in {_steps(count)} and {finish_text(run)}, while {plain}."
        return f"{name} {finish_text(run)}, while {plain}."
    if _stagnates(state):
        return (
            f"From this start a cycle of {name} stagnates, so the formulas do not apply. "
            f"The measured factor is {decimals(factor)}, and {plain}."
        )
    if not _converges(factor):
        return f"From this start {name} {_failure(factor)} {_aside('ϱ', factor)}, and {plain}."

    gain = f"{name} {_gains(count)} from this start {_aside('ϱ', factor)}"
    if not _converges(_plain_factor(state)[1]):
        others = ", though not every start is so lucky" if worst_of(state).low >= 1 else ""
        return f"A rescue: {plain}, yet {gain}{others}."
    if factor > _plain_factor(state)[1] + _VISIBLY and count.steps > plain_count.steps:
        return f"Acceleration hurts: {gain}, while {plain}."
    if ratio_text(state) == decimals(1) and experiment.is_exact(state):
        return f"No gain in the worst case: {gain}, and {plain}."
    return f"{gain}, while {plain}."


def _tiles(state: State) -> list[Readout]:
    problem, worst = experiment.problem(state), worst_of(state)
    radius, ratio = problem.spectral_radius, ratio_text(state)
    ratio_note = "worst case / ρ(M), exact" if worst.standing == "exact" else "worst case / ρ(M)"
    if not ratio[0].isdigit() and radius == 0:
        ratio_note = "undefined, as ρ(M) = 0"
    return [
        _prediction_tile(state),
        Readout("Measured ϱ", decimals(measured(state)), _measured_note(state, worst), "restarted"),
        Readout(
            "Worst case",
            worst.text,
            "all starts, exact" if worst.standing == "exact" else worst.standing,
            "restarted",
        ),
        Readout(
            "ρ(M)", decimals(radius), f"plain iteration, {basis(problem.is_radius_exact)}", "fixed-point"
        ),
        Readout("Ratio", ratio, "undefined" if problem.is_singular else ratio_note),
        _steps_tile(state),
    ]


def _prediction_tile(state: State) -> Readout:
    """Where there is no formula for M, its eigenvalues' estimate is only a footnote."""
    value, estimate = predicted(state), experiment.worst(state)
    if experiment.problem(state).is_singular:
        note = "undefined"
    elif math.isnan(value):
        note = "no formula for this start"
        if estimate and not experiment.is_exact(state):
            note = f"no formula; eigenvalues suggest {decimals(estimate.factor)}"
    elif experiment.is_exact(state):
        note = "this start, exact"
    elif abs(value - measured(state)) > _FAR:
        # Either the start matters after all, or the direction drifts slowly: neither is worth bold type.
        value, note = math.nan, f"2×2 formula: {decimals(value)}, which this run is far from"
    else:
        note = "in the limit, 2×2 formula"
    return Readout("Predicted ϱ", decimals(value), note, "restarted")


def _measured_note(state: State, worst: Worst) -> str:
    run = experiment.run(state, "restarted")
    if run.finish_step[0] >= 0:
        return f"finished at step {run.finish_step[0]}"
    if run.factor[0] > worst.high + _VISIBLY:
        return "this start, not settled yet"
    is_searched = state["start"] == "worst" and not experiment.is_exact(state)
    return "slowest start found" if is_searched else "from this start"


def _steps_tile(state: State) -> Readout:
    count, plain = (count_steps(experiment.run(state, method)) for method in ("restarted", "fixed-point"))
    how = "counted" if count.is_counted else "at this rate"
    against = f"plain takes {steps_text(plain)}" if plain.steps < math.inf else "plain does not converge"
    return Readout("Steps, 8 digits", steps_text(count), f"{how}; {against}", "restarted")


def _stagnates(state: State) -> bool:
    return bool(stagnates(experiment.run(state, "restarted").log_norms[0], m=state["m"]))


def _converges(factor: float) -> bool:
    return factor < 1 - 1e-9


def _plain_factor(state: State) -> tuple[str, float]:
    """ρ(M) where the run bears it out, and otherwise the run's own factor."""
    radius, factor = experiment.problem(state).spectral_radius, experiment.run(state, "fixed-point").factor[0]
    is_borne_out = abs(factor - radius) <= _FAR and _converges(factor) == _converges(radius)
    return ("ρ", radius) if is_borne_out and experiment.problem(state).is_radius_exact else ("ϱ", factor)


def _plain(state: State) -> str:
    run = experiment.run(state, "fixed-point")
    if run.finish_step[0] >= 0:
        return f"the plain iteration finishes at step {run.finish_step[0]}"
    symbol, factor = _plain_factor(state)
    if math.isnan(factor):
        return "the plain iteration breaks down"
    count = count_steps(run)
    if not _converges(factor):
        outcome = _failure(factor)
    elif count.is_counted:
        outcome = f"takes {_steps(count)}"
    else:
        outcome = f"would take {_steps(count)} at its rate"
    return f"the plain iteration {outcome} {_aside(symbol, factor)}"


def _gains(count: Count) -> str:
    return (
        f"gains 8 digits in {_steps(count)}"
        if count.is_counted
        else f"is on course for 8 digits in {_steps(count)}"
    )


def _steps(count: Count) -> str:
    about = "" if count.is_counted or count.steps >= 1e6 else "about "
    return f"{about}{count_text(min(count.steps, 1e6))} step{'' if count.steps == 1 else 's'}"


def _failure(factor: float) -> str:
    return "diverges" if factor > 1 + 1e-9 else "stalls"


def _aside(symbol: str, factor: float) -> str:
    return f"({symbol}\u00a0=\u00a0{telling_decimals(factor)})"
