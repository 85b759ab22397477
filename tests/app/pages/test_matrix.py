import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from raa1.methods import Rule
from raa1.problems.two_grid import laplacian
from raa1_app import pages
from raa1_app.pages import matrix
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button, Field, Html, MatrixInput, Readout, Table, Text
from raa1_app.session.uploads import load_matrix
from raa1_app.state import State, link
from tests.scripts import check_script


def own(value, **changes):
    return State("matrix").change({"family": "custom", "matrix": value, **changes})


def shown(state, kind):
    *_, content = pages.content(state)
    return [node for node in content.walk() if isinstance(node, kind)]


def words(state):
    return " ".join(node.text for node in shown(state, Text))


def test_without_a_matrix_it_asks_for_one():
    assert len(shown(State("matrix"), MatrixInput)) == 1
    assert not shown(State("matrix"), Table)


def test_the_answer_for_the_misleading_matrix():
    state = own("0.5,2;0,0.25")
    readouts = {node.name: node for node in shown(state, Readout)}
    assert readouts["ρ(M)"].value == "0.5000"
    assert readouts["Worst case"].note.startswith("rAA(2)")  # the tiles are about what is recommended
    table, corner = shown(state, Table)
    assert table.rows[1][2:] == ("≤ 58", "0.7071", "0.7071", "0.2673 (runs disagree)")
    assert "1.25 times" in words(state)
    assert corner.rows == [["1", "0.5", "2"], ["2", "0", "0.25"]]
    assert table.rows[table.marked][0] == "rAA(2)"
    assert "The link carries this matrix" in words(state)


@pytest.mark.parametrize("name", matrix.EXAMPLES)
@pytest.mark.slow
def test_each_example_opens_and_its_scripts_recompute_its_charts(name):
    (button,) = (n for n in matrix.controls(State("matrix")).walk() if getattr(n, "label", "") == name)
    state, notices = link.read(button.link)
    assert not notices
    assert "An example" in words(state)
    assert [len(check_script(chart, state)) > 2 for chart in shown(state, Chart)] == [True, True]


def test_an_upload_is_described_and_its_scripts_read_the_file(tmp_path, monkeypatch):
    name, data = "*a* <b>'.csv", b"**Title**\n4,-1,0\n-1,3,-1\n0,-1,5"
    (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)
    (state,) = load_matrix(data, name, None, own("0.5", splitting="sor", omega=1.1))
    for part in (name, "**Title**", "3×3 with 7 nonzeros", "does not carry"):
        assert part in words(state)
    assert not any("Title" in node.html or "<b>" in node.html for node in shown(state, Html))
    for chart in shown(state, Chart):
        check_script(chart, state)


@pytest.mark.parametrize(
    "value",
    [
        "0",
        "0.5",
        "-1",
        "1e90,1;0,3",
        "0,1;0,0",
        "1e-200,0;0,1e-250",
        "0,-1;1,0",
        np.diag(np.linspace(-4, 6, 12)),
    ],
    ids=range(8),
)
def test_edge_cases_show_no_nan(value):
    state = own(value)
    cells = [cell for table in shown(state, Table) for row in table.rows for cell in row]
    assert not re.search(r"\b(nan|inf)\b", " ".join([words(state), *cells]))
    for chart in shown(state, Chart):
        assert np.isfinite([chart.y.low, chart.y.high]).all() and chart.y.low < chart.y.high
        check_script(chart, state)


def test_a_system_matrix_is_offered_splittings_before_any_count_of_steps():
    state = own("4,-1,0;-1,4,-1;0,-1,4")
    first = next(node for node in shown(state, Text) if "sentence" in node.look)
    assert "choose a splitting" in first.text
    assert {"splitting": "jacobi", "omega": None} in [button.changes for button in shown(state, Button)]


def test_a_refusal_comes_before_anything_is_shown():
    tiny = own(sparse.eye_array(matrix.SLOW_N) * 1e-20, splitting="richardson")
    with pytest.raises(ValueError, match="singular"):
        next(item for item in pages.content(tiny) if hasattr(item, "children"))


@pytest.mark.parametrize("splitting", ["none", "richardson", "jacobi", "gauss-seidel", "sor"])
def test_omega_shows_only_where_it_counts_and_on_a_fitting_scale(splitting):
    panel = matrix.controls(own("3e9,1e9;1e9,3e9", splitting=splitting))
    sliders = [node for node in panel.walk() if isinstance(node, Field) and node.name == "omega"]
    lowest = {"richardson": [2.5e-12], "jacobi": [0.01], "sor": [0.01]}.get(splitting, [])
    assert [slider.low for slider in sliders] == pytest.approx(lowest, abs=0, rel=1e-9)


def test_the_buttons_take_the_matrix_to_pages_that_work_on_it():
    state = own("2,-1,0;-1,5,-1;0,-1,9", splitting="jacobi")
    targets = [link.read(button.link)[0] for button in shown(state, Button) if button.link]
    assert [target.page for target in targets] == [*matrix.FURTHER_PAGES, "compare"]
    for target in targets:
        assert target.family_values == state.family_values
    here, there = ({tile.name: tile.value for tile in shown(each, Readout)} for each in (state, targets[0]))
    assert there["Worst case"] == here["Worst case"]


@pytest.mark.slow
def test_a_large_matrix_gets_fewer_starts_and_a_work_limit():
    state = replace(own(laplacian(201), splitting="jacobi"), page="")
    assert 1 <= state["starts"] < State().change({"family": "custom"})["starts"]
    with pytest.raises(ValueError, match="Lower the steps or the starts"):
        shown(state.change({"steps": 20_000}), Chart)


def test_slow_runs_get_a_log_axis_a_colour_each_and_no_key_for_what_is_not_drawn():
    runs, steps = shown(own(np.diag(np.linspace(1.001, 1.9, 40))), Chart)
    counts = np.concatenate([layer.y for layer in steps.children])
    assert steps.y.scale == "log" and steps.y.low < np.nanmin(counts) <= np.nanmax(counts) < steps.y.high
    assert [layer.name for layer in steps.children if not layer.legend] == [
        "plain, at the rate ρ(M)",
        "plain, slowest run",
    ]
    assert len({layer.style.color for layer in runs.children if layer.legend}) == 2


def test_a_served_method_and_the_digits_reach_the_table():
    rule = Rule("averaged", lambda k, x, g: (x[-1] + g[-1]) / 2, memory=0)
    (table, *_) = shown(own("-0.9,0;0,0.2", digits=4).with_method(rule), Table)
    assert "for 4 digits" in table.caption
    # Averaging takes the eigenvalues to 0.05 and 0.6, and 0.6¹⁸ is just above 10⁻⁴.
    assert table.rows[-1][0] == "averaged" and table.rows[-1][-1] in ("18", "19")


def test_the_page_leads_with_the_answer_and_the_advised_run():
    state = own("0.9,0,0;0,0.5,0;0,0,-0.3")
    assert shown(state, Text)[0].text.startswith("Use rAA(3)")
    assert [layer.name for layer in shown(state, Chart)[0].children[1:]] == ["plain", "rAA(3)"]
