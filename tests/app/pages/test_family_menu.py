import pytest

from raa1.problems import FAMILIES, paper
from raa1_app.experiments import experiment
from raa1_app.pages import explorer
from raa1_app.rendering.nodes import Menu
from tests.app.pages.reading import Shown

FOLDED = ("skew-10", "skew-14", "skew-22", "periodicity")


def entries(page):
    return {
        name: label for menu in page.all(Menu) if menu.name == "family" for name, label, _ in menu.options
    }


def test_the_paper_s_instances_take_one_entry():
    page = Shown(explorer.PAGE, "")
    assert entries(page).keys() == FAMILIES.keys() - FOLDED[1:]
    assert FAMILIES["periodicity"].label not in page.buttons


@pytest.mark.parametrize("name", FOLDED)
def test_a_link_and_a_button_lead_to_each_instance(name):
    linked = Shown(explorer.PAGE, f"family={name}")
    assert entries(linked).keys() & FOLDED == {name}
    assert entries(linked)[name] == "The paper's random matrices"
    assert [other for other in FOLDED if linked.buttons[FAMILIES[other].label].pressed] == [name]
    pressed = Shown(explorer.PAGE, "family=skew-14").press(FAMILIES[name].label)
    assert (experiment.problem(pressed.state).M == paper(name).M).all()
