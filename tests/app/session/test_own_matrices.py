"""Uploads, links and the server's total, without a browser."""

import asyncio
import base64
import io

import numpy as np
import pytest

from raa1_app.plots.pins import pin_differences
from raa1_app.session import wire
from raa1_app.session.own_matrices import MatrixMemory
from raa1_app.session.visit import Visit
from raa1_app.state import State, link

MEGABYTE = 1 << 20


def npy(value, n=2):
    """n = 200 takes 0.305 MB, both as a file and as a matrix."""
    file = io.BytesIO()
    np.save(file, value * np.eye(n))
    return file.getvalue()


class HeldJobs:
    """Reads matrices only when `finish` says so. A page job gives an empty page at once."""

    def __init__(self):
        self.may_read = asyncio.Event()

    async def stream(self, function, *arguments, caller=None):
        if function.__name__ == "content":
            yield next(function(State("matrix")))
            return
        await self.may_read.wait()
        for item in function(*arguments):
            yield item


class Tab:
    def __init__(self, runner, memory, address="matrix"):
        self.runner, self.frames, self.jobs = runner, [], HeldJobs()
        self.visit = Visit(lambda message: self.frames.append(wire.decode(message)), self.jobs, memory=memory)
        self.ask("open", link=address)

    def ask(self, do, **details):
        return self._run(lambda: self.visit.receive({"number": 1, "do": do, **details}))

    def begin(self, data, **details):
        chunk = {"offset": 0, "size": len(data), "data": base64.b64encode(data).decode(), "file": "A.npy"}
        self.jobs.may_read.clear()
        return self.ask("upload", **chunk | details)

    def finish(self):
        return self._run(self.jobs.may_read.set)

    def upload(self, data, **details):
        self.begin(data, **details)
        return self.finish()

    def _run(self, action):
        async def run():
            action()
            for _ in range(10):
                await asyncio.sleep(0)

        self.runner.run(run())
        return self.frames[-1]

    @property
    def corners(self):
        """The first entry of the matrix, and of the pinned one."""
        state = self.visit.state
        return [each["matrix"].entries[0, 0] for each in (state, state.pinned) if each is not None]

    @property
    def notices(self):
        return [notice for frame in self.frames for notice in frame["notices"]]


@pytest.fixture
def memory():
    return MatrixMemory(1)


@pytest.fixture
def tab(memory):
    with asyncio.Runner() as runner:
        yield lambda *address: Tab(runner, memory, *address)


def test_a_pin_keeps_its_matrix_when_another_takes_its_name(tab):
    first = tab()
    first.upload(npy(0.5))
    first.ask("change", changes={"pin": True})
    for value in (0.1, 0.2, 0.3, 0.25):  # more than are cached
        address = first.upload(npy(value))["link"]
    first.ask("open", link=address)
    assert first.corners == [0.25, 0.5] and pin_differences(first.visit.state) == "another A.npy"

    reloaded = tab(address)
    for value in (0.25, 0.5):
        assert reloaded.frames[-1]["link"] == address  # so a reload at any moment loses nothing
        reloaded.upload(npy(value), restores=reloaded.frames[-1]["wanted"])
    assert reloaded.visit.state == first.visit.state and reloaded.notices == []


def test_another_matrix_of_the_same_name_never_stands_in(tab):
    other = tab(tab().upload(npy(0.5))["link"])
    other.upload(npy(0.25), restores=other.frames[-1]["wanted"])
    assert other.corners == [0.8] and "an example stands in" in other.notices[0]


def test_a_kept_file_that_is_no_longer_read_says_why(tab):
    other = tab(tab().upload(npy(0.5))["link"])
    other.upload(b"1.5 2 3\n4 5 6\n", restores=other.frames[-1]["wanted"])
    assert "not square" in other.notices[0] and other.frames[-1]["status"] is None


def test_the_link_has_the_last_word_on_the_splitting_and_a_change_meanwhile_is_kept(tab):
    first, choice = tab(), "Use as A, with Jacobi"
    first.upload(npy(0.5), choice=choice)
    reloaded = tab(first.ask("change", changes={"splitting": "richardson"})["link"])
    reloaded.begin(npy(0.5), choice=choice, restores=reloaded.frames[-1]["wanted"])
    reloaded.ask("change", changes={"m": 3})
    reloaded.finish()
    assert reloaded.visit.state == first.visit.state.change({"m": 3})


def test_steps_that_are_the_default_of_the_example_survive_a_link():
    state = State().change({"family": "custom", "matrix": np.full((1500, 1500), 1e-4), "starts": 30})
    assert state.without(["starts"])["starts"] < 30
    assert link.read(link.write(state), [state]) == (state, [])


@pytest.mark.parametrize(
    ("do", "details", "expected"),
    [
        ("change", {"changes": {"m": 3}}, {"m": 3}),
        ("change", {"changes": {"m": -1}}, {"m": 1}),
        ("change", {"changes": {"splitting": "richardson"}}, {"splitting": "richardson"}),
        ("open", {"link": "why?m=2"}, {"m": 2}),
    ],
)
def test_a_control_that_is_touched_while_a_file_is_read_cancels_nothing(tab, do, details, expected):
    visitor = tab("matrix?family=custom")
    visitor.begin(npy(0.5))
    assert visitor.ask(do, **details)["status"]["text"] == "Reading “A.npy”"
    assert visitor.finish()["status"] is None
    assert visitor.corners == [0.5] and {key: visitor.visit.state[key] for key in expected} == expected


def test_a_splitting_that_is_chosen_meanwhile_is_checked_with_the_new_matrix(tab):
    visitor = tab("matrix?family=custom")
    visitor.begin(b"0 0.5\n0.5 0\n")
    visitor.ask("change", changes={"splitting": "jacobi"})
    assert "diagonal" in visitor.finish()["upload"]["question"]


def test_stop_ends_an_upload_with_a_word(tab, memory):
    visitor = tab()
    visitor.begin(b"0.5", size=1000)
    assert memory.used == 1000 and "refused" in visitor.ask("stop")["upload"]
    visitor.begin(b"000", size=1000, offset=3)  # it was already on its way
    assert visitor.notices == ["You stopped the loading of “A.npy”."] and memory.used == 0


def test_past_the_total_the_newcomer_is_refused_and_the_others_carry_on(tab, memory):
    tabs = [tab() for _ in range(4)]
    for each, value in zip(tabs, (0.1, 0.2, 0.3, 0.4), strict=True):
        each.upload(npy(value, 200))
    assert "no room" in tabs[3].notices[0] and "0.1 MB of the 1 MB" in tabs[3].notices[0]
    assert memory.used == 3 * 8 * 200**2
    tabs[0].ask("change", changes={"m": 2})
    assert (tabs[0].corners, tabs[0].notices) == ([0.1], [])
    tabs[1].visit.close()
    tabs[3].upload(npy(0.4, 200))
    assert tabs[3].corners == [0.4]


def test_a_small_file_of_a_large_matrix_counts_as_the_matrix(tab, memory):
    file, visitor = io.BytesIO(), tab()
    np.savez_compressed(file, np.full((400, 400), 1e-3))
    visitor.upload(file.getvalue())
    assert "needs 1.2 MB" in visitor.notices[0] and memory.used == 0


def test_a_matrix_that_a_whole_class_gives_is_held_once(tab, memory):
    tabs = [tab() for _ in range(5)]
    for each in tabs:
        each.upload(npy(0.5, 200))
    assert len({id(each.visit.state["matrix"]) for each in tabs}) == 1 and memory.used == 8 * 200**2


def test_matrices_that_nobody_looks_at_give_way(tab):
    first, second = tab(), tab()
    earliest, *_ = (first.upload(npy(value, 200))["link"] for value in (0.1, 0.2, 0.3))
    second.upload(npy(0.4, 200))
    assert (first.corners, second.corners) == ([0.3], [0.4])
    assert first.ask("open", link=earliest)["wanted"]["file"] == "A.npy"


def test_a_reload_on_a_full_server_keeps_its_link_and_can_be_resumed(tab):
    tabs = [tab() for _ in range(3)]
    address, *_ = (each.upload(npy(0.1 + i / 10, 200))["link"] for i, each in enumerate(tabs))
    reloaded = tab(address)
    frame = reloaded.upload(npy(0.1, 200), restores=reloaded.frames[-1]["wanted"])
    assert frame["link"] == address and frame["status"]["stopped"] and "no room" in str(frame["nodes"])
    tabs[0].visit.close()
    reloaded.upload(npy(0.1, 200), restores=reloaded.ask("change", changes={})["wanted"])
    assert reloaded.corners == [0.1]


def test_a_matrix_takes_the_splitting_of_ones_own_and_never_an_examples(tab):
    visitor = tab("matrix?family=custom&matrix=4,1;1,3&splitting=jacobi")
    assert visitor.visit.state["splitting"] == "jacobi"
    assert visitor.upload(npy(0.5))["splitting"]["splitting"] == "none"
    visitor.ask("change", changes={"splitting": "richardson"})
    assert visitor.upload(npy(0.25))["splitting"]["splitting"] == "richardson"


def test_an_example_that_is_opened_while_a_file_is_read_lends_no_splitting(tab):
    visitor = tab("matrix?family=custom")
    visitor.begin(npy(0.5))
    visitor.ask("open", link="matrix?family=custom&matrix=4,1;1,3&splitting=jacobi")
    assert visitor.finish()["splitting"]["splitting"] == "none" and visitor.corners == [0.5]


def test_the_same_entries_under_a_second_name_leave_the_first_its_name(tab):
    visitor = tab()
    addresses = [visitor.upload(npy(0.5), file=name)["link"] for name in ("A.npy", "B.npy")]
    assert "file=A.npy" in addresses[0] and "file=B.npy" in addresses[1]
    assert [visitor.ask("open", link=address)["link"] for address in addresses] == addresses
