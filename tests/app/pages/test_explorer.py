import numpy as np
import pytest

from raa1.problems import FAMILIES
from raa1_app.experiments import experiment
from raa1_app.lessons.vocabulary import steps_needed
from raa1_app.pages import explorer
from raa1_app.plots.summary import measured, predicted, readouts, sentence
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button
from raa1_app.state import PLAIN, State, link
from tests.core.simulation.exact_methods import exact_run
from tests.scripts import check_script


def state_of(query):
    state, notices = link.read(f"?{query}")
    assert not notices
    return state


def charts(state):
    *_, tree = explorer.content(state)
    return {node.name: node for node in tree.walk() if isinstance(node, Chart)}


def layer(chart, name):
    return next(layer for layer in chart.children if layer.name == name)


@pytest.mark.parametrize("m", [1, 3])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_every_family_has_plots_whose_scripts_remake_them(family, m):
    shown = charts(state_of(f"family={family}&m={m}&steps=40&starts=2"))
    assert len(shown) == (5 if "iterates" in shown else 4)
    for chart in shown.values():
        check_script(chart)


@pytest.mark.parametrize(
    "query",
    ["curve=norm&start=worst", "m1=1", "m=2&keep2x2=1", "start=point&x=2&y=-1", "m1=0&m2=0", "steps=5000"],
)
def test_scripts_at_the_edges(query):
    for chart in charts(state_of(query)).values():
        check_script(chart)


@pytest.mark.parametrize("seed", range(40))
def test_for_a_normal_matrix_the_prediction_is_the_measurement_and_the_map_is_the_readout(seed):
    rng = np.random.default_rng(seed)
    state = State().change({"family": rng.choice(["symmetric", "skew", "rotation"]), "m": rng.integers(1, 6)})
    changes = {key: rng.integers(-99, 99) / 100 + 0.005 for key in state.marker_keys if key}
    state = state.change(changes | {"eps": 10 ** rng.uniform(-2, 2), "damping": rng.choice([1, 0.77])})
    worst, shown = experiment.worst(state).high, charts(state)
    assert measured(state).value == pytest.approx(predicted(state), abs=1e-8)
    column, row = (round(200 * (value + 1)) for value in state.marker)
    assert layer(shown["worst-map"], "ϱ").values[row, column] == pytest.approx(worst, abs=1e-6)
    assert layer(shown["ratio-map"], "ratio").values[row, column] == pytest.approx(
        worst / experiment.problem(state).spectral_radius, abs=1e-6
    )
    assert measured(state.change({"start": "worst"})).value == pytest.approx(worst, abs=1e-6)


def test_the_measured_points_lie_on_the_formula_with_or_without_a_shear():
    def gap(query, name):
        chart = charts(state_of(query))["against-eps"]
        return np.abs(layer(chart, "measured").y - layer(chart, name).y[::10].ravel()).max()

    assert gap("m=3", "formula (exact)") < 1e-9
    assert gap("family=sheared&m1=0.5&m2=0.25", "2×2 formula (the limit)") < 1e-9


@pytest.mark.parametrize(
    ("regime", "words"),
    [
        ("No gain", "No gain"),
        ("Large gain", "(ϱ\u00a0=\u00a00.5576)"),  # ϱ² = 0.04275 / 0.1375
        ("Rescue", "A rescue"),
        ("rAA diverges", "rAA(1) diverges"),
        ("Exact finish", "finishes exactly"),
    ],
)
def test_a_regime_is_one_click_away_from_any_family(regime, words):
    state = state_of("family=two-grid&m=4")
    buttons = {node.label: node for node in explorer.controls(state).walk() if isinstance(node, Button)}
    assert words in sentence(state.change(buttons[regime].changes))


def test_far_from_normal_the_sentence_compares_two_measurements():
    chain = np.eye(60) / 2 + 0.49 * np.eye(60, k=1)  # ρ = 0.5, but a short run decays like 0.99ᵏ
    state = State().change({"family": "custom", "matrix": chain, "steps": 40})
    plain = experiment.run(state, PLAIN).factor[0]
    assert plain > 0.9 and f"{plain:.3f} ± " in sentence(state) and "0.5000" not in sentence(state)


def test_a_factor_just_below_one_keeps_its_telling_digits():
    assert "0.999980)" in sentence(state_of("m1=0.99998"))


def test_an_eigenvalue_one_is_explained_and_has_no_factor():
    assert sentence(state_of("m2=1")) == experiment.SINGULAR
    assert measured(state_of("m2=1")).text == "—"


def test_a_start_that_stagnates_has_no_prediction():
    state = state_of("m1=2&m2=0.8&m=2")  # r·Ar = −1 + 0.2 + 0.8 = 0
    assert "stagnates" in sentence(state)
    assert np.isnan(predicted(state))


def test_steps_for_eight_digits():
    counts = [steps_needed(State(), factor) for factor in (0.1, 0.5, 1.0, 2.0)]
    assert counts == ["8", "27", "never", "never"]


def notes(query):
    return {readout.name: readout.note for readout in readouts(state_of(query)).children}


def test_each_number_says_how_it_is_known():
    assert notes("")["Worst case"] == "all starts, exact"
    sheared = notes("family=sheared&m1=0.5&m2=0.25&start=worst")
    assert sheared["Worst case"] == "a run meets the guarantee"
    assert sheared["Measured ϱ"] == "slowest start found"
    assert notes("family=sheared&m1=0.5&m2=0.25")["Steps, 8 digits"] == "counted; plain takes 30"
    assert notes("m1=0.99&m2=-0.99")["Steps, 8 digits"] == "counted; plain takes ≈ 1,833"
    assert notes("m1=0.99&m2=-0.99&steps=50")["Steps, 8 digits"] == "at this rate; plain takes ≈ 1,833"


def test_a_late_finish_gives_the_steps_for_8_digits_too():
    state = state_of("family=sheared&m=3")
    logs, _ = exact_run(experiment.problem(state).M, experiment.starts(state)[0], "restarted", 3, 40)
    count = np.flatnonzero(logs - logs[0] <= np.log(1e-8))[0]
    assert sentence(state).startswith(f"rAA(3) gains 8 digits in {count} steps and finishes")
