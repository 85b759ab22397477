import csv

import pytest

from tests.browser.driver import PHONE


def test_all_nine_figures_are_drawn_and_can_be_saved(visit):
    tab = visit("paper")
    headings = tab.page.locator(".prose h2").all_inner_texts()
    numbers = ["1", "2", "3", "4", "5", "SM1", "SM2", "SM3", "SM4"]
    assert [heading.partition(".")[0] for heading in headings] == [f"Figure {number}" for number in numbers]
    assert "Krzysik, De Sterck and Smith" in tab.text

    tab.chart("runs-skew-22").scroll_into_view_if_needed()
    tab.chart("runs-skew-22").locator("canvas").first.wait_for()
    assert tab.settle().plotted("runs-skew-22", "worst rAA(1) (exact)") == pytest.approx(0.562971, abs=1e-6)
    measured = tab.plotted("runs-skew-22", "rAA(1)")
    assert measured[-1] == pytest.approx(0.563, abs=0.01)
    with tab.download("runs-skew-22", "CSV").path().open(encoding="utf-8-sig") as file:
        assert [float(row[3]) for row in csv.reader(file) if row[0] == "rAA(1)"] == measured.tolist()
    assert tab.download("runs-skew-22", "PDF").path().read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("label", "route", "query", "shown"),
    [
        ("Two-grid Poisson", "/", {"family": "two-grid"}, "0.1725"),
        ("m = 3", "/why", {"family": "periodicity", "m": "3"}, "rAA(3)"),
        ("The counterexample", "/conjectures", {"family": "eigenvalues"}, "0.0576"),
    ],
)
def test_a_button_opens_its_setting(visit, label, route, query, shown):
    tab = visit("paper")
    tab.page.locator(".button", has_text=label).click()
    assert tab.settle().query == query
    assert tab.page.evaluate("location.pathname") == route
    assert shown in tab.text
    assert not tab.notices


def test_nothing_is_wider_than_a_phone(visit):
    tab = visit("paper?theme=dark", PHONE)
    edges = tab.page.locator(".chart, .prose, .button").evaluate_all(
        "all => all.map(el => el.getBoundingClientRect().right)"
    )
    assert len(edges) > 50
    assert max(edges) <= PHONE[0]
