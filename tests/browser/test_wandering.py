"""Seeded walks over whatever controls a page shows. The `visit` fixture fails on any logged error."""

import random
import re

import pytest

from raa1_app.pages import ROUTES
from raa1_app.session.jobs import FAULT

MOVES = 25
CONTROLS = ".dashboard :is(.button:enabled, select, input, .fold > summary, .overlay.picks, .zoom .tool)"
# These only make a run longer.
SLOW = "[data-key=steps] *, [data-key=starts] *, [data-key=grid] *, [data-key=size] *, [data-key=samples] *"


def operate(control, chance):
    kind = control.evaluate("el => el.matches('select') ? 'select' : el.matches('input') && el.type")
    if kind == "select":
        control.select_option(index=chance.randrange(control.locator("option").count()))
    elif kind == "text":
        control.fill(chance.choice(["0", "1", "-1", "2", "3", "0.5", "1e-300", "nan", "<b>", ""]))
        control.press("Enter")
    else:
        box = control.bounding_box()
        x, y = (chance.uniform(0.1, 0.9) * box[side] for side in ("width", "height"))
        control.click(position={"x": x, "y": y})


@pytest.mark.parametrize("route", [route for route in ROUTES if route != "paper"])
def test_a_walk_meets_no_error_and_no_nan(visit, route):
    tab, chance, links = visit(route), random.Random(route), set()
    # "Start a class" opens a dialog over the page.
    tab.page.add_locator_handler(tab.page.locator("dialog[open]"), lambda dialog: dialog.press("Escape"))
    for _ in range(MOVES):
        controls = tab.page.locator(f"{CONTROLS}:not({SLOW})").filter(visible=True)
        operate(controls.nth(chance.randrange(controls.count())), chance)
        assert FAULT not in tab.settle().text, tab.page.url
        while tab.notices:  # one may quote the "nan" that was typed
            tab.page.locator(".notice button").first.click()
        assert not re.search(r"\b(nan|inf|infinity|null)\b", tab.text.replace("NaN", "nan")), tab.page.url
        links.add(tab.page.url)
    assert len(links) > MOVES / 4
