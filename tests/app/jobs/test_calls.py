import os
import signal
import tracemalloc
import zlib
from pickle import PickleBuffer

import numpy as np
import pytest
from scipy import sparse

from raa1.problems.custom import MATRIX
from raa1_app.jobs.calls import Call, Inventory
from raa1_app.state import State
from tests.app.jobs import sample_jobs as jobs
from tests.app.jobs.test_pool import collect, eventually, pytestmark, run  # noqa: F401

DENSE = np.random.default_rng(0).random((300, 300))


@pytest.mark.parametrize(
    "entries", [DENSE, DENSE.T, sparse.diags_array(np.arange(1.0, 20_000))], ids=["C", "Fortran", "sparse"]
)
def test_a_matrix_goes_to_a_worker_once_and_again_to_its_successor(entries):
    matrix = MATRIX.check(entries)

    async def scenario(pool):
        seen = [(await collect(pool, jobs.examine, matrix, caller=1))[0] for _ in range(3)]
        worker = seen[0][0]
        assert seen == [(worker, count, pytest.approx(entries.sum())) for count in (1, 2, 3)]
        os.kill(worker, signal.SIGKILL)
        await eventually(lambda: not all(each.is_alive() for each in pool._idle))
        [(successor, count, total)] = await collect(pool, jobs.examine, matrix, caller=1)
        assert successor != worker and (count, total) == (1, seen[0][2])

    run(scenario)


def test_a_move_pickles_neither_the_matrix_nor_the_pinned_one():
    state = State().change({"family": "custom", "matrix": DENSE, "pin": True}).change({"matrix": DENSE / 2})
    call = Call.of(state)
    assert len(call.pickled) < 1000 and not call.buffers and len(call.matrices) == 2
    assert call.load(call.matrices) == (state,)


def test_a_worker_lets_go_of_the_least_recently_used():
    a, b, c = (MATRIX.check(DENSE + shift) for shift in range(3))
    inventory = Inventory(2 * DENSE.nbytes)
    sent = [len(inventory.without_held(Call.of(each)).matrices) for each in (a, b, a, c, a, b, (a, b, c))]
    assert sent == [1, 1, 0, 1, 0, 1, 1]
    assert len(inventory.sizes) == 3  # one call needs them all


def test_an_upload_reaches_the_worker_without_a_copy_in_the_server():
    data = bytearray(np.random.default_rng(0).bytes(8 << 20))

    async def scenario(pool):
        tracemalloc.start()
        try:
            assert await collect(pool, jobs.checksum, PickleBuffer(data)) == [zlib.crc32(data)]
            assert tracemalloc.get_traced_memory()[1] < len(data) / 8
        finally:
            tracemalloc.stop()

    run(scenario)
