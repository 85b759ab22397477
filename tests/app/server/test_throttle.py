import asyncio
import re
from pathlib import Path

from raa1_app.server import throttle
from raa1_app.server.throttle import FREE_MISTAKES, Throttle


def attempt(guard, is_right, address="class"):
    return asyncio.create_task(guard.wait_for_turn(address, is_right=is_right))


async def answered(*attempts):
    for _ in range(10):
        await asyncio.sleep(0)
    return [each.done() for each in attempts]


def test_a_class_that_knows_the_password_never_waits():
    async def scenario():
        guard = Throttle()
        typos = [attempt(guard, False) for _ in range(FREE_MISTAKES)]
        assert all(await answered(*typos, *(attempt(guard, True) for _ in range(300))))

    asyncio.run(scenario())


def test_guesses_take_turns_and_a_right_one_shows_no_sooner(monkeypatch):
    monkeypatch.setattr(throttle, "PAUSE", 1000)

    async def scenario():
        guard = Throttle()
        guesses = [attempt(guard, False) for _ in range(50)]
        assert sum(await answered(*guesses)) == FREE_MISTAKES + 1
        assert await answered(attempt(guard, True), attempt(guard, True, "elsewhere")) == [False, True]

    asyncio.run(scenario())


def test_a_student_goes_before_a_pile_of_guesses_which_is_then_refused(monkeypatch):
    monkeypatch.setattr(throttle, "PAUSE", 0.05)
    monkeypatch.setattr(throttle, "LONGEST_WAIT", 1)

    async def scenario():
        guard = Throttle()
        guesses = [attempt(guard, False) for _ in range(200)]
        assert await attempt(guard, True)
        assert sum(await answered(*guesses)) < 30
        assert sum(await asyncio.gather(*guesses)) < 30

    asyncio.run(scenario())


def test_the_pauses_are_those_that_the_manual_gives():
    manual = " ".join((Path(__file__).parents[3] / "docs" / "hosting.md").read_text(encoding="utf-8").split())
    free, seconds = re.search(r"After (\d+) wrong passwords .*? next attempt wait (\d+) s", manual).groups()
    assert (
        f"{throttle.FORGIVEN_AFTER / 60:g} minutes" in manual
        and f"waited {throttle.LONGEST_WAIT:g} s" in manual
    )

    async def scenario():
        loop, guard, pauses = asyncio.get_running_loop(), Throttle(), []
        call_later = loop.call_later

        def skip_the_pause(delay, callback, *arguments, **options):
            if callback == guard._give_turns:
                pauses.append(delay)
                delay = 0
            return call_later(delay, callback, *arguments, **options)

        loop.call_later = skip_the_pause
        for _ in range(30):
            assert await attempt(guard, False)
        assert pauses == [int(seconds)] * (30 - int(free))

    asyncio.run(scenario())


def test_mistakes_are_forgiven(monkeypatch):
    monkeypatch.setattr(throttle, "PAUSE", 1000)
    monkeypatch.setattr(throttle, "FORGIVEN_AFTER", -1)

    async def scenario():
        guard = Throttle()
        assert all(await answered(*(attempt(guard, False) for _ in range(50))))

    asyncio.run(scenario())
