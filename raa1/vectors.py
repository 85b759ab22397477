"""Flat vectors of any floating type, real or complex."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Matrix: TypeAlias = Any  # a NumPy array or a SciPy CSR array; SciPy has no annotations


def norm(v: Array) -> float:
    """‖v‖, also where its square would overflow or underflow."""
    kind = v.dtype.char
    square = float(v.dot(v) if kind in "df" else np.vdot(v, v).real)
    if (1e-290 if kind in "dD" else 1e-25) < square < math.inf:
        return math.sqrt(square)
    sizes = np.abs(v)
    largest = float(sizes.max(initial=0))
    if not 0 < largest < math.inf:
        return largest
    sizes /= largest
    return largest * math.sqrt(sizes.dot(sizes))
