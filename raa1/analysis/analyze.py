"""`analyze`: will acceleration help, with which method, and with which settings?"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from raa1 import progress
from raa1.analysis import cost
from raa1.analysis.assessment import Assessment, Theory
from raa1.analysis.on_model import ModelAnalysis, ModelTrial
from raa1.analysis.recommendation import Analysis
from raa1.analysis.runs import Runs
from raa1.analysis.screening import DAMPINGS, screen
from raa1.analysis.trial import WORTHWHILE, Trial
from raa1.arguments import check_count, check_damping
from raa1.errors import InputError
from raa1.methods import Method, Plain, Restarted
from raa1.problems import custom
from raa1.problems.model import ALL_DIGITS, SOME_DIGITS, Model
from raa1.problems.parametric import as_problem
from raa1.problems.problem import Problem
from raa1.theory.damping import best_damping

RESTART_SIZES = (1, 2, 3, 5, 10)
SINGULAR = (
    "I − M is singular to working precision: M has an eigenvalue 1, so there is no factor to report. "
    "Remove that mode, or try another splitting or ω."
)
_NONLINEAR_RUNS = (9, 1000)  # starts and steps; a run ends once it is down to rounding
_LARGE_NONLINEAR_RUNS = (3, 300)

Assess = Callable[[Method, Runs], Assessment]


class Stage(NamedTuple):
    fraction: float
    text: str


def analyze(problem: Any, *, m: int = 1, damping: float = 1.0) -> Analysis:
    """Weigh the plain iteration against restarted, windowed and alternating Anderson, and recommend one.

    `problem` is a Problem, or M itself. The restarted setting (m, damping) is tried besides the usual ones.

    >>> answer = analyze([[0.95, 0], [0, 0.9]])
    >>> answer.best.method, answer.best.steps
    (Restarted(2), 3)
    """
    m, damping = check_count("m", m, 1), check_damping(damping)
    problem = as_problem(problem)
    with progress.shown("Analysing"):
        for item in analysis_stages(problem, m, damping, partial(Assessment.of, problem)):
            if isinstance(item, Stage):
                progress.begin(item.text)
    assert isinstance(item, Analysis)
    return item


def analysis_stages(problem: Problem, m: int, damping: float, assess: Assess) -> Iterator[Stage | Analysis]:
    """Announce each stage. The analysis comes without its guarantees, if they take time, and then with."""
    if Theory(problem, Plain()).has_no_factor:
        raise InputError(" ".join(problem.notes) or SINGULAR)
    runs = trial_runs(problem)
    trial_type, analysis_type = (
        (ModelTrial, ModelAnalysis) if isinstance(problem, Model) else (Trial, Analysis)
    )

    def tried(method: Method) -> Trial:
        trial = trial_type(assess(method, runs))
        trial.steps  # noqa: B018 (the work belongs to this stage)
        return trial

    sizes = sorted({m, *(min(size, _largest_size(problem)) for size in RESTART_SIZES)})
    trials: list[Trial] = []
    for method in (Plain(), *map(Restarted, sizes)):
        yield Stage(0.6 * len(trials) / (len(sizes) + 1), f"Running {method.label}")
        trials.append(tried(method))
    yield Stage(0.6, "Trying damping")
    analysis = analysis_type(problem, trials, setting=(m, damping))
    analysis = replace(analysis, damped=[tried(method) for method in _promising_dampings(analysis)])
    yield Stage(0.7, "Trying windowed and alternating Anderson")
    screened, starts, dampings = problem, trials[0].assessment.starts, [*DAMPINGS, analysis.damping]
    if isinstance(problem, Model):
        screened = problem.extended()
        starts = np.eye(1, screened.n)
        if problem.digits < ALL_DIGITS and problem.spectral_radius < 1:  # too rough to tune a β on
            dampings = [1.0]
    others = screen(screened, starts, sizes, dampings, min(runs.steps, 300))
    analysis = replace(analysis, others=[tried(method) for method in others])
    if isinstance(problem, Model):
        yield analysis
        return
    if not trials[0].is_bound:
        yield analysis
        yield Stage(0.9, "Finding the guarantees")
    analysis = analysis.completed()
    for trial in analysis.rows:
        trial.worst, trial.guarantee  # noqa: B018
    yield analysis


def _largest_size(problem: Problem) -> int:
    """m = n is exact already. On a model that leaves much out, an m near its size would seem so too."""
    is_partial = isinstance(problem, Model) and not problem.is_closed and problem.digits < SOME_DIGITS
    return max(problem.n // 3, 1) if is_partial else problem.n


def trial_runs(problem: Problem) -> Runs:
    if isinstance(problem, Model):
        return Runs(300)
    if problem.is_linear:
        starts, steps = custom.affordable_runs(1e9 * cost.product_seconds(problem))
    else:
        starts, steps = _NONLINEAR_RUNS if problem.complete_spectrum else _LARGE_NONLINEAR_RUNS
    return Runs(steps, starts - 1, start="random")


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
