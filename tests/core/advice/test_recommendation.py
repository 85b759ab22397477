import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from raa1 import analyze
from raa1.advice.recommendation import Analysis
from raa1.advice.trial import Trial
from raa1.analysis.assessment import Assessment
from raa1.analysis.runs import Runs
from raa1.methods import Plain, Restarted
from raa1.problems import Problem, build


def analyse(problem, sizes=(0, 1, 2, 3), steps=300):
    if not isinstance(problem, Problem):
        problem = build("custom", matrix=problem)
    methods, runs = [Restarted(m) if m else Plain() for m in sizes], Runs(steps, 7, start="near")
    return Analysis(problem, [Trial(Assessment.of(problem, method, runs)) for method in methods])


def test_the_formula_leads_where_it_is_exact():
    analysis = analyse("0.7,0;0,-0.5", (0, 1))
    plain, trial = analysis.trials
    assert trial.factor == pytest.approx(0.661438, abs=1e-6)
    assert (plain.steps, trial.steps, trial.kind) == (52, 45, "exact")  # 8 / −log₁₀ of 0.7 and 0.6614
    assert trial.measured[1] <= trial.factor + 1e-12
    assert analysis.recommendation.startswith("Keep the plain iteration: it gains 8 digits in 52 steps")


def test_counts_are_those_of_a_plain_loop():
    problem = build("custom", matrix="0.5,2;0,0.25")
    counts = [
        next(k for k in range(99) if np.linalg.norm(np.linalg.matrix_power(problem.M, k) @ r) <= 1e-8)
        for r in (start / np.linalg.norm(start) for start in problem.starts(8))
    ]
    plain = analyse(problem, (0,)).of(0)
    assert plain.is_counted
    assert plain.measured_steps == max(counts)


def test_a_short_run_extrapolates_to_the_count_of_a_long_one():
    short, long = (analyse("0.9,0;0,0.1", (0,), steps).of(0) for steps in (40, 400))
    assert long.is_counted and not short.is_counted
    assert short.measured_steps == long.measured_steps


def test_a_hopeful_estimate_is_not_trusted():
    analysis = analyse("0.5,2;0,0.25", (0, 1))
    trial = analysis.of(1)
    assert (trial.factor, trial.measured[1]) == pytest.approx((0.2673, 0.7071), abs=1e-4)
    assert trial.is_contradicted and not trial.is_exact
    assert analysis.best.m == 0
    assert "the runs of rAA(m) contradict the eigenvalue estimate for m = 1" in analysis.recommendation


def test_a_gloomy_estimate_gives_way_to_runs_that_converge():
    wrong = Problem(np.diag([0.9, 0.8, 0.7]), "non-normal", spectrum=lambda _: (np.array([2, -2.5]), None))
    trial = analyse(wrong, (0, 1)).of(1)
    assert trial.factor > 1 and trial.is_contradicted
    assert trial.kind == "measured" and trial.steps < 100


def test_the_smallest_size_that_is_nearly_as_quick_is_recommended():
    analysis = analyse(np.diag(np.linspace(0, 0.8, 40)), (0, 1, 2, 3, 5, 10))
    steps = {trial.m: trial.steps for trial in analysis.trials}
    best = analysis.best.m
    assert 0 < best < 10
    assert steps[best] <= 1.25 * steps[10] < min(count for m, count in steps.items() if m < best)
    assert analysis.recommendation.startswith(f"Use rAA({best}): it gains 8 digits in {steps[best]} steps")


def test_a_rescue_and_a_lost_cause():
    assert analyse("1.5,0;0,0.5", (0, 1)).recommendation.endswith("the plain iteration does not converge.")
    lost = analyse(np.diag(np.linspace(-4, 6, 30)))
    assert lost.best is None
    assert lost.recommendation.startswith("Neither")


def test_a_very_slow_plain_iteration_is_not_called_divergent():
    assert analyse(np.diag([1 - 1e-10, 0.5, 0.2])).recommendation.endswith("iteration needs over 10¹¹.")


def test_lucky_starts_do_not_overrule_an_exact_worst_case():
    diagonal = build("custom", matrix="2,0;0,-2.5")
    diagonal.starts = lambda count, seed: np.tile([1, 1e-6], (count, 1))
    analysis = analyse(diagonal, (0, 1))
    assert analysis.of(1).is_counted and analysis.best is None
    assert analysis.recommendation.startswith("No restart size tried converges from every start, but rAA(1)")


def test_without_eigenvalues_runs_that_still_slow_down_are_owned_up_to():
    M = sparse.diags_array(np.cos(np.linspace(0.001, 1.5, 3000)))
    unknown = Problem(M, "symmetric", spectrum=lambda _: (np.empty(0), None), complete_spectrum=False)
    analysis = analyse(unknown, (0, 1), steps=100)
    assert math.isnan(analysis.of(1).factor) and math.isnan(analysis.best.steps)
    assert analysis.recommendation.startswith("The runs were still slowing down after 100 steps")


def test_an_eigenvalue_that_rounds_to_1_is_refused():
    with pytest.raises(ValueError, match="singular"):
        analyze(build("custom", matrix="1e-20", splitting="richardson"))


def test_restart_sizes():
    assert [t.m for t in analyze(np.diag(np.linspace(0, 0.1, 11)), m=7).trials] == [0, 1, 2, 3, 5, 7, 10]
    assert [t.m for t in analyze(np.diag(np.linspace(0, 0.1, 4))).trials] == [0, 1, 2, 3, 4]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999), st.integers(3, 12), st.floats(0.1, 0.95), st.sampled_from([1, -1]))
def test_runs_never_contradict_an_exact_worst_case(seed, n, radius, sign):
    S = np.random.default_rng(seed).standard_normal((n, n))
    S = S + sign * S.T
    for trial in analyse(radius * S / np.linalg.norm(S, 2), steps=120).trials:
        assert trial.is_exact and not trial.is_contradicted
