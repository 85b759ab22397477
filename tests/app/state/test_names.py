"""A user's parameter may have the name of any key or keyword of raa1, and no cache outlives a call."""

import csv
import inspect
import io

import numpy as np
import pytest

import raa1
from raa1.errors import InputError
from raa1.methods import REGISTRY, Mixing, Plain, Rule, Windowed
from raa1.problems import parametric
from raa1_app import Explorer, plot, save_plot
from raa1_app.commands.main import main
from raa1_app.experiments.script import chart_script
from raa1_app.pages import explorer, lessons, surface
from raa1_app.rendering.nodes import Field, Group, Node
from raa1_app.state import Given, GivenMethod, GivenProblem, State, link
from raa1_app.state.settings import SETTINGS
from tests.app.pages.reading import Shown

# The release 12d6fc3 refused these, and no others.
REFUSED = {
    "family",
    "m",
    "damping",
    "period",
    "method",
    "quantity",
    "steps",
    "starts",
    "seed",
    "start",
    "x",
    "y",
}
FUNCTIONS = (raa1.sweep, plot, save_plot, Explorer.__init__, Rule, parametric)
NAMES = sorted(
    {
        *SETTINGS,
        *(key for kind in REGISTRY.values() for key in kind().settings),
        *(name for function in FUNCTIONS for name in inspect.signature(function).parameters),
        *Explorer.param,
        *[
            "file",
            "digest",
            "ratio",
            "factor",
            "worst",
            "kind",
            "reason",
            "uncertainty",
            "alpha",
            "lambda",
            "matrix",
            "extra",
            "methods",
        ],
    }
    - REFUSED
    - {"make"}
)
RULE_NAMES = [
    name for name in NAMES if name not in ("name", "step", "memory", "self")
]  # Rule's own arguments


def family_with(name):
    """Its ρ(M) is the parameter."""
    return parametric(lambda **values: np.diag([values[name], 0.1, -0.05]), **{name: (0.2, 0.9, 0.5)})


def rule_with(name):
    """Its factor is 1 − the parameter, where M = 0."""
    return Rule("mine", lambda k, x, g, **own: x[-1] + own[name] * (g[-1] - x[-1]), **{name: (0.1, 0.9, 0.5)})


def beside_the_usual_family(name):
    return f"rule.{name}" if name in State().family_values else name


def last_gain(figure, label):
    logs = next(layer for layer in figure if layer.label.startswith(label)).dimension_values(1)
    return 10 ** (logs[-1] - logs[-2])


@pytest.mark.parametrize("name", NAMES)
def test_a_familys_parameter_in_python(name):
    family, own = family_with(name), {name: 0.75}
    assert family.build(**own).spectral_radius == 0.75
    assert raa1.sweep(family, {"damping": [1]}, method="fixed-point", **own).values.tolist() == [0.75]
    for quantity in ("worst", "factor", "ratio"):
        swept = raa1.sweep(family, {name: [0.3, 0.75]}, method="fixed-point", quantity=quantity, starts=0)
        columns = list(swept.columns.values())
        assert swept.columns[name].tolist() == [0.3, 0.75] and len(columns) == 4
        assert columns[1] == pytest.approx([1, 1] if quantity == "ratio" else [0.3, 0.75])
    shown = Explorer(family, **own)
    assert shown.problem.spectral_radius == shown.settings[name] == 0.75
    shown.change(**{name: 0.6})
    assert shown.problem.spectral_radius == 0.6 and f"{name}=0.6" in shown.link
    curve = {"raa1.curve" if name == "curve" else "curve": "norm"}
    assert last_gain(
        plot("history", family, method="fixed-point", **curve, **own), Plain().label
    ) == pytest.approx(0.75)


@pytest.mark.parametrize("name", ["file", "name", "problem", "zoom", "two_column", "page"])
def test_a_familys_parameter_in_save_plot(name, tmp_path):
    save_plot(tmp_path / "figure.svg", "history", family_with(name), **{name: 0.75})
    assert f"{name}=0.75" in (tmp_path / "figure.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RULE_NAMES)
def test_a_rules_parameter_in_python(name):
    rule, own, zero = rule_with(name), {name: 0.25}, np.zeros((3, 3))
    assert raa1.simulate(zero, np.ones(3), method=rule.with_settings(**own)).factor == pytest.approx([0.75])
    options = {"method": rule, "quantity": "factor", "starts": 0, "steps": 20}
    assert raa1.sweep(zero, {name: [0.25]}, **options).values == pytest.approx([0.75])
    assert raa1.sweep(zero, {"damping": [1]}, **options, **own).values == pytest.approx([0.75])
    public = beside_the_usual_family(name)
    shown = Explorer(method=rule, **{public: 0.25})
    assert shown.method == rule.with_settings(**own) and f"{public}=0.25" in shown.link
    assert shown.settings[public] == 0.25


@pytest.mark.parametrize("name", NAMES)
def test_a_familys_parameter_in_links_pages_and_lessons(name):
    given = Given(GivenProblem.of(family_with(name)))
    state, notices = link.read(f"?{name}=0.75&steps=20&starts=0", given=given)
    assert not notices and link.read(link.write(state), given=given) == (state, [])
    shown = Shown(explorer.PAGE, state)
    assert shown.readouts["ρ(M)"] == "0.7500"
    (slider,) = (field for field in shown.all(Field) if field.value == 0.75)
    moved = state.change({"pin": True}).change_by_control({slider.name: 0.6})
    reopened = link.read(link.write(moved), given=given)[0]
    assert [*reopened.family_values.values(), *reopened.pinned.family_values.values()] == [0.6, 0.75]

    in_lesson = State("lessons", given=given).with_problem(given.problem).change({"lesson": "anderson-step"})
    assert link.read(link.write(in_lesson), given=given)[0]["lesson"] == "anderson-step"
    tree = [item for item in lessons.PAGE.content(in_lesson) if isinstance(item, Node)][-1]
    assert len(list(Group([tree]).walk())) > 5


@pytest.mark.parametrize("name", RULE_NAMES)
def test_a_rules_parameter_in_links(name):
    given = Given(method=GivenMethod.of(rule_with(name)))
    state, notices = link.read(f"?{beside_the_usual_family(name)}=0.25", given=given)
    assert (state.method.values, notices) == ((0.25,), [])
    assert link.read(link.write(state), given=given) == (state, [])


def test_a_built_in_family_keeps_a_name_that_a_rule_shares_in_a_sweep():
    rule, penalties = rule_with("penalty"), {"penalty": [0.1, 1]}
    alone = raa1.sweep("admm", penalties, method=Windowed(3), quantity="steps").values.tolist()
    both = raa1.sweep("admm", penalties | {"method": [Windowed(3), rule]}, quantity="steps")
    assert both.values[:, 0].tolist() == alone and alone[0] > alone[1]
    assert both.axes["method"][1].label == rule.label

    axes = {"m1": [0.2, 0.6], "rule.m1": [0.25, 0.5]}
    swept = raa1.sweep("symmetric", axes, method=rule_with("m1"), quantity="factor", m2=0, steps=200)
    assert swept.values == pytest.approx(1 - np.outer([0.8, 0.4], [0.25, 0.5]))
    assert swept.labels["rule.m1"] == "rule.m1"
    with pytest.raises(InputError, match=r"from penalty, shrinkage, m, damping, rule\.penalty, method\."):
        raa1.sweep("admm", {"typo": [1], "method": [Windowed(3), rule]})
    with pytest.raises(InputError, match=r"'rule\.penalty' is no axis"):
        raa1.sweep("admm", {"rule.penalty": [1]})


def test_a_built_in_family_keeps_a_name_that_a_rule_shares_in_links_and_scripts():
    given = Given(method=GivenMethod.of(rule_with("penalty")))
    query = "family=admm&penalty=0.1&rule.penalty=0.25&methods=given;given:rule.penalty=0.75"
    state, notices = link.read(f"compare?{query}", given=given)
    assert not notices and link.read(link.write(state), given=given) == (state, [])
    assert state.family_values["penalty"] == 0.1
    assert [each.label for each in state.methods] == ["mine(rule.penalty=0.25)", "mine(rule.penalty=0.75)"]
    script = chart_script("methods", state)
    assert " penalty=0.1," in script and "**{'rule.penalty': 0.25}" in script
    axes = surface.chosen_axes(state.change({"across": "rule.penalty", "up": "penalty"}))
    assert [each.label for each in axes] == ["rule.penalty", "Penalty"]
    elsewhere = state.change({"family": "two-grid"})
    assert elsewhere.method.label == "mine(penalty=0.25)" and "&penalty=0.25" in link.write(elsewhere)


@pytest.mark.parametrize("name", ["ratio", "factor", "kind", "reason", "digits", "lambda"])
def test_a_parameter_keeps_its_column_in_the_csv(name, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from raa1.problems import parametric\n"
        f"model = parametric(lambda **own: [[own[{name!r}]]], **{{{name!r}: (0, 1)}})"
    )
    quantity, file = name if name in ("ratio", "factor") else "worst", tmp_path / "out.csv"
    axes = [f"{tmp_path / 'mine.py'}:model", f"{name}=0.25:0.75:3"]
    assert main(["sweep", *axes, "--quantity", quantity, "--method", "fixed-point", "-o", str(file)]) == 0
    headings, *rows = csv.reader(io.StringIO(file.read_text(encoding="utf-8-sig")))
    assert headings[0] == name and len(set(headings)) == len(headings) >= 4
    assert [float(row[0]) for row in rows] == [0.25, 0.5, 0.75]


@pytest.mark.parametrize("name", sorted(REFUSED))
def test_the_refused_names_say_so(name):
    with pytest.raises(InputError, match="another name"):
        family_with(name)


def test_no_result_of_a_users_function_outlives_a_call():
    level = 0.5
    family = parametric(lambda c: np.diag([c * level, 0.1, 0.05]), c=(0, 1, 1))
    rule = Rule("mine", lambda k, x, g: g[-1] + level * (x[-1] - g[-1]))
    mixing = Mixing("mine", lambda k, r: [level, 1 - level] if k else [1])
    zero, short = {"m1": 0, "m2": 0, "curve": "norm"}, {"quantity": "factor", "starts": 0}
    for level in (0.5, 0.8):
        found = [
            raa1.sweep(family, {"c": [1]}, method="fixed-point").values[0],
            raa1.sweep(family, {"damping": [1]}, method="fixed-point", **short).values[0],
            raa1.sweep([[0.0]], {"damping": [1]}, method=rule, **short).values[0],
            last_gain(plot("history", family, method="fixed-point", curve="norm"), Plain().label),
            last_gain(plot("history", method=rule, **zero), "mine"),
            Explorer(family).problem.spectral_radius,
        ]
        assert found == pytest.approx([level] * len(found))
        root = abs(np.roots([1, -0.9 * (1 - level), -0.9 * level])).max()
        assert raa1.sweep([[0.9]], {"damping": [1]}, method=mixing, **short).values == pytest.approx([root])
