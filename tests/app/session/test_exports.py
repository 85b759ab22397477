"""Files that match the screen, and the frames of pages, GIFs and HoloMaps."""

import base64
import gzip
import io
import re
import runpy

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from raa1.errors import InputError
from raa1_app import Explorer, plot, save_plot
from raa1_app.commands.main import main
from raa1_app.experiments.variation import Variation
from raa1_app.lessons.vocabulary import PLOTS
from raa1_app.pages.finished import finished_chart, opened
from raa1_app.rendering.journal import reworded
from raa1_app.rendering.print_figure import compose_for_journal
from raa1_app.session import wire
from raa1_app.session.exports import download
from raa1_app.state import State
from tests.figures import assert_fit_to_print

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
    names = {name: [layer.name for layer in reworded(make(state)).children] for name, make in PLOTS.items()}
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
    table = pd.read_csv(io.BytesIO(saved(chart, "pgfplots", state)), comment="#")
    np.testing.assert_allclose(table["value1"], cells)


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

    _, refused = nodes(Explorer([[0, 1], [-1, 1]], steps=20), splitting=["richardson", "jacobi"])
    assert "diagonal" in refused[-1]["text"]
    (good,) = nodes(Explorer(steps=20), m1=[0.5])

    charts = [node for node in good if node["type"] == "Chart"]
    assert {(node["picks"]["x"], node["picks"]["y"]) for node in charts if node["picks"]} == {("m1", None)}
    assert not any(node.get("player") or node.get("zoom") or "href" in node.get("html", "") for node in good)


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
    ],
)
def test_the_command_refuses_bad_input_and_writes_nothing(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["export", *arguments.split()]) == 1
    assert words in capsys.readouterr().err and not list(tmp_path.iterdir())
