import csv
import io
import re

import numpy as np
import pytest

import raa1
from raa1.methods import REGISTRY, Plain, Restarted
from raa1.problems import FAMILIES, build, parametric
from raa1_app import Explorer, plot
from raa1_app.experiments import experiment, searches
from raa1_app.pages import compare, surface
from raa1_app.plots import dependence, start_map, summary, tuning
from raa1_app.plots.surface import SurfaceView, axes_of, surface_view
from raa1_app.rendering.csv_file import to_csv, to_pgfplots
from raa1_app.rendering.nodes import Menu
from raa1_app.rendering.print_figure import render_for_journal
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
    if np.isnan(number := in_the_explorer(there, quantity)):
        assert cell.kinds == direct.kind[0, 0] == "failed" and cell.reasons == direct.reason[0, 0] != ""
        return
    expected = pytest.approx(number, abs=5e-5 + 2 * np.nan_to_num(cell.uncertainty))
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


@pytest.fixture
def coarse(monkeypatch):
    monkeypatch.setattr("raa1_app.plots.surface.SECONDS", 1e-3)


def test_the_scale_of_steps_spans_the_converging_cells_and_its_ticks_are_true(coarse):
    chart = Shown(surface.PAGE, surface._preset("SOR and damping")).charts["surface"]
    scale, counts = chart.images[0].scale, chart.images[0].values
    counts = counts[np.isfinite(counts)]
    assert scale.low == counts.min() and (counts > scale.high).mean() <= 0.03
    shares = np.log(counts / scale.low) / np.log(scale.high / scale.low)
    assert scale.log and (shares > 0.9).mean() < 0.25
    assert [float(re.sub("[≥ ,]", "", text)) for _, text in scale.ticks] == [at for at, _ in scale.ticks]
    assert ("≥" in scale.ticks[-1][1]) == (counts.max() > scale.high)
    assert scale.ticks[2][1].encode() in render_for_journal(chart, "svg", size="one-column", link="./")


@pytest.mark.parametrize(("menu", "chosen"), [("across", "m1"), ("up", "eps")])
def test_choosing_the_other_axiss_parameter_swaps_the_axes_with_their_ranges(menu, chosen):
    state = link.read("surface?across=eps&xrange=0.1,10")[0]
    [node] = [each for each in surface.controls(state).walk() if isinstance(each, Menu) and each.name == menu]
    view = surface_view(state.change_by_control({menu: chosen, **node.also[chosen]}))
    assert (view.across.key, view.up.key, view.ranges) == ("m1", "eps", ((), (0.1, 10)))


@pytest.mark.parametrize(
    ("query", "is_said"),
    [
        ("quantity=factor&start=worst", True),
        ("quantity=steps&start=dragged", True),
        ("quantity=worst", True),
        ("quantity=factor", False),
    ],
)
def test_an_eps_axis_says_when_eps_has_no_effect(coarse, query, is_said):
    assert ("ε has no effect" in Shown(surface.PAGE, f"across=eps&{query}").text) == is_said


def test_a_best_cell_in_a_corner_has_room_for_its_mark():
    shown = Shown(surface.PAGE, "xrange=0.5,0.9&yrange=-0.9,-0.5")
    chart, best = shown.charts["surface"], shown.layer("surface", "best cell")
    assert (best.x[0], best.y[0]) == (0.5, -0.5)
    pixels = 230  # of a map on a phone
    for axis, gap in ((chart.x, 0.5 - chart.x.low), (chart.y, chart.y.high + 0.5)):
        assert pixels * gap / (axis.high - axis.low) > best.style.size / 2


def rows_of(chart, series):
    rows = csv.DictReader(io.StringIO(to_csv(chart, "./").decode("utf-8-sig")))
    return [row for row in rows if row["series"] == series]


def test_an_uncertain_factor_shows_in_the_headline_the_sections_and_the_files(coarse):
    state = surface._preset("SOR and damping").change({"quantity": "factor", "omega": 1.7, "damping": 1.2})
    shown, run = Shown(surface.PAGE, state), experiment.run(state)
    value, uncertainty = map(float, re.search(r"Your setting has ϱ.=.(\S+) ± (\S+)", shown.sentence).groups())
    assert 1e-3 < uncertainty < 0.1 and abs(value - run.factor[0]) <= 2 * uncertainty + run.uncertainty[0]
    for chart, series in [("surface", "ϱ"), ("section-across", "rAA(1)"), ("section-across", "plain")]:
        sizes = [float(row["uncertainty"]) for row in rows_of(shown.charts[chart], series)]
        assert max(sizes) > 0 and all(size == 0 or size > 5e-5 for size in sizes)
        assert b",uncertainty" in to_pgfplots(shown.charts[chart], "./")
    assert b"uncertainty" not in to_csv(Shown(surface.PAGE, "").charts["surface"])


def test_the_plot_against_eps_and_the_map_of_starts_carry_their_runs_uncertainty(monkeypatch):
    state, M = link.read("?accelerator=windowed&m1=0.9&m2=0.3")[0], np.diag([0.9, 0.3])
    rows = rows_of(dependence.against_eps(state), "measured")
    run = raa1.simulate(M, [[1, float(row["ε"])] for row in rows], method="windowed", steps=state["steps"])
    assert [float(row["uncertainty"]) for row in rows] == pytest.approx(run.uncertainty, abs=5e-5)
    assert run.uncertainty.max() > 1e-3

    monkeypatch.setattr(start_map, "SHARPEST", 6)
    rows = rows_of([*start_map.start_map(state)][-1][0], "ϱ")
    starts = [[float(row["x"]), float(row["y"])] for row in rows]
    run = raa1.simulate(M, starts, method="windowed", steps=start_map.steps(state))
    sizes = np.array([float(row["uncertainty"]) for row in rows])
    assert np.median(sizes) == pytest.approx(np.median(run.uncertainty), rel=0.5) and sizes.max() > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("family", ["symmetric", "sheared"])
@pytest.mark.parametrize("accelerator", REGISTRY)
def test_the_slowest_start_and_the_bound_enclose_the_worst_case_and_say_so(coarse, accelerator, family):
    query = f"family={family}&accelerator={accelerator}&xrange=0.2,0.8&yrange=-0.6,0.1&quantity="
    slowest, bound = (Shown(surface.PAGE, query + quantity) for quantity in ("slowest", "bound"))
    for shown, kind, relation, name in (
        (slowest, "measured", "≥", "slowest start"),
        (bound, "guaranteed", "≤", "bound"),
    ):
        shown.check()
        image = shown.charts["surface"].images[0]
        kinds = {
            remark.partition(";")[0]: sign for remark, sign in zip(image.remarks, image.relation, strict=True)
        }
        if np.isnan(image.values).all():
            assert shown is bound and shown.sentence.startswith(
                "No cell has a value. Your setting has no value."
            )
            continue
        assert kinds.get(kind, relation) == relation and kinds.get("exact", "=") == "="
        assert (f"{name} no better than plain" in shown.text) == (kind in kinds)
        assert (relation in shown.sentence) == (kind in shown.sentence)
        line = shown.charts["section-across"].children[-2]
        assert np.isfinite(line.y).all() and line.x.tolist() == image.x.tolist()
    low, high = (shown.charts["surface"].images[0].values for shown in (slowest, bound))
    assert np.isfinite(low).all() and (np.isnan(high).all() or (low <= high + 1e-3).all())


@pytest.mark.parametrize(
    ("query", "lack"),
    [
        ("accelerator=fixed-point&xrange=1.1,1.5", "converges."),
        ("quantity=steps&versus=fixed-point&xrange=1.1,1.2&yrange=1.3,1.4", "is best: a ratio counts only"),
        ("quantity=factor&versus=gmres&m=2&keep2x2=1", "is best: a ratio counts only"),
        (
            "family=sheared&shear=5&accelerator=windowed&quantity=bound&xrange=1.5,2&yrange=-2,-1.5",
            "has a bound below 1.",
        ),
    ],
)
def test_without_a_best_cell_the_headline_says_what_is_lacking(coarse, query, lack):
    shown = Shown(surface.PAGE, query)
    shown.check()
    assert shown.sentence.startswith(f"No cell {lack}") and "best cell" not in shown.text


def test_the_best_ratio_is_where_both_methods_converge_and_neither_finishes(coarse):
    shown = Shown(surface.PAGE, "quantity=steps&versus=fixed-point&xrange=0,1.4&yrange=-0.8,0.8")
    best = shown.layer("surface", "best cell")
    M = np.diag([best.x[0], best.y[0]])
    runs = [raa1.simulate(M, [1, 1], method=method) for method in ("restarted", "fixed-point")]
    assert all(run.finish_step[0] < 0 and 0 < run.factor[0] < 1 for run in runs)
    assert f"a ratio of {runs[0].steps()[0] / runs[1].steps()[0]:.4f}" in shown.sentence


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


def promised_steps(problem, m):
    """For 8 digits, at the worst case that the eigenvalues of q′ give."""
    return -8 / np.log10(raa1.worst_case(problem.eigenvalues, m=m).factor)


def test_the_h_equation_preset():
    absorptions = [0.9, 0.1, 0.01, 0.001]
    for absorption, steps in zip(
        absorptions, preset("H-equation", absorption=absorptions).values, strict=True
    ):
        assert steps <= promised_steps(build("h-equation", absorption=absorption), 1) + 2  # one cycle
    problem = build("h-equation", absorption=1e-5)
    assert promised_steps(problem, 1) == pytest.approx(270, abs=10)
    assert problem.run(problem.first_start, steps=1000).factor[0] == pytest.approx(1, abs=0.005)
    stalled, quick = preset("H-equation", absorption=1e-5, m=[1, 3]).values
    assert problem.run(problem.first_start, steps=1000).log_norms.min() > np.log(1e-8)
    assert not np.isfinite(stalled) and quick < 30
    root = problem.iterates(problem.first_start, Restarted(3), 100)[0][-1]
    assert root.mean() == pytest.approx(2 / (1 - np.sqrt(1e-5)))


def test_the_sloshing_preset():
    assert promised_steps(build("sloshing", screening=6), 5) == pytest.approx(32, abs=0.5)
    *near, far = preset("Sloshing", screening=6.0, disturbance=[0.001, 0.003, 0.01, 0.02, 1]).values
    assert all(steps <= 32 for steps in near) and 64 < far < 200


def test_the_admm_preset():
    ratios = []
    for penalty in (0.3, 30.0):
        problem = build("admm", penalty=penalty)
        run = problem.run(problem.starts(4), m=3, steps=400)
        beside = (run.log_norms - run.log_norms[:, :1] <= np.log(1e-8)).argmax(axis=1)
        assert beside.all()
        # At penalty 30, rounding alone moves the count from 400 to thousands, which a cell withholds.
        nudged = preset("ADMM's penalty", penalty=penalty * (1 + 1e-13 * np.arange(21)), shrinkage=0.02)
        ratios.append(np.nanmedian(nudged.values) / np.median(beside))
    assert ratios[0] < 1.25 and 2 < ratios[1] < np.inf

    path, _ = problem.iterates(problem.first_start, Restarted(3), 1000)
    misses = np.abs([problem.q(v) - problem.solution - problem.M @ (v - problem.solution) for v in path])
    assert misses[250].max() > 1e-7 and misses[-1].max() < 1e-13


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
