"""Jobs for the pool's tests, apart from them so that a worker need not import pytest."""

import os
import signal
import time
import zlib

import numpy as np

from raa1_app.rendering.nodes import Progress


def report(value):
    """An item that is no result, so the job does not pause after it."""
    return Progress(0, value)


def echo(*values):
    yield from values


def identify():
    yield os.getpid()


def surroundings():
    import sys

    yield os.nice(0), os.environ["OPENBLAS_NUM_THREADS"], "raa1_app.pages" in sys.modules


def spin():
    yield report(os.getpid())
    while True:
        try:
            sum(range(1000))
        except Exception:  # a job's own error handling must not swallow the interruption
            continue


def stick():
    """As deaf as a long compiled routine."""
    signal.signal(signal.SIGURG, signal.SIG_IGN)
    yield report(os.getpid())
    time.sleep(600)


def chatter():
    while True:
        yield np.zeros(100_000)


def wait_for(path):
    yield report("started")
    while not path.exists():
        time.sleep(0.01)
    yield "finished"


def refine(name, log):
    """Notes each piece of work as it is done."""
    for stage in ("prepare", "first", "half", "last"):
        with log.open("a") as file:
            print(name, stage, file=file)
        yield report(stage) if stage in ("prepare", "half") else stage


def fail(error):
    yield "before"
    raise error


def unpicklable():
    yield lambda: None


def allocate(megabytes):
    yield np.empty(megabytes << 20, np.uint8).size >> 20


def crash():
    yield "before"
    os.kill(os.getpid(), signal.SIGKILL)


def examine(matrix):
    """Which worker this is, how often it has seen this very object, and the sum of the entries."""
    sightings = matrix.__dict__["sightings"] = matrix.__dict__.get("sightings", 0) + 1
    yield os.getpid(), sightings, matrix.entries.sum()


def checksum(data):
    yield zlib.crc32(data)
