"""The plots and the numbers that a lesson can ask for by name."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from raa1 import theory
from raa1.simulation import METHODS
from raa1_app.experiments import cost, experiment
from raa1_app.plots import conjecture_tests
from raa1_app.plots.components import components
from raa1_app.plots.dependence import current_eps, dependence, spectrum
from raa1_app.plots.geometry import geometry
from raa1_app.plots.history import history
from raa1_app.plots.maps import ratio_map, worst_map
from raa1_app.plots.polynomial import polynomial
from raa1_app.plots.recurrence import recurrence
from raa1_app.plots.restarts import against_restart
from raa1_app.plots.summary import summarise
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.prose import MISSING, basis, decimals, significant, steps_needed
from raa1_app.state import State


def _finished(drafts: Iterator[Chart]) -> Chart:
    return deque(drafts, maxlen=1)[0]


PLOTS: dict[str, Callable[[State], Chart]] = {
    "plain": lambda state: history(state, ["fixed-point"], "plain"),
    "history": history,
    "methods": lambda state: history(cost.affordable(state, METHODS), METHODS, "methods"),
    "worst-map": worst_map,
    "ratio-map": ratio_map,
    "dependence": dependence,
    "spectrum": spectrum,
    "components": components,
    "geometry": geometry,
    "polynomial": polynomial,
    "recurrence": recurrence,
    "restarts": lambda state: _finished(against_restart(state)),
    "sampling": conjecture_tests.sampling,
    "transient": conjecture_tests.transient,
}


@dataclass(frozen=True)
class Quantity:
    label: str
    text: Callable[[State], str]
    is_theory: bool = False
    is_plain: bool = False  # about the plain iteration

    def note(self, state: State) -> str:
        if not self.is_theory:
            return "measured"
        is_known = experiment.problem(state).is_radius_exact
        return basis(is_known if self.is_plain else experiment.is_exact(state))


def _radius(state: State) -> float:
    return experiment.problem(state).spectral_radius


def _finish(state: State) -> str:
    step = summarise(state).finish_step
    return str(step) if step >= 0 else MISSING


def _worst(state: State) -> float | None:
    worst = experiment.worst(state)
    return worst.factor if worst else None


def _bound(state: State) -> float | None:
    worst = experiment.worst(state)
    return worst.bound if worst else None


NUMBERS = {
    "radius": Quantity("ρ(M)", lambda s: decimals(_radius(s)), True, True),
    "plain": Quantity(
        "ϱ, plain", lambda s: decimals(experiment.run(s, "fixed-point").factor[0]), False, True
    ),
    "plain-steps": Quantity("Plain steps, 8 digits", lambda s: steps_needed(_radius(s)), True, True),
    "measured": Quantity("ϱ of rAA", lambda s: decimals(summarise(s).measured)),
    "measured-steps": Quantity("rAA steps, 8 digits", lambda s: steps_needed(summarise(s).measured)),
    "finish": Quantity("Exact at step", _finish),
    "predicted": Quantity("Predicted ϱ", lambda s: decimals(summarise(s).predicted), True),
    "worst": Quantity("Worst case of rAA", lambda s: decimals(_worst(s)), True),
    "worst-steps": Quantity("Worst steps, 8 digits", lambda s: steps_needed(_worst(s)), True),
    "worst-eps": Quantity("Worst ε", lambda s: significant(current_eps(s.change({"start": "worst"}))), True),
    "ratio": Quantity("Worst case / ρ(M)", lambda s: decimals(summarise(s).ratio), True),
    "tau": Quantity("τ", lambda s: MISSING if (tau := _bound(s)) is None else significant(tau), True),
    "threshold": Quantity("Skew threshold", lambda s: decimals(theory.SKEW_THRESHOLD), True),
    "conjectured": Quantity(
        "Conjectured maximum", lambda s: significant(conjecture_tests.find(s).conjectured), True
    ),
    "found": Quantity("Best of the search", lambda s: significant(conjecture_tests.find(s).ratio)),
    "found-factor": Quantity("ϱ from that vector", lambda s: decimals(conjecture_tests.asymptotic_factor(s))),
}
