"""The plots and the numbers that a lesson can ask for by name."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from raa1 import theory
from raa1.simulation import METHODS
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import NotApplicable
from raa1_app.plots import conjecture_tests
from raa1_app.plots.components import components, split
from raa1_app.plots.dependence import current_eps, dependence, spectrum
from raa1_app.plots.geometry import best_weight, geometry, geometry_with_mix, own_mix
from raa1_app.plots.history import history
from raa1_app.plots.maps import ratio_map, worst_map
from raa1_app.plots.polynomial import polynomial
from raa1_app.plots.recurrence import recurrence
from raa1_app.plots.restarts import against_restart
from raa1_app.plots.summary import summarise
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Readout
from raa1_app.rendering.prose import MISSING, basis, decimals, significant, steps_needed
from raa1_app.state import LESSON_KEYS, State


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
    "mix": geometry_with_mix,
    "polynomial": polynomial,
    "recurrence": recurrence,
    "restarts": lambda state: _finished(against_restart(state)),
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


def number_text(name: str, state: State) -> str:
    return _number_text(name, state.without(LESSON_KEYS))


def readout(name: str, state: State) -> Readout:
    quantity = NUMBERS[name]
    return Readout(quantity.label, number_text(name, state), quantity.basis(state), quantity.method, quantity.help)


@lru_cache(maxsize=512)  # a text's numbers are asked for again at every move of a slider
def _number_text(name: str, state: State) -> str:
    try:
        return NUMBERS[name].text(state)
    except NotApplicable:
        return MISSING
