"""A history of residual norms, from whatever a solver printed."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats import archives, decoding, numpy_files
from raa1.formats.logs.columns import Columns, Entry, find_columns
from raa1.formats.logs.log import COUNTER_NAME, ITERATES_NAME, NORM_NAMES, stem
from raa1.formats.reader import file_contents
from raa1.formats.reading import listed, quoted
from raa1.formats.signatures import file_kind
from raa1.formats.text.numerals import bad_entry, is_not_finite, number

_FEWEST = 3
_START = 2**18  # characters, within which a history shows
_NO_NORM = re.compile(r"time|\bsec|ratio\b|rate|tol|factor|target|thresh|condition", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Norms:
    norms: np.ndarray  # positive and finite
    steps: np.ndarray  # rising, as the solver numbered them, or else from 0
    notes: tuple[str, ...] = ()  # what was taken and skipped, for the user to check


def read_history_file(path: str | os.PathLike[str]) -> Norms:
    return read_history(file_contents(path), os.path.basename(os.fsdecode(path)))


def read_history(data: str | bytes, name: str = "") -> Norms:
    """Read the first solve in pasted text or a file's contents. A refusal mentions the file's `name`."""
    text = _text(data)
    limits.check_history_size(len(text), text.count("\n"))
    columns = find_columns(text)
    if not (keys := _candidates(columns)):
        raise MatrixError(
            f"{quoted(name) if name else 'The input'} holds no column of {_FEWEST} or more positive norms; "
            "print one residual norm at each step."
        )
    inner = keys[0]
    keys.sort(key=lambda key: not (_rank(key[0]) and _encloses(columns[key], columns[inner])))
    label, entries = keys[0][0], columns[keys[0]]
    if not _rank(label) and len(keys) > 1:
        raise MatrixError("Several columns could be the norms; head one “residual”, or give it alone.")
    notes = [f"Read {quoted(label) if label else f'column {keys[0][1] + 1}'} as the residual norms."]
    if keys[0] != inner:
        notes.append("That is the outer iteration, with an inner solve at each step.")
    if others := [other for other, _ in keys[1:] if _rank(other)]:
        notes.append(f"Skipped {listed(others)}; to use one of them, give it alone.")
    if text.rstrip("+-.").endswith(entries[-1].word) and _is_cut([entry.word for entry in entries[-4:]]):
        entries = entries[:-1]
        notes.append("Skipped the last norm, which is cut short.")
    return _first_solve(entries, notes)


def holds_norms(data: str | bytes, name: str = "") -> Literal["labelled", "bare", "no"]:
    """Tell from its start whether the input names its norms, or is one positive column that may be norms.

    A log of iterates is "no", even with a column of norms. The file's `name` is no evidence.
    """
    try:
        columns = find_columns(text := _text(data, _START))
    except MatrixError:
        return "no"
    if not (keys := _candidates(columns)):
        return "no"
    taken = {keys[0], _counter(columns[keys[0]])}
    others = [key for key in columns if key not in taken]
    if not _rank(keys[0][0]):
        is_alone = all(key[0] and len(columns[key]) < _FEWEST for key in others)
        return "bare" if is_alone and not re.search(r"\]\s*+,\s*+\[", text) else "no"  # not nested lists
    half = len(columns[keys[0]]) / 2
    stems = [stem(key[0]) for key in others if len(columns[key]) > half and not _rank(key[0])]
    is_log = any(ITERATES_NAME.fullmatch(name) or stems.count(name) > 2 for name in stems)
    return "no" if is_log else "labelled"


def _text(data: str | bytes, start: int | None = None) -> str:
    """All of the input, or its `start`. An array is written out, to be read by the same rules."""
    if not isinstance(data, str | bytes):
        raise MatrixError(f"data must be text or bytes, not {type(data).__name__}.")
    limits.check_history_size(0 if start else len(data), 0)
    if isinstance(data, str):
        return decoding.normalise(data[:start])
    data = archives.decompressed(data, lambda start: None, limits.MAX_HISTORY_BYTES + 1)
    if (kind := file_kind(data)) == "text":
        limits.check_history_size(0 if start else len(data), 0)
        return decoding.normalise(decoding.decode(data[:start]))
    if kind != "npy":
        raise MatrixError("Residual norms are not read from this format; save them as text or .npy.")
    array = numpy_files.npy_array(data)
    limits.check_history_size(0, math.prod(array.shape))
    sizes = [size for size in array.shape if size != 1]
    if 0 in sizes or sizes[1:] not in ([], [2]):
        raise MatrixError("The array is not one column of norms; save them alone, or after their steps.")
    rows = limits.as_floats(limits.real_part(array.values())).reshape(-1, math.prod(sizes[1:]))
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows[:start].tolist())[:start]


def _rank(name: str) -> int:
    """How surely the name is that of a residual norm, or 0."""
    return max((k for k, pattern in enumerate(NORM_NAMES, 1) if pattern.search(name)), default=0)


def _values(words: list[str]) -> np.ndarray:
    return np.array([number(word) for word in words], dtype=float)  # NaN for what is no number


def _is_cut(words: list[str]) -> bool:
    """Whether the last is shorter than the rest, and those have one width or it has lost its exponent."""
    *widths, width = map(len, words)
    before, last = _values(words[-2:]).tolist()
    return width < min(widths) and (len(set(widths)) == 1 or not last < 10 * before)


def _counts(values: np.ndarray) -> bool:
    is_whole = (values == np.floor(values)) & (np.abs(values) < 2**53)
    return bool(is_whole.all() and np.mean(values[1:] > values[:-1]) > 0.5)


def _candidates(columns: Columns) -> list[tuple[str, int]]:
    """The columns that may be norms, likeliest first. Among equals, an outer iteration prints first."""
    scores = {}
    for key, entries in columns.items():
        if len(entries) < _FEWEST or _NO_NORM.search(" ".join(key[0].split()[-2:])):
            continue
        values = _values([entry.word for entry in entries])
        positive = values[(values > 0) & (values < np.inf)]
        if len(positive) >= _FEWEST and not (values < 0).any() and not _counts(positive):
            rank, falls = _rank(key[0]), positive.min() < positive[0]
            scores[key] = (rank > 0, rank > 0 and _counter(entries) is not None, rank, falls)
    keys = sorted(scores, key=scores.__getitem__, reverse=True)
    # Of columns without a telling name, a clock or a setting is no rival to one that falls.
    return [key for key in keys if scores[key][0] or scores[key] == scores[keys[0]]]


def _counter(entries: list[Entry]) -> tuple[str, int] | None:
    """The number that counts the steps: by name, or else the first in each line."""
    names = [name for name, _ in min((entry.row for entry in entries), key=len)]
    places = [k for k, name in enumerate(names) if name and COUNTER_NAME.fullmatch(name.split()[-1])]
    for k in places + ([] if _NO_NORM.search(names[0]) else [0]):
        values = _values([entry.row[k][1] for entry in entries])
        # As in OpenFOAM's “No Iterations 3”, which is the work of an inner solve.
        is_tally = k > 0 and names[k].lower().endswith("s") and (values[1:] < values[:-1]).mean() > 0.1
        if _counts(values) and not is_tally:
            return names[k], k
    return None


def _numbered(entries: list[Entry]) -> tuple[np.ndarray | None, np.ndarray]:
    """The entries' steps, if they are numbered, and the entries that begin another solve."""
    if counter := _counter(entries):
        steps = _values([entry.row[counter[1]][1] for entry in entries]).astype(int)
        return steps, np.flatnonzero(np.diff(steps) < 0) + 1
    norms, gaps = _values([entry.word for entry in entries]), np.diff([entry.line for entry in entries])
    return None, np.flatnonzero(
        (gaps > np.median(gaps)) & (norms[1:] > norms[:-1])
    ) + 1  # a rise after a message


def _encloses(outer: list[Entry], inner: list[Entry]) -> bool:
    """Whether `outer` converges, and most of its steps have a solve of `inner` to themselves."""
    if len(inner) <= len(outer) or not _counter(outer):
        return False
    places = np.searchsorted([entry.line for entry in inner], [entry.line for entry in outer])
    places = places[(places > 0) & (places < len(inner))]
    norms = _values([entry.word for entry in outer])
    return bool(
        2 * np.isin(places, _numbered(inner)[1]).sum() > len(places) and np.mean(norms[1:] < norms[:-1]) > 0.6
    )


def _first_solve(entries: list[Entry], notes: list[str]) -> Norms:
    for entry in entries:
        if number(entry.word) is None and not is_not_finite(entry.word) and set(entry.word) != {"*"}:
            raise bad_entry(entry.word, f"line {entry.line}")
    norms = _values([entry.word for entry in entries])
    norms[["inf" in entry.word.lower() for entry in entries]] = np.inf
    steps, starts = _numbered(entries)
    if steps is None:
        steps = np.arange(len(norms))
        notes.append("The steps are not numbered, so each norm counts as one, from 0.")
    # A restarted solver prints a step twice, which begins no new solve.
    is_new = np.diff(steps, append=steps[-1] + 1) != 0
    solves = [solve[is_new[solve]] for solve in np.split(np.arange(len(norms)), starts)]
    position, taken = next(((k, s) for k, s in enumerate(solves, 1) if len(s) >= _FEWEST), (1, solves[0]))
    if len(solves) > 1:
        notes.append(f"Read solve {position} of {len(solves):,}; to use another, give its lines alone.")
    return usable_part(norms[taken], steps[taken], *notes)


def usable_part(norms: np.ndarray, steps: np.ndarray, *notes: str) -> Norms:
    """From the first norm that was measured, up to one that is 0, infinite or NaN."""
    is_usable = (norms > 0) & (norms < np.inf)
    first = int(is_usable.argmax())
    while _is_placeholder(norms[first : first + 3]):
        first += 1
    if first:
        notes += (
            f"Began at step {steps[first]:.0f}, and took {norms[first - 1]:g} before it for a placeholder.",
        )
    end, remedy = first + int(np.append(is_usable[first:], False).argmin()), "give a longer run."
    if end < len(norms):
        remedy = f"the norm at step {steps[end]:.0f} is {norms[end]:g}, so the history ends there."
        notes += (remedy.capitalize(),)
    if end - first < _FEWEST:
        raise MatrixError(f"The solve has fewer than {_FEWEST} positive, finite norms; {remedy}")
    return Norms(norms[first:end], steps[first:end], notes)


def _is_placeholder(norms: np.ndarray) -> bool:
    """Whether the first of three is a large, round number that only starts a loop, as in `err = 1e10`."""
    if len(norms) < 3 or not ((norms > 0) & (norms < np.inf)).all():
        return False
    drop, later = -np.diff(np.log10(norms))
    is_round = norms[0] > 1e30 or bool(re.match(r"\d\.0+e|9\.99+0*e", f"{norms[0]:.6e}"))
    return is_round and norms[0] > 1 and drop > 2 + 2 * abs(later)
