import asyncio
import os

import pytest

from raa1.errors import InputError
from raa1_app.jobs import sharing
from raa1_app.lessons.shelf import own_versions
from raa1_app.rendering.nodes import Progress


def page(state):
    raise AssertionError("Only a pool runs it")


class ScriptedPool:
    """Each job yields what the test puts in its queue, until None."""

    def __init__(self):
        self.jobs, self.stopped = [], 0

    async def stream(self, function, *arguments, caller=None):
        self.jobs.append(script := asyncio.Queue())
        try:
            while (item := await script.get()) is not None:
                if isinstance(item, Exception):
                    raise item
                yield item
        except asyncio.CancelledError:
            self.stopped += 1
            raise

    async def give(self, *items, job=-1):
        await settle()
        for item in items:
            self.jobs[job].put_nowait(item)
        await settle()


async def settle():
    for _ in range(10):
        await asyncio.sleep(0)


def run(scenario):
    async def main():
        pool = ScriptedPool()
        shared = sharing.SharingPool(pool, {page}, own_versions)

        def ask(state, function=page):
            async def collect():
                return [item async for item in shared.stream(function, state)]

            return asyncio.create_task(collect())

        await scenario(pool, ask)

    asyncio.run(main())


def test_one_job_serves_all_who_ask_alike_and_a_latecomer_starts_at_the_newest_tree():
    async def scenario(pool, ask):
        half = Progress(0.5, "Half")
        first, other = ask("a"), ask("b")
        await pool.give("coarse", Progress(0.1, "Begun"), "finer", Progress(0.4, "Nearly half"), half, job=0)
        late = ask("a")
        await pool.give("finest", None, job=0)
        await pool.give("of b", None, job=1)
        assert len(await first) == 6
        assert await late == ["finer", half, "finest"]
        assert await ask("a") == ["finest"]
        assert await other == ["of b"]
        assert len(pool.jobs) == 2

    run(scenario)


def test_a_job_stops_when_its_last_visitor_leaves():
    async def scenario(pool, ask):
        tasks = ask("a"), ask("a")
        for task, stopped in zip(tasks, (0, 1), strict=True):
            await settle()
            task.cancel()
            await settle()
            assert pool.stopped == stopped
        again = ask("a")
        await pool.give("afresh", None)
        assert await again == ["afresh"]

    run(scenario)


def test_a_refusal_reaches_everyone_and_is_not_kept():
    async def scenario(pool, ask):
        tasks = ask("a"), ask("a")
        await pool.give(InputError("Too much work is waiting."))
        for task in tasks:
            with pytest.raises(InputError, match="Too much"):
                await task
        again = ask("a")
        await pool.give("tree", None)
        assert await again == ["tree"]

    run(scenario)


def test_results_are_soon_forgotten_and_other_functions_are_never_shared(monkeypatch):
    monkeypatch.setattr(sharing, "KEPT", 0)

    async def scenario(pool, ask):
        for text in ("as written", "as edited"):
            task = ask("lesson")
            await pool.give(text, None)
            assert await task == [text]
        uploads = [ask("file", function=print) for _ in range(2)]
        await settle()
        assert len(pool.jobs) == 2 + len(uploads)

    run(scenario)


def test_a_page_from_before_a_lesson_was_edited_is_not_shared(monkeypatch, tmp_path):
    monkeypatch.setenv("RAA1_LESSONS", str(tmp_path))
    (lesson := tmp_path / "own.md").write_text("# Own")

    async def scenario(pool, ask):
        before = ask("a")
        await pool.give("old wording", None)
        os.utime(lesson, (1, 1))
        after = ask("a")
        await pool.give("new wording", None)
        assert (await before, await after) == (["old wording"], ["new wording"])

    run(scenario)
