"""Run benchmarks by name, and print each figure beside its baseline and its target."""

import importlib
import sys

# Those with a class of students are left out: they are `make load`.
USUAL = (
    "against_release",
    "waiting",
    "own_work",
    "explorer",
    "surfaces",
    "start_map",
    "simulation",
    "worst_case",
    "guarantees",
    "windowed",
    "solver",
    "accelerator",
    "formats",
)


def main(names):
    missed = 0
    for name in names:
        print(f"\n{name}\n\n| Work | Measured | Baseline | Ratio | Target |\n{'| --- ' * 5}|")
        for row in importlib.import_module(f"tests.benchmarks.{name}").measure():
            target = row.target if row.met else f"{row.target}: **missed**"
            print(f"| {row.work} | {row.measured} | {row.baseline} | {row.ratio} | {target} |", flush=True)
            missed += not row.met
    print(f"\nTargets missed: {missed}")


if __name__ == "__main__":
    main(sys.argv[1:] or USUAL)
