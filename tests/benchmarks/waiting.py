"""Where people wait, beside the last release. The workloads run on both, so they use only what both have."""

import subprocess
import sys
import tempfile
import time
from collections import deque

import numpy as np
from scipy import sparse

import raa1
from raa1_app.plots.maps import maps
from raa1_app.plots.surface import surface_view
from raa1_app.state import link
from tests.benchmarks.against_release import both, row
from tests.benchmarks.report import Row


def measure():
    for m in (3, 5):
        ours, theirs = both(window_maps, m, rounds=1)
        yield row(f"The Explorer's maps under AA({m})", ours["ms"], theirs["ms"], 3)
        gap = np.nanmean(ours["factors"] - theirs["factors"])
        yield Row(
            "Their lower bounds, less the release's, on average",
            f"{gap:+.4f}",
            "",
            "",
            "−0.005",
            gap > -0.005,
        )
    for name in ("convection–diffusion, n = 22,500", "dense, n = 1,000"):
        ours, theirs = both(analysis, name.startswith("dense"), rounds=1)
        np.testing.assert_allclose(ours["steps"], theirs["steps"], rtol=0.1)
        yield row(f"`analyze`, Gauss–Seidel, {name}", ours["ms"], theirs["ms"], 2)
    yield row("`raa1 export` of a GIF of 30 frames", *both(gif_milliseconds), 5)
    yield row("A cell of the worst-case surface on `two-grid`", *both(cell_milliseconds, rounds=1), 4)


def timed(work):
    began = time.perf_counter()
    result = work()
    return 1e3 * (time.perf_counter() - began), result


def window_maps(m):
    state = link.read(f"?accelerator=windowed&m={m}")[0]
    milliseconds, (pair,) = timed(lambda: deque(maps(state), maxlen=1))
    factors = pair.worst.images[0].values
    every = (len(factors) - 1) // 16
    return {"ms": milliseconds, "factors": factors[::every, ::every].tolist()}


def analysis(is_dense):
    if is_dense:
        A = np.random.default_rng(0).normal(size=(1000, 1000)) + 1.5 * 1000**0.5 * np.eye(1000)
    else:
        line = sparse.diags_array([-1.3, 2, -0.7], offsets=[-1, 0, 1], shape=(150, 150))
        A = sparse.kronsum(line, line)
    began = time.perf_counter()
    answer = raa1.analyze(raa1.problems.build("custom", matrix=A, splitting="gauss-seidel"))
    repr(answer)  # the guaranteed steps are found when they are first printed
    milliseconds = 1e3 * (time.perf_counter() - began)
    return {"ms": milliseconds, "steps": float(answer.best.steps)}


def gif_milliseconds():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "raa1_app", "export", "?plot=history", "--vary", "m1=0.1:0.9:30"]
        return timed(
            lambda: subprocess.run([*command, "-o", f"{folder}/a.gif"], check=True, capture_output=True)
        )[0]


def cell_milliseconds():
    grid = surface_view(link.read("surface?family=two-grid")[0]).adaptive_grid
    milliseconds, (picture,) = timed(lambda: deque(grid.pictures(), maxlen=1))
    return milliseconds / picture.known.size
