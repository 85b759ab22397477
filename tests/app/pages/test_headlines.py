"""No number in bold may be one that a run on the same page contradicts."""

import math
import re

import numpy as np
import pytest

import raa1
from raa1.problems import FAMILIES, applications
from raa1_app.experiments import experiment
from raa1_app.pages import compare, explorer, matrix, why
from raa1_app.rendering.chart import Band
from raa1_app.state import PLAIN, State
from tests.app.pages.reading import Shown

SLACK = 0.01  # relative: a factor read from 300 steps has not quite reached its limit


def numbers(text):
    return [float(word.replace(",", "")) for word in re.findall(r"\d[\d,]*(?:\.\d+)?(?:e\+\d+)?", text)]


def counted(state, method, claimed):
    """In a run of its own, since a count may lie beyond the curves on the page."""
    steps = max(int(claimed), state["steps"])
    run = experiment.problem(state).run(experiment.starts(state), method=method, steps=steps)
    gained = np.flatnonzero(run.log_norms[0] <= run.log_norms[0, 0] - 8 * math.log(10))
    return int(gained[0]) if gained.size else None


def check_the_explorer(state):
    shown = Shown(explorer.PAGE, state)
    run = experiment.run(state)
    worst = numbers(shown.readouts["Worst case"])
    slowest = np.fmax.reduce(run.least_factor, initial=0)  # a short run shows no limit
    strays = 0
    is_local = state.family in applications.FAMILIES  # their worst case binds only runs of q′
    if is_local:
        linear = experiment.problem(state).linearised()
        slowest = np.nanmax(linear.run(linear.starts(4), method=state.method, steps=300).least_factor)
    elif slowest > worst[0] * (1 + SLACK):  # a chaotic run strays, so only a long one can contradict a limit
        long = experiment.problem(state).run(experiment.starts(state), method=state.method, steps=3000)
        slowest = min(slowest, np.nanmax(long.least_factor))
        strays = long.uncertainty[np.nanargmax(long.least_factor)]
    assert slowest <= worst[-1] * (1 + SLACK) + 1e-4
    if len(worst) == 2 and not is_local:
        assert worst[0] >= min(slowest, worst[1]) * (1 - SLACK) - strays
    if predicted := numbers(shown.readouts["Predicted ϱ"]):
        assert run.factor[0] == pytest.approx(predicted[0], abs=SLACK, rel=SLACK)
    if ratio := numbers(shown.readouts["Ratio"]):
        assert slowest / experiment.problem(state).spectral_radius <= ratio[-1] * (1 + SLACK) + 1e-3
    if shown.readouts["Steps, 8 digits"][0].isdigit():
        [steps] = numbers(shown.readouts["Steps, 8 digits"])
        assert steps == counted(state, state.method, steps)
    if claim := re.search(r"plain iteration takes ([\d,]+)", shown.sentence):
        [steps] = numbers(claim[1])
        assert steps == counted(state, PLAIN, steps)
    assert "needs" not in shown.sentence


def varied(state, random):
    changes = {
        "m": int(random.integers(1, 5)),
        "damping": random.choice([1, 1, 0.7, 1.2]),
        "seed": random.integers(99),
    }
    for key in ("m1", "m2", "re", "im", "shear"):
        if key in state.parameters:
            changes[key] = round(random.uniform(-0.95, 0.95) * (3 if key == "shear" else 1), 2)
    if "grid" in state.parameters:
        changes["grid"] = 8
    return state.change(changes | {"steps": 300, "starts": 4, "start": random.choice(["usual", "worst"])})


def pasted(seed):
    random = np.random.default_rng(seed)
    n = random.integers(2, 7)
    M = random.normal(size=(n, n)) + random.uniform(0, 4) * np.triu(random.normal(size=(n, n)), 1)
    M = (M * random.uniform(0.3, 1.1) / abs(np.linalg.eigvals(M)).max()).round(2)
    return varied(State().change({"family": "custom", "matrix": M}), random)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_a_walk_over_the_families(family, seed):
    check_the_explorer(varied(State().change({"family": family}), np.random.default_rng([seed, len(family)])))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_a_walk_over_pasted_matrices(seed):
    state = pasted(seed)
    check_the_explorer(state)
    if seed < 8:
        rows = Shown(matrix.PAGE, state).table("The settings tried")
        for steps, guaranteed, *_ in rows.values():
            if guaranteed.startswith("≤") and steps[0].isdigit():
                assert numbers(steps)[0] <= numbers(guaranteed)[0]
        for _, measured, worst in (
            Shown(compare.PAGE, state.change({"steps": 200})).table("The methods").values()
        ):
            if "guarantee" in worst and "finished" not in measured:
                factor, *uncertainty = numbers(measured)
                assert factor - sum(uncertainty) <= numbers(worst)[-1] * (1 + 2 * SLACK) + 1e-4


def test_the_sheared_example():
    shown = Shown(explorer.PAGE, "family=sheared&m1=0.5&m2=0.25")
    assert shown.readouts["Worst case"] == shown.readouts["Predicted ϱ"] == "0.7071"
    assert shown.sentence.startswith("Acceleration hurts")
    assert shown.layer("worst-map", "ϱ").values[125, 150] == pytest.approx(0.5**0.5)


def test_the_jordan_block():
    shown = Shown(explorer.PAGE, "family=custom&matrix=0.5,8,0;0,0.5,8;0,0,0.5")
    assert numbers(shown.readouts["Ratio"])[0] > 2
    assert "takes 42 steps" in shown.sentence


def test_the_guarantee_comes_after_the_curves_as_a_band():
    shown = Shown(explorer.PAGE, "family=two-grid")
    bands = [[node for node in tree.walk() if isinstance(node, Band)] for tree in shown.drafts]
    assert [len(found) for found in bands] == [0, 1]
    assert bands[-1][0].y[:, 0] == pytest.approx([0.1725, 0.2020], abs=1e-4)


def test_a_sketch_already_has_the_radius_and_the_thick_run():
    first, *_, last = Shown(explorer.PAGE, "family=newton&gamma=7.3").drafts
    values = [
        {node.name: node.value for node in tree.walk() if hasattr(node, "pinned")} for tree in (first, last)
    ]
    assert all(values[0][name] == values[1][name] for name in ("ρ(M)", "Measured ϱ", "Steps, 8 digits"))


def test_zero_over_zero_is_undefined_and_no_missing_dot_is_described():
    shown = Shown(explorer.PAGE, "family=embree-stall")
    assert shown.readouts["Ratio"] == "—" and "Dots" not in shown.text


def test_the_ratio_map_of_a_complex_spectrum_has_the_readout_under_its_dots():
    shown = Shown(explorer.PAGE, "family=skew-random&m=10")
    heights = shown.layer("ratio-map", "active").y
    ratios = shown.layer("ratio-map", "ratio").values[np.round(200 * (heights + 1)).astype(int), 200]
    assert np.median(ratios) == pytest.approx(float(shown.readouts["Ratio"]), abs=0.005)


def test_why_shows_the_norms_of_the_powers():
    shown = Shown(why.PAGE, "family=sheared&m1=0.5&m2=0.25")
    line, M = shown.layer("powers", "‖Mᵏ‖ (computed)"), np.array([[0.5, 2], [0, 0.25]])
    assert 10**line.y == pytest.approx([np.linalg.norm(np.linalg.matrix_power(M, int(k)), 2) for k in line.x])
    contour = shown.layer("pseudospectra", "δ = 0.1")
    z = (contour.x + 1j * contour.y)[np.isfinite(contour.x)]
    assert np.linalg.svd(z[:, None, None] * np.eye(2) - M)[1][:, 1] == pytest.approx(0.1, rel=0.02)


def test_the_worst_case_of_a_2x2_matrix_starts_at_the_limit_of_a_long_run():
    shown = Shown(explorer.PAGE, "family=sheared&m1=0.5&m2=0.25&shear=1")
    long_run = raa1.simulate([[0.5, 1], [0, 0.25]], [1, 1], steps=20_000)
    assert float(shown.readouts["Worst case"].split()[0]) == pytest.approx(long_run.factor[0], abs=2e-4)


def test_a_lucky_start_is_not_the_slowest_run():
    rows = Shown(compare.PAGE, "family=embree-fractal").table("The methods")
    assert rows["GMRES(1)"][-1].startswith("1.0000")
