"""The text format that Octave's `save` writes by default."""

from __future__ import annotations

import re
from functools import partial
from itertools import islice

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats.entries import from_entries
from raa1.formats.reading import Reading, damaged
from raa1.formats.text.numerals import parse_records, parse_rows
from raa1.formats.variables import Variable, choose

HEADER = re.compile(
    r"[#%] name: (.{1,80})\n[#%] type: (?:global )?(.{1,80})\n((?:[#%] (?!name:).{1,80}\n){0,4})"
)


def read_octave(text: str, wanted: str | None) -> Reading:
    headers = list(islice(HEADER.finditer(text), limits.MAX_VARIABLES + 1))
    limits.check_variable_count(len(headers))
    variables, unread = [], []
    last_line = text.count("\n", 0, headers[0].start()) + 1
    ends = [header.start() for header in headers[1:]] + [len(text)]
    for header, end in zip(headers, ends, strict=True):
        name, kind = header[1].strip(), header[2].strip()
        body = text[header.end() : end]
        sizes = {key: int(value) for key, value in re.findall(r"(\w+): ([0-9]{1,18})\b", header[3])}
        last_line += text.count("\n", header.start(), end)
        if not kind.endswith("matrix"):
            unread.append(name)
            continue
        if "ndims" in sizes:
            size_line, _, body = body.partition("\n")
            shape = tuple(map(int, re.findall("[0-9]{1,18}", size_line[:200])))
        else:
            shape = sizes.get("rows", sizes.get("size", 0)), sizes.get("columns", sizes.get("size", 0))
        line = last_line - body.count("\n")
        variables.append(Variable(name, shape, partial(_load, kind, shape, sizes, body, line)))
    return choose(variables, wanted, unread=unread)


def _load(kind: str, shape: tuple[int, ...], sizes: dict[str, int], body: str, line: int) -> Reading:
    if "complex" in kind:
        raise limits.complex_entries()
    if "permutation" in kind:
        raise MatrixError("Octave's permutation storage is not read; save full(P) instead.")
    n = limits.check_shape(shape, is_sparse="sparse" in kind or "diagonal" in kind)
    if "sparse" in kind:
        if "nnz" not in sizes:
            raise damaged("Octave file", "the number of entries is missing")
        limits.check_entry_count(sizes["nnz"])
        matrix = from_entries(n, *parse_records(body, 3, sizes["nnz"], first_line=line).T, base=1)
    elif "diagonal" in kind:
        diagonal = parse_records(body, 1, n, first_line=line)[:, 0]
        matrix = from_entries(n, np.arange(n), np.arange(n), diagonal, base=0)
    elif "ndims" in sizes:
        matrix = parse_records(body, 1, n * n, first_line=line).reshape(n, n).T
    else:
        matrix = parse_rows([row for row in body.strip().split("\n", 2 * n) if row.strip()])
        if matrix.shape != shape:
            raise damaged("Octave file", "the entries do not fit the size")
    return Reading(matrix, "Octave text file")
