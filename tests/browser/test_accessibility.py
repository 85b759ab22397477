"""axe-core on every page, and the way round by keyboard."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.browser.driver import PHONE

LINKS = [
    "?m=2",
    "why",
    "compare?tab=methods",
    "compare?tab=starts",
    "conjectures?family=eigenvalues&samples=100",
    "paper",
    "matrix?family=custom",
    "lessons",
    "lessons?lesson=plain-iteration&answer=1&explain=1",
]


def serious_faults(tab):
    violations = Axe().run(tab.page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (violation["id"], node["html"][:120], node["failureSummary"])
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


@pytest.mark.parametrize("link", LINKS)
def test_no_serious_fault_in_either_theme(visit, link):
    tab = visit(link)
    tab.page.locator("details.fold").evaluate_all("all => all.forEach(fold => fold.open = true)")
    assert not serious_faults(tab.settle())
    tab.page.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
    assert not serious_faults(tab.press("Dark theme"))


def test_nor_with_a_notice_and_the_share_dialog(visit):
    tab = visit("?m1=9")
    assert tab.notices and not serious_faults(tab)
    assert not serious_faults(tab.press("Share this view"))


def test_the_scan_reaches_into_our_components(visit):
    tab = visit()
    tab.page.locator(".dashboard").evaluate("el => el.append(document.createElement('button'))")
    assert [fault[0] for fault in serious_faults(tab)] == ["button-name"]


def test_the_tab_key_reaches_every_control_and_shows_where_it_is(visit):
    tab = visit()
    controls = tab.page.locator(":is(.menu, .dashboard) :is(a, button, input, select, summary, [tabindex])")
    watch = """el => el.onfocus = () => el.outlined = getComputedStyle(el).outlineStyle !== "none" """
    controls.evaluate_all(f"all => all.forEach({watch})")
    for _ in range(controls.count()):
        tab.page.keyboard.press("Tab")
    is_missed = "el => el.checkVisibility() && el.tabIndex >= 0 && !el.disabled && !el.outlined"
    missed = f"all => all.filter({is_missed}).map(el => el.outerHTML)"
    assert controls.count() > 30 and controls.evaluate_all(missed) == []


def test_a_plot_is_saved_by_keyboard_alone(visit):
    tab = visit()
    tab.chart("history").get_by_label("Save this plot").focus()
    with tab.page.expect_download() as download:
        for key in ("Enter", "Tab", "Enter"):
            tab.page.keyboard.press(key)
    assert download.value.suggested_filename.endswith(".csv")
