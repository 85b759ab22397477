"""The plots and the numbers that a lesson can ask for by name."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from raa1 import theory
from raa1.advice.report import basis
from raa1.analysis.counts import count_text
from raa1.analysis.factor import MISSING, decimals
from raa1.simulation.run import steps_at_rate
from raa1.theory.guarantees import Guarantee
from raa1_app.experiments import cost, experiment, searches
from raa1_app.experiments.not_applicable import NotApplicable, known_worst
from raa1_app.plots import conjecture_tests, summary
from raa1_app.plots.coefficients import coefficients
from raa1_app.plots.components import components, split
from raa1_app.plots.dependence import current_eps, dependence, spectrum
from raa1_app.plots.geometry import best_weight, geometry, geometry_with_mix, own_mix
from raa1_app.plots.glossary import HELP
from raa1_app.plots.history import history
from raa1_app.plots.iterates import iterates
from raa1_app.plots.maps import maps
from raa1_app.plots.non_normal import power_norms, pseudospectra
from raa1_app.plots.polynomial import polynomial
from raa1_app.plots.recurrence import recurrence
from raa1_app.plots.restarts import against_restart
from raa1_app.plots.spread import spread
from raa1_app.plots.surface import surface
from raa1_app.plots.tuning import damping_map
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Readout
from raa1_app.rendering.prose import significant
from raa1_app.rendering.styles import method_look
from raa1_app.state import LESSON_KEYS, PLAIN, State

Draft = TypeVar("Draft")


def _finished(drafts: Iterator[Draft]) -> Draft:
    return deque(drafts, maxlen=1)[0]


PLOTS: dict[str, Callable[[State], Chart]] = {
    "plain": lambda state: history(state, [PLAIN], "plain"),
    "history": history,
    "iterates": iterates,
    "methods": lambda state: history(cost.affordable(state, state.methods), list(state.methods), "methods"),
    "worst-map": lambda state: _finished(maps(state)).worst,
    "ratio-map": lambda state: _finished(maps(state)).ratio,
    "surface": lambda state: _finished(surface(state)),
    "dependence": dependence,
    "spectrum": spectrum,
    "components": components,
    "geometry": geometry,
    "mix": geometry_with_mix,
    "polynomial": polynomial,
    "recurrence": recurrence,
    "coefficients": coefficients,
    "spread": spread,
    "restarts": lambda state: _finished(against_restart(state)),
    "tuning": lambda state: _finished(damping_map(state))[0],
    "pseudospectra": pseudospectra,
    "powers": power_norms,
    "sampling": conjecture_tests.sampling,
    "transient": conjecture_tests.transient,
}
# The slow plots. Their first draft already tells whether they can be drawn.
DRAFTS: dict[str, Callable[[State], Iterator[object]]] = {
    "worst-map": maps,
    "ratio-map": maps,
    "surface": surface,
    "restarts": against_restart,
    "tuning": damping_map,
}


@dataclass(frozen=True)
class Quantity:
    label: str  # "{}" stands for the method's short name
    help: str
    text: Callable[[State], str]
    basis: Callable[[State], str]  # exact, guaranteed, estimated or measured
    is_plain: bool = False  # for its colour


def _measured(state: State) -> str:
    return "measured"


def _exact(state: State) -> str:
    return "exact"


def _by_eigenvalues(state: State) -> str:
    return basis(experiment.is_exact(state))


def _by_radius(state: State) -> str:
    return basis(experiment.problem(state).is_radius_exact)


def guaranteed(state: State) -> Guarantee:
    if not experiment.theory(state).has_guarantee:
        known_worst(state)  # says why there is none
    return experiment.theory(state).guarantee


def steps_needed(state: State, factor: float) -> str:
    return count_text(steps_at_rate(factor, state["digits"]))


def _by_guarantee(state: State) -> str:
    if not experiment.theory(state).has_guarantee:
        return "no formula"
    return "estimate" if guaranteed(state).is_approximate else "guaranteed"


def _radius(state: State) -> float:
    return experiment.problem(state).spectral_radius


def _finish(state: State) -> str:
    step = experiment.run(state).finish_step[0]
    return str(step) if step >= 0 else MISSING


def _estimate(state: State) -> float | None:
    worst = experiment.formula(state)
    return worst.factor if worst else None


def _tau(state: State) -> str:
    worst = experiment.formula(state)
    return significant(worst.bound) if worst else MISSING


def _best_damping(state: State) -> str:
    if not experiment.theory(state).has_guarantee:
        known_worst(state)  # says why there is none
    return decimals(searches.best_damping(state, state.method))


_RATE = "The steps to gain the digits, if every step gained {}."
NUMBERS = {
    "radius": Quantity("ρ(M)", HELP["ρ(M)"], lambda s: decimals(_radius(s)), _by_radius, is_plain=True),
    "plain": Quantity(
        "ϱ, plain",
        "What a step of the plain iteration multiplied the residual by, late in the run.",
        lambda s: experiment.assess(s, PLAIN).factor.text,
        _measured,
        is_plain=True,
    ),
    "plain-steps": Quantity(
        "Plain steps, {digits}",
        _RATE.format("ρ(M)"),
        lambda s: steps_needed(s, _radius(s)),
        lambda s: "at the rate ρ(M)",
        is_plain=True,
    ),
    "plain-count": Quantity(
        "Steps of the plain run",
        HELP["Steps"].replace("thick", "plain"),
        lambda s: experiment.assess(s, PLAIN).steps.text,
        lambda s: f"for {summary.digits(s)}",
        is_plain=True,
    ),
    "measured": Quantity(
        "ϱ of {}",
        HELP["Measured ϱ"],
        lambda s: summary.measured(s).text,
        lambda s: summary.measured(s).standing,
    ),
    "measured-steps": Quantity(
        "{} steps, {digits}",
        _RATE.format("the measured ϱ"),
        lambda s: MISSING if summary.measured(s).is_undecided else steps_needed(s, summary.measured(s).value),
        lambda s: "at the measured rate",
    ),
    "count": Quantity(
        "Steps of the {} run",
        HELP["Steps"],
        lambda s: experiment.assess(s).steps.text,
        lambda s: f"for {summary.digits(s)}",
    ),
    "finish": Quantity(
        "Exact at step", "The step that leaves nothing but rounding error.", _finish, _measured
    ),
    "predicted": Quantity(
        "Predicted ϱ", HELP["Predicted ϱ"], lambda s: decimals(summary.predicted(s)), _exact
    ),
    "worst": Quantity(
        "Worst case of {}",
        HELP["Worst case"],
        lambda s: experiment.worst(s).text,
        lambda s: experiment.worst(s).standing,
    ),
    "slowest": Quantity(
        "Slowest start of {}",
        "The largest ϱ that a search over the starts found. The worst case is at least this.",
        lambda s: decimals(experiment.assess(s).slowest.value),
        lambda s: experiment.assess(s).slowest.standing,
    ),
    "estimate": Quantity(
        "Eigenvalue estimate",
        "The worst case that M would have if it were normal.",
        lambda s: decimals(_estimate(s)),
        _by_eigenvalues,
    ),
    "guarantee": Quantity(
        "Guarantee",
        "No start has a larger ϱ, whether or not M is normal.",
        lambda s: decimals(guaranteed(s).factor),
        _by_guarantee,
    ),
    "guaranteed-steps": Quantity(
        "Steps at most",
        "Every start gains the digits within so many steps.",
        lambda s: count_text(guaranteed(s).steps(s["digits"])),
        _by_guarantee,
    ),
    "worst-steps": Quantity(
        "Worst steps, {digits}",
        _RATE.format("the upper end of the worst case"),
        lambda s: steps_needed(s, experiment.worst(s).high),
        lambda s: "at the worst-case rate",
    ),
    "worst-eps": Quantity(
        "Worst ε",
        "The start (1, ε) with the largest factor.",
        lambda s: significant(current_eps(s.change({"start": "worst"}))),
        _by_eigenvalues,
    ),
    "ratio": Quantity(
        "Worst case / ρ(M)",
        HELP["Ratio"],
        lambda s: summary.ratio(s).text,
        lambda s: experiment.worst(s).standing,
    ),
    "tau": Quantity(
        "τ", "The most that the optimal polynomial leaves of any part, in a cycle.", _tau, _by_eigenvalues
    ),
    "best-damping": Quantity(
        "Best β", "The damping with the smallest worst case.", _best_damping, _by_eigenvalues
    ),
    "threshold": Quantity(
        "Skew threshold",
        "The ρ(M) up to which rAA(1) converges for a skew-symmetric M.",
        lambda s: decimals(theory.SKEW_THRESHOLD),
        _exact,
    ),
    "mix-length": Quantity(
        "Length of your mix",
        "‖w‖ for your α, if r has length 1.",
        lambda s: decimals(own_mix(s).length),
        _exact,
    ),
    "mix-angle": Quantity(
        "Angle to the line",
        "In degrees, between your w and the line.",
        lambda s: f"{own_mix(s).angle:.1f}",
        _exact,
    ),
    "best-alpha": Quantity(
        "Best α", "The weight that makes w shortest.", lambda s: decimals(best_weight(s)), _exact
    ),
    "survivors": Quantity(
        "Survivors",
        "The parts of the residual that are still sizeable when the run ends.",
        lambda s: str(split(s).survives.sum()),
        _measured,
    ),
    "conjectured": Quantity(
        "Conjectured maximum",
        "The largest four-step ratio that the conjecture allows.",
        lambda s: significant(conjecture_tests.find(s).conjectured),
        _exact,
    ),
    "found": Quantity(
        "Best of the search",
        "The largest four-step ratio that an optimiser found.",
        lambda s: significant(conjecture_tests.find(s).ratio),
        _measured,
    ),
    "found-factor": Quantity(
        "ϱ from that vector",
        "What a step gains in a long run from the vector that the search found.",
        lambda s: decimals(conjecture_tests.asymptotic_factor(s)),
        _measured,
    ),
}


def number_text(name: str, state: State) -> str:
    return _number_text(name, state.without(LESSON_KEYS))


def readout(name: str, state: State) -> Readout:
    quantity = NUMBERS[name]
    label, look = (
        quantity.label.format(state.method.short_name, digits=summary.digits(state)),
        method_look(PLAIN if quantity.is_plain else state.method),
    )
    return Readout(label, number_text(name, state), quantity.basis(state), look, quantity.help)


@lru_cache(maxsize=512)  # a text's numbers are asked for again at every move of a slider
def _number_text(name: str, state: State) -> str:
    try:
        return NUMBERS[name].text(state)
    except NotApplicable:
        return MISSING
