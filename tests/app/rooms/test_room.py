import asyncio
import csv
import io
import time

import pytest

from raa1_app.rooms import codes, member, room
from raa1_app.rooms.member import Member
from raa1_app.rooms.room import Rooms

SECRET = codes.new_secret()
CODE = codes.code_of(SECRET)
STEP, QUESTION = "lessons?lesson=plain-iteration", "plain-iteration/1"


class Page:
    def __init__(self, rooms, code=CODE):
        self.heard = []
        self.member = Member(rooms, code, self.heard.append)

    async def ask(self, **request):
        self.member.receive(request)
        await asyncio.sleep(0.002)
        return self.heard[-1]


async def lecturer(rooms, link=STEP, polls=None):
    page = Page(rooms)
    await page.ask(do="lead", secret=SECRET, link=link, polls=polls or {})
    return page


async def student(rooms, voter, option=None):
    page = Page(rooms)
    await page.ask(do="join", voter=voter)
    if option:
        await page.ask(do="vote", question=QUESTION, option=option)
    return page


def votes(snapshot):
    return [row["votes"] for row in snapshot["poll"]["tally"]]


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(member, "PAUSE", 0)
    return lambda scenario: asyncio.run(scenario(Rooms()))


def test_students_get_the_setting_but_not_the_look_or_the_answer(run):
    async def scenario(rooms):
        leader, follower = await lecturer(rooms), await student(rooms, "a")
        await leader.ask(do="show", link=f"{STEP}&m2=0.1&present=1&theme=dark&answer=2&explain=1")
        assert follower.heard[-1]["link"] == "lessons?m2=0.1&lesson=plain-iteration"

    run(scenario)


def test_a_browser_has_one_vote_and_the_tally_waits_for_the_lecturer(run):
    async def scenario(rooms):
        leader = await lecturer(rooms)
        pages = [await student(rooms, *choice) for choice in (("a", 1), ("a", 2), ("b", 2), ("c", 3))]
        assert all(page.heard[-1]["poll"]["tally"] is None for page in (leader, *pages))
        assert votes(await leader.ask(do="reveal", question=QUESTION)) == [0, 2, 1]
        assert votes(await pages[3].ask(do="vote", question=QUESTION, option=2)) == [0, 2, 1]
        rows = list(csv.DictReader(io.StringIO((await leader.ask(do="save"))["csv"])))
        assert [(row["right"], row["votes"]) for row in rows] == [("no", "0"), ("yes", "2"), ("no", "1")]

    run(scenario)


def test_only_the_secret_steers_and_no_student_hears_it(run):
    async def scenario(rooms):
        await lecturer(rooms)
        page = await student(rooms, "a", 1)
        for action in ("show", "reveal", "save", "end"):
            page.member.receive({"do": action, "link": "why", "question": QUESTION})
            assert "refusal" in page.heard[-1]
        assert "refusal" in await Page(rooms).ask(do="lead", secret=CODE, link="why", polls={})
        assert (
            rooms.find(CODE).link == STEP
            and SECRET not in str(page.heard)
            and "ballots" not in str(page.heard)
        )

    run(scenario)


def test_after_a_restart_the_pages_rebuild_the_room_and_no_vote_counts_twice(run):
    async def scenario(rooms):
        leader = await lecturer(rooms)
        await student(rooms, "a", 1)
        await student(rooms, "b", 2)
        remembered = {QUESTION: {"ballots": leader.heard[-1]["poll"]["ballots"], "revealed": False}}
        rooms = Rooms()
        assert (await student(rooms, "a")).heard == [{"absent": True}]
        leader = await lecturer(rooms, polls=remembered)
        await student(rooms, "a", 1)
        assert votes(await leader.ask(do="reveal", question=QUESTION)) == [1, 1, 0]

    run(scenario)


@pytest.mark.parametrize("garbled", [None, [], {"do": 1}, {"do": "join"}, {"do": "lead", "secret": SECRET}])
def test_a_garbled_request_is_refused(run, garbled):
    async def scenario(rooms):
        page = Page(rooms)
        page.member.receive(garbled)
        assert "refusal" in page.heard[0] and rooms.find(CODE) is None

    run(scenario)


def test_a_room_expires_only_once_its_lecturer_has_gone(run):
    async def scenario(rooms):
        leader, follower = await lecturer(rooms), await student(rooms, "a")
        later = time.monotonic() + 2 * room.IDLE_SECONDS
        rooms.expire(later)
        assert rooms.find(CODE)
        leader.member.leave()
        rooms.expire(later)
        await asyncio.sleep(0.002)
        assert rooms.find(CODE) is None and follower.heard[-1] == {"ended": True}

    run(scenario)


def test_rooms_members_and_ballots_are_bounded(run, monkeypatch):
    monkeypatch.setattr(room, "MOST_ROOMS", 1)
    monkeypatch.setattr(room, "MOST_BALLOTS", 1)
    monkeypatch.setattr(member, "MOST_MEMBERS", 2)

    async def scenario(rooms):
        leader = await lecturer(rooms)
        pages = [await student(rooms, voter, option) for voter, option in (("a", 1), ("b", 1), ("c", None))]
        assert "full" in pages[2].heard[-1]["refusal"]
        assert votes(await leader.ask(do="reveal", question=QUESTION)) == [1, 0, 0]
        other = codes.new_secret()
        answer = await Page(rooms, codes.code_of(other)).ask(do="lead", secret=other, link=STEP, polls={})
        assert "limit" in answer["refusal"]

    run(scenario)
