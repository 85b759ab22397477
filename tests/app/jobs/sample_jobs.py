"""Jobs for the pool's tests, apart from them so that a worker need not import pytest."""

import os
import signal
import time

import numpy as np


def echo(*values):
    yield from values


def identify():
    yield os.getpid()


def surroundings():
    import sys

    yield os.nice(0), os.environ["OPENBLAS_NUM_THREADS"], "raa1_app.pages" in sys.modules


def spin():
    yield os.getpid()
    while True:
        try:
            sum(range(1000))
        except Exception:  # a job's own error handling must not swallow the interruption
            continue


def stick():
    """As deaf as a long compiled routine."""
    signal.signal(signal.SIGURG, signal.SIG_IGN)
    yield os.getpid()
    time.sleep(600)


def chatter():
    while True:
        yield np.zeros(100_000)


def wait_for(path):
    yield "started"
    while not path.exists():
        time.sleep(0.01)
    yield "finished"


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
