"""The measured quantities of a batch of runs, each of which is a cell."""

from collections.abc import Sequence

import numpy as np

from raa1.analysis.counts import Rerun, count_past_transients, count_steps
from raa1.surfaces.cells import Cells

_FIRST_TRY = 40  # steps, in which most runs gain their digits


def measure(quantity: str, run: Rerun, cells: int, steps: int, longer: Sequence[int] = ()) -> Cells:
    """`quantity` is "factor" or "steps". See `count_past_transients` for the `longer` runs."""
    everyone = np.arange(cells)
    if quantity == "factor":
        return Cells.of_run(run(everyone, steps))
    counts = count_steps(run(everyone, _FIRST_TRY if steps >= 2 * _FIRST_TRY else steps))
    slow = everyone[~counts.is_counted]
    if slow.size and (steps >= 2 * _FIRST_TRY or longer):
        counts.steps[slow], counts.is_counted[slow] = count_past_transients(
            run(slow, steps), lambda indices, length: run(slow[indices], length), longer
        )
    return Cells.of_counts(counts)
