"""PETSc's binary matrices: a header, each row's length, the columns and the values, all big-endian."""

from __future__ import annotations

import struct

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats.entries import expand_pointers, from_entries
from raa1.formats.reading import Reading, damaged
from raa1.formats.variables import refuse_choice

_FORMAT = "PETSc binary"
_DENSE = -1  # in place of the number of entries
_NEXT_OBJECT = b"\0\x12\x7b"  # how the identifier of each of PETSc's classes begins


def read_petsc(data: bytes, wanted: str | None) -> Reading:
    refuse_choice(wanted)
    if len(data) < 16:
        raise damaged(f"{_FORMAT} file", "it ends inside its header")
    _, height, width, count = struct.unpack_from(">4i", data)
    n = limits.check_shape((height, width), is_sparse=count != _DENSE)
    limits.check_entry_count(count)
    values_start = 16 if count == _DENSE else 16 + 4 * (n + count)
    value_count = n * n if count == _DENSE else count
    end = values_start + 8 * value_count
    if value_count < 0 or len(data) < end:
        raise damaged(f"{_FORMAT} file", "it is too short for its entries in double precision")
    if len(data) > end and not data.startswith(_NEXT_OBJECT, end):
        raise MatrixError("The PETSc file does not hold real doubles; save it with a real build of PETSc.")
    notes = ("Skipped what follows the first matrix.",) if len(data) > end else ()

    values = np.frombuffer(data, ">f8", value_count, values_start)
    if count == _DENSE:
        return Reading(values.reshape(n, n), _FORMAT, notes)
    lengths = np.frombuffer(data, ">i4", n, 16)
    columns = np.frombuffer(data, ">i4", count, 16 + 4 * n)
    rows = expand_pointers(np.append(0, np.cumsum(lengths)), n, count)
    return Reading(from_entries(n, rows, columns, values, base=0), _FORMAT, notes)
