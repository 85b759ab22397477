"""A log among the named arrays of a binary file."""

from __future__ import annotations

import math
import re

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats.logs.log import IMAGES_NAME, ITERATES_NAME, Log
from raa1.formats.numpy_files import Npy
from raa1.formats.reading import AmbiguousMatrix, listed, quoted, skipped
from raa1.formats.variables import Contents, DenseArray, joined


def read_array(array: DenseArray | Npy, format: str, by_columns: bool) -> Log:
    """An iterate may be a grid of any dimension. It is flattened."""
    if not array.shape or 0 in array.shape:
        raise MatrixError("The array is empty or a single number; save one iterate to a row.")
    limits.check_log_size(0, math.prod(array.shape))
    stored = array.values()
    values = limits.as_floats(stored.real)
    if np.iscomplexobj(stored) and stored.imag.any():
        values = joined(values, stored.imag)
    values = values.T if by_columns else values
    return Log(values.reshape(len(values), -1), format)


def read_variables(found: Contents, names: list[str], by_columns: bool) -> Log:
    """`names` are those of the iterates and their images, as far as the user gave them."""
    names = names or _likely_names(found)
    if len(names) > 2 or not set(names) <= set(found.dense):
        raise MatrixError(
            f"There is no log {quoted('+'.join(names))}; choose the iterates from "
            f"{listed(list(found.dense))}, or iterates and images as in “X+Q”."
        )
    log, *images = (read_array(found.dense[name], found.format, by_columns) for name in names)
    log = log.noting(f"Read {quoted(names[0])} as the iterates.")
    if images:
        log = log.with_images(images[0]).noting(f"Read {quoted(names[1])} as their images.")
    return log.noting(*skipped([name for name in found.dense if name not in names]))


def _likely_names(found: Contents) -> list[str]:
    tables = [name for name, array in found.dense.items() if sum(size > 1 for size in array.shape) > 1]
    names = tables or [name for name, array in found.dense.items() if math.prod(array.shape) > 1]
    if not names:
        raise MatrixError("The file holds no dense array; save the iterates as one, an iterate to a row.")
    iterates, images = (
        [name for name in names if pattern.fullmatch(re.split("[./]", name)[-1])]
        for pattern in (ITERATES_NAME, IMAGES_NAME)
    )
    if len(iterates) == 1 and len(images) <= 1:
        return iterates + images
    if len(names) > 1:
        raise AmbiguousMatrix(
            f"There are {len(names)} arrays ({listed(names)}); choose the iterates, "
            "or iterates and images as in “X+Q”.",
            names,
        )
    return names
