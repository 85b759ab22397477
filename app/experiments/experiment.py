"""The assessments that a state describes, computed once for all its plots."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from raa1 import Run
from raa1.analysis.assessment import Assessment, Theory
from raa1.analysis.comparison import Comparison
from raa1.analysis.factor import Factor
from raa1.analysis.runs import LARGE, Runs
from raa1.errors import InputError
from raa1.lazy import read_only
from raa1.methods import Method, Restarted
from raa1.problems import Problem, cost, custom
from raa1.problems.small import SHEAR
from raa1.surfaces.study import Study, build
from raa1.theory.minimax import WorstCase
from raa1.vectors import Array
from raa1_app.state import Detail, State

SINGULAR = (
    "An eigenvalue of M is 1, so I − M is singular: there is no unique fixed point to converge to, "
    "and no factor to report. Move the eigenvalue off 1."
)
NOT_IN_PAPER = (
    "This worst case comes from formulas that are derived in this project and checked "
    "numerically. They are not in the paper, and not peer reviewed."
)
MOST_SECONDS = 20.0  # of one method's runs on the visitor's own matrix


def problem(state: State) -> Problem:
    """In a sketch, a problem with a slow spectrum may know only the outline of it."""
    whole = build(state.family, state.family_items)
    return whole.sketch() if state.detail == Detail.SKETCH else whole


def theory(state: State, method: Method | None = None) -> Theory:
    """Here and below, the method is the state's own unless another is given."""
    return _cache(problem(state)).theory(method or state.method)


def assess(state: State, method: Method | None = None) -> Assessment:
    """All the methods run from the same starts. The worst start is that of the state's own method."""
    method = method or state.method
    if state.family is custom.FAMILY:
        _check_work(state, method)
    leader = state.method if state["start"] == "worst" else None
    return assessment(problem(state), method, state.runs, leader)


def assessment(built: Problem, method: Method, runs: Runs, leader: Method | None = None) -> Assessment:
    return _cache(built).assessment(method, runs, leader)


def comparison(state: State, methods: Sequence[Method]) -> Comparison:
    """Each label shows what its method took from the problem, such as Chebyshev's interval."""
    assessments = tuple(assess(state, problem(state).fit(method)) for method in methods)
    return Comparison(assessments, is_complete=state.detail == Detail.COMPLETE)


def run(state: State, method: Method | None = None) -> Run:
    return assess(state, method).run


def starts(state: State) -> Array:
    """The chosen start, then the extra random ones."""
    leader = state.method if state["start"] == "worst" else None
    return _starts(problem(state), state.runs, leader)


def formula(state: State, method: Method | None = None) -> WorstCase | None:
    """The worst case of a normal M with these eigenvalues, if there is a formula and I − M is regular."""
    return theory(state, method).formula


def worst(state: State, method: Method | None = None) -> Factor:
    """In a draft, a bracket has only its lower end, from the runs on the page."""
    if (known := theory(state, method).by_eigenvalues) is not None:
        return known
    assessed = assess(state, method)
    return assessed.worst if state.detail == Detail.COMPLETE else assessed.slowest_run


def study(state: State, quantity: str, method: Method | None = None) -> Study:
    """For a surface whose cells are this state's assessments, at other values of its parameters."""
    whole = Study(state.family, state.family_items, state.method, state.runs, quantity)
    return whole if method in (None, state.method) else whole.against(method or state.method)


def is_singular(state: State) -> bool:
    return theory(state).has_no_factor


def is_exact(state: State) -> bool:
    """Whether the theory holds for this problem, and is not just an estimate."""
    return theory(state).is_exact


def is_beyond_paper(state: State) -> bool:
    """The paper covers rAA(1) without damping, for a symmetric or a skew-symmetric M."""
    is_covered = state.method == Restarted() and problem(state).structure in ("symmetric", "skew")
    return bool(state.method.minimax or state.method.window) and state.method.memory > 0 and not is_covered


def is_small(state: State) -> bool:
    """Whether the explorer's first plots take only a few milliseconds."""
    minimax, pinned = state.method.minimax, state.pinned
    if state.marker is None or minimax is None or len(state["extra"]) > max(minimax.degree - 1, 0):
        return False
    is_short = minimax.degree <= 3 and state["steps"] <= 400 and state["starts"] <= 30
    has_search = state.has(SHEAR) and state.method.undamped != Restarted()
    return is_short and not has_search and (pinned is None or is_small(pinned))


def drafts(state: State, methods: Sequence[Method] = ()) -> Iterator[State]:
    """The state at each level of detail that is worth showing, the complete one last."""
    shown = [each for each in (state, state.pinned) if each is not None]
    if state.marker is None and state["start"] != "worst" and problem(state).n > 100:
        yield state.change({"starts": 0}).at(Detail.SKETCH)
        if problem(state).n <= LARGE and all(method.minimax for method in methods or [state.method]):
            # The guarantee then takes less time than painting a further draft.
            yield state
            return
    if any(
        theory(each, method).by_eigenvalues is None for each in shown for method in methods or [each.method]
    ):
        yield state.at(Detail.RUNS)
    yield state


def _check_work(state: State, method: Method) -> None:
    """Refuse at once so many products with M as would run into the time limit."""
    products = state["steps"] * (state["starts"] + 1)
    most = int(MOST_SECONDS / cost.step_seconds(problem(state), method))
    if products > most:
        raise InputError(
            f"That takes {products:,} products with M, and the limit for a matrix of this size is "
            f"{most:,}. Lower the steps or the starts, or use raa1 from Python, which has no limit."
        )


class _Cache(NamedTuple):
    theory: Callable[[Method], Theory]
    assessment: Callable[[Method, Runs, Method | None], Assessment]


@lru_cache(maxsize=4)  # every result holds on to its problem, which may be large, so they go together
def _cache(built: Problem) -> _Cache:
    @lru_cache(maxsize=64)
    def theory(method: Method) -> Theory:
        return Theory(built, method)

    @lru_cache(maxsize=64)
    def assessment(method: Method, runs: Runs, leader: Method | None) -> Assessment:
        return Assessment(theory(method), runs, _starts(built, runs, leader))

    return _Cache(theory, assessment)


@lru_cache(maxsize=4)
def _starts(built: Problem, runs: Runs, leader: Method | None) -> Array:
    return read_only(runs.rows(built, leader or Restarted()))
