"""`analyze`: will acceleration help, with which method, and with which settings?"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from raa1 import progress
from raa1.advice.evidence import Evidence
from raa1.advice.history import History
from raa1.advice.own_solver import SolverAnalysis, SolverTrial
from raa1.advice.parametric import as_problem
from raa1.advice.recommendation import Analysis
from raa1.advice.screening import DAMPINGS, counter_by, counter_of, screen
from raa1.advice.trial import WORTHWHILE, Trial
from raa1.analysis.assessment import Assessment, Theory
from raa1.analysis.runs import LARGE, Runs
from raa1.arguments import check_count, check_damping, check_digits
from raa1.errors import InputError
from raa1.methods import Method, Plain, Restarted, as_method
from raa1.problems import cost
from raa1.problems.problem import Problem
from raa1.simulation.run import DIGITS
from raa1.theory.damping import best_damping

RESTART_SIZES = (1, 2, 3, 5, 10)
_LONG_SIZES = (20, 50)  # of a window, for a user's own solver
_LONGEST_SCREENING = 1000  # steps
SINGULAR = (
    "I − M is singular to working precision: M has an eigenvalue 1, so there is no factor to report. "
    "Remove that mode, or try another splitting or ω."
)
_NONLINEAR_RUNS = (9, 1000)  # starts and steps; a run ends once it is down to rounding
_LARGE_NONLINEAR_RUNS = (3, 300)
_PAST_THE_DIGITS = 2  # times their steps, so that a run's second half, which gives its factor, lies beyond
_FEWEST_PERIODS, _FEWEST_STEPS = 6, 60  # of a run that is cut short

Assess = Callable[[Method, Runs], Assessment]


class Question(NamedTuple):
    """A restarted setting, the digits to gain, and the user's own methods."""

    m: int = 1
    damping: float = 1.0
    digits: float = DIGITS
    methods: Sequence[Method] = ()


class Stage(NamedTuple):
    fraction: float
    text: str


def analyze(
    problem: Any,
    *,
    m: int = 1,
    damping: float = 1.0,
    digits: float = DIGITS,
    method: str | Method | None = None,
) -> Analysis:
    """Weigh the plain iteration against restarted, windowed and alternating Anderson, and recommend one.

    `problem` is a Problem, (q, x0) or M itself. The steps are counted until the residual has gained `digits`.
    The restarted setting (m, damping) is tried besides the usual ones, and so is `method`.

    >>> answer = analyze([[0.95, 0], [0, 0.9]])
    >>> answer.best.method, answer.best.steps
    (Restarted(2), 3)
    """
    if isinstance(problem, History):
        return problem.report(digits)  # type: ignore[return-value]
    m, damping, digits = check_count("m", m, 1), check_damping(damping), check_digits(digits)
    if isinstance(method, str):
        method = as_method(method, m, damping)
    return answer(
        as_problem(problem), Question(m, damping, digits, [] if method is None else [as_method(method)])
    )


def answer(
    problem: Problem, question: Question, on_advice: Callable[[Analysis], object] | None = None
) -> Analysis:
    """If there are guarantees to find, `on_advice` first gets the analysis without them."""
    with progress.shown("Analysing"):
        for before, item in pairwise(analysis_stages(problem, question, partial(Assessment.of, problem))):
            if isinstance(before, Analysis) and on_advice is not None:
                progress.clear()
                on_advice(before)
            if isinstance(item, Stage):
                progress.begin(item.text)
    assert isinstance(item, Analysis)
    return item


def analysis_stages(problem: Problem, question: Question, assess: Assess) -> Iterator[Stage | Analysis]:
    """Announce each stage. The analysis comes without its guarantees, if they take time, and then with."""
    if Theory(problem, Plain()).has_no_factor:
        raise InputError(" ".join(problem.notes) or SINGULAR)
    evidence, digits = cast(Evidence | None, problem.evidence), question.digits
    new_trial: Callable[[Assessment], Trial] = Trial
    new_analysis: Callable[..., Analysis] = Analysis
    if evidence is not None:
        digits = digits if digits <= evidence.reachable else max(math.floor(evidence.reachable), 1)
        new_trial = partial(SolverTrial, evidence=evidence, asked_digits=question.digits)
        new_analysis = partial(SolverAnalysis, evidence=evidence)
    runs = replace(trial_runs(problem), digits=digits)

    latest = math.inf  # the steps that the last setting took

    def tried(method: Method) -> Trial:
        """A large M stops soon after the digits, if this setting is about as quick as the last."""
        nonlocal latest
        enough = max(_PAST_THE_DIGITS * latest, _FEWEST_PERIODS * method.run_period, _FEWEST_STEPS)
        is_cut = problem.n > LARGE and problem.is_linear and enough < runs.steps
        trial = new_trial(assess(method, replace(runs, steps=int(enough)) if is_cut else runs))
        if is_cut and np.isnan(trial.assessment.run.counted_steps(digits)).any():
            trial = new_trial(assess(method, runs))
        trial.ranked_steps  # noqa: B018 (the work belongs to this stage)
        latest = trial.measured_steps if evidence is None and trial.is_counted else math.inf
        return trial

    largest = _largest_size(problem, evidence, digits)
    sizes = sorted({question.m, *(min(size, largest) for size in RESTART_SIZES)})
    trials: list[Trial] = []
    for method in (Plain(), *map(Restarted, sizes)):
        yield Stage(0.6 * len(trials) / (len(sizes) + 1), f"Running {method.label}")
        trials.append(tried(method))
    yield Stage(0.6, "Trying damping")
    analysis = new_analysis(problem, trials, setting=(question.m, question.damping))
    analysis = replace(analysis, damped=[tried(method) for method in _promising_dampings(analysis)])
    yield Stage(0.7, "Trying windowed and alternating Anderson")
    dampings = [*DAMPINGS, analysis.damping]
    if evidence is None:
        others = screen(
            counter_of(problem, trials[0].assessment.starts, digits), sizes, dampings, min(runs.steps, 300)
        )
    else:
        sizes = sorted({*sizes, *(min(size, largest) for size in _LONG_SIZES)})
        if evidence.resolved < digits - 1 and problem.spectral_radius < 1:  # too rough to tune a β on
            dampings = [1.0]
        worth_trying = min(_LONGEST_SCREENING, 2 * min(trial.ranked_steps for trial in trials) + 10)
        others = screen(counter_by(evidence, digits), sizes, dampings, int(worth_trying))
        others += [method for method in evidence.seen if method not in others]
    analysis = replace(analysis, others=[tried(method) for method in others])
    known = [trial.method for trial in analysis.rows]
    analysis = replace(analysis, asked=[tried(each) for each in question.methods if each not in known])
    if problem.is_model:
        yield analysis
        return
    if not trials[0].is_bound:
        yield analysis
        yield Stage(0.9, "Finding the guarantees")
    analysis = analysis.completed()
    for trial in analysis.rows:
        trial.worst, trial.guarantee  # noqa: B018
    yield analysis


def _largest_size(problem: Problem, evidence: Evidence | None, digits: float) -> int:
    """m = n is exact already. On a model that leaves much out, an m near its size would seem so too."""
    is_partial = evidence is not None and evidence.resolved < digits / 2
    return max(problem.n // 3, 1) if is_partial else problem.n


def trial_runs(problem: Problem) -> Runs:
    if problem.is_model:
        return Runs(300)
    if problem.is_linear:
        starts, steps = cost.affordable_runs(cost.product_seconds(problem))
    else:
        starts, steps = _NONLINEAR_RUNS if problem.complete_spectrum else _LARGE_NONLINEAR_RUNS
    return Runs(steps, starts - 1, start="near")


def _promising_dampings(analysis: Analysis) -> list[Method]:
    """The damped setting that was asked about, and the best β for each m where it may pay."""
    values = analysis.trials[0].assessment.theory.eigenvalues
    trials = analysis.trials[1:] if values.size else []
    if np.iscomplexobj(values):  # β then takes a search, which is worth it for one size only
        trials = [trial for trial in trials if trial.m == (analysis.m or 1)]
    settings = {analysis.setting}
    for trial in trials:
        best = best_damping(values, m=trial.m)
        if best.factor < min(trial.factor**WORTHWHILE, 1):
            # An exact finish needs every digit of β, which nobody would type.
            settings.add((trial.m, float(f"{best.damping:.4g}")))
    return [Restarted(m, damping=damping) for m, damping in sorted(settings) if damping != 1]
