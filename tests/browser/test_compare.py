from pathlib import Path


def test_a_visitor_edits_the_list_and_saves_the_table(visit):
    tab = visit("compare?family=eigenvalues&starts=0&steps=40&methods=fixed-point;restarted")
    tab.select('"methods.add"', "restarted").unfold("3. ").type('"methods.3.m"', 2).press("Remove")
    assert tab.query["methods"] == "restarted;restarted:m=2"
    assert tab.page.locator(".table td:first-child").all_inner_texts() == ["rAA(1)", "rAA(2)"]

    tab.unfold("More").type("methods", "restarted;newton")
    assert "not “newton”" in tab.notices[0] and tab.query["methods"] == "restarted;restarted:m=2"
    assert tab.field("methods").locator("textarea").input_value() == "restarted;newton"

    with tab.page.expect_download() as download:
        tab.press("Save as CSV")
    rows = Path(download.value.path()).read_text("utf-8-sig").splitlines()
    assert [row.split(",")[0] for row in rows] == ["Method", "rAA(1)", "rAA(2)"]

    tab.type("methods", "chebyshev")
    assert tab.field('"methods.1.high"').locator("input").get_attribute("placeholder").startswith("0.8 (")


def test_the_plot_against_m_waits_until_its_fold_is_opened(visit):
    tab = visit("compare?family=two-grid")
    assert "against-restart" not in tab.charts
    assert tab.unfold("Also").charts[-1] == "against-restart"
