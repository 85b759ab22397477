import numpy as np
import pytest

import raa1
from raa1.methods import Plain
from raa1.problems import FAMILIES, parametric
from raa1_app import Explorer, plot
from raa1_app.experiments import experiment, searches
from raa1_app.pages import compare, surface
from raa1_app.plots import summary, tuning
from raa1_app.plots.surface import SurfaceView, axes_of, surface_view
from raa1_app.state import State, link
from tests.app.pages.reading import Shown

SMALL = {"grid": 6, "size": 8}
POISSON = 2 * np.eye(16) - np.eye(16, k=1) - np.eye(16, k=-1)


def clicked(state, chart, i, j):
    image, picks = chart.images[0], chart.picks
    return state.change_by_control({picks.x: image.x[i], picks.y: image.y[j], **dict(picks.also)})


def in_the_explorer(state, quantity):
    if quantity in ("worst", "ratio"):
        return (experiment.worst(state) if quantity == "worst" else summary.ratio(state)).value
    assessed = experiment.assess(state)
    return assessed.factor.value if quantity == "factor" else assessed.steps.steps


@pytest.mark.parametrize("quantity", ["worst", "factor", "steps", "ratio"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_cell_the_explorer_and_the_core_agree(family, quantity):
    rng = np.random.default_rng([len(family), sum(map(ord, family + quantity))])
    accelerator = str(rng.choice(["restarted", "windowed", "alternating"]))
    state = State("surface").change({"family": family, "accelerator": accelerator, "starts": 1, "steps": 100})
    state = state.change({key: size for key, size in SMALL.items() if key in state.parameters})
    axes = [parameter for key, parameter in axes_of(state).items() if key not in SMALL]
    view = SurfaceView(state, *(axes[i] for i in rng.permutation(len(axes))[:2]), quantity, most=8)
    at = {
        grid_axis.key: rng.choice(grid_axis.values[1:4]).item()
        for grid_axis in (view.adaptive_grid.across, view.adaptive_grid.up)
    }
    cell = view.study.cells(at)

    there = state.change_by_control(at | state.same_matrix)
    fixed = {key: value for key, value in state.family_values.items() if key not in at}
    direct = raa1.sweep(
        family,
        {key: [value] for key, value in at.items()},
        quantity=quantity,
        method=accelerator,
        starts=1,
        steps=100,
        **fixed,
    )
    if experiment.is_singular(there):
        assert cell.kinds == direct.kind[0, 0] == "failed"
        return
    expected = pytest.approx(in_the_explorer(there, quantity), abs=5e-5, nan_ok=True)
    assert (float(cell.values), direct.values[0, 0]) == (expected, expected)


def test_the_page_refines_and_marks_what_it_finds():
    shown = Shown(
        surface.PAGE, "family=two-grid&grid=6&across=weight&up=m&quantity=steps&xrange=0.7,0.9&yrange=1,3"
    )
    shown.check()
    assert set(shown.charts) == {"surface", "section-across", "section-up", "history"}
    image = shown.charts["surface"].images[0]
    assert f"with {np.nanmin(image.values):.0f} steps (measured)" in shown.sentence
    assert (
        shown.layer("section-up", "rAA(m)").y.tolist() == image.values[:, list(image.x).index(0.8)].tolist()
    )


def test_the_contour_is_where_acceleration_stops_paying():
    chart = Shown(surface.PAGE, "across=m1&up=damping&m2=0.1&xrange=0.3,0.9").charts["surface"]
    line = next(layer for layer in chart.children if layer.name == "no better than plain")
    points = np.column_stack([line.x, line.y])[np.isfinite(line.x)][::5]
    assert len(points) > 3
    assert [raa1.worst_case([m1, 0.1], damping=beta).factor for m1, beta in points] == pytest.approx(
        points[:, 0], abs=0.01
    )


@pytest.mark.parametrize(("highest", "has_blanks"), [(0.9, False), (1, True)])
def test_blank_cells_are_explained(highest, has_blanks):
    chart = Shown(surface.PAGE, f"xrange=0.5,{highest}&yrange=0.1,0.4").charts["surface"]
    assert np.isnan(chart.images[0].values).any() == ("blank cell" in chart.note) == has_blanks


def test_two_methods_as_a_ratio():
    view = surface_view(link.read("surface?accelerator=alternating&versus=restarted")[0])
    cell = view.study.cells({"m1": 0.7, "m2": -0.5})
    assert (cell.values, cell.kinds) == (pytest.approx(0.655464 / 0.661438, abs=1e-5), "exact")


def test_a_models_parameters_are_link_keys_and_axes():
    family = parametric(lambda omega, c: np.diag([omega, c]), omega=(0.1, 0.9), c=(-0.9, 0, -0.5))
    assert Explorer(family, omega=0.7).link == "./?family=given&omega=0.7"
    image = plot("surface", family, across="omega", up="c", xrange=(0.69, 0.71), yrange=(-0.501, -0.499)).get(
        0
    )
    assert image[0.7, -0.5] == pytest.approx(0.661438, abs=1e-6)


def preset(label, **at):
    return surface_view(surface._preset(label)).study.cells({key: np.array(each) for key, each in at.items()})


def test_the_two_grid_preset():
    poor, good = preset("Two-grid weight", weight=[[0.5], [0.8]], m=[range(1, 11)]).values
    assert good[0] < poor[9] and good[0] <= good.min() + 1


def test_the_sor_preset():
    assert 2 / (1 + np.sin(np.pi / 17)) == pytest.approx(1.69, abs=0.005)
    cells = preset("SOR and damping", omega=1.69, damping=np.arange(1, 51) / 20)
    assert cells.values.min() >= 0.8 * cells.plain[0]


def test_the_newton_preset():
    cells = preset("Newton's γ", gamma=[[0.0], [50.0], [100.0]], m=[[1, 10]])
    assert np.ptp(cells.values, axis=0).max() <= 2
    assert (cells.plain[:, 0] - cells.values[:, 0] >= 0.6 * (cells.plain[:, 1] - cells.values[:, 1])).all()


def test_the_period_preset():
    each, third = preset("Period against m", period=[1, 3], m=5).values
    assert third <= each + 3


def test_a_click_in_tuning_gives_the_cells_count_on_one_matrix():
    shown = Shown(compare.PAGE, "tab=tuning&m=3")
    chart = shown.charts["tuning"]
    for i, j in [(0, 10), (1, 20), (4, 5), (9, 30)]:
        there = clicked(shown.state, chart, i, j)
        assert there["extra"] == shown.state["extra"]
        assert experiment.assess(there).steps.steps == chart.images[0].values[j, i]
    (found,) = searches.search(shown.state, searches.BEST_DAMPING)
    assert shown.sentence.endswith(f"takes {experiment.assess(shown.state.change(found)).steps.text}.")


def test_the_plot_against_m_holds_one_matrix():
    shown = Shown(compare.PAGE, "m=3")
    expected = [raa1.worst_case([0.7, -0.5, 0.2, -0.8], m=m).factor for m in range(1, 11)]
    assert shown.layer("against-restart", "worst rAA(m) (exact)").y == pytest.approx(expected)


def test_sor_is_quickest_near_youngs_weight():
    state = State().change({"family": "custom", "matrix": POISSON, "splitting": "sor"})
    plain = next(layer for layer in tuning.against_weight(state).children if layer.name == Plain().label)
    assert plain.x[np.nanargmin(plain.y)] == pytest.approx(2 / (1 + np.sin(np.pi / 17)), abs=0.05)
