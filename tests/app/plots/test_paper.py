from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from raa1_app import pages
from raa1_app.pages import paper
from raa1_app.plots.history import history
from raa1_app.plots.paper import FIGURES
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button, Html, Progress
from raa1_app.rendering.print_figure import compose
from raa1_app.session import wire
from raa1_app.state import State, link
from tests.figures import assert_fit_to_print
from tests.scripts import check_script, private_names


@cache
def figure(number):
    return FIGURES[number]()


def layers(number, name):
    (chart,) = [chart for chart in figure(number).charts if chart.name == name]
    return {layer.name: layer for layer in chart.children}


@pytest.fixture
def page(monkeypatch):
    """The page as a new process has it, but for the cost of computing."""
    monkeypatch.setattr(paper, "_finished", {})
    monkeypatch.setattr(paper, "FIGURES", {number: lambda n=number: figure(n) for number in FIGURES})
    return lambda: list(pages.content(State("paper")))


@pytest.mark.parametrize("number", FIGURES)
def test_every_script_remakes_its_chart(number):
    for chart in figure(number).charts:
        check_script(chart)


def test_the_script_check_can_fail():
    chart = figure("4").charts[0]
    shifted = tuple(replace(layer, y=1.001 * layer.y) for layer in chart.children)
    check_script(chart, State("paper"))
    with pytest.raises(AssertionError, match="Not equal"):
        check_script(replace(chart, children=shifted), State("paper"))
    script = "import raa1.minimax; from raa1 import run; raa1.theory.worst_eps; raa1.batch; problem._spectrum"
    assert len(private_names(script)) == 5


@pytest.mark.parametrize("number", FIGURES)
def test_every_figure_is_fit_to_print(number):
    shown = figure(number)
    assert_fit_to_print(compose(shown.charts, columns=[len(row) for row in shown.rows], title=shown.title))


def test_figure_1_follows_the_papers_formula():
    for panel in (1, 2, 3):
        _, formula, *measured = layers("1", f"cross-sections-{panel}").values()
        for curve, dots in zip(formula.y, measured, strict=True):
            m1, m2 = map(float, dots.name.strip("()").replace("−", "-").split(","))
            below = ((1 - m1) ** 2 + dots.x**2 * (1 - m2) ** 2) * (m1**2 + m2**2 / dots.x**2)
            expected = (((m2 - m1) * m1 * m2) ** 2 / below) ** 0.25
            assert dots.y == pytest.approx(expected, rel=1e-8)
            assert curve[::10] == pytest.approx(expected, rel=1e-12)
    assert layers("1", "worst-2x2")["ϱ"].values[50, 170] == pytest.approx(0.661438, abs=1e-6)
    assert layers("1", "ratio-2x2")["ratio"].values[50, 170] == pytest.approx(0.944911, abs=1e-6)


@pytest.mark.parametrize(
    ("number", "family", "radius", "worst", "basis"),
    [
        ("2", "symmetric-outlier", 0.585340, 0.311338, "exact"),
        ("2", "two-grid", 0.350836, 0.172536, "estimate"),
        ("3", "newton", 0.357112, 0.176276, "estimate"),
        ("5", "advection-fd", 0.809084, 0.713377, "estimate"),
        ("5", "advection-spectral", 1.076717, 0.888224, "estimate"),
        ("SM4", "skew-10", 0.907282, 0.780793, "exact"),
        ("SM4", "skew-14", 0.712408, 0.642928, "exact"),
        ("SM4", "skew-22", 0.609193, 0.562971, "exact"),
    ],
)
def test_runs_come_up_to_the_papers_lines(number, family, radius, worst, basis):
    shown = layers(number, f"runs-{family}")
    (radius_line,) = [layer for name, layer in shown.items() if name.startswith("ρ(M)")]
    assert radius_line.y == pytest.approx(radius, abs=1e-6)
    assert shown[f"worst rAA(1) ({basis})"].y == pytest.approx(worst, abs=1e-6)
    last = [row[np.isfinite(row)][-1] for row in shown["rAA(1), random starts"].y]
    assert len(last) == (9 if family == "newton" else 29)
    assert 0.94 * worst < max(last) < 1.005 * worst


def test_figure_4():
    shown = layers("4", "skew-factors")
    rho = shown["rAA(1), measured"].x
    assert shown["rAA(1), measured"].y == pytest.approx(rho / (1 + rho**2) ** 0.25)
    assert shown["plain, measured"].y == pytest.approx(rho)
    plain = layers("4", "skew-steps")["plain (exact)"]
    assert plain.x**plain.y == pytest.approx(np.outer([1e-1, 1e-3, 1e-5, 1e-7], np.ones(len(plain.x))))
    assert f"{np.sqrt((1 + np.sqrt(5)) / 2):.4f}" in figure("4").caption


def test_the_supplements_captions_describe_their_plots():
    assert layers("SM1", "periodicity-1")["four starts, measured"].y[:, -50:].max() < 1e-28
    last = np.vstack([layer.y for layer in layers("SM2", "components-180").values()])
    assert last[:, [0, -1]].min() > 0.01 > last[:, 1:-1].max()
    shown = layers("SM3", "samples-10")
    greatest = shown["samples"].y.reshape(16, -1).max(axis=1)
    assert (greatest <= shown["conjectured maximum"].y * (1 + 1e-9)).all()
    assert greatest == pytest.approx(shown["conjectured maximum"].y, rel=0.01)
    assert "for none of" in figure("SM3").caption
    assert "0.0760 against 0.0576" in figure("SM3").caption


def test_the_page_grows_a_figure_at_a_time_and_is_whole_at_once_the_second_time(page):
    items = page()
    trees = [item for item in items if not isinstance(item, Progress)]
    counts = [sum(getattr(node, "name", "").startswith("figure-") for node in tree.walk()) for tree in trees]
    assert counts == list(range(10))
    assert [item.fraction for item in items if isinstance(item, Progress)] == [i / 9 for i in range(9)]
    assert page() == [trees[-1]]


def test_the_page_gives_credit_and_stays_small(page):
    tree = page()[-1]
    prose = " ".join(node.html for node in tree.walk() if isinstance(node, Html))
    assert "Krzysik, De Sterck and Smith" in prose and "10.1137/24M1672262" in prose
    names = [node.name for node in tree.walk() if isinstance(node, Chart)]
    assert len(names) == len(set(names))  # a download finds its chart by name
    assert len(wire.encode({"nodes": wire.news(wire.flatten(tree, "content"), {})})) < 2e6


def test_links_open_their_settings(page):
    links = [node.link for node in page()[-1].walk() if isinstance(node, Button)]
    states = [state for number in FIGURES for state in figure(number).settings.values()]
    assert [link.read(address) for address in links] == [(state, []) for state in states]
    assert {state.page for state in states} == {"", "why", "conjectures"} <= set(pages.ROUTES)
    opened = {layer.name: layer for layer in history(link.read("./?family=skew-14")[0]).children}
    assert "./?family=skew-14" in links
    assert (opened["rAA(1)"].y == layers("SM4", "runs-skew-14")["rAA(1)"].y).all()
