"""Time a page in Chromium. Ours and the baselines are watched in one way: by when they draw on a canvas."""

import contextlib

import numpy as np

from tests.browser.driver import Dashboard, chromium
from tests.serving import serving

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
IS_QUIET = """quiet => !isDrawing && drawn.at(-1) > acted && performance.now() - drawn.at(-1) > quiet
  && document.documentElement.dataset.busy !== "true"
"""
SCRIPT_BYTES = """() => performance.getEntriesByType("resource")
  .filter((entry) => /[.]js([?]|$)|components[/]/.test(entry.name) && entry.responseEnd < drawn[0])
  .reduce((sum, entry) => sum + entry.decodedBodySize, 0)
  + [...document.scripts].map((s) => s.text).join("").length
"""


@contextlib.contextmanager
def watched(browser, url, link):
    """A tab with an empty cache, once its drawing has come to rest."""
    with contextlib.closing(Dashboard(browser, url)) as tab:
        tab.page.add_init_script(WATCH)
        tab.page.goto(url + link)
        tab.page.wait_for_function(IS_QUIET, arg=1500, polling=100)
        yield tab


def opening(browser, url, link=""):
    """The median time in ms to the first plot, and the megabytes of script that came before it."""
    visits = []
    for _ in range(6):
        with watched(browser, url, link) as tab:
            visits.append([tab.page.evaluate("drawn[0]"), tab.page.evaluate(SCRIPT_BYTES) / 1e6])
    milliseconds, megabytes = np.median(visits[1:], axis=0)  # the first visit warms the server
    return {"ms": milliseconds, "MB": megabytes}


def moves(browser, url, link, slider, *, count, quiet):
    """The times in ms from an arrow key on a slider to the first and to the last drawing that it causes."""
    firsts, lasts = [], []
    with watched(browser, url, link) as tab:
        for _ in range(count):
            tab.page.locator(slider).first.press("ArrowRight")
            tab.page.wait_for_function(IS_QUIET, arg=quiet, polling=100)
            times = tab.page.evaluate("drawn.filter((time) => time > acted).map((time) => time - acted)")
            firsts.append(times[0])
            lasts.append(times[-1])
    return {"first": np.median(firsts), "last": np.median(lasts), "p95": np.percentile(firsts, 95)}


def our_pages(sliders, with_opening=True):
    """`sliders` gives a link, a key and a number of moves for each name. This also runs on the release."""
    with serving() as server, chromium() as browser:
        times = {"opening": opening(browser, server.url)} if with_opening else {}
        for name, (link, key, count) in sliders.items():
            slider = f"[data-key={key}] input[type=range]"
            times[name] = moves(browser, server.url, link, slider, count=count, quiet=200)
    return times
