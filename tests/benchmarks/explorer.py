"""The explorer in Chromium: opening it, moving a slider, and dragging.

Our pages and the baselines are watched in one way: by when they draw on a canvas.
"""

import contextlib
import subprocess
import sys
import time
from urllib.parse import quote

import numpy as np

from tests.benchmarks.report import Row
from tests.browser.driver import Dashboard, chromium
from tests.serving import free_port, is_healthy, serving, wait_until

SETTINGS = {"60 curves of 300 steps": "m1=0.55&starts=29&steps=300", "the opening view": "m1=0.55"}
DRAG_SECONDS = 3
# `drawn` gets the end of every frame that strokes a line, and `acted` is the last key or release.
WATCH = """
const stroke = CanvasRenderingContext2D.prototype.stroke
Object.assign(window, {drawn: [], acted: 0, isDrawing: false})
CanvasRenderingContext2D.prototype.stroke = function (...path) {
  if (!isDrawing) setTimeout(() => { drawn.push(performance.now()); isDrawing = false })
  isDrawing = true
  stroke.apply(this, path)
}
for (const name of ["keydown", "pointerup"]) addEventListener(name, (e) => (acted = e.timeStamp), true)
"""
IS_QUIET = "quiet => !isDrawing && drawn.at(-1) > acted && performance.now() - drawn.at(-1) > quiet"
# While m₁ is the larger eigenvalue, the line at ρ(M) says which m₁ a paint shows.
FOLLOW = """chart => {
  window.shown = []
  chart.addEventListener("painted", () => shown.push(chart.view.figure.data["ρ(M) (exact)"].y[0]))
}"""


def measure():
    with serving() as server, baselines() as plain_url, chromium() as browser:
        yield opening(browser, server.url, plain_url)
        for name, query in SETTINGS.items():
            ours = moves(browser, server.url, f"?{query}", count=40, quiet=200)
            plain = moves(browser, plain_url, f"bound?state={quote(query)}", count=9, quiet=1500)
            median, p95, gain = np.median(ours), np.percentile(ours, 95), np.median(plain) / np.median(ours)
            yield Row(
                f"A slider moves, until all is repainted: {name}",
                f"{median:.0f} ms, p95 {p95:.0f} ms",
                f"{np.median(plain):,.0f} ms (new overlays through `pn.bind`)",
                f"{gain:.1f}× faster",
                "20×; about 60 ms, p95 120 ms",
                gain >= 20 and median <= 66 and p95 <= 120,
            )
        for name, query in SETTINGS.items():
            for what, path in {"a slider": slider_path, "the marker": marker_path}.items():
                with watched(browser, server.url, f"?{query}") as tab:
                    yield drag(tab.settle(), path, f"A {DRAG_SECONDS} s drag of {what}: {name}")


@contextlib.contextmanager
def baselines():
    port = free_port()
    command = [sys.executable, "-m", "tests.benchmarks.baselines", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: is_healthy(f"http://localhost:{port}/"), 120)
            yield f"http://localhost:{port}/"
        finally:
            process.terminate()


@contextlib.contextmanager
def watched(browser, url, link):
    """A tab with an empty cache, once its drawing has come to rest."""
    with contextlib.closing(Dashboard(browser, url)) as tab:
        tab.page.add_init_script(WATCH)
        tab.page.goto(url + link)
        tab.page.wait_for_function(IS_QUIET, arg=1500, polling=100)
        yield tab


def opening(browser, url, plain_url):
    def first_plot(url, link):
        with watched(browser, url, link) as tab:
            return tab.page.evaluate("drawn[0]")

    turns = [(first_plot(url, ""), first_plot(plain_url, "bare")) for _ in range(6)]
    ours, bare = np.median(turns[1:], axis=0)  # the first turn warms both servers
    return Row(
        "Opening the explorer, to its first plot",
        f"{ours:,.0f} ms",
        f"{bare:,.0f} ms (a bare Material page with one plot)",
        f"{ours / bare:.2f}×",
        "within 1.3×",
        ours <= 1.3 * bare,
    )


def moves(browser, url, link, *, count, quiet):
    """The times from an arrow key on the first slider to the last drawing that it causes."""
    times = []
    with watched(browser, url, link) as tab:
        slider = tab.page.locator("input[type=range]").first
        for _ in range(count):
            slider.press("ArrowRight")
            tab.page.wait_for_function(IS_QUIET, arg=quiet, polling=100)
            times.append(tab.page.evaluate("drawn.at(-1) - acted"))
    return times


def slider_path(tab):
    box = tab.field("m1").locator("input[type=range]").bounding_box()
    return [(box["x"] + box["width"] * (m1 + 3) / 6, box["y"] + box["height"] / 2) for m1 in (0.6, 2.9)]


def marker_path(tab):
    return [tab.pixel("worst-map", *point) for point in ((0.1, -0.05), (0.98, -0.9))]


def drag(tab, path, work):
    first, last = np.array(path(tab))
    mouse = tab.page.mouse
    mouse.move(*first)
    mouse.down()
    tab.settle().chart("history").evaluate(FOLLOW)
    began = time.monotonic()
    while (part := (time.monotonic() - began) / DRAG_SECONDS) < 1:
        mouse.move(*(first + part * (last - first)))  # returns with the browser's next frame
    mouse.move(*last)
    mouse.up()
    shown = tab.settle().page.evaluate("shown")
    late = max(tab.page.evaluate("drawn.at(-1) - acted"), 0)
    rate = len(set(shown)) / DRAG_SECONDS
    in_order = shown == sorted(shown) and shown[-1] == float(tab.query["m1"])
    return Row(
        work,
        f"{rate:.0f} new pictures a second, {'in' if in_order else 'OUT OF'} order, settled in {late:.0f} ms",
        "",
        "",
        "15 a second, in order, 150 ms",
        rate >= 15 and in_order and late <= 150,
    )
