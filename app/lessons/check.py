"""Find the faults that show only when a step is built. That takes time, so it belongs in the pool."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from raa1.analysis.factor import MISSING
from raa1.errors import InputError
from raa1_app.lessons.lesson import Use
from raa1_app.lessons.shelf import shelf
from raa1_app.lessons.vocabulary import DRAFTS, PLOTS, number_text


def building_faults() -> Iterator[str]:
    """Those in the lecturer's own lessons, which stay on the shelf."""
    found = shelf()
    for name, file in found.own_files.items():
        for number, step in enumerate(found.lessons[name].steps, 1):
            for use in step.uses:
                if cause := _fault(use):
                    yield f"{file}: Step {number}: the {use.kind} “{use.name}” {cause} (line {use.line})"


@lru_cache(maxsize=4096)
def _fault(use: Use) -> str:
    try:
        if use.name in DRAFTS:
            next(DRAFTS[use.name](use.setting))
        elif use.kind == "plot":
            PLOTS[use.name](use.setting)
        # What follows the controls may gain a value when they move.
        elif number_text(use.name, use.setting) == MISSING and use.kind != "readout":
            return "has no value at its setting."
    except InputError as refusal:
        return f"cannot be shown. {refusal}"
    return ""
