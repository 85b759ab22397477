"""The map of starts in Chromium: from a change to its first picture, and to its last."""

import statistics

import numpy as np

import raa1
from tests.benchmarks.report import Row, best_time
from tests.browser.driver import Dashboard, chromium
from tests.serving import serving

CHANGES = 7
# Types a spectrum, and notes the end of each frame in which the map's pixels are new.
WATCH = """async (chart, text) => {
  const pixels = () => chart.view.figure.data["ϱ"].image[0]
  const box = chart.getRootNode().querySelector("[data-key=eigenvalues] :is(input, textarea)")
  let [last, times] = [pixels(), []]
  const began = performance.now()
  box.value = text
  box.dispatchEvent(new Event("input"))
  box.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter"}))
  while (!times.length || last.length < 256 * 256) {
    if (performance.now() - began > 30000) throw new Error("The map did not come.")
    await new Promise(requestAnimationFrame)
    if (pixels() === last) continue
    last = pixels()
    await new Promise((painted) => setTimeout(painted))
    times.push(performance.now() - began)
  }
  return times
}"""


def measure():
    with serving() as server, chromium() as browser:
        tab = Dashboard(browser, server.url).open("compare?tab=starts&family=eigenvalues&starts=0")
        times = []
        for change in range(1, CHANGES + 1):  # a new matrix each time, so that no cache helps
            times.append(tab.chart("start-map").evaluate(WATCH, f"0.1, 0.6, {0.8 + change / 100:.2f}"))
            tab.settle()

    problem, line = raa1.problems.build("eigenvalues"), np.linspace(-3, 3, 256)
    starts = problem.plane_starts(line[None, :], line[:, None]).reshape(-1, 3)
    bare = 1000 * best_time(lambda: problem.run(starts, steps=120).factor, repeats=3)
    for name, index, target in (("first picture", 0, 100), ("complete", -1, 500)):
        median = statistics.median(each[index] for each in times)
        yield Row(
            f"A 256×256 map of starts, 120 steps, in Chromium: {name}",
            f"{median:.0f} ms",
            f"{bare:.0f} ms for one `simulate` of all its starts",
            f"{median / bare:.2f}×",
            f"{target} ms",
            median <= target,
        )
