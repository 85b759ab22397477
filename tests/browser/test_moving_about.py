"""Scrolling, the focus, and what survives a slip."""

import pytest


def scrolled(tab):
    return tab.page.locator(".content").evaluate("el => el.scrollTop")


def test_page_down_scrolls_at_once_and_back_returns_to_the_place(visit):
    tab = visit("paper")
    tab.page.keyboard.press("PageDown")
    content = tab.page.locator(".content").element_handle()
    tab.page.wait_for_function("el => el.scrollTop > 500", arg=content, timeout=10_000)
    content.evaluate("el => new Promise((done) => setTimeout(() => done((el.scrollTop = 3000)), 500))")
    assert scrolled(tab.go("Why")) == 0
    tab.page.go_back()
    tab.page.wait_for_function("document.title.startsWith('Paper')")
    assert scrolled(tab.settle()) == pytest.approx(3000, abs=100)
    assert scrolled(tab.go("Why").go("Paper")) == 0


def test_escape_leaves_an_enlarged_plot(visit):
    tab = visit("?plot=worst-map")
    tab.page.keyboard.press("Escape")
    assert tab.settle().query == {}


def test_a_button_that_removes_itself_passes_the_focus_on(visit):
    tab = visit("lessons?lesson=the-start")
    tab.page.get_by_role("button", name="Explain").press("Enter")
    assert tab.settle().page.locator(".content").evaluate("el => el.matches(':focus')")


def test_a_refused_list_stays_to_be_corrected(visit):
    tab = visit("?family=eigenvalues").type("eigenvalues", "0.7, -0.5x")
    box = tab.field("eigenvalues").locator("textarea")
    assert (box.input_value(), box.get_attribute("aria-invalid")) == ("0.7, -0.5x", "true")
    assert tab.query == {"family": "eigenvalues"}
    assert tab.type("eigenvalues", "0.7, -0.5").readout("Worst case") == "0.6614"
    assert box.get_attribute("aria-invalid") is None


def test_a_new_refusal_replaces_the_last(visit):
    (notice,) = visit().type("m1", "abc").type("m1", 99).notices
    assert "99" in notice
