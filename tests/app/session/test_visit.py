"""The conversation with a browser, without the browser."""

import asyncio

import numpy as np
import pytest

from raa1_app import pages
from raa1_app.jobs.pool import Pool
from raa1_app.pages.page import Page
from raa1_app.session import wire
from raa1_app.session.jobs import FAULT
from raa1_app.session.saves import MOST_SAVES
from raa1_app.session.visit import Visit
from raa1_app.state import State

HEAVY = "?family=two-grid&steps=20000&starts=100&m=10"


@pytest.fixture(scope="module")
def runner():
    with asyncio.Runner() as runner:
        yield runner


@pytest.fixture(scope="module")
def pool(runner):
    async def make():
        return Pool(1, 60)

    pool = runner.run(make())
    yield pool
    pool.close()


class Browser:
    def __init__(self, runner, pool):
        self.runner, self.frames, self.number = runner, [], 0
        self.visit = Visit(lambda message: self.frames.append(wire.decode(message)), pool)

    def ask(self, do, until=lambda frame: not frame["status"], **details):
        async def exchange():
            self.number += 1
            self.visit.receive({"number": self.number, "do": do, **details})
            async with asyncio.timeout(60):
                while not (
                    self.frames and self.frames[-1]["number"] == self.number and until(self.frames[-1])
                ):
                    await asyncio.sleep(0.005)

        self.runner.run(exchange())
        return self.frames[-1]


@pytest.fixture
def browser(runner, pool):
    browser = Browser(runner, pool)
    yield browser
    browser.visit.close()


def test_a_frame_holds_only_what_changed(browser):
    def images(frame):
        return sum(node["type"] == "Image" for node in frame["nodes"].values())

    assert images(browser.ask("open", link="")) == 2
    frame = browser.ask("change", changes={"m1": 0.5})
    assert frame["nodes"] and images(frame) == 0
    assert browser.ask("change", changes={"theme": "dark"})["nodes"] == {}


@pytest.mark.parametrize(
    "changes", [{"m1": 99}, {"m1": float("nan")}, {"steps": 10**6}, {"m": [1]}, {"q": 1}]
)
def test_the_server_enforces_the_bounds(browser, changes):
    browser.ask("open", link="?m2=0.1")
    frame = browser.ask("change", changes=changes)
    key = next(iter(changes))
    assert getattr(State().parameters.get(key), "label", key) in frame["notices"][0]
    assert frame["link"] == "./?m2=0.1" and frame["nodes"] == {}


def test_a_state_that_cannot_be_computed_gives_way_to_the_last_good_one(browser):
    browser.ask("open", link="?theme=dark&start=point&y=0")
    frame = browser.ask("change", changes={"x": 0})
    assert "(0, 0)" in frame["notices"][0]
    assert frame["link"] == "./?start=point&y=0&theme=dark"


def test_slow_work_shows_progress_and_is_dropped_when_the_controls_move_on(browser):
    browser.ask("open", link="")
    frame = browser.ask("open", link=HEAVY, until=lambda frame: frame["status"]["fraction"] > 0)
    assert frame["stale"]
    frame = browser.ask("open", link="?m1=0.5")
    browser.runner.run(asyncio.sleep(0.3))
    assert browser.frames[-1] is frame and not frame["stale"]


def test_slow_work_can_be_stopped(browser):
    browser.ask("open", link=HEAVY, until=lambda frame: frame["status"])
    assert browser.ask("stop", until=lambda frame: True)["status"]["stopped"]


@pytest.mark.slow
def test_saves_in_quick_succession_each_arrive_or_say_why_not(browser):
    browser.ask("open", link="?m1=0.25")
    for form in ("svg", "gif", "csv", "py"):
        browser.ask("download", chart="history", format=form)
    browser.ask("change", changes={"m1": 0.75}, until=lambda frame: not frame["saving"])
    files = [frame["download"] for frame in browser.frames if frame.get("download")]
    assert [file["name"].rpartition(".")[2] for file in files] == ["svg", "csv", "py"]
    assert b"m1=0.25" in files[1]["data"].tobytes()  # as it was when it was asked for
    (notice,) = [notice for frame in browser.frames for notice in frame["notices"]]
    assert "not saved as gif" in notice


def test_too_many_saves_at_once_are_refused(browser):
    async def flood():
        for _ in range(MOST_SAVES + 1):
            browser.visit.receive({"number": 1, "do": "download", "chart": "history", "format": "csv"})

    browser.ask("open", link="")
    browser.runner.run(flood())
    browser.ask("change", changes={}, until=lambda frame: not frame["saving"])
    assert sum(bool(frame.get("download")) for frame in browser.frames) == MOST_SAVES
    assert sum("not saved" in str(frame["notices"]) for frame in browser.frames) == 1


def test_a_fault_of_ours_goes_to_the_log_and_not_to_the_visitor(browser, monkeypatch, caplog):
    monkeypatch.setitem(
        pages.PAGES, "faulty", Page("faulty", "Faulty", lambda state: {}["secret"], None, bool)
    )
    frame = browser.ask("open", link="faulty")
    assert FAULT in str(frame["nodes"]) and "secret" not in str(frame)
    assert "secret" in caplog.text


def test_arrays_cross_the_wire_exactly():
    frame = {"a": np.array([[0.1, np.nan, -np.inf]]), "b": np.arange(3, dtype=np.uint8), "c": np.ones(1)}
    for key, value in wire.decode(wire.encode(frame)).items():
        np.testing.assert_array_equal(value, frame[key], strict=True)
