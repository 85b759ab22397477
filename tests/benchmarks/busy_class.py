"""A class on the paper's real problems, and a whole lecture hall, beside the released version."""

from tests.benchmarks.crowds import INTERVAL, crowd
from tests.benchmarks.released import at_release, release_name
from tests.benchmarks.report import Row, speed

SECONDS = 30
HALL = 300


def measure():
    yield class_row("a new γ of `newton`", ("?family=newton", "gamma", 1, 20), first=0.5)
    compare = ("compare?family=two-grid", "weight", 0.5, 1)
    yield class_row("a new weight of `two-grid` on Compare", compare, first=1, complete=5)
    yield hall_row("default options")
    yield hall_row(f"`--max-visitors {HALL}`", "--max-visitors", HALL)


def now_and_released(*scenario):
    return crowd(*scenario), at_release(crowd, *scenario)


def class_row(what, slider, *, first, complete=None):
    def words(result):
        return f"{result['p95']:.2f} s, complete {result['complete']:.1f} s after the last move"

    now, released = now_and_released(30, *slider, SECONDS)
    return Row(
        f"30 students each set {what} every {INTERVAL:g} s: p95 to the first numbers",
        words(now),
        f"{words(released)} ({release_name()})",
        speed(released["p95"] / now["p95"]),
        f"{first} s" + (f", complete in {complete} s" if complete else ""),
        now["p95"] <= first and (not complete or now["complete"] <= complete) and not now["faults"],
    )


def hall_row(options, *flags):
    def words(result):
        return f"{result['admitted']} in within {result['opening']:.1f} s, p95 {1000 * result['p95']:,.0f} ms"

    now, released = now_and_released(HALL, "", "m1", 0.05, 0.95, SECONDS, *flags)
    return Row(
        f"{HALL} students come at once and each move m₁ every {INTERVAL:g} s, {options}",
        words(now),
        f"{words(released)} ({release_name()})",
        speed(released["p95"] / now["p95"]),
        "all in within 20 s, p95 300 ms",
        now["admitted"] == HALL and now["opening"] <= 20 and now["p95"] <= 0.3 and not now["faults"],
    )
