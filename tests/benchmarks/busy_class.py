"""A class on the paper's real problems, and a whole lecture hall."""

from tests.benchmarks.crowds import INTERVAL, crowd
from tests.benchmarks.report import Row

SECONDS = 30
HALL = 300
HEAVY = "surface?family=two-grid&grid=24"


def measure():
    yield class_row("a new γ of `newton`", ("?family=newton", "gamma", 1, 20), first=0.5)
    yield class_row(
        "a new weight of `two-grid` on Compare", ("compare?family=two-grid", "weight", 0.5, 1), first=1
    )
    yield class_row("m₁ beside a worst-case surface", ("", "m1", 0.05, 0.95), first=0.3, beside=HEAVY)
    yield class_row(
        "γ of `newton` beside that surface", ("?family=newton", "gamma", 1, 20), first=1, beside=HEAVY
    )
    hall = crowd(HALL, "", "m1", 0.05, 0.95, SECONDS, "--max-visitors", HALL)
    yield Row(
        f"{HALL} students come at once and each move m₁ every {INTERVAL:g} s, `--max-visitors {HALL}`",
        f"{hall['admitted']} in within {hall['opening']:.1f} s, p95 {1000 * hall['p95']:,.0f} ms",
        "",
        "",
        "all in within 20 s, p95 300 ms",
        hall["admitted"] == HALL and hall["opening"] <= 20 and hall["p95"] <= 0.3 and not hall["faults"],
    )


def class_row(what, slider, *, first, beside=None):
    result = crowd(30, *slider, SECONDS, beside=beside)
    return Row(
        f"30 students each set {what} every {INTERVAL:g} s: p95 to the first numbers",
        f"{result['p95']:.2f} s, complete {result['complete']:.1f} s after the last move",
        "",
        "",
        f"{first} s",
        result["p95"] <= first and not result["faults"],
    )
