import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from matplotlib.legend import Legend

from raa1_app import pages
from raa1_app.rendering import lettering
from raa1_app.rendering.chart import Axis, Chart, Dots, Handle, Image, Labels, Line, band
from raa1_app.rendering.print_figure import compose, render, render_for_journal
from raa1_app.rendering.scales import FACTOR_SCALE, ColorScale
from raa1_app.rendering.styles import BAND_ALPHA, BLUE, GREEN, MARKER, ORANGE, Style
from raa1_app.session import exports
from raa1_app.state import link
from tests.figures import assert_fit_to_print, texts

UNIT = Axis("x", 0, 1)


def chart(*layers, x=UNIT, y=UNIT, **fields):
    return Chart("c", fields.pop("title", "Title"), x, y, layers, **fields)


def painter(drawn):
    """A function that gives the colour at a point of the chart, in its PNG file."""
    pixels = imread(io.BytesIO(render([drawn], "png")))
    figure = compose([drawn])
    to_fractions = figure.axes[0].transData + figure.transFigure.inverted()

    def color(x, y):
        across, up = to_fractions.transform((x, y))
        return pixels[int((1 - up) * pixels.shape[0]), int(across * pixels.shape[1]), :3]

    return color


def like(color):
    return pytest.approx(to_rgb(color), abs=0.02)


def test_each_kind_of_series_is_drawn_in_its_place_and_its_light_colour():
    color = painter(
        chart(
            Line(
                "two", [0, 0.3, 0.5, 0.7, 1], [[0.1] * 5, [0.3, 0.3, np.nan, 0.3, 0.3]], Style(BLUE, width=4)
            ),
            Dots("full", [0.1, 0.9], [0.7, 0.7], Style(ORANGE)),
            Dots("hollow", 0.3, 0.7, Style(GREEN, size=14, hollow=True)),
            Handle("yours", 0.9, 0.7, MARKER),
        )
    )
    assert color(0.5, 0.1) == like(BLUE[0])
    assert color(0.1, 0.3) == like(BLUE[0])
    assert color(0.5, 0.3) == like("white")
    assert color(0.1, 0.7) == like(ORANGE[0])
    assert color(0.3, 0.7) == like("white")
    assert color(0.9, 0.7) == like(MARKER.color[0])


def test_a_band_has_the_colour_of_its_style():
    color = painter(chart(band("b", UNIT, -np.inf, 0.4, Style(ORANGE))))
    assert color(0.5, 0.3) == like(1 - BAND_ALPHA * (1 - np.array(to_rgb(ORANGE[0]))))
    assert color(0.5, 0.5) == like("white")


def test_an_image_is_the_right_way_up_with_blanks_and_clipped_ends():
    color = painter(chart(Image("ϱ", np.array([[0.0, np.inf], [np.nan, 0.999]]), (0, 1, 0, 1), FACTOR_SCALE)))
    assert color(0.4, 0.4) == like(FACTOR_SCALE.colors[0])
    assert color(0.6, 0.4) == like(FACTOR_SCALE.colors[-1])
    assert color(0.4, 0.6) == like("white")
    assert color(0.6, 0.6) == like("#fde725")  # the yellow end of viridis


def test_a_scale_becomes_a_colour_bar_and_categories_a_legend():
    image = Image("best", np.array([[0.0, 1.0], [2.0, 2.0]]), (0, 1, 0, 1), FACTOR_SCALE)
    assert "diverges" in texts(compose([chart(image)]))
    scale = ColorScale("", -0.5, 2.5, ("#ff0000", "#00ff00", "#0000ff"), ())
    drawn = chart(replace(image, scale=scale, categories=("first", "second", "third")))
    figure = compose([drawn])
    assert len(figure.axes) == 1
    keys = [key.get_markerfacecolor() for key in figure.findobj(Legend)[0].legend_handles]
    assert keys == list(scale.colors)
    color = painter(drawn)
    assert [color(0.2, 0.2), color(0.8, 0.2), color(0.5, 0.8)] == [like(key) for key in keys]


@pytest.mark.parametrize(
    ("axis", "middle", "ticks"),
    [
        (Axis("y", -1, 1), 0, {"−1.0", "0.5"}),
        (Axis("y", 0, 2, "whole"), 1, {"0", "1", "2"}),
        (Axis("y", 0.01, 100, "log"), 1, {"0.01", "1", "100"}),
        (Axis("y", 1e-30, 1, "log"), 1e-15, {"10⁻³⁰", "10⁰"}),
        (Axis("y", -5000, 0, "decades"), -2500, {"10⁻⁵⁰⁰⁰", "10⁰"}),
    ],
)
def test_axis_scales(axis, middle, ticks):
    figure = compose([chart(Dots("d", 0.5, middle, Style()), x=Axis("x", 0.4, 0.6), y=axis)])
    axes = figure.axes[0]
    assert ticks <= texts(figure)
    assert axes.get_ylim() == (axis.low, axis.high)
    assert (axes.transData - axes.transAxes).transform((0.5, middle)) == pytest.approx([0.5, 0.5])


def test_layers_with_nothing_to_draw_are_passed_over():
    layers = [
        Line("none", [], [], Style()),
        Line("no rows", [0, 1], np.empty((0, 2)), Style()),
        Line("finished", [0, 1], [-np.inf, np.nan], Style()),
        Line("vast", [0, 1], [0.5, 1e308], Style()),
        Labels("labels", [0.5, 7], [0.5, 0.5], Style(), texts=("inside", "outside")),
    ]
    shown = texts(compose([chart(*layers)]))
    assert {"vast", "inside"} <= shown
    assert not {"none", "no rows", "finished", "outside"} & shown
    assert render([chart()], "svg")


def test_text_is_never_markup():
    text = r"_$\frac$ <b>&{0} %s"
    layers = Line(text, [0, 1], [0, 1], Style()), Labels("l", 0.1, 0.5, Style(), texts=(text,))
    drawn = chart(*layers, x=Axis(text, 0, 1), title=text, note=text)
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    svg = ElementTree.fromstring(render([drawn], "svg", title=text), parser)
    # Matplotlib puts each text in a comment beside its outlines.
    written = [node.text.strip() for node in svg.iter(ElementTree.Comment)]
    assert written.count(r"_$\frac$ &lt;b&gt;&amp;{0} %s") == 6


def test_superscripts():
    assert lettering.raised("|p|^(1/(m+1)) and 10^(−3)") == "|p|¹ᐟ⁽ᵐ⁺¹⁾ and 10⁻³"
    assert lettering.raised("2^(ϱ) x^2") == "2^(ϱ) x^2"
    font = font_manager.get_font(font_manager.findfont(lettering.FONT))
    every = lettering.raised("^(0123456789+-=(/.,)abcdefghijklmnoprstuvwxyzT)") + "ϱₖᵢⱼₘ‖₀₁₂ε′←"
    assert "^" not in every
    assert all(font.get_char_index(ord(letter)) for letter in every)


def test_long_text_is_wrapped_and_not_clipped():
    long = "a few words " * 8 + "w" * 90
    drawn = chart(*(Line(f"{i} {long}", [0, 1], [0, i], Style()) for i in range(3)), title=long, note=long)
    assert_fit_to_print(compose([drawn, chart(), drawn], title=long))


@pytest.mark.parametrize("address", ["?starts=3", "?family=advection-fd&m=2&curve=norm", "?family=skew"])
def test_the_explorer_is_fit_to_print(address):
    *_, tree = pages.content(link.read(address)[0])
    assert_fit_to_print(compose([node for node in tree.walk() if isinstance(node, Chart)]))


@pytest.mark.parametrize(("kind", "opening"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")])
def test_a_download_is_of_its_kind_and_the_same_each_time(kind, opening):
    drawn = chart(Line("ϱₖ", [0, 1], [0, 1], Style()))
    (file,) = exports.download(drawn, kind)
    assert file["data"].tobytes().startswith(opening)
    assert file["data"].tobytes() == render_for_journal(drawn, kind, size="one-column", link="./")
    assert b"/Type3" not in file["data"].tobytes()


def test_refusals():
    with pytest.raises(ValueError, match="pdf, svg, png"):
        render([chart()], "gif")
    for charts, columns in [([], 2), ([chart()], 0), ([chart()] * 3, [1, 1])]:
        with pytest.raises(ValueError, match="at least one chart"):
            render(charts, "png", columns=columns)
