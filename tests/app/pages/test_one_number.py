"""Every route gives one number, with the digits that it has."""

import re

import numpy as np
import pytest

import raa1
from raa1.methods import REGISTRY
from raa1.problems import parametric
from raa1_app.experiments import experiment
from raa1_app.pages import compare, explorer, surface
from raa1_app.plots import maps, summary
from raa1_app.plots import methods as listed
from raa1_app.plots.surface import surface_view
from raa1_app.rendering.nodes import Readout
from raa1_app.state import PLAIN, Detail, State, link
from tests.app.pages.reading import Shown

POISSON = 2 * np.eye(16) - np.eye(16, k=1) - np.eye(16, k=-1)
FAMILIES = {
    "symmetric": {"m1": 0.9, "m2": 0.3},
    "rotation": {},
    "sheared": {},
    "skew-10": {},
    "symmetric-spread": {},
    "two-grid": {"grid": 6},
    "newton": {"grid": 6},
    "custom": {"matrix": POISSON, "splitting": "sor", "omega": 1.7},
}


def read(text):
    """A factor as it is shown, and how far the number behind it may lie from that."""
    value, uncertainty = re.match(r"(\d+\.\d+)(?: ± (\d+\.\d+))?", text).groups()
    return float(value), float(uncertainty or 0) + 10.0 ** -len(value.partition(".")[2]) / 2


def by_every_route(state):
    method, problem = state.method, experiment.problem(state)
    run = raa1.simulate(problem, experiment.starts(state)[0], method=method, steps=state["steps"])
    settings = {key: state[key] for key in ("start", "steps", "starts", "seed", "m")}
    dampings = [0.9, state["damping"], 1.1]  # a batch rounds otherwise than a single run
    swept = raa1.sweep(
        state.family.name,
        {"damping": dampings},
        quantity="factor",
        method=method.name,
        **settings,
        **state.family_values,
    )
    view = surface_view(state.change({"quantity": "factor", "across": "m", "up": "damping"}))
    cell = view.study.cells({"m": state["m"], "damping": np.array(dampings)}).at(1)
    draft = state.at(Detail.RUNS)  # which spares the searches and the guarantees
    tile = [each for each in summary.readouts(draft).walk() if isinstance(each, Readout)][1]
    row = next(row for row in listed.comparison(draft).table if row[0] == method.description)
    return {
        "simulate": (run.factor[0], run.uncertainty[0]),
        "sweep": (swept.values[1], swept.uncertainty[1]),
        "Explorer": read(tile.value),
        "Compare": (0.0, 0.0) if "finished" in row[2] else read(row[2]),
        "Surface": read(surface._amount(view, cell).removeprefix("ϱ\u00a0=\u00a0")),
    }


@pytest.mark.slow
def test_python_the_explorer_compare_and_surface_give_one_number():
    random, chaotic = np.random.default_rng(26), []
    methods = [name for name, kind in REGISTRY.items() if {"m", "damping"} <= kind().settings.keys()]
    for family, values in FAMILIES.items():
        for accelerator in methods:
            for start in ("usual", str(random.choice(["near", "point", "dragged", "worst"]))):
                changes = {"family": family, **values, "accelerator": accelerator, "start": start}
                changes |= {"m": int(random.integers(1, 3)), "damping": random.choice([1, 0.8, 1.2])}
                state = State().change(changes | {"starts": 1, "steps": 200, "seed": random.integers(99)})
                routes = by_every_route(state)
                factors, sizes = np.array([*routes.values()]).T
                assert np.isfinite(factors).all() and np.isfinite(sizes).all(), (changes, routes)
                agree = (abs(factors - factors[:, None]) <= sizes + sizes[:, None] + 1e-9).all()
                if sizes[0] > 5e-5:
                    chaotic.append(agree)
                else:
                    assert agree, (changes, routes)
    assert len(chaotic) >= 10 and np.mean(chaotic) >= 0.9


def test_nine_in_ten_cells_of_a_chaotic_map_agree_with_single_runs():
    axes = {"omega": np.linspace(1.5, 1.9, 7), "damping": np.linspace(0.8, 1.4, 7)}
    swept = raa1.sweep("custom", axes, quantity="factor", matrix=POISSON, splitting="sor", steps=300)
    agree = []
    for i, j in np.ndindex(7, 7):
        problem = raa1.problems.build("custom", matrix=POISSON, splitting="sor", omega=axes["omega"][i])
        run = raa1.simulate(problem, damping=axes["damping"][j], steps=300)
        agree.append(
            abs(run.factor[0] - swept.values[i, j]) <= run.uncertainty[0] + swept.uncertainty[i, j] + 1e-9
        )
    assert np.mean(agree) >= 0.9 and 1e-3 < np.median(swept.uncertainty) < 0.05


def test_the_explorers_map_and_compares_have_one_value_for_a_window():
    state = link.read("?accelerator=windowed&m1=0.9&m2=0.3&view=0.1,0.9,0.3,1.1&tab=winners")[0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(maps, "MEASURED_SIZE", 5)
        patch.setattr(compare.winners, "measured_winners", lambda state: [(compare.WAITING, 1)])
        image = [*maps.maps(state)][-1].worst.images[0]
        row = Shown(compare.PAGE, state).table("ϱ at the marker")["AA(1)"]
    assert (image.x[-1], image.y[0], image.relation) == (0.9, 0.3, "≥")
    assert row[1].removeprefix("≥ ") == f"{image.values[0, -1]:.4f}"


def test_a_lower_bound_does_not_exceed_what_long_runs_give():
    M = np.array([[2 / 3, 1 / 4], [0, 1 / 3]])
    state = State().change(
        {"family": "sheared", "m1": 2 / 3, "m2": 1 / 3, "shear": 1 / 4, "accelerator": "windowed"}
    )
    assert np.allclose(experiment.problem(state).M, M)
    angles = np.linspace(0.01, np.pi, 200)
    long = raa1.simulate(M, np.column_stack([np.cos(angles), np.sin(angles)]), method="windowed", steps=5000)
    assert 0.39 < experiment.worst(state).low <= min(long.factor.max() + 1e-4, 0.4117)


@pytest.mark.parametrize("query", ["m1=0.99&m2=-1", "m1=0.98&m2=-1.01&eps=0.01"])
def test_the_plain_iteration_is_promised_no_count_that_it_never_reaches(query):
    state = link.read(f"?{query}")[0]
    assert not np.isfinite(experiment.assess(state, PLAIN).steps.steps)
    shown = Shown(explorer.PAGE, state)
    assert not re.search(r"plain (iteration )?(takes|would take) (about |≈ )?\d", repr(shown.nodes))


@pytest.mark.slow
def test_a_factor_within_its_uncertainty_of_one_gives_no_count_and_no_verdict():
    state = link.read("?family=two-grid&weight=1.3")[0]
    assert not np.isfinite(experiment.assess(state).steps.steps)
    assert not re.search("rescue|gain", summary.sentence(state))


def test_a_contour_from_a_bound_says_so_and_one_from_runs_includes_a_quick_cell():
    def convection(omega, c):
        A = (2 + c / 11) * np.eye(10) - (1 + c / 11) * np.eye(10, k=-1) - np.eye(10, k=1)
        return np.eye(10) - omega * A / A[0, 0]

    family = parametric(convection, omega=(0.1, 1.9, 0.6), c=(0, 20, 18))
    state = State("surface").with_problem(family).change({"xrange": (0.58, 0.62), "yrange": (17, 19)})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("raa1_app.plots.surface.SECONDS", 1e-3)
        bound, runs = (Shown(surface.PAGE, state.change({"quantity": each})) for each in ("worst", "steps"))
    assert re.search(r"^bound (or slowest start )?no better than plain$", bound.text, re.MULTILINE)
    assert not runs.layer("surface", "no better than plain").has_points
    assert runs.layer("section-across", "rAA(1)").y.max() < runs.layer("section-across", "plain").y.min()
