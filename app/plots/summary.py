"""The explorer's numbers, and the sentence that says what they mean."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from raa1 import theory
from raa1.analysis.diagnostics import stagnates
from raa1_app.experiments import experiment
from raa1_app.plots.maps import held_eigenvalues
from raa1_app.rendering.nodes import Group, Readout
from raa1_app.rendering.prose import (
    basis,
    decimals,
    finish_text,
    steps_counted,
    steps_needed,
    telling_decimals,
)
from raa1_app.rendering.styles import method_name
from raa1_app.state import State

_CLEARLY = 0.01  # a measured factor this far above an estimate shows it to be wrong


@dataclass(frozen=True)
class Summary:
    """NaN stands for a number that does not exist."""

    predicted: float
    measured: float
    worst: float
    radius: float
    ratio: float
    finish_step: int  # -1 if there is none


@lru_cache(maxsize=1)
def summarise(state: State) -> Summary:
    problem, worst = experiment.problem(state), experiment.worst(state)
    radius = problem.spectral_radius
    if problem.is_singular:
        return Summary(math.nan, math.nan, math.nan, radius, math.nan, -1)
    run = experiment.run(state, "restarted")
    bound = worst.factor if worst else math.nan
    ratio = float(theory.ratio_to_plain(bound, [radius]))
    return Summary(_predicted(state, bound), run.factor[0], bound, radius, ratio, run.finish_step[0])


def readouts(state: State) -> Group:
    numbers, problem = summarise(state), experiment.problem(state)
    is_exact = experiment.is_exact(state)
    kind = basis(is_exact)
    unknown = "undefined" if problem.is_singular else "no formula here"
    ending = f"finished at step {numbers.finish_step}" if numbers.finish_step >= 0 else "from this start"
    if numbers.finish_step < 0 and state["start"] == "worst" and problem.structure == "non-normal":
        ending = "slowest start found"
    is_exceeded = not is_exact and numbers.measured > numbers.worst + _CLEARLY
    reach = "estimate, too low" if is_exceeded else f"all starts, {kind}"
    worst_steps, plain_steps = steps_needed(numbers.worst), steps_needed(numbers.radius)
    if numbers.worst == 0:  # a cycle or two, not one step
        worst_steps = f"≤ {_latest_finish(state)}"
    if numbers.radius == 0 and not problem.is_normal:  # a step for each vector of a Jordan chain
        plain_steps = f"≤ {problem.n:,}"
    return Group(
        [
            Readout(
                "Predicted ϱ",
                decimals(numbers.predicted),
                unknown if math.isnan(numbers.predicted) else f"this start, {kind}",
                "restarted",
            ),
            Readout("Measured ϱ", decimals(numbers.measured), ending, "restarted"),
            Readout("Worst case", decimals(numbers.worst), reach, "restarted"),
            Readout(
                "ρ(M)", decimals(numbers.radius), f"plain, {basis(problem.is_radius_exact)}", "fixed-point"
            ),
            Readout("Ratio", decimals(numbers.ratio), f"worst/ρ, {kind}"),
            Readout("Steps, 8 digits", worst_steps, f"{'worst' if is_exact else kind}; plain {plain_steps}"),
        ],
        "readouts",
    )


def sentence(state: State) -> str:
    if experiment.problem(state).is_singular:
        return experiment.SINGULAR
    numbers, name = summarise(state), method_name("restarted", state["m"])
    measured, (plain_factor, plain) = numbers.measured, _plain(state)
    if math.isnan(measured):
        return f"From this start {name} breaks down at once, so it has no factor."
    if numbers.finish_step >= 0:
        run = experiment.run(state, "restarted")
        if (count := steps_counted(run)) < numbers.finish_step:
            return f"{name} gains 8 digits in {count} steps and {finish_text(run)}, while {plain}."
        return f"{name} {finish_text(run)}, while {plain}."
    if _stagnates(state):
        return (
            f"From this start a cycle of {name} stagnates, so the formulas do not apply. "
            f"The measured factor is {decimals(measured)}, and {plain}."
        )
    if not _converges(measured):
        return f"From this start {name} {_failure(measured)} {_aside('ϱ', measured)}, and {plain}."

    # A rate, and not a count: the run may be shorter, and its first steps may differ.
    gain = f"{name} gains 8 digits every {_steps(measured)} from this start {_aside('ϱ', measured)}"
    if not _converges(plain_factor):
        others = "" if not numbers.worst >= 1 else ", though not every start is so lucky"
        return f"A rescue: {plain}, yet {gain}{others}."
    if measured > plain_factor + 5e-5:
        return f"Acceleration hurts: {gain}, while {plain}."
    if decimals(numbers.ratio) == decimals(1) and experiment.is_exact(state):
        return f"No gain in the worst case: {gain}, and {plain}."
    return f"{gain}, while {plain}."


def _stagnates(state: State) -> bool:
    return bool(stagnates(experiment.run(state, "restarted").log_norms[0], m=state["m"]))


def _converges(factor: float) -> bool:
    return factor < 1 - 1e-9


def _plain(state: State) -> tuple[float, str]:
    """The plain iteration's factor, and a clause about it. Far from normal, ρ(M) may not show in a run."""
    problem, run = experiment.problem(state), experiment.run(state, "fixed-point")
    symbol, factor = "ρ", problem.spectral_radius
    if problem.structure == "non-normal" or not problem.complete_spectrum:
        symbol, factor = "ϱ", run.factor[0]
    if factor == 0 and run.finish_step[0] >= 0:
        return factor, f"the plain iteration finishes at step {run.finish_step[0]}"
    outcome = f"needs {_steps(factor)}" if _converges(factor) else _failure(factor)
    return factor, f"the plain iteration {outcome} {_aside(symbol, factor)}"


def _steps(factor: float) -> str:
    count = steps_needed(factor)
    return f"{count} step{'s' * (count != '1')}"


def _failure(factor: float) -> str:
    return "diverges" if factor > 1 + 1e-9 else "stalls"


def _aside(symbol: str, factor: float) -> str:
    return f"({symbol}\u00a0=\u00a0{telling_decimals(factor)})"


def _latest_finish(state: State) -> int:
    """An eigenvalue 0 costs one more cycle, as only the cycle's last step removes it."""
    values = experiment.problem(state).eigenvalues
    cycles = 1 if len(np.unique(values)) <= state["m"] and experiment.problem(state).is_normal else 2
    return cycles * (state["m"] + 1)


def _predicted(state: State, worst: float) -> float:
    problem = experiment.problem(state)
    if _stagnates(state):
        return math.nan
    if state.marker is None:
        is_independent = problem.structure == "skew" and state["m"] == 1
        return worst if state["start"] == "worst" or is_independent or worst == 0 else math.nan
    start = np.abs(experiment.starts(state)[0])
    if "im" in state.parameters and state["im"]:
        start[:2] = np.hypot(*start[:2]) / np.sqrt(2)  # the components along z and z̄
    eigenvalues = [*problem.eigenvalues[:2], *held_eigenvalues(state)]
    return float(theory.factor_closed_form(eigenvalues, [*start, *[1.0] * state["m"]][: len(eigenvalues)]))
