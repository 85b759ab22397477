import asyncio
import contextlib
import os
import random
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

from raa1.errors import InputError
from raa1_app.jobs.pool import JobError, Pool
from tests.app.jobs import sample_jobs as jobs
from tests.serving import is_running, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the sample jobs use signals")


def run(scenario, size=1, seconds=60, **limits):
    async def main():
        with contextlib.closing(Pool(size, seconds, **limits)) as pool:
            await asyncio.wait_for(scenario(pool), 60)

    asyncio.run(main())


async def collect(pool, *job, **options):
    return [item async for item in pool.stream(*job, **options)]


async def begin(pool, *job, **options):
    """Return the task that consumes a job, its first item, and a queue of the later ones."""
    items = asyncio.Queue()

    async def consume():
        async for item in pool.stream(*job, **options):
            items.put_nowait(getattr(item, "text", item))

    task = asyncio.create_task(consume())
    return task, await items.get(), items


async def eventually(condition):
    while not condition():
        await asyncio.sleep(0.02)


def is_asleep(worker):
    return psutil.Process(worker).status() == psutil.STATUS_SLEEPING


def test_items_arrive_whole_and_in_order():
    async def scenario(pool):
        large = np.random.default_rng(0).random(2_000_000)
        first, second, third = await collect(pool, jobs.echo, None, large, ())
        assert first is None and np.array_equal(second, large) and third == ()
        assert await collect(pool, jobs.echo) == []

    run(scenario)


def test_a_worker_is_modest_and_ready():
    async def scenario(pool):
        assert await collect(pool, jobs.surroundings) == [(min(os.nice(0) + 3, 19), "1", True)]

    run(scenario)


def test_a_refusal_keeps_its_words_and_a_fault_its_traceback():
    async def scenario(pool):
        worker = await collect(pool, jobs.identify)
        with pytest.raises(ValueError, match=r"^m₁ is 1\.$"):
            await collect(pool, jobs.fail, InputError("m₁ is 1."))
        with pytest.raises(JobError, match="could not be broadcast"):
            await collect(pool, jobs.fail, ValueError("operands could not be broadcast together"))
        with pytest.raises(JobError, match=r"(?s)sample_jobs.*KeyError: 'lost'"):
            await collect(pool, jobs.fail, KeyError("lost"))
        with pytest.raises(JobError, match="lambda"):
            await collect(pool, jobs.unpicklable)
        assert await collect(pool, jobs.identify) == worker

    run(scenario)
    assert not issubclass(JobError, ValueError)


def test_cancelling_interrupts_the_job_and_keeps_the_worker():
    async def scenario(pool):
        task, worker, _ = await begin(pool, jobs.spin, caller="a")
        spent = psutil.Process(worker).cpu_times().user
        await eventually(lambda: psutil.Process(worker).cpu_times().user > spent + 0.02)
        task.cancel()
        await eventually(partial(is_asleep, worker))
        await asyncio.sleep(0.7)  # past the time that it has to answer
        assert await collect(pool, jobs.identify, caller="a") == [worker]

    run(scenario)


def test_a_worker_that_does_not_answer_is_replaced():
    async def scenario(pool):
        for _ in range(3):  # more than the pool has
            task, worker, _ = await begin(pool, jobs.stick)
            await eventually(partial(is_asleep, worker))
            task.cancel()
            await eventually(lambda worker=worker: not is_running(worker))
        assert await collect(pool, jobs.echo, 1) == [1]

    run(scenario)


def test_cancelling_at_any_moment_never_mixes_up_two_jobs():
    async def scenario(pool):
        chance = random.Random(0)
        for number in range(150):
            job = chance.choice(
                [(jobs.chatter,), (jobs.spin,), (jobs.echo, bytes(10 ** chance.randrange(7)))]
            )
            task = asyncio.create_task(collect(pool, *job))
            await asyncio.sleep(chance.choice([0, 0, 0.0005, 0.002]))
            task.cancel()
            assert await collect(pool, jobs.echo, number, -number) == [number, -number]

    run(scenario)


def test_each_caller_goes_back_to_its_own_worker():
    async def scenario(pool):
        def visit(caller):
            return collect(pool, jobs.identify, caller=caller)

        first = dict(zip("abc", await asyncio.gather(*map(visit, "abc")), strict=True))
        assert len({worker for [worker] in first.values()}) == 3
        for caller in "abccba":
            assert await visit(caller) == first[caller]

    run(scenario, size=2)


@pytest.mark.parametrize("job", [jobs.spin, jobs.stick])
def test_a_job_past_the_time_limit_is_refused(job):
    async def scenario(pool):
        with pytest.raises(ValueError, match=r"limit of 1 s\. Try a smaller"):
            await collect(pool, job)
        assert await collect(pool, jobs.echo, 1) == [1]

    run(scenario, seconds=1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_job_past_the_memory_limit_is_refused():
    async def scenario(pool):
        with pytest.raises(ValueError, match="limit of 1000 MB"):
            await collect(pool, jobs.allocate, 1000)
        assert await collect(pool, jobs.allocate, 300) == [300]

    run(scenario, megabytes=1000)


def test_the_pool_outlives_workers_that_die_busy_or_idle():
    async def scenario(pool):
        for _ in range(3):
            with pytest.raises(ValueError, match=r"broke off.*2048 MB.*Try a smaller"):
                await collect(pool, jobs.crash)
        [worker] = await collect(pool, jobs.identify)
        psutil.Process(worker).kill()
        await eventually(lambda: not psutil.pid_exists(worker))
        await asyncio.sleep(0.1)
        assert await collect(pool, jobs.identify) != [worker]

    run(scenario)


def test_long_jobs_give_way_to_short_ones_and_still_finish(tmp_path):
    async def scenario(pool):
        long = [await begin(pool, jobs.wait_for, tmp_path / "go") for _ in range(3)]
        for number in range(5):
            assert await collect(pool, jobs.echo, number) == [number]
        (tmp_path / "go").touch()
        await asyncio.gather(*(task for task, _, _ in long))
        later = [[items.get_nowait() for _ in range(items.qsize())] for _, _, items in long]
        assert later[0] == ["finished"]  # the oldest was never disturbed
        assert all(items[-2:] == ["started", "finished"] for items in later[1:])

    run(scenario)


def test_the_queue_is_bounded_and_in_order():
    async def scenario(pool):
        order = []

        async def note(number):
            async for item in pool.stream(jobs.echo, number):
                order.append(item)

        await begin(pool, jobs.spin)  # leaves one worker
        outcomes = await asyncio.gather(*map(note, range(6)), return_exceptions=True)
        assert order == [0, 1, 2, 3]
        assert ["too much work waiting" in str(outcome) for outcome in outcomes] == [False] * 4 + [True] * 2

    run(scenario, queue=3)


def test_every_first_result_comes_before_any_refinement_and_no_work_is_repeated(tmp_path):
    async def scenario(pool):
        await asyncio.gather(*(collect(pool, jobs.identify) for _ in range(2)))  # imports are done
        await begin(pool, jobs.spin)  # leaves one worker
        outputs = await asyncio.gather(
            *(collect(pool, jobs.refine, name, tmp_path / "log") for name in "abc")
        )
        assert [output[1::2] for output in outputs] == [["first", "last"]] * 3

    run(scenario)
    firsts = [f"{name} {stage}" for name in "abc" for stage in ("prepare", "first")]
    refinements = [f"{name} {stage}" for name in "abc" for stage in ("half", "last")]
    assert (tmp_path / "log").read_text().splitlines() == firsts + refinements


def test_a_paused_job_is_not_trapped_behind_a_long_one():
    async def scenario(pool):
        await begin(pool, jobs.spin)  # leaves one worker, which the second `spin` takes from `echo`
        short = asyncio.create_task(collect(pool, jobs.echo, 1, 2))
        await asyncio.sleep(0)
        await begin(pool, jobs.spin)
        assert (await short)[-2:] == [1, 2]

    run(scenario)


def test_workers_end_with_a_server_that_is_killed():
    program = """
import asyncio
from raa1_app.jobs.pool import Pool
from tests.app.jobs.sample_jobs import stick

async def main():
    async for worker in Pool(1, 600).stream(stick):
        print(worker.text, flush=True)

asyncio.run(main())
"""
    root = Path(__file__).parents[3]
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, cwd=root) as server:
        try:
            busy = int(server.stdout.readline())
            family = [child.pid for child in psutil.Process(server.pid).children(recursive=True)]
        finally:
            server.kill()
    assert busy in family
    wait_until(lambda: not any(map(is_running, family)))
