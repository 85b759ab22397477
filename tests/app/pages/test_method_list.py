"""Compare's list of methods: its link, its controls, and the plot, table and files that follow from it."""

import csv
import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

from raa1.errors import InputError
from raa1.methods import REGISTRY, Alternating, Plain, Restarted, Rule, Windowed
from raa1_app.pages import compare, lessons
from raa1_app.plots import methods
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Menu, Table
from raa1_app.session import exports
from raa1_app.state import Detail, State, link
from tests.app.pages.reading import Shown

SMALL = "family=eigenvalues&eigenvalues=0.9,0.6,0.2,-0.4&start=point&starts=0&steps=60&curve=norm"


@pytest.fixture(autouse=True)
def few_sizes(monkeypatch):
    monkeypatch.setattr(compare.restarts, "SIZES", np.arange(1, 3))


def read(query):
    return link.read(f"compare?{query}")[0]


def heavy_ball(k, x, g, beta):
    return g[-1] + beta * (x[-1] - x[-2]) if k else g[-1]


def test_a_link_holds_the_list_and_a_missing_setting_is_the_shared_one():
    text = "fixed-point;windowed;windowed:m=5;alternating:m=2,period=4"
    state = read(f"m=3&methods={text}")
    assert state.methods == (Plain(), Windowed(3), Windowed(5), Alternating(2, period=4))
    assert f"methods={text}" in link.write(state)
    assert link.read(link.write(state)) == (state, [])


def test_a_link_without_a_list_has_the_usual_five():
    first, *others = read("m=2&period=4&damping=0.5").methods
    assert first == Plain() and others[0] == Restarted(2, damping=0.5)
    assert [method.label for method in others] == ["rAA(2)", "AA(2)", "GMRES(2)", "aAA(2, p=4)"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("newton", "not “newton”"),
        ("given", "not “given”"),
        ("windowed:period=2", "windowed takes m=…, damping=…, not “period=2”"),
        ("windowed:m", "not “m”"),
        ("windowed:m=0", "from 1 to 50"),
        ("full-gmres:m=2", "takes no setting"),
        ("gmres;" * 9, "At most 8"),
    ],
)
def test_bad_text_is_named_and_the_rest_of_the_link_holds(text, words):
    state, (notice,) = link.read(f"compare?methods={text}&m=3")
    assert words in notice and state == read("m=3")


def test_the_controls_add_set_and_remove():
    page = Shown(compare, f"{SMALL}&methods=restarted")
    (menu,) = (each for each in page.all(Menu) if each.name == "methods.add")
    assert [option[0] for option in menu.options] == ["", *REGISTRY]
    state = page.state.change({"methods.add": "restarted"}).change({"methods.2.m": 2})
    assert state.methods == (Restarted(1), Restarted(2))
    assert Shown(compare, state).press("Remove").state.methods == (Restarted(1),)
    assert page.buttons["Remove"].disabled
    with pytest.raises(InputError, match="no setting"):
        state.change({"methods.3.m": 2})


def test_a_rule_is_listed_with_its_ranges():
    state = read(SMALL).with_method(Rule("ball", heavy_ball, beta=(0, 0.9, 0.5)))
    state = state.change({"methods": "given:beta=0.3;given"}).change({"methods.2.rule.beta": 0})
    assert state["methods"] == "given:beta=0.3;given:beta=0"
    assert state.change({"accelerator": None}).run_key.methods == state.methods
    table = Shown(compare, state).table("The methods")
    assert table["ball(beta=0)"][1] == "0.9000"
    assert float(table["ball(beta=0.3)"][1][:6]) == pytest.approx(np.roots([1, -1.2, 0.3]).max(), abs=1e-4)
    assert state.with_method(Rule("other", lambda k, x, g: g[-1])).methods[-1].name == "other"


def test_methods_of_one_kind_are_told_apart():
    page = Shown(compare, f"{SMALL}&methods=restarted;restarted;restarted:damping=0.5;restarted:m=2")
    page.check()
    styles = [page.layer("methods", label).style for label in page.table("The methods")]
    assert len({style.color for style in styles}) == len({style.dash for style in styles}) == 4


def test_chebyshev_shows_the_interval_in_use():
    page = Shown(compare, f"{SMALL}&methods=chebyshev;chebyshev:high=0.95")
    assert list(page.table("The methods")) == [
        "Chebyshev(low=-0.4, high=0.9)",
        "Chebyshev(low=-0.4, high=0.95)",
    ]


def test_full_gmres_is_the_limit_where_there_is_one(monkeypatch):
    page = Shown(compare, f"{SMALL}&methods=windowed:m=2;chebyshev;gmres")
    limit = page.layer("methods", "full GMRES").y[:4]
    krylov = np.vander(1 - np.array([0.9, 0.6, 0.2, -0.4]), increasing=True)
    residual = methods.experiment.starts(page.state)[0]
    krylov = krylov * residual[:, None]
    least = [np.linalg.lstsq(krylov[:, 1 : k + 1], residual)[1][0] ** 0.5 for k in (1, 2, 3)]
    assert_allclose(10 ** limit[1:], np.array(least) / np.linalg.norm(residual))
    assert all(
        (limit <= page.layer("methods", name).y[:4] + 1e-12).all() for name in page.table("The methods")
    )
    assert "limit" not in methods.all_methods(read("family=sloshing&steps=20&starts=0")).note
    monkeypatch.setattr(methods, "run_seconds", lambda *_: 1e3)
    assert "would take too long" in methods.all_methods(page.state).note


@pytest.mark.parametrize("listed", ["", "restarted;alternating:period=2;fixed-point", "fixed-point"])
def test_the_headline_names_the_tables_fewest_steps(listed):
    page = Shown(compare, f"{SMALL}&methods={listed}")
    steps = {name: int(row[0].lstrip("≈ ")) for name, row in page.table("The methods").items()}
    first = [name for name in steps if steps[name] == min(steps.values())]
    assert f"start, {' and '.join(first)} {'takes' if len(first) == 1 else 'tie'}" in page.sentence
    assert f"{min(steps.values())}." in page.sentence


def test_no_winner_is_named_if_none_converges():
    assert "none of these" in Shown(compare, "m1=2&methods=fixed-point").sentence


def saved(page, form):
    (file,) = exports.download(page.all(Table)[0], form, page.state)
    return file["data"].tobytes().decode("utf-8-sig")


def test_the_table_saves_as_csv():
    page = Shown(compare, SMALL)
    table = page.all(Table)[0]
    assert list(csv.reader(io.StringIO(saved(page, "csv")))) == [*map(list, [table.headings, *table.rows])]
    with pytest.raises(InputError, match="csv or tex"):
        saved(page, "pdf")


def test_the_table_saves_as_latex():
    text = saved(Shown(compare, SMALL), "tex")
    assert r"\begin{tabular}" in text and "0.9000" in text


def test_only_a_bare_link_opens_the_example():
    opened = compare.arrive(read("theme=dark"))
    assert (opened["family"], opened["curve"], opened["theme"]) == ("symmetric-spread", "norm", "dark")
    assert len(set(methods.comparison(opened).steps)) >= 4
    for query in ("family=symmetric", "curve=factor", "m1=0.9", "tab=starts"):
        state = read(query)
        assert compare.arrive(state) == state == compare.arrive(link.read(link.write(state))[0])
    assert compare.arrive(State("compare")) == State("compare")


def test_the_methods_open_on_norms_unless_the_link_names_its_curve():
    for query, curve in {"m=3": "norm", "m=3&curve=factor": "factor", "tab=starts": "factor"}.items():
        state = link.read(f"compare?{query}")[0]
        assert state["curve"] == curve and link.read(link.write(state))[0] == state
        assert link.write(state) == f"compare?{query}"


def test_a_stalled_run_does_not_squash_the_others_of_a_nonlinear_map():
    chart = methods.all_methods(read("family=sloshing&m=3&starts=0"))
    assert 20 < chart.x.high <= 40 and -20 <= chart.y.low < -12


def test_the_first_picture_of_eight_methods_has_one_start_and_no_search():
    state = read(f"family=two-grid&m=3&starts=30&steps=300&methods={';'.join(REGISTRY)}")
    first, *_, last = methods.drafts(state)
    assert first["starts"] == 0 and first.detail < Detail.COMPLETE and last == state


def test_lesson_ten_has_its_methods_in_one_plot():
    state = lessons.arrive(link.read("lessons?lesson=restart-slide-or-alternate&step=4")[0])
    *_, tree = (item for item in lessons.content(state) if hasattr(item, "walk"))
    (chart,) = (node for node in tree.walk() if isinstance(node, Chart))
    assert {"plain", "rAA(1)", "AA(1)", "aAA(1, p=5)"} <= {layer.name for layer in chart.children}
