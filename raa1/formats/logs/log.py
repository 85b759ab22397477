"""What the log readers return, and the names by which they tell one column from another."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from raa1.errors import MatrixError
from raa1.formats.reading import Offer
from raa1.wording import counted

_DOUBLE_DIGITS, _SINGLE_DIGITS = 16, 7
_SAMPLED = 500  # entries, to tell the precision
BY_ROWS, BY_COLUMNS = "by-rows", "by-columns"
ITERATES_NAME = re.compile(r"(?:[xu]|iterates?|inputs?|x_?(?:k|in|old|hist\w*))s?", re.IGNORECASE)
# Not "f" or "r", which often hold the residual q(x) − x.
IMAGES_NAME = re.compile(r"(?:[qg](?:_?[xu]|\([xu]\))?|images?|outputs?|x_?(?:out|new))s?", re.IGNORECASE)
COUNTER_NAME = re.compile(r"[ikn#]?|its?|iter(?:ation)?s?|steps?|index|cycle|epoch|sweep", re.IGNORECASE)
STATISTIC_NAME = re.compile(
    r"(?:(?:rel|abs|max|rms|l2)\w*?[ _.]?(?=res|err))?"
    r"(?:res(?:id\w*)?|err(?:or)?|\w*norm|loss|(?:wall|cpu)?_?time|seconds|elapsed|\|.*\|)(?:[ _]\D*)?",
    re.IGNORECASE,
)
NORM_NAMES = tuple(  # from the least sure to the surest
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?<![a-z])(?:change|delta|diff(?:erence)?|update|accuracy)(?![a-z])",
        r"norms?(?![a-z])|(?<![a-z])(?:rel|abs|max)?(?:err(?:ors?)?|rms)(?![a-z])|‖",
        r"resid|(?<![a-z])(?:(?:rel|abs|max)?res(?:vec)?|r_?norm|defect)(?![a-z])|‖r",
    )
)
_SUBSCRIPT = re.compile(r"[_ ]?[\[(]?\d++[\])]?$")


def stem(name: str) -> str:
    """The name without its subscript: x for x_1 or x[1]."""
    return _SUBSCRIPT.sub("", name)


@dataclass(frozen=True, eq=False)
class Log:
    iterates: np.ndarray  # float64 or complex128, one iterate a row
    format: str
    images: np.ndarray | None = None  # q of each iterate, if they were logged
    notes: tuple[str, ...] = ()  # whatever was skipped or assumed, for the user to check
    offers: tuple[Offer, ...] = ()  # other readings of the same input

    @property
    def alternatives(self) -> tuple[str, ...]:
        """The values of `variable` that give the other readings."""
        return tuple(offer.choice for offer in self.offers)

    @property
    def digits(self) -> int:
        """The most significant digits that an entry was stored with."""
        return min(digits for digits, _ in self._precisions)

    @property
    def resolution(self) -> float:
        """The smallest decimal place in use, such as 1e-6 for %.6f."""
        return max(resolution for _, resolution in self._precisions)

    @cached_property
    def _precisions(self) -> list[tuple[int, float]]:
        stored = (values for values in (self.iterates, self.images) if values is not None)
        return [_precision(np.append(v.real, v.imag) if np.iscomplexobj(v) else v) for v in stored]

    @property
    def summary(self) -> str:
        """Such as "40 iterates of 100 unknowns, 7 digits, text separated by commas"."""
        count, n = self.iterates.shape
        unknown = "complex unknown" if np.iscomplexobj(self.iterates) else "unknown"
        size = f"{counted(count, 'iterate')} of {counted(n, unknown)}"
        images = "" if self.images is None else ", with their images"
        return f"{size}{images}, {counted(self.digits, 'digit')}, {self.format}"

    def rounding_error(self, values: np.ndarray) -> np.ndarray:
        """Half a unit in the last stored place of each of `values`, or of its real and imaginary parts."""
        with np.errstate(divide="ignore"):
            leading_place = np.floor(np.log10(np.abs(values)))
        return np.maximum(10.0 ** (leading_place + 1 - self.digits), self.resolution) / 2

    def noting(self, *notes: str) -> Log:
        return replace(self, notes=(*self.notes, *notes))

    def with_images(self, other: Log) -> Log:
        """This log's rows as the iterates, and `other`'s as their images."""
        (count, n), (image_count, image_n) = self.iterates.shape, other.iterates.shape
        # A solver may log its last iterate and stop before it calls q there.
        if n != image_n or count - image_count not in (0, 1) or self.images is not None:
            raise MatrixError(
                f"The iterates are {count}×{n} but the images {image_count}×{image_n}; "
                "log one image q(x) for each iterate x."
            )
        notes = [note for note in other.notes if note not in self.notes]
        if count > image_count:
            notes.append("Skipped the last iterate, which has no image.")
        return replace(self, iterates=self.iterates[:image_count], images=other.iterates).noting(*notes)


def _precision(values: np.ndarray) -> tuple[int, float]:
    """Digits and resolution, from the values themselves: a binary file may hold numbers once printed."""
    sizes = np.unique(np.abs(values[values != 0]))
    if not len(sizes):
        return _DOUBLE_DIGITS, 0.0
    sample = np.concatenate([sizes[:20], sizes[:: len(sizes) // _SAMPLED + 1], sizes[-20:]])
    decimals = [Decimal(repr(size)).normalize().as_tuple() for size in sample.tolist()]
    with np.errstate(over="ignore"):
        is_single = np.array_equal(sample, sample.astype(np.float32))
    digits = max(len(decimal.digits) for decimal in decimals)
    resolution = 10.0 ** min(int(decimal.exponent) for decimal in decimals)
    return min(digits, _SINGLE_DIGITS if is_single else _DOUBLE_DIGITS), resolution
