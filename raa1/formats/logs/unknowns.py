"""Which columns of a log are unknowns, and which count the steps, time them or measure the residual."""

from __future__ import annotations

import numpy as np

from raa1.errors import MatrixError
from raa1.formats.logs.log import COUNTER_NAME, IMAGES_NAME, ITERATES_NAME, STATISTIC_NAME, Log, stem
from raa1.formats.reading import AmbiguousMatrix, listed, quoted

CHOICES = _SKIP_ODD, KEEP_ODD = "skip-odd-columns", "keep-odd-columns"
_FEWEST_JUDGED = 8  # iterates


def _counters(values: np.ndarray, names: list[str]) -> list[int]:
    """The columns that number the steps: by name, or else a first one of rising whole numbers."""
    if values.shape[1] == 1:
        return []
    values = np.where(values.imag == 0, values.real, np.nan) if np.iscomplexobj(values) else values
    if names:
        candidates = [k for k, name in enumerate(names) if COUNTER_NAME.fullmatch(name)]
    else:
        candidates = [0] if len(values) > 2 and np.mean(values[1:, 0] > values[:-1, 0]) >= 0.5 else []
    return [k for k in candidates if np.array_equal(values[:, k], np.floor(values[:, k]))]


def sorted_columns(log: Log, names: list[str], choices: list[str]) -> Log:
    """Tell the columns of x and q(x) from the step's number, residuals and timings."""
    values = log.iterates
    counters = _counters(values, names)
    columns = [k for k in range(values.shape[1]) if k not in counters]
    notes = [f"Skipped column {k + 1}, which numbers the steps." for k in counters]
    images: list[int] = []
    if names:
        stems = [stem(name) for name in names]
        iterates = [k for k in columns if ITERATES_NAME.fullmatch(stems[k])]
        images = [k for k in columns if IMAGES_NAME.fullmatch(stems[k])]
        if len(images) != len(iterates) or not images:
            # Beside x or u, a rising t is the time.
            clocks = [k for k in columns if iterates and names[k] == "t" and _rises(values[:, k].real)]
            images = []
            iterates = [k for k in columns if not STATISTIC_NAME.fullmatch(names[k]) and k not in clocks]
        if others := [names[k] for k in sorted(set(columns) - {*iterates, *images})]:
            notes.append(f"Skipped the columns {listed(others)}.")
        columns = iterates
    if not columns:
        raise MatrixError("The log holds only residuals or timings; log the iterates themselves.")
    if counters and not images:  # the fullest name: a nameless counter is a data frame's index
        counter = max(counters, key=lambda k: len(names[k].replace("index", "")) if names else 0)
        _check_consecutive(values[:, counter].real)
    titles = names or [f"column {k + 1}" for k in range(values.shape[1])]
    if not images and KEEP_ODD not in choices and (odd := [columns[k] for k in _odd(values[:, columns])]):
        cause = f"Unlike the other columns, {listed([titles[k] for k in odd])} may be a clock or a norm"
        if _SKIP_ODD not in choices:
            message = f"{cause}, and no unknown; choose “{_SKIP_ODD}” or “{KEEP_ODD}”."
            raise AmbiguousMatrix(message, ["+".join([*choices, choice]) for choice in CHOICES])
        columns = [k for k in columns if k not in odd]
        notes.append(f"{cause}, and was skipped.")
    if names or len(columns) < len(titles):
        taken = [quoted(titles[k]) for k in columns]
        shown = taken if len(taken) <= 16 else [*taken[:8], "…", *taken[-8:]]
        notes.append(f"Took {', '.join(shown)} as the unknowns.")
    return Log(values[:, columns], log.format, values[:, images] if images else None, (*log.notes, *notes))


def _rises(column: np.ndarray) -> bool:
    return bool((column[1:] >= column[:-1]).all())


def _odd(values: np.ndarray) -> list[int]:
    """The few positive columns that keep their pace while all others settle, or that measure their steps."""
    if len(values) < _FEWEST_JUDGED or values.shape[1] < 3:
        return []
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(values, axis=0))
        early, late = (half.mean(axis=0) for half in np.array_split(steps, 2))
        moves = early > 1e-6 * np.abs(values).max(axis=0)
        may_be = moves & ((values.real >= 0) & (values.imag == 0)).all(axis=0)
        clocks = may_be & (late > 0.8 * early)
        if (moves & ~clocks & (late > 0.5 * early)).any() or 2 * clocks.sum() >= moves.sum():
            clocks[:] = False
        # A norm is a fixed multiple of the length of the others' step, from its iterate or to it.
        squares = steps**2 * ~clocks
        lengths = np.sqrt(squares.sum(axis=1, keepdims=True) - squares)
        ratios = np.abs(values[:-1]) / lengths, np.abs(values[1:]) / lengths
        norms = may_be & np.any([r.max(axis=0) < 1.001 * r.min(axis=0) for r in ratios], axis=0)
        # In a run with one rate, so is every unknown that tends to 0.
        norms &= np.ptp(lengths[1:] / lengths[:-1], axis=0) > 0.01
    return np.flatnonzero(clocks | (norms & (norms.sum() == 1))).tolist()


def _check_consecutive(steps: np.ndarray) -> None:
    is_gap = steps[1:] != steps[:-1] + 1
    if is_gap.any():
        gap = int(is_gap.argmax())
        raise MatrixError(
            f"Step {steps[gap]:g} is followed by step {steps[gap + 1]:g}; log every step of one run, "
            "or each iterate with its image q(x)."
        )
