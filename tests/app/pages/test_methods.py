"""The pages follow the method, and no two of their numbers disagree."""

from dataclasses import dataclass

import numpy as np
import pytest

import raa1
from raa1.errors import InputError
from raa1.methods import DAMPING, REGISTRY, Alternating, Mixing, Restarted, Windowed
from raa1.methods.fixed_point import FixedPointMethod
from raa1.parameters import Number
from raa1_app import Explorer, plot
from raa1_app.controls import side_panel
from raa1_app.experiments import experiment, searches
from raa1_app.pages import compare, conjectures, explorer, why
from raa1_app.plots import maps, summary
from raa1_app.rendering.nodes import Field
from raa1_app.state import PLAIN, State, link
from tests.app.pages.reading import Shown

MOMENTUM = Mixing("momentum", lambda k, r: [-0.3, 1.3] if k else [1.0], memory=1)


@dataclass(frozen=True, repr=False)
class Toy(FixedPointMethod):
    """All that it takes to add a method, beside `register`."""

    push: float = 0.1

    name, title, short_name, summary = "toy", "Toy momentum", "Toy", "Nesterov's momentum."
    parameters = (Number("push", "Push", 0.1, "The weight of the last step.", 0, 1), DAMPING)
    memory = 1

    def combine(self, k, iterates, images):
        return images[:, -1] + self.push * (images[:, -1] - images[:, 0])


@pytest.fixture(autouse=True)
def small_maps(monkeypatch):
    monkeypatch.setattr(maps, "MEASURED_SIZE", 5)


def test_a_toy_method_gets_its_control_link_key_row_and_solver(monkeypatch):
    monkeypatch.setitem(REGISTRY, "toy", Toy)
    query = "m1=0.9&m2=0.1&accelerator=toy&steps=200&push=0.3"
    shown = Shown(explorer.PAGE, query)
    assert link.write(shown.state) == f"./?{query}"
    fields = {field.name: field.value for field in shown.all(Field)}
    assert fields["push"] == 0.3 and "m" not in fields
    assert (
        shown.readouts["Measured ϱ"] == f"{abs(np.roots([1, -1.3 * 0.9, 0.3 * 0.9])).max():.4f}" == "0.8537"
    )
    monkeypatch.setattr(compare.restarts, "SIZES", np.arange(1, 3))
    assert Shown(compare.PAGE, query).table("The methods")["Toy(push=0.3)"][1].startswith("0.8537")
    assert raa1.solve(np.cos, 1.0, method=Toy(0.1)).x == pytest.approx(0.7390851332)
    assert Explorer(method="toy", push=0.5).method == Toy(0.5)


@pytest.mark.parametrize("method", ["windowed", Windowed(2), Alternating(2, period=4), MOMENTUM], ids=str)
def test_in_python_method_chooses_what_is_drawn(method):
    chosen = Explorer(method=method)
    curve = next(
        layer for layer in plot("history", method=method, curve="norm") if layer.label == chosen.method.label
    )
    logs = chosen.problem.run(chosen.problem.first_start, method=method, steps=120).log_norms[0]
    assert curve.dimension_values(1) == pytest.approx((logs - logs[0]) / np.log(10))


def test_the_link_key_method_still_means_the_map_of_starts():
    state = link.read("compare?tab=starts&method=gmres")[0]
    assert (state.method, state["method"]) == (Restarted(), "gmres")
    with pytest.raises(InputError, match="holds its own settings"):
        plot("history", method=Windowed(2), m=3)


@pytest.mark.parametrize("page", [explorer.PAGE, why.PAGE])
@pytest.mark.parametrize("accelerator", ["fixed-point", "windowed", "gmres", "alternating"])
def test_the_pages_name_the_method_and_how_it_is_known(page, accelerator):
    shown = Shown(page, f"accelerator={accelerator}&m=2&period=4")
    shown.check()
    assert shown.state.method.label in shown.sentence
    if page is explorer.PAGE:
        assert shown.charts["worst-map"].title.endswith(
            "(measured)" if accelerator == "windowed" else "(exact)"
        )


def test_the_m_control_leaves_the_plain_iteration_alone_and_old_links_open_as_before():
    raised = State().change_by_control({"m": 4})
    assert experiment.worst(raised, PLAIN).value == 0.7
    assert link.read(link.write(raised))[0] == raised and "extra=" in link.write(raised)
    assert experiment.assess(raised, PLAIN).steps.steps == 50  # of 51, as the start is now longer
    assert link.read("?m=4")[0]["extra"] == (0.2, -0.8, 0.85)


@pytest.mark.parametrize("m", [2, 10])
def test_best_damping_finishes_exactly_and_leaves_the_maps_their_detail(m):
    state = State().change({"m": m})
    (found,) = searches.search(state, searches.BEST_DAMPING)
    shown = Shown(explorer.PAGE, link.read(link.write(state.change(found)))[0])
    assert shown.readouts["Worst case"] == "0.0000"
    assert np.nanmedian(shown.charts["worst-map"].images[0].values) > 0.1


@pytest.mark.slow
def test_a_short_runs_factor_is_not_shown_as_a_limit():
    shown = Shown(explorer.PAGE, "family=newton&m=10&damping=0.3")
    assert "Measured ϱ" not in shown.readouts and "Short run's factor" in shown.readouts
    assert shown.readouts["Short run's factor"] not in shown.sentence


def test_a_map_of_a_problem_that_finishes_is_zero():
    assert np.nanmax(next(maps.maps(link.read("?family=skew-10&m=10")[0])).ratio.images[0].values[1:]) <= 1
    assert np.nanmax(next(maps.maps(link.read("?family=skew-10&m=10")[0])).worst.images[0].values) == 0


def test_conjectures_keeps_the_settings_and_offers_the_counterexample():
    state = link.read("conjectures?damping=0.8&samples=100")[0]
    assert conjectures.PAGE.arrive(state) == state
    shown = Shown(conjectures.PAGE, state)
    assert "damped eigenvalues" in shown.text
    assert "fails here" in shown.press("Show a matrix on which it fails").sentence


FAMILIES = {
    "symmetric": {},
    "rotation": {},
    "sheared": {},
    "skew-10": {},
    "eigenvalues": {},
    "two-grid": {"grid": 6},
}
FAMILIES |= {"newton": {"grid": 6}, "embree-fractal": {}, "custom": {}}


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.slow
def test_no_two_numbers_disagree(seed):
    rng, family = np.random.default_rng(seed), list(FAMILIES)[seed % len(FAMILIES)]
    settings = {
        "accelerator": str(rng.choice(["restarted", "restarted", "windowed", "alternating", "gmres"])),
        "m": int(rng.choice([1, 2, 3, 10])),
        "damping": float(rng.choice([1, 1, 0.3, 0.8, 1.4])),
    }
    state = State().change_by_control({"family": family, **FAMILIES[family], **settings, "starts": 2})
    shown, assessed = Shown(explorer.PAGE, state), experiment.assess(state)
    worst, radius, ratio = experiment.worst(state), experiment.worst(state, PLAIN), summary.ratio(state)
    assert shown.readouts["Worst case"] == worst.text
    assert ratio.value == pytest.approx(worst.value / radius.value) and np.isfinite(ratio.value)
    assert 0 <= worst.low <= worst.high + 1e-12 < np.inf
    if (
        "Measured ϱ" in shown.readouts
        and assessed.problem.is_linear
        and "not settled" not in repr(shown.nodes)
    ):
        assert 0 <= assessed.factor.value <= worst.high + 1e-4
    if shown.readouts["Predicted ϱ"] != "—":
        assert assessed.predicted == pytest.approx(assessed.factor.value, abs=0.01)
    if assessed.steps.is_counted:
        assert f" {assessed.steps.text}" in shown.sentence or "stagnates" in shown.sentence

    answer = raa1.analyze(state.family.make(**state.family_values), m=state["m"], damping=state["damping"])
    theirs = answer.of(state["m"], state["damping"]).worst
    ours = experiment.worst(state, Restarted(state["m"], damping=state["damping"]))
    assert (ours.high, radius.value) == pytest.approx((theirs.high, answer.of(0).factor))


def test_best_damping_works_for_a_window_and_says_how():
    state = link.read("?accelerator=windowed")[0]
    button = side_panel.damping_fields(state)[1].children[0]
    assert not button.disabled and "smallest bound" in repr(button)
    (found,) = searches.search(state, searches.BEST_DAMPING)
    M = np.diag([0.7, -0.5])
    bounds = [raa1.guarantee(M, method="windowed", damping=each).factor for each in (found["damping"], 1)]
    assert bounds[0] < bounds[1] - 0.01


def test_best_damping_says_that_it_has_no_effect_on_gmres():
    state = link.read("?accelerator=gmres")[0]
    assert "no effect on GMRES" in side_panel.damping_fields(state)[1].children[0].help
    assert list(searches.search(state, searches.BEST_DAMPING)) == [{"damping": 1}]
