import asyncio
import contextlib
import os

import psutil
import pytest

from raa1.errors import InputError
from raa1_app.jobs import pool as pool_module
from tests.app.jobs import sample_jobs as jobs
from tests.app.jobs.test_pool import begin, collect, run

resource = pytest.importorskip("resource")


@contextlib.contextmanager
def files_run_out():
    """Closing a file frees none, since every number under the limit is in use."""
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (3, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_a_pool_that_lost_its_workers_while_files_ran_out_says_so_and_becomes_whole(monkeypatch, caplog):
    monkeypatch.setattr(pool_module, "RESPAWN_AFTER", 0.05)

    async def scenario(pool):
        with files_run_out():
            for _ in range(2):
                with pytest.raises(InputError, match="broke off"):
                    await collect(pool, jobs.crash)
            with pytest.raises(InputError, match="Try again in a moment"):
                await collect(pool, jobs.echo, 1)
        await asyncio.sleep(0.2)
        spinning = await asyncio.gather(begin(pool, jobs.spin), begin(pool, jobs.spin))
        workers = {pid for _, pid, _ in spinning}
        assert len(workers) == 2 and workers <= {
            child.pid for child in psutil.Process(os.getpid()).children(True)
        }
        for task, _, _ in spinning:
            task.cancel()

    run(scenario)
    assert caplog.text.count("could not be started") == 1
