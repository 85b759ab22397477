"""The main pages, an upload and a vote, in Firefox. Without one, these fail."""

import numpy as np
import pytest

from raa1_app.pages import ROUTES
from tests.browser.firefox import Tab, firefox

ENTER, ESCAPE = "\ue007", "\ue00c"
# The number of colours on each chart's canvas, which Bokeh keeps in shadow trees.
COLOURS = """[...document.querySelectorAll(".chart")].map((chart) => {
    const within = (el) => [el, ...[...el.children, ...(el.shadowRoot?.children ?? [])].flatMap(within)]
    const pixels = within(chart).filter((el) => el.localName === "canvas" && el.width && el.height)
        .map((el) => el.getContext("2d").getImageData(0, 0, el.width, el.height).data.buffer)
    return Math.max(0, ...pixels.map((buffer) => new Set(new Uint32Array(buffer)).size))
})"""


@pytest.fixture(scope="module")
def browser():
    with firefox() as browser:
        yield browser


@pytest.fixture
def visit(browser, server):
    tabs, logged = [], len(server.log())
    browser.events.clear()

    def open_tab(link=""):
        tabs.append(Tab(browser, server.url))
        return tabs[-1].open(link)

    yield open_tab
    faults = browser.faults(server.url)
    for tab in tabs:
        tab.close()
    assert not faults
    assert server.log()[logged:] == ""


def test_the_explorer_paints_and_follows_a_control(visit):
    tab = visit("?m1=0.7&m2=-0.5&eps=1")
    assert tab.readout("Worst case") == "0.6614"
    assert min(tab.value(COLOURS)) > 20
    box = "[data-key=m2] input:not([type])"
    tab.click(box).value(f"document.querySelector('{box}').select()")
    assert tab.keys(f"-0.7{ENTER}").readout("Worst case") == "0.7000"
    assert "m2=-0.7" in tab.value("location.search")


def test_every_page_opens(visit):
    tab = visit()
    for route in ROUTES:
        assert len(tab.open(route).text(".content")) > 100 and tab.text(".notice") is None, route
        if tab.value("document.querySelector('.chart')?.getBoundingClientRect().top < innerHeight"):
            assert tab.value(COLOURS)[0] > 20, route
    tab.open("why").wait_for("document.querySelector('.math svg')")


def test_an_upload_outlives_a_reload(visit, tmp_path):
    matrix = np.random.default_rng(0).standard_normal((40, 40)) / 10  # too large for a link
    np.save(tmp_path / "mine.npy", matrix)
    radius = f"{max(abs(np.linalg.eigvals(matrix))):.4f}"
    tab = visit("matrix").upload(tmp_path / "mine.npy")
    for _ in range(2):
        tab.wait_for("document.querySelector('.dashboard').innerText.includes('mine.npy')").settle()
        assert tab.readout("ρ(M)") == radius and tab.text(".notice") is None
        tab.reload()


def test_a_vote_is_counted_and_tallied(visit):
    lecturer = visit("lessons?lesson=plain-iteration").click("button", "Start a class")
    link = lecturer.wait_for("document.querySelector('dialog input')?.value").value(
        "document.querySelector('dialog input').value"
    )
    student = visit(link.rpartition("/")[2]).click(".options > button:nth-child(2)")
    student.wait_for("document.querySelector('.room-bar').innerText.includes('is counted')")
    lecturer.keys(ESCAPE).click("button", "Reveal the tally")
    for tab in (lecturer, student):
        tab.wait_for("document.querySelector('[data-tally]')")
        assert tab.value("[...document.querySelectorAll('[data-votes]')].map((el) => +el.dataset.votes)") == [
            0,
            1,
            0,
        ]
