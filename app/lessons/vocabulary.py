"""The plots and the numbers that a lesson can ask for by name."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from raa1 import best_damping, theory
from raa1.analysis.prediction import count_steps
from raa1.analysis.report import MISSING, basis, decimals
from raa1.analysis.trial import count_text
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import NotApplicable, known_worst
from raa1_app.experiments.worst_cases import guaranteed, worst_of
from raa1_app.plots import conjecture_tests, summary
from raa1_app.plots.components import components, split
from raa1_app.plots.dependence import current_eps, dependence, spectrum
from raa1_app.plots.geometry import best_weight, geometry, geometry_with_mix, own_mix
from raa1_app.plots.glossary import HELP
from raa1_app.plots.history import history
from raa1_app.plots.maps import ratio_map, worst_map
from raa1_app.plots.non_normal import power_norms, pseudospectra
from raa1_app.plots.polynomial import polynomial
from raa1_app.plots.recurrence import recurrence
from raa1_app.plots.restarts import against_restart
from raa1_app.plots.tuning import damping_map
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Readout
from raa1_app.rendering.prose import significant, steps_needed
from raa1_app.state import LESSON_KEYS, State


def _finished(drafts: Iterator[Chart]) -> Chart:
    return deque(drafts, maxlen=1)[0]


PLOTS: dict[str, Callable[[State], Chart]] = {
    "plain": lambda state: history(state, ["fixed-point"], "plain"),
    "history": history,
    "methods": lambda state: history(
        cost.affordable(state, experiment.methods()), experiment.methods(), "methods"
    ),
    "worst-map": worst_map,
    "ratio-map": ratio_map,
    "dependence": dependence,
    "spectrum": spectrum,
    "components": components,
    "geometry": geometry,
    "mix": geometry_with_mix,
    "polynomial": polynomial,
    "recurrence": recurrence,
    "restarts": lambda state: _finished(against_restart(state)),
    "tuning": lambda state: _finished(damping_map(state)),
    "pseudospectra": pseudospectra,
    "powers": power_norms,
    "sampling": conjecture_tests.sampling,
    "transient": conjecture_tests.transient,
}


@dataclass(frozen=True)
class Quantity:
    label: str
    help: str
    text: Callable[[State], str]
    basis: Callable[[State], str]  # exact, guaranteed, estimated or measured
    method: str = "restarted"  # for its colour


def _measured(state: State) -> str:
    return "measured"


def _exact(state: State) -> str:
    return "exact"


def _by_eigenvalues(state: State) -> str:
    return basis(experiment.is_exact(state))


def _by_radius(state: State) -> str:
    return basis(experiment.problem(state).is_radius_exact)


def _by_guarantee(state: State) -> str:
    return "estimate" if guaranteed(state).is_approximate else "guaranteed"


def _radius(state: State) -> float:
    return experiment.problem(state).spectral_radius


def _finish(state: State) -> str:
    step = experiment.run(state, "restarted").finish_step[0]
    return str(step) if step >= 0 else MISSING


def _estimate(state: State) -> float | None:
    worst = experiment.worst(state)
    return worst.factor if worst else None


def _tau(state: State) -> str:
    worst = experiment.worst(state)
    return significant(worst.bound) if worst else MISSING


def _count(state: State, method: str) -> str:
    return summary.steps_text(count_steps(experiment.run(state, method)))


def _best_damping(state: State) -> str:
    known_worst(state)
    return decimals(best_damping(experiment.problem(state).eigenvalues, m=state["m"]).damping)


_RATE = "The steps for 8 digits, if every step gained {}."
NUMBERS = {
    "radius": Quantity("ρ(M)", HELP["ρ(M)"], lambda s: decimals(_radius(s)), _by_radius, "fixed-point"),
    "plain": Quantity(
        "ϱ, plain",
        "What a step of the plain iteration multiplied the residual by, late in the run.",
        lambda s: decimals(experiment.run(s, "fixed-point").factor[0]),
        _measured,
        "fixed-point",
    ),
    "plain-steps": Quantity(
        "Plain steps, 8 digits",
        _RATE.format("ρ(M)"),
        lambda s: steps_needed(_radius(s)),
        lambda s: "at the rate ρ(M)",
        "fixed-point",
    ),
    "plain-count": Quantity(
        "Steps of the plain run",
        HELP["Steps, 8 digits"].replace("thick blue", "plain"),
        lambda s: _count(s, "fixed-point"),
        lambda s: "for 8 digits",
        "fixed-point",
    ),
    "measured": Quantity("ϱ of rAA", HELP["Measured ϱ"], lambda s: decimals(summary.measured(s)), _measured),
    "measured-steps": Quantity(
        "rAA steps, 8 digits",
        _RATE.format("the measured ϱ"),
        lambda s: steps_needed(summary.measured(s)),
        lambda s: "at the measured rate",
    ),
    "count": Quantity(
        "Steps of the rAA run",
        HELP["Steps, 8 digits"],
        lambda s: _count(s, "restarted"),
        lambda s: "for 8 digits",
    ),
    "finish": Quantity(
        "Exact at step", "The step that leaves nothing but rounding error.", _finish, _measured
    ),
    "predicted": Quantity(
        "Predicted ϱ", HELP["Predicted ϱ"], lambda s: decimals(summary.predicted(s)), _exact
    ),
    "worst": Quantity(
        "Worst case of rAA", HELP["Worst case"], lambda s: worst_of(s).text, lambda s: worst_of(s).standing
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
        "Every start gains 8 digits within so many steps.",
        lambda s: count_text(guaranteed(s).steps()),
        _by_guarantee,
    ),
    "worst-steps": Quantity(
        "Worst steps, 8 digits",
        _RATE.format("the upper end of the worst case"),
        lambda s: steps_needed(worst_of(s).high),
        lambda s: "at the worst-case rate",
    ),
    "worst-eps": Quantity(
        "Worst ε",
        "The start (1, ε) with the largest factor.",
        lambda s: significant(current_eps(s.change({"start": "worst"}))),
        _by_eigenvalues,
    ),
    "ratio": Quantity("Worst case / ρ(M)", HELP["Ratio"], summary.ratio_text, lambda s: worst_of(s).standing),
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
    return Readout(
        quantity.label, number_text(name, state), quantity.basis(state), quantity.method, quantity.help
    )


@lru_cache(maxsize=512)  # a text's numbers are asked for again at every move of a slider
def _number_text(name: str, state: State) -> str:
    try:
        return NUMBERS[name].text(state)
    except NotApplicable:
        return MISSING
