"""The dashboard in Chromium: opening it, moving a slider, and dragging."""

import contextlib
import subprocess
import sys
import time
from urllib.parse import quote

import numpy as np

from tests.benchmarks.report import Row, speed
from tests.benchmarks.watching import moves, opening, our_pages, watched
from tests.browser.driver import chromium
from tests.serving import free_port, is_healthy, serving, wait_until

SETTINGS = {"the opening view": "m1=0.55", "60 curves of 300 steps": "m1=0.55&starts=29&steps=300"}
# A link, the key of its slider, and how often that moves.
SLIDERS = {name: (f"?{query}", "m1", 40) for name, query in SETTINGS.items()} | {
    "`two-grid`": ("?family=two-grid&weight=0.7", "weight", 15),
    "`newton`": ("?family=newton", "gamma", 15),
    "Compare on `two-grid`": ("compare?family=two-grid&weight=0.7", "weight", 9),
}
# Milliseconds, to the "first" or the "last" drawing.
TARGETS = {
    "the opening view": ("first", 16),
    "60 curves of 300 steps": ("first", 60),
    "`two-grid`": ("first", 60),
    "`newton`": ("first", 100),
    "Compare on `two-grid`": ("last", 400),
}
ORDINARY_WAYS = {
    "reused_figure": "a reused Bokeh figure",
    "dynamic_map": "a tuned `DynamicMap`",
    "new_overlays": "new overlays through `pn.bind`",
}
DRAG_SECONDS = 3
FOLLOW = """(chart, [layer, column]) => {
  window.shown = []
  chart.addEventListener("painted", () => shown.push(chart.view.figure.data[layer][column][0]))
}"""
# A link key, and the chart, layer and column whose first value says which value of that key a paint shows.
M1_SHOWN = ("m1", "history", "ρ(M) (exact)", "y")  # while m₁ is the larger eigenvalue
START_SHOWN = ("x", "iterates", "plain", "x")


def measure():
    ours = our_pages(SLIDERS)
    with baselines() as plain_url, chromium() as browser:
        yield opening_row(ours["opening"], opening(browser, plain_url, "bare"))
        for name in SLIDERS:
            yield slider_row(name, ours[name])
        for name, query in SETTINGS.items():
            yield ordinary_row(name, ours[name], browser, plain_url, query)
    with serving() as server, chromium() as browser:
        for name, query in SETTINGS.items():
            for what, path, shown in (
                ("a slider", slider_path, M1_SHOWN),
                ("the marker", marker_path, M1_SHOWN),
                ("the start in `iterates`", start_path, START_SHOWN),
            ):
                with watched(browser, server.url, f"?{query}") as tab:
                    yield drag(tab.settle(), path, shown, f"A {DRAG_SECONDS} s drag of {what}: {name}")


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


def opening_row(ours, bare):
    def both(page):
        return f"{page['ms']:,.0f} ms, {page['MB']:.1f} MB"

    return Row(
        "Opening the explorer, to its first plot, and the script that it takes",
        both(ours),
        f"{both(bare)} (a bare Panel page with one plot)",
        speed(bare["ms"] / ours["ms"]),
        "700 ms, 2.5 MB",
        ours["ms"] <= 700 and ours["MB"] <= 2.5,
    )


def slider_row(name, ours):
    def both(page):
        return f"{page['first']:,.0f} ms, complete in {page['last']:,.0f} ms"

    which, target = TARGETS[name]
    return Row(
        f"A slider moves, until new curves are painted: {name}",
        both(ours),
        "",
        "",
        f"{target} ms" if which == "first" else f"complete in {target} ms",
        ours[which] <= target,
    )


def ordinary_row(name, ours, browser, url, query):
    times = {
        words: moves(browser, url, f"{route}?state={quote(query)}", "[role=slider]", count=9, quiet=1500)[
            "last"
        ]
        for route, words in ORDINARY_WAYS.items()
    }
    gain = min(times.values()) / ours["first"]
    return Row(
        f"The same against ordinary Panel apps: {name}",
        f"{ours['first']:.0f} ms, p95 {ours['p95']:.0f} ms",
        "; ".join(f"{time:,.0f} ms ({words})" for words, time in times.items()),
        f"{speed(gain)}, against the best",
        "faster; p95 120 ms",
        gain > 1 and ours["p95"] <= 120,
    )


def slider_path(tab):
    box = tab.field("m1").locator("input[type=range]").bounding_box()
    return [(box["x"] + box["width"] * (m1 + 3) / 6, box["y"] + box["height"] / 2) for m1 in (0.6, 2.9)]


def marker_path(tab):
    return [tab.pixel("worst-map", *point) for point in ((0.1, -0.05), (0.98, -0.9))]


def start_path(tab):
    return [tab.pixel("iterates", *point) for point in ((0.1, 0.25), (1.15, -0.1))]


def drag(tab, path, where_shown, work):
    key, chart, *column = where_shown
    first, last = np.array(path(tab))
    tab.page.emulate_media(reduced_motion="reduce")  # or the glide of the axes would count as a delay
    mouse = tab.page.mouse
    mouse.move(*first)
    mouse.down()
    tab.settle().chart(chart).evaluate(FOLLOW, column)
    began = time.monotonic()
    while (part := (time.monotonic() - began) / DRAG_SECONDS) < 1:
        mouse.move(*(first + part * (last - first)))  # returns with the browser's next frame
    mouse.move(*last)
    mouse.up()
    shown = tab.settle().page.evaluate("shown")
    late = max(tab.page.evaluate("drawn.at(-1) - acted"), 0)
    rate = len(set(shown)) / DRAG_SECONDS
    in_order = shown == sorted(shown) and np.isclose(shown[-1], float(tab.query[key]))
    return Row(
        work,
        f"{rate:.0f} new pictures a second, {'in' if in_order else 'OUT OF'} order, settled in {late:.0f} ms",
        "",
        "",
        "15 a second, in order, 150 ms",
        rate >= 15 and in_order and late <= 150,
    )
