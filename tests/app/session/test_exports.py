"""Files that match the screen, and the frames of pages, GIFs and HoloMaps."""

import base64
import gzip
import io
import re
import runpy
from dataclasses import replace

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import raa1
from raa1.errors import InputError
from raa1_app import Explorer, plot, save_plot
from raa1_app.commands import script_problem, user_script
from raa1_app.commands.main import main
from raa1_app.experiments.variation import Variation
from raa1_app.lessons.vocabulary import PLOTS
from raa1_app.pages.finished import finished_chart, opened
from raa1_app.rendering.journal import reworded
from raa1_app.rendering.print_figure import compose_for_journal
from raa1_app.rendering.print_key import entries
from raa1_app.session import wire
from raa1_app.session.exports import download, record_for_dialog
from raa1_app.session.uploads import load_matrix
from raa1_app.state import AS_LOG, Source, State, link
from tests.figures import assert_fit_to_print
from tests.scripts import check_script, private_names

ZOOM = [40.0, 40.5, 0.56512, 0.56519]


def saved(chart, form, state, **options):
    return next(download(chart, form, state, options))["data"].tobytes()


def recording(file):
    text = re.search(r'data-file="recording">([^<]*)', file.read_text("utf-8"))[1]
    return wire.decode(gzip.decompress(base64.b64decode(text)))


@pytest.mark.parametrize(
    ("vary", "values"),
    [
        ({"m1": "-0.9:0.9:5"}, (-0.9, -0.45, 0, 0.45, 0.9)),
        ({"m1": "0,5:0:4"}, (0.5, 0.333, 0.167, 0)),
        ({"eps": "0.01:100:5"}, (0.01, 0.1, 1, 10, 100)),
        ({"m": "1:3:25"}, (1, 2, 3)),
        ({"m": np.array([3, 1, 3])}, (3, 1)),
        ({"curve": "norm, factor"}, ("norm", "factor")),
    ],
)
def test_ranges(vary, values):
    assert Variation.of(State(), vary).values == (values,)


def test_a_variation_names_the_damping_and_notes_a_parameter_that_the_method_lacks():
    vary = {"damping": "0.5,1", "period": "2,3"}
    variation = Variation.of(State(), vary)
    assert variation.caption((0.5, 2)).startswith("Damping β = 0.5, ")
    (note,) = variation.notes
    assert "Period" in note and "not a parameter of rAA(1)" in note
    assert Variation.of(State(), vary | {"accelerator": "restarted,alternating"}).notes == ()
    assert Variation.of(State("compare"), vary).notes == ()


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        (["m"], "must be a dict"),
        ({}, "needs a setting"),
        ({"theme": ["dark"]}, "Choose from family, m1"),
        ({"m": 2}, "list of its values"),
        ({"m": [1, 2.5]}, "whole number"),
        ({"m1": "0:1"}, "FROM:TO:COUNT"),
        ({"m1": "0:0.5:1e9"}, "from 2 to 400"),
        ({"m1": "0:0.5:30", "m2": "0:0.5:30"}, "900 frames"),
        ({"family": ["symmetric", "two-grid"]}, "At Matrix family = Two.* no plot"),
    ],
)
def test_a_bad_variation_is_refused(vary, words):
    with pytest.raises(InputError, match=words):
        plot("against-eps", page="explorer", vary=vary)


@pytest.mark.slow
def test_a_holomap_has_the_frames_of_plot_on_axes_that_hold_still():
    frames = plot("history", steps=30, vary={"m1": [0.2, 0.9], "m": [1, 2]})
    alone = plot("history", steps=30, m1=0.9, m=2)
    for ours, its in zip(frames[0.9, 2], alone, strict=True):
        np.testing.assert_array_equal(ours.array(), its.array())
    drawn, ranges = hv.renderer("bokeh").get_plot(frames), set()
    for key in frames.data:
        drawn.update(key)
        ranges.add((drawn.state.y_range.start, drawn.state.y_range.end))
    ((low, high),) = ranges
    assert low <= 0.2 and high >= 0.9
    windows = {frame.get(0).bounds.lbrt() for frame in plot("worst-map", vary={"m1": [0.5, 1.5]})}
    assert len(windows) == 1


@pytest.mark.slow
def test_a_zoomed_figure_keeps_its_edges_and_its_long_ticks():
    figure = compose_for_journal(PLOTS["history"](State()), "one-column", ZOOM)
    assert [*figure.axes[0].get_xlim(), *figure.axes[0].get_ylim()] == ZOOM
    assert_fit_to_print(figure)


@pytest.mark.parametrize("zoom", [[1, 2, 3], [2, 1, 0, 1], [0, 1, 0, float("nan")], [-1, 1, 0, 1], "exit()"])
def test_a_bad_zoom_is_refused(zoom):
    with pytest.raises(InputError, match="zoom must"):
        saved(PLOTS["dependence"](State()), "py", State(), zoom=zoom)


@pytest.mark.slow
def test_the_script_writes_the_menus_own_pdf(tmp_path, monkeypatch):
    state = opened("?m1=0.9&pin=family%3Dsymmetric", State())
    chart = finished_chart("history", state)
    monkeypatch.chdir(tmp_path)
    files = []
    for zoom in (None, ZOOM):
        (tmp_path / "script.py").write_bytes(saved(chart, "py", state, zoom=zoom))
        runpy.run_path("script.py", run_name="__main__")
        files.append((tmp_path / "raa1-history.pdf").read_bytes())
        assert files[-1] == saved(chart, "pdf", state, zoom=zoom)
    assert files[0] != files[1] and b"/Type3" not in files[0]
    with pytest.raises(InputError, match="pdf, svg, png"):
        save_plot("figure.jpg", "history")


@pytest.mark.slow
def test_no_journal_legend_speaks_to_the_visitor():
    state = State().change({"steps": 30, "samples": 100, "pin": True}).change({"m1": 0.8})
    names = {name: [entry.name for entry in entries(reworded(make(state)))] for name, make in PLOTS.items()}
    assert not re.findall(r"(?i)\b(?:you|yours?|pinned|click|drag)\b", str(names))
    assert "m₁ = 0.8, m₂ = −0.5" in names["worst-map"] and "rAA(1), m₁ = 0.7" in names["history"]


@pytest.mark.slow
def test_a_surface_with_two_images_and_a_logarithmic_axis_is_saved_in_every_form(tmp_path):
    state = opened("surface?across=eps&up=m1&quantity=factor&m2=-2.5&yrange=1.2,3&steps=40", State())
    chart = finished_chart("surface", state)
    assert len(chart.images) == 2 and chart.x.scale == "log"
    figure = compose_for_journal(chart, "one-column")
    assert_fit_to_print(figure)
    assert len(figure.axes) == len(figure.axes[0].child_axes) == 1  # one frame, and one colour bar
    assert all(len(saved(chart, form, state)) < 300_000 for form in ("svg", "pdf", "png"))
    cells = chart.images[0].values.ravel()
    table = pd.read_csv(io.BytesIO(saved(chart, "csv", state)))
    np.testing.assert_allclose(table["value"][: cells.size].astype(float), cells)
    text = saved(chart, "pgfplots", state).decode()
    assert "from 201 x 181 cells to 51 x 91" in text and "mesh/cols=51]" in text
    table, image = pd.read_csv(io.StringIO(text), comment="#"), chart.images[0]
    for key, full in zip(("x", "y", "value1"), (*np.meshgrid(image.x, image.y), image.values), strict=True):
        np.testing.assert_allclose(table[key], full[::2, ::4].ravel())


@pytest.mark.slow
def test_25_frames_whose_maps_all_differ_stay_under_5_mb(tmp_path):
    assert main(["export", "./", "--vary", "damping=0.1:1.9:25", "-o", str(file := tmp_path / "p.html")]) == 0
    assert sum(node["type"] == "Image" for node in recording(file)["nodes"]) == 50
    assert file.stat().st_size < 5e6


def test_a_refused_frame_says_why_and_nothing_needs_a_server(tmp_path):
    def nodes(explorer, **vary):
        explorer.save(tmp_path / "p.html", vary=vary)
        found = recording(tmp_path / "p.html")
        return [[found["nodes"][index] for index in tree.values()] for tree in found["trees"]]

    with pytest.warns(UserWarning, match="1 of the 2 frames. At Splitting = Jacobi.*diagonal"):
        _, refused = nodes(Explorer([[0, 1], [-1, 1]], steps=20), splitting=["richardson", "jacobi"])
    assert "diagonal" in refused[-1]["text"]
    (good,) = nodes(Explorer(steps=20), m1=[0.5])

    charts = [node for node in good if node["type"] == "Chart"]
    assert {(node["picks"]["x"], node["picks"]["y"]) for node in charts if node["picks"]} == {("m1", None)}
    assert not any(node.get("player") or node.get("zoom") or "href" in node.get("html", "") for node in good)
    assert "Anderson acceleration" in str(good) and "New here?" not in str(good)
    hints = {node["name"]: node["hint"] for node in charts}
    assert hints["worst-map"].startswith("Click") and hints["iterates"] == ""


def test_print_leaves_the_name_of_a_pinned_file_alone():
    own = State().change({"family": "custom", "matrix": [[0.5, 0], [0, 0.2]]})
    pinned = replace(own, source=Source("your pinned.csv", None, "CSV", (), ()))
    chart = PLOTS["history"](own.change({"matrix": [[0.4, 0], [0, 0.2]]}).with_pin(pinned))
    assert {"rAA(1), your pinned.csv", "plain, reference"} <= {each.name for each in reworded(chart).children}


@pytest.mark.slow
def test_a_gif_has_a_picture_for_each_value_in_a_frame_that_holds_still(tmp_path):
    arguments = ["?steps=30", "--plot", "history", "--vary", "m1=0.2:0.9:3"]
    assert main(["export", *arguments, "-o", str(tmp_path / "a.gif")]) == 0
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == 3 and gif.info["loop"] == 0
        first, last = (np.asarray(gif.seek(index) or gif.convert("L"), int) for index in (0, 2))
    changed = np.abs(first - last) > 60
    assert changed.any() and not changed[:, :70].any()  # the y axis and its ticks


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("./ -o a.pdf", ".html or .gif"),
        ("./ -o a.gif", "exactly one setting"),
        ("./ -o missing/a.html", "folder that exists"),
        ("?m=99 -o a.html", "whole number"),
        ("./ --vary m1 -o a.html", "KEY=FROM:TO:COUNT"),
        ("./ --vary m=1,2 --vary m=3 -o a.html", "varied twice"),
        ("./ --vary m=1,2 --vary m1=0,0.5 --vary m2=0,0.5 -o a.html", "2 sliders at most"),
        ("./ --plot nothing -o a.html", "history"),
        ("?family=custom&file=A.txt&digest=12 -o a.html", "Give that with --problem"),
        ("?family=given -o a.html", "Give that with --problem"),
        ("?accelerator=given -o a.html", "Give that with --method"),
        ("./ --problem A.txt -o a.html", "A.txt"),
        ("./ --problem model.py -o a.html", "model.py:q"),
        ("./ --calls 5 -o a.html", "--calls goes with"),
    ],
)
def test_the_command_refuses_bad_input_and_writes_nothing(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["export", *arguments.split()]) == 1
    assert words in capsys.readouterr().err and not list(tmp_path.iterdir())


def factors(M, start, **options):
    logs = raa1.simulate(M, start, steps=20, **options).log_norms[0]
    return np.exp((logs[1:] - logs[0]) / np.arange(1, 21))


def recorded_run(file, label):
    return next(
        node["y"] for node in recording(file)["nodes"] if node.get("name") == label and "style" in node
    )


@pytest.mark.parametrize("choice", [None, AS_LOG])
@pytest.mark.parametrize("is_pinned", [False, True])
def test_the_script_finds_its_file_from_another_folder_and_checks_it(
    choice, is_pinned, tmp_path, monkeypatch
):
    def write(rate):
        rows = [[rate**k, 0.6**k] for k in range(20)] if choice else np.diag([rate, -0.5, 0.2])
        np.savetxt(data, rows)

    data, script = tmp_path / "data.txt", tmp_path / "script.py"
    write(0.9)
    state = next(load_matrix(data.read_bytes(), data.name, choice, State())).change({"steps": 20})
    if is_pinned:
        state = State().with_pin(state)
    chart = finished_chart("history", state)
    script.write_bytes(saved(chart, "py", state))
    assert not private_names(script.read_text("utf-8"))
    monkeypatch.chdir(tmp_path.parent)
    series = runpy.run_path(str(script))["series"]
    for layer in chart.children[-4:]:
        if layer.y.ndim == 1:
            np.testing.assert_allclose(series[layer.name], layer.y)
    write(0.8)
    with pytest.raises(InputError, match="not the matrix that was shown"):
        runpy.run_path(str(script))


@pytest.mark.parametrize("key", ["lambda", "time step", "ϱ", "it's"])
def test_the_script_takes_any_name_of_a_parameter(key, tmp_path):
    (tmp_path / "model.py").write_text(
        "import raa1\n"
        f"key = {key!r}\n"
        "family = raa1.problems.parametric(lambda **v: [[v[key], 0], [0, -0.5]], **{key: (0, 0.9)})",
        "utf-8",
    )
    given = script_problem.as_given(user_script.named_script(f"{tmp_path}/model.py:family"))
    state = State().with_problem(given).change({key: 0.8, "steps": 20, "pin": True}).change({key: 0.7})
    assert check_script(finished_chart("history", state), state)["ρ(M) (exact)"] == pytest.approx(0.7)


def test_the_command_takes_a_matrix_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savez("two.npz", A=[[2, -1], [-0.5, 2]], B=np.eye(2))
    state = next(load_matrix((tmp_path / "two.npz").read_bytes(), "renamed.npz", "A", State()))
    state = state.change({"splitting": "jacobi", "steps": 20})
    flags = ["--problem", "two.npz", "--plot", "history", "-o", "a.html"]
    problem = raa1.problems.build("custom", matrix=[[2, -1], [-0.5, 2]], splitting="jacobi")
    for address in (link.write(state), "?splitting=jacobi&steps=20"):
        assert main(["export", address, *flags, "--variable", "A"]) == 0
        assert recorded_run(tmp_path / "a.html", "ρ(M) (exact)") == pytest.approx(problem.spectral_radius)
    for arguments, words in [
        (["./"], "give it with --variable"),
        ([link.write(state), "--variable", "B"], "needs the matrix “renamed.npz”"),
        (["?family=two-grid", "--variable", "A"], "would not be used"),
    ]:
        assert main(["export", *arguments, *flags]) == 1 and words in capsys.readouterr().err


def test_the_command_takes_a_scripts_problem_and_method(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own_export.py").write_text(
        "import numpy as np, raa1\n"
        "family = raa1.problems.parametric(lambda c: np.diag([c, -0.2]), c=(0, 0.9))\n"
        "method = raa1.methods.Windowed(1)\n"
    )
    flags = ["--problem", "own_export.py:family", "--method", "own_export.py:method", "--plot", "history"]
    assert main(["export", "?c=0.8&steps=20", *flags, "-o", "a.html"]) == 0
    assert recorded_run(tmp_path / "a.html", "ρ(M) (exact)") == pytest.approx(0.8)
    assert np.isfinite(recorded_run(tmp_path / "a.html", raa1.methods.Windowed(1).label)).any()


def test_the_command_tells_of_frames_that_are_dropped_or_refused(tmp_path, capsys):
    address = "?family=custom&matrix=0,1;-1,1&steps=20"
    varied = ["--vary", "m=1:2:5", "--vary", "splitting=richardson,jacobi"]
    assert main(["export", address, *varied, "-o", str(tmp_path / "a.html")]) == 0
    told = capsys.readouterr().err
    assert "2 frames, not 5" in told and "2 of the 4 frames. At m = 1, Splitting = Jacobi" in told


def test_a_gif_is_refused_in_the_words_on_the_screen():
    state = State().change({"steps": 20})
    request = {
        "format": "gif",
        "chart": "against-eps",
        "vary": [["family", "two-grid,symmetric"]],
        "zoom": None,
    }
    with pytest.raises(InputError) as refusal:
        list(record_for_dialog(state, request))
    assert finished_chart("against-eps", state).title in str(refusal.value)
    assert not re.search("against-eps|history", str(refusal.value))


def test_the_addplot_line_picks_the_run():
    state = State().change({"steps": 20, "pin": True}).change({"m1": 0.8})
    text = saved(PLOTS["history"](state), "pgfplots", state).decode()
    column = pd.read_csv(io.StringIO(text), comment="#")[re.search(r"addplot.* y=(\w+)", text)[1]]
    np.testing.assert_allclose(column.dropna(), factors(np.diag([0.8, -0.5]), [1, 1]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "vary"),
    [("history", {"m": [1, 2, 3]}), ("history", {"m1": [0.5, 1.5]}), ("worst-map", {"m": [1, 2]})],
)
def test_every_frame_of_a_holomap_has_the_same_labels_and_shows_its_value(name, vary, tmp_path):
    frames = plot(name, steps=20, vary=vary)
    assert len({frozenset(layer.label for layer in frame) for frame in frames}) == 1
    drawn = hv.renderer("matplotlib").get_plot(frames)
    for key in frames.data:
        drawn.update(key)
        assert f"{frames.kdims[0].label}: {key[0]}" in drawn.handles["axis"].get_title()
    hv.save(frames, tmp_path / "a.gif", backend="matplotlib")
    assert Image.open(tmp_path / "a.gif").n_frames == len(frames)
