import asyncio
import base64
import csv
import hashlib
import io
import json
import math
import random
import time
from collections import Counter
from pathlib import Path

import pytest

from raa1_app.lessons import markup
from raa1_app.lessons.plain_text import plain_text
from raa1_app.rooms import codes, member, room
from raa1_app.rooms.member import Member
from raa1_app.rooms.poll import empty_poll
from raa1_app.rooms.room import Rooms
from raa1_app.server.admission import SPARE_PLACES, Admission
from raa1_app.server.options import Options

SECRET = codes.new_secret()
CODE = codes.code_of(SECRET)
STEP, QUESTION = "lessons?lesson=plain-iteration", empty_poll("plain-iteration/1").key
RELEASED = Path(__file__).parents[2] / "data" / "released_class.json"
LESSON = "# Own\n\nWords.\n\n## One\n\n### Predict\n\n{}\n\n- [x] $\\rho(M)^2$\n- [ ] =1+1\n"


async def delivery():
    for _ in range(8):
        await asyncio.sleep(0)


class Page:
    """Keeps what room_members.js keeps in `browser`, through JSON."""

    def __init__(self, rooms, code=CODE, browser=None, marks=None):
        self.heard, self.browser = [], {} if browser is None else browser
        self.marks = {} if marks is None else marks
        self.member = Member(rooms, code, self._hear)

    def _hear(self, message):
        message = json.loads(json.dumps(message))
        self.heard.append(message)
        self.browser |= message.get("records", {}) | message.get("receipts", {})
        self.marks |= message.get("marks", {})
        if "records" in message:
            self.member.receive({"do": "kept", "time": message["time"]})

    async def ask(self, **request):
        self.member.receive(request)
        await delivery()
        return self.heard[-1]

    async def saved(self):
        self.member.receive({"do": "save"})
        return list(csv.DictReader(io.StringIO(self.heard.pop()["csv"])))


async def lecturer(rooms, link=STEP, polls=None, **more):
    page = Page(rooms, browser=polls)
    await page.ask(do="lead", secret=SECRET, link=link, polls=page.browser, **more)
    return page


async def student(rooms, voter, option=None, receipts=None, marks=None):
    page = Page(rooms, browser=receipts, marks=marks)
    await page.ask(do="join", voter=voter, receipts=page.browser, marks=page.marks)
    if option:
        await page.ask(do="vote", question=page.heard[-1]["poll"]["key"], option=option)
    return page


def votes(snapshot):
    return snapshot["poll"]["tally"]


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
        rows = await leader.saved()
        assert [(row["right"], row["votes"]) for row in rows] == [("no", "0"), ("yes", "2"), ("no", "1")]

    run(scenario)


def test_only_the_secret_steers_and_no_student_hears_it(run):
    async def scenario(rooms):
        await lecturer(rooms)
        page = await student(rooms, "a", 1)
        for action in ("show", "reveal", "close", "again", "kept", "save", "end"):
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
        remembered = leader.browser
        rooms = Rooms()
        assert (await student(rooms, "a")).heard == [{"absent": True}]
        leader = await lecturer(rooms, polls=remembered)
        await student(rooms, "a", 1)
        assert votes(await leader.ask(do="reveal", question=QUESTION)) == [1, 1, 0]

    run(scenario)


def test_a_second_device_gets_the_earlier_votes_and_rebuilds_the_room_alone(run):
    async def scenario(rooms):
        first = await lecturer(rooms)
        await student(rooms, "a", 3)
        await first.ask(do="show", link="why")
        first.member.leave()
        second = await lecturer(rooms, "lessons", returning=True)
        assert second.heard[-1]["link"] == "why"
        rows = await (await lecturer(Rooms(), "why", second.browser)).saved()
        assert [row["votes"] for row in rows] == ["0", "0", "1"]

    run(scenario)


def test_a_vote_is_counted_once_a_lecturer_has_kept_it_and_its_receipt_cannot_be_altered(run):
    async def scenario(rooms):
        (await lecturer(rooms)).member.leave()
        page = await student(rooms, "a", 1)
        assert page.browser == {}
        await lecturer(rooms)
        option, *rest = page.browser[QUESTION]
        rooms = Rooms()
        leader = await lecturer(rooms)
        await student(rooms, "a", receipts={QUESTION: [2, *rest]})
        await student(rooms, "b", receipts={QUESTION: [option, *rest]})
        assert votes(await leader.ask(do="reveal", question=QUESTION)) == [0, 0, 0]
        await student(rooms, "a", receipts=page.browser)
        assert votes(leader.heard[-1]) == [1, 0, 0]

    run(scenario)


def test_a_change_made_while_a_restarted_server_knew_of_no_reveal_is_undone(run):
    async def scenario(rooms):
        leader = await lecturer(rooms)
        await student(rooms, "a", 1)
        await leader.ask(do="reveal", question=QUESTION)
        await asyncio.sleep(0.02)  # the new server's clock is later
        rooms = Rooms()
        await lecturer(rooms)
        page = await student(rooms, "a", 2)
        await lecturer(rooms, polls=leader.browser)
        await student(rooms, "a", receipts=page.browser)
        assert votes(page.heard[-1]) == [1, 0, 0] and page.heard[-1]["poll"]["vote"] == 1

    run(scenario)


def test_no_vote_is_taken_once_the_lecturer_has_shown_the_answer(run):
    async def scenario(rooms):
        leader = await lecturer(rooms)
        await student(rooms, "a", 1)
        before = dict(leader.browser)
        await leader.ask(do="close", question=QUESTION)
        for kept, explained in ((leader.browser, []), (before, [QUESTION])):
            rooms = Rooms()
            leader = await lecturer(rooms, polls=kept, explained=explained)
            for voter in "ab":
                await student(rooms, voter, 2)
            assert votes(await leader.ask(do="reveal", question=QUESTION)) == [1, 0, 0]

    run(scenario)


def test_a_student_keeps_a_question_closed_that_an_older_device_remembers_as_open(run):
    async def scenario(rooms):
        leader, witness = await lecturer(rooms), await student(rooms, "a", 1)
        older = dict(leader.browser)
        await leader.ask(do="close", question=QUESTION)
        rooms = Rooms()
        leader = await lecturer(rooms, polls=older)
        await student(rooms, "b", marks={QUESTION: [5, *witness.marks[QUESTION][1:]]})
        assert not leader.heard[-1]["poll"]["closed"]
        await student(rooms, "a", marks=witness.marks)
        await student(rooms, "b", 2)
        assert votes(await leader.ask(do="reveal", question=QUESTION)) == [1, 0, 0]

    run(scenario)


def test_asking_again_starts_one_new_tally_and_the_csv_keeps_the_old(run, monkeypatch):
    async def scenario(rooms):
        leader = await lecturer(rooms, f"{STEP}&explain=1")
        await student(rooms, "a", 1)
        await leader.ask(do="close", question=QUESTION)
        for _ in range(2):
            snapshot = await leader.ask(do="again", question=QUESTION)
        assert snapshot["lecturers_link"] == STEP and len(leader.browser) == 2
        await student(rooms, "a", 3)
        leader = await lecturer(Rooms(), polls=dict(reversed(leader.browser.items())))
        rows = await leader.saved()
        assert [row["round"] + row["votes"] for row in rows] == ["11", "10", "10", "20", "20", "21"]
        monkeypatch.setattr(room, "MOST_POLLS", 2)
        assert "limit" in (await leader.ask(do="again", question=leader.heard[-1]["poll"]["key"]))["refusal"]

    run(scenario)


def test_the_spare_places_are_few_and_need_the_secret_of_a_class_that_is_here_or_awaited():
    rooms = Rooms()
    admission = Admission(Options(max_visitors=1), rooms)
    admission.visitors.add("a student")
    assert admission.is_full_for(SECRET)
    admission.room_sockets["a waiting student"] = CODE
    assert not admission.is_full_for(f"other.{SECRET}")
    admission.room_sockets.clear()
    rooms.open(SECRET)
    assert [admission.is_full_for(shown) for shown in (SECRET, CODE, "")] == [False, True, True]
    admission.visitors.update(range(SPARE_PLACES))
    assert admission.is_full_for(SECRET)


def test_an_edited_question_starts_afresh_and_the_csv_has_both_in_plain_text(run, tmp_path, monkeypatch):
    async def scenario(rooms):
        monkeypatch.setenv("RAA1_LESSONS", str(tmp_path))
        (tmp_path / "own.md").write_text(LESSON.format(r"Is $\beta \le \frac{1}{m_1+1}$ *true*?"))
        leader = await lecturer(rooms, "lessons?lesson=own")
        await student(rooms, "a", 1)
        await leader.ask(do="reveal", question=leader.heard[-1]["poll"]["question"])
        (tmp_path / "own.md").write_text(LESSON.format("And now?"))
        poll = (await leader.ask(do="show", link="lessons?lesson=own"))["poll"]
        assert (poll["votes"], poll["tally"]) == (0, None)
        await student(rooms, "a", 2)
        rows = await (await lecturer(Rooms(), polls=leader.browser)).saved()
        assert [(row["question"], row["answer"], row["votes"]) for row in rows] == [
            ("Is β ≤ 1/(m₁+1) true?", "ρ(M)²", "1"),
            ("Is β ≤ 1/(m₁+1) true?", "'=1+1", "0"),
            ("And now?", "ρ(M)²", "0"),
            ("And now?", "'=1+1", "1"),
        ]

    run(scenario)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        (r"$\lambda_{\max} < \Lambda$ & <b>", "λ_(max) < Λ & <b>"),
        (r"\(\|r_{k+1}\| \approx 10^{-8}\)", "‖rₖ₊₁‖ ≈ 10⁻⁸"),
        (r"$\frac12 \varepsilon$, $\sqrt{1-\tau^2}$", "(1/2) ε, √(1−τ²)"),
        (r"$\operatorname{Re}\left(z\right)$ for $5 or $6", "Re(z) for $5 or $6"),
        (r"$\frac{a$ $x^$", "a/() x"),
    ],
)
def test_mathematics_becomes_plain_text(written, plain):
    assert plain_text(markup.label(written)) == plain


def test_the_polls_that_the_last_release_kept_open_whole(run):
    """Captured from df10acf's own pages. Its voter must not get a second vote."""
    stored = json.loads(RELEASED.read_text())
    seat = stored["lecturer"]["sessionStorage"]["raa1-class-seat"]

    async def scenario(rooms):
        leader, page = Page(rooms, seat["code"]), Page(rooms, seat["code"])
        gone = {"gone/1": {"ballots": {"ticket": 2}, "revealed": False}}
        await leader.ask(do="lead", secret=seat["secret"], link=STEP, polls=seat["polls"] | gone)
        await page.ask(do="join", voter=stored["student"]["localStorage"]["raa1-voter"])
        poll = (await page.ask(do="vote", question=QUESTION, option=3))["poll"]
        assert (poll["vote"], poll["tally"]) == (2, [0, 1, 0])
        counted = [
            (row["lesson"], row["step"], row["option"]) for row in await leader.saved() if row["votes"] == "1"
        ]
        assert counted == [("plain-iteration", "1", "2"), ("plain-iteration", "2", "1"), ("gone", "1", "2")]

    run(scenario)


def test_a_receipt_that_was_signed_before_there_were_rounds_still_brings_its_vote_back(run):
    def digest(text):
        return base64.b32encode(hashlib.sha256(text.encode()).digest()).decode().lower()[:12]

    async def scenario(rooms):
        leader, ticket = await lecturer(rooms), digest(f"{CODE} plain-iteration/1 a")
        receipts = {QUESTION: [3, 1000, digest(f"{QUESTION} {ticket} 3 1000 {SECRET}")]}
        await Page(rooms).ask(do="join", voter="a", receipts=receipts)
        assert votes(await leader.ask(do="reveal", question=QUESTION)) == [0, 0, 1]

    run(scenario)


class Lecture:
    """Pages come and go on a small server, and `counted` notes what each student was shown as counted."""

    STEPS = tuple(f"plain-iteration/{number}" for number in (1, 2, 3))
    PLACES = 4

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.devices, self.students = ("projector", "laptop", "phone"), tuple("abcde")
        self.browsers = {name: {} for name in self.devices + self.students}
        self.marks, self.pending = ({name: {} for name in self.students} for _ in range(2))
        self.pages, self.counted, self.deadlines = {}, {}, {}
        self.done = Counter()
        self.restart()

    async def open(self, name):
        is_device, is_full = name in self.devices, len(self.admission.visitors) >= self.PLACES
        is_admitted = not self.admission.is_full_for(SECRET if is_device else CODE)
        assert is_admitted == (is_device or not is_full)
        self.done["lecturers let into a full server" if is_device else "students turned away"] += is_full
        if not is_admitted:
            return
        self.admission.visitors.add(name)
        self.admission.room_sockets[name] = CODE
        if is_device:
            self.pages[name] = await lecturer(self.rooms, polls=self.browsers[name], returning=True)
        elif self.rooms.find(CODE):
            await self.join(name)

    async def join(self, name):
        seen = dict(self.marks[name])
        page = await student(self.rooms, name, receipts=self.browsers[name], marks=self.marks[name])
        self.pages[name] = page
        for key, (_, closed_at, _) in seen.items():
            now = page.heard[-1]["polls"][key.partition("#")[0]]
            assert now["key"] > key or (now["key"] == key and now["closed"] >= bool(closed_at))
        for question in self.pending[name].keys() & page.heard[-1]["polls"].keys():
            self.done["votes from an outage"] += 1
            await self.vote(name, question, self.pending[name].pop(question))

    async def vote(self, name, question, option):
        """It is taken, or the student is told what stands in its way."""
        page = self.pages[name]
        before = page.heard[-1]["polls"][question]
        snapshot = await page.ask(do="vote", question=before["key"], option=option)
        is_barred = before["closed"] or (before["revealed"] and "vote" in before)
        assert snapshot["polls"][question].get("vote") == (before.get("vote") if is_barred else option)
        self.done["late votes"] += not is_barred and question != snapshot["poll"]["question"]
        self.done["votes after the answer"] += before["closed"]
        self.done["votes in a later round"] += not is_barred and before["key"] != question

    def close(self, name):
        self.admission.visitors.discard(name)
        self.admission.room_sockets.pop(name, None)
        if page := self.pages.pop(name, None):
            page.member.leave()

    def restart(self):
        for name in list(self.pages):
            self.close(name)
        self.rooms = Rooms()
        self.admission = Admission(Options(max_visitors=self.PLACES), self.rooms)

    async def step(self):
        name = self.random.choice(self.devices + self.students * 2)
        page, chance, option = self.pages.get(name), self.random.random(), self.random.randint(1, 2)
        if chance < 0.02:
            self.restart()
        elif page is None and name in self.students and chance > 0.8:
            self.pending[name][empty_poll(self.random.choice(self.STEPS)).key] = option
        elif page is None:
            self.close(name)
            await self.open(name)
        elif chance < 0.25:
            self.close(name)
        elif name in self.devices:
            await self.steer(page, self.random.choice(["show", "show", "reveal", "close", "again"]))
        elif chance > 0.97:
            page.member.receive({"do": "vote", "question": page.heard[-1]["poll"]["key"], "option": option})
            self.restart()  # before anybody has heard of the vote
        else:
            await self.vote(name, self.random.choice(list(page.heard[-1]["polls"])), option)
        await delivery()
        self.note()

    async def steer(self, page, action):
        if action == "show":
            lesson, step = self.random.choice(self.STEPS).split("/")
            await page.ask(do="show", link=f"lessons?lesson={lesson}&step={step}")
            return
        key = page.heard[-1]["poll"]["key"]
        self.deadlines.setdefault(key, room.time.time_ns() // 10**6)
        poll = (await page.ask(do=action, question=key))["poll"]
        if action == "again":
            assert (poll["votes"], poll["tally"], poll["closed"]) == (0, None, False)

    def note(self):
        for name in self.students:
            for key, (option, cast_at, _) in self.browsers[name].items():
                before = self.counted.get((key, name))
                if before is None or before[1] < cast_at < self.deadlines.get(key, math.inf):
                    self.counted[key, name] = option, cast_at

    def held(self):
        polls = self.rooms.find(CODE).polls
        return {
            (key, name): polls[key].ballots[codes.ticket(CODE, key.rpartition("/")[0], name)]
            for key, name in self.counted
        }


@pytest.mark.parametrize("seed", range(8))
def test_a_random_walk_over_the_events_of_a_class_loses_and_changes_nothing(run, monkeypatch, seed):
    clock = iter(range(10**18, 2 * 10**18, 10**6))
    monkeypatch.setattr(room.time, "time_ns", lambda: next(clock))

    async def scenario(_):
        lecture = Lecture(seed)
        for _ in range(800):
            await lecture.step()
        assert len(lecture.counted) >= 5 and len(+lecture.done) == 6, lecture.done
        lecture.restart()
        for name in lecture.random.sample(lecture.devices, 3):
            await lecture.open(name)
        for name in lecture.students:  # each collects the receipts that it left without
            await student(lecture.rooms, name, receipts=(receipts := {}))
            assert receipts.keys() >= lecture.browsers[name].keys()
            lecture.browsers[name] = receipts
        lecture.note()
        assert lecture.held() == lecture.counted
        rows = await lecture.pages["phone"].saved()
        assert sum(int(row["votes"]) for row in rows) == len(lecture.counted)

    run(scenario)


@pytest.mark.parametrize(
    "garbled",
    [
        *(None, [], {"do": 1}, {"do": "join"}, {"do": "lead", "secret": SECRET}),
        {"do": "join", "voter": "a", "receipts": {QUESTION: [1, "2"]}},
        {"do": "join", "voter": "a", "marks": {QUESTION: [None, 1, "2"]}},
        {"do": "lead", "secret": SECRET, "link": "", "polls": {QUESTION: {"ballots": {"a": 1}}}},
        {"do": "lead", "secret": SECRET, "link": "", "polls": {}, "explained": [[]]},
    ],
)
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
        assert pages[2].heard == [{"full": True}]
        assert votes(await leader.ask(do="reveal", question=QUESTION)) == [1, 0, 0]
        other = codes.new_secret()
        answer = await Page(rooms, codes.code_of(other)).ask(do="lead", secret=other, link=STEP, polls={})
        assert "limit" in answer["refusal"]

    run(scenario)
