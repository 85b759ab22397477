"""What is known of a method's slowest start: an exact factor, or a bracket around it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from raa1 import guarantee
from raa1.analysis.bracket import Bracket, slowest_factor, slowest_limit_2x2
from raa1.analysis.report import MISSING, decimals
from raa1.problems import Problem
from raa1.simulation import REGISTRY
from raa1.theory.guarantees import Guarantee
from raa1_app.experiments import experiment
from raa1_app.state import Detail, State

_SEARCHED_UP_TO = 300  # for a larger n, the slowest start is the slowest of those on the page


@dataclass(frozen=True)
class Worst:
    """The worst ϱ lies from `low` to `high`. NaN stands for an end that is not known."""

    low: float
    high: float
    standing: str  # how it is known, in a few words
    bracket: Bracket | None = None

    @property
    def is_one_number(self) -> bool:
        return self.bracket.is_closed if self.bracket else self.low == self.high

    @property
    def text(self) -> str:
        if self.bracket:
            return str(self.bracket)
        if math.isnan(self.low):
            return MISSING
        return decimals(self.low) if self.is_one_number else f"≥ {decimals(self.low)}"

    def over(self, radius: float) -> str:
        """The same, divided by ρ(M)."""
        if math.isnan(self.low) or not radius > 0:
            return MISSING
        if self.is_one_number:
            return decimals(self.high / radius)
        low = decimals(self.low / radius)
        return f"≥ {low}" if math.isnan(self.high) else f"{low} – {decimals(self.high / radius)}"


def worst_of(state: State, method: str = "restarted") -> Worst:
    """In a draft, a non-normal M has only the lower end, from the runs on the page."""
    problem = experiment.problem(state)
    if problem.is_singular:
        return Worst(math.nan, math.nan, "undefined")
    if REGISTRY[method].minimax is None:
        return Worst(math.nan, math.nan, "no formula")
    if method == "fixed-point":
        radius = problem.spectral_radius
        return Worst(radius, radius, "exact" if problem.is_radius_exact else "estimate")
    if experiment.is_exact(state) and (formula := experiment.worst(state, method)):
        return Worst(formula.factor, formula.factor, "exact")

    limit = limit_2x2(state) if method == "restarted" else math.nan
    slowest = limit
    if math.isnan(limit):
        slowest = float(np.fmax.reduce(experiment.run(state, method).factor, initial=0.0))
    if state.detail < Detail.COMPLETE:
        return Worst(slowest, math.nan, "slowest run so far")
    options = (problem, state["m"], experiment.damping(state, method))
    if math.isnan(limit) and (problem.n <= _SEARCHED_UP_TO or state["start"] == "worst"):
        slowest = max(slowest, _slowest_factor(*options, method))
    bracket = Bracket(slowest, _guarantee(*options, method))
    return Worst(bracket.low, bracket.high, bracket.standing, bracket)


def guaranteed(state: State, method: str = "restarted") -> Guarantee:
    return _guarantee(experiment.problem(state), state["m"], experiment.damping(state, method), method)


def limit_2x2(state: State) -> float:
    return slowest_limit_2x2(experiment.problem(state), state["m"], state["damping"])


def drafts(state: State) -> Iterator[State]:
    """The state at each level of detail that is worth showing, the complete one last."""
    shown = [each for each in (state, state.pinned) if each is not None]
    if state.marker is None and state["start"] != "worst" and experiment.problem(state).n > 100:
        yield state.change({"starts": 0}).at(Detail.SKETCH)
    if not all(experiment.is_exact(each) or experiment.problem(each).is_singular for each in shown):
        yield state.at(Detail.RUNS)
    yield state


@lru_cache(maxsize=12)
def _guarantee(problem: Problem, m: int, damping: float, method: str) -> Guarantee:
    return guarantee(problem.working_matrix, m=m, method=method, damping=damping)


_slowest_factor = lru_cache(maxsize=8)(slowest_factor)
