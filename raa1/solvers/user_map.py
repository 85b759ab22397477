"""The caller's q, x0 and options: checking them, and calling q on copies, with its errors caught."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raa1.arguments import as_array, real_array
from raa1.errors import InputError
from raa1.vectors import Array

Map = Callable[[Any], ArrayLike]
Callback = Callable[[Any], object]


def check_start(q: object, x0: object) -> Array:
    """x0 as an array of finite numbers, if q is a function."""
    if not callable(q):
        raise InputError("q must be a function of x. For a matrix, pass lambda x: M @ x + b.")
    start = _numbers(x0, "x0")
    if not np.isfinite(start).all():
        raise InputError("x0 holds NaN or infinity: every entry must be finite.")
    return start


def check_options(callback: object, damping: object, rtol: object, atol: object) -> None:
    if callback is not None and not callable(callback):
        raise InputError("callback must be a function of x, or None.")
    if not (isinstance(damping, Real) and 0 < float(damping) < math.inf):
        raise InputError(f"damping must be a finite number above 0, not {damping!r}.")
    for name, value in (("rtol", rtol), ("atol", atol)):
        if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise InputError(f"{name} must be a finite number of at least 0, not {value!r}.")


def check_scale(scale: object, start: Array) -> Array:
    """A size for each entry of the start, in its shape and its precision."""
    sizes = real_array("scale", scale)
    if sizes.size not in (1, start.size) or not (sizes > 0).all():
        raise InputError(f"scale must be a size above 0 for each of the {start.size:,} unknowns.")
    return np.resize(sizes, start.shape).astype(np.finfo(working_type(start.dtype)).dtype)


def scaled_map(q: Map, sizes: Array, y: Any) -> Any:
    """q for the unknowns y = x / sizes."""
    return flat_image(q(y * sizes), sizes.shape).reshape(sizes.shape) / sizes


def shaped_copy(x: Array, shape: tuple[int, ...]) -> Any:
    """A flat x as the caller's code expects it, and for that code to change as it likes."""
    return x.copy().reshape(shape) if shape else x[0]


def flat_image(result: object, shape: tuple[int, ...]) -> Array:
    """A result of q as a flat array, which is good only until q is next called."""
    g = _numbers(result, "The result of q")
    if g.shape != shape:
        raise InputError(f"q returned the shape {g.shape}, but it must keep the shape of x0, {shape}.")
    return g.ravel()


def working_type(dtype: np.dtype) -> np.dtype:
    """The nearest of the four types that LAPACK has."""
    if dtype.kind == "c":
        return np.dtype(np.complex64 if dtype.itemsize == 8 else np.complex128)
    return np.dtype(np.float32 if dtype.kind == "f" and dtype.itemsize <= 4 else np.float64)


def _numbers(values: object, name: str) -> Array:
    array = as_array(name, values)
    if array.dtype.kind not in "fcbiu":
        raise InputError(f"{name} must be a number or an array of numbers, not {values!r:.40}.")
    return array


class RealMap:
    """q as a map between flat vectors of doubles, in which a complex entry takes two places.

    Complex weights would assume that q is holomorphic, which a map that uses conj or abs is not.
    """

    def __init__(self, q: Map, start: Array) -> None:
        """Call q at the start, where an exception propagates, and adopt the type of its result."""
        self._q, self._shape = q, start.shape
        self._dtype = working_type(start.dtype)  # of q's argument
        image = flat_image(q(shaped_copy(start.astype(self._dtype).ravel(), start.shape)), start.shape)
        image_type = working_type(image.dtype)
        self._dtype = np.result_type(self._dtype, image_type)
        self.eps = float(np.finfo(image_type).eps)  # of q's result
        self.first_x, self.first_image = self.flatten(start), self.flatten(image)
        self.first_error: Exception | None = None

    @property
    def is_complex(self) -> bool:
        return self._dtype.kind == "c"

    def flatten(self, values: Array) -> Array:
        """A new vector of doubles."""
        wide_type = np.complex128 if self.is_complex else np.float64
        return values.astype(wide_type, order="C").ravel().view(np.float64)

    def restore(self, x: Array) -> Any:
        """A copy of the vector x, in the caller's shape and type."""
        values = x.view(np.complex128) if self.is_complex else x
        return values.astype(self._dtype).reshape(self._shape)[()]

    def rounded(self, x: Array) -> Array:
        """The vector that q gets when it is given x."""
        return x.astype(np.finfo(self._dtype).dtype, copy=False).astype(np.float64, copy=False)

    def image(self, x: Array, *, strictly: bool = False) -> Array:
        """q(x), or NaN outside q's domain: the caller's own iteration may never have gone there.

        `strictly` counts a division by zero as outside, even if the infinity later cancels.
        """
        try:
            with np.errstate(all="ignore", divide="raise" if strictly else "ignore"):
                result = self._q(self.restore(x))
        except Exception as error:
            self.first_error = self.first_error or error
            return np.full_like(x, np.nan)
        g = flat_image(result, self._shape)
        if g.dtype.kind == "c" and not self.is_complex:
            return np.full_like(x, np.nan)
        return self.flatten(g)
