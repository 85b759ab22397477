"""A GIF's frames, as a reader decodes them, against figures that are each drawn afresh."""

import io
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest
from PIL import ImageSequence

from raa1_app.rendering import animation
from raa1_app.rendering.chart import Axis, Chart, Dots, Image, Labels, Line, band
from raa1_app.rendering.print_figure import compose, for_print
from raa1_app.rendering.scales import FACTOR_SCALE, RATIO_SCALE
from raa1_app.rendering.styles import BLUE, ORANGE, Style

UNIT = Axis("x", 0, 1)


def curves(height, count=1):
    lines = [Line(f"curve {i} at {height}", [0, 1], [i / 10, height], Style(BLUE)) for i in range(count)]
    others = (
        band("band", UNIT, 0, height / 2, Style(ORANGE)),
        Dots("dot", 1, height, Style(ORANGE)),
        Labels("label", height, 0.5, Style(), texts=("here",)),
    )
    return Chart("c", f"Up to {height}", UNIT, UNIT, (*lines, *others))


def a_map(seed, scale=FACTOR_SCALE):
    image = Image("ϱ", np.random.default_rng(seed).random((9, 9)), (0, 1, 0, 1), scale)
    return Chart("c", "Map", UNIT, UNIT, (image,), square=True)


def made(charts):
    return list(animation.gif(charts, map(str, range(len(charts))), "ϱ"))[-1]


def afresh(chart, caption, height):
    file = io.BytesIO()
    with for_print():
        compose([chart], title=caption, width=animation.WIDTH, dpi=animation.DPI).savefig(file, format="png")
    sheet = PIL.Image.new("RGB", (960, height), "white")
    sheet.paste(picture := PIL.Image.open(file))
    assert picture.height <= height
    return np.asarray(sheet, int)


@pytest.mark.parametrize(
    ("charts", "figures"),
    [
        ([curves(0.2)], 1),
        ([curves(0.2), curves(0.9), curves(0.9), curves(0.4)], 1),
        ([curves(0.2), curves(0.5, count=9), curves(0.7)], 3),
        ([curves(0.2), replace(curves(0.2), title="long " * 30), replace(curves(0.2), y=Axis("y", 0, 5))], 3),
        ([a_map(0), a_map(1), a_map(1, RATIO_SCALE)], 2),
    ],
    ids=["one", "data", "legend", "title and axis", "maps"],
)
def test_frames_are_as_if_drawn_afresh_but_share_a_figure_where_they_can(charts, figures, monkeypatch):
    composed = []
    monkeypatch.setattr(animation, "compose", lambda *a, **k: composed.append(1) or compose(*a, **k))
    gif = PIL.Image.open(io.BytesIO(made(charts)))
    assert len(composed) == figures
    assert (gif.n_frames, gif.info["loop"], gif.info["comment"]) == (len(charts), 0, "ϱ".encode())
    for index, frame in enumerate(ImageSequence.Iterator(gif)):
        errors = np.abs(np.asarray(frame.convert("RGB"), int) - afresh(charts[index], str(index), gif.height))
        assert errors.max() <= 24  # of 255: a palette has few colours


def test_the_last_frame_rests():
    gif = PIL.Image.open(io.BytesIO(made([curves(0.5)] * 10)))
    assert [frame.info["duration"] for frame in ImageSequence.Iterator(gif)] == [500] * 9 + [1000]


def test_pictures_do_not_pile_up_in_memory():
    steps = animation.gif([curves(0.5)] * 14, map(str, range(14)), "")
    for _ in range(3):
        next(steps)
    tracemalloc.start()
    try:
        held = [tracemalloc.get_traced_memory()[0] for _ in steps]
    finally:
        tracemalloc.stop()
    assert held[-2] - held[2] < 1e6  # one picture takes 3 MB


def test_printing_does_without_holoviews():
    code = "import sys, raa1_app.rendering.animation; sys.exit('holoviews' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
