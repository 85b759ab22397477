"""The measured quantities of a batch of runs, each of which is a cell."""

from collections.abc import Sequence

import numpy as np

from raa1.analysis.counts import Count, Rerun, count_past_transients, count_steps
from raa1.surfaces.cells import Cells

_SHORT_RUNS = (24, 60)  # steps: most runs gain their digits in one of these, and need go no further


def measure(quantity: str, run: Rerun, cells: int, steps: int, longer: Sequence[int] = ()) -> Cells:
    """`quantity` is "factor" or "steps". See `count_past_transients` for the `longer` runs."""
    waiting = np.arange(cells)
    if quantity == "factor":
        return Cells.of_run(run(waiting, steps))
    counts = Count(np.empty(cells), np.zeros(cells, dtype=bool))
    for length in _SHORT_RUNS:
        if waiting.size and 2 * length <= steps:
            counts.steps[waiting], counts.is_counted[waiting] = count_steps(run(waiting, length))
            waiting = waiting[~counts.is_counted[waiting]]
    if waiting.size:
        counts.steps[waiting], counts.is_counted[waiting] = count_past_transients(
            run(waiting, steps), lambda indices, length: run(waiting[indices], length), longer
        )
    return Cells.of_counts(counts)
