"""The manual against the product."""

import doctest
import re
from pathlib import Path

import pytest

from raa1.parameters import Choice
from raa1.problems import FAMILIES
from raa1_app.pages import PAGES
from raa1_app.state import State, link, settings

ROOT = Path(__file__).parents[2]
DASHBOARD = (ROOT / "docs/dashboard.md").read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_the_readmes_example_runs():
    failed, tried = doctest.testfile(str(ROOT / "README.md"), module_relative=False, encoding="utf-8")
    assert tried and not failed


def test_the_routes_and_keys_are_the_documented_ones():
    assert re.findall(r"\| `/(\w*)` \|", DASHBOARD) == list(PAGES)
    rows = [line.split("|") for line in DASHBOARD.partition("| Key |")[2].splitlines()[2:]]
    values = {key: re.findall(r"`(.+?)`", row[2]) for row in rows for key in re.findall(r"`(\w+)`", row[1])}
    declared = State().parameters.keys() - State().family_values.keys()
    assert values.keys() == {*declared, link.FILE_KEY, link.DIGEST_KEY}
    for key, parameter in State().parameters.items():
        if isinstance(parameter, Choice) and key != "family":
            assert values[key] == list(parameter.options)


def test_no_family_takes_a_settings_key():
    assert not {p.key for family in FAMILIES.values() for p in family.parameters} & settings.SETTINGS.keys()


@pytest.mark.parametrize("route", ["", "why", "compare"])
def test_the_example_family_needs_no_code_of_a_page(monkeypatch, route):
    names = {}
    exec(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.S)[1], names
    )
    monkeypatch.setitem(FAMILIES, "jacobi", names["FAMILY"])
    monkeypatch.setitem(settings.FAMILY.options, "jacobi", "Jacobi")
    state = State(route).change({"family": "jacobi", "size": 2, "steps": 20, "starts": 0})
    *_, content = (item for item in PAGES[route].content(state) if hasattr(item, "walk"))
    assert "0.5000" in repr(list(content.walk()))  # the eigenvalues are ±½
    assert "size" in [getattr(node, "name", "") for node in PAGES[route].controls(state).walk()]
