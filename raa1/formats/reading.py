"""What every reader returns or raises."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from raa1.errors import MatrixError
from raa1.vectors import Matrix
from raa1.wording import counted


class Offer(NamedTuple):
    condition: str  # when the other reading is the right one, such as "If the indices count from 0"
    choice: str

    @property
    def note(self) -> str:
        return f"{self.condition}, choose “{self.choice}”."


@dataclass(frozen=True, eq=False)
class Reading:
    matrix: Matrix  # square, finite, float64
    format: str
    notes: tuple[str, ...] = ()  # whatever was skipped or assumed, for the user to check
    offers: tuple[Offer, ...] = ()  # other readings of the same input

    @property
    def alternatives(self) -> tuple[str, ...]:
        """The values of `variable` that give the other readings."""
        return tuple(offer.choice for offer in self.offers)

    def noting(self, *notes: str) -> Reading:
        """The same reading, with `notes` ahead of its own."""
        return replace(self, notes=(*notes, *self.notes))

    def offering(self, offer: Offer) -> Reading:
        return replace(self, offers=(offer, *self.offers))

    @property
    def summary(self) -> str:
        """Such as "3×3, 7 nonzeros, delimited text"."""
        n, nonzeros = self.matrix.shape[0], int((self.matrix != 0).sum())
        return f"{n}×{n}, {counted(nonzeros, 'nonzero')}, {self.format}"


class AmbiguousMatrix(MatrixError):
    """The input needs a decision. Read it again with `variable` set to one of `choices`."""

    def __init__(self, message: str, choices: Iterable[str]) -> None:
        super().__init__(message)
        self.choices = tuple(choices)

    def __reduce__(self) -> tuple[type, tuple[str, tuple[str, ...]]]:
        return type(self), (str(self), self.choices)


def damaged(kind: str, cause: str) -> MatrixError:
    return MatrixError(f"The {kind} is damaged or truncated ({cause}); save or copy it again.")


@contextmanager
def blaming_the_file(kind: str, cause: str) -> Iterator[None]:
    """Put this around another library's parser, which may raise anything on a damaged file."""
    try:
        yield
    except (MatrixError, MemoryError):
        raise
    except Exception:
        raise damaged(kind, cause) from None


def quoted(text: str) -> str:
    """A short piece of the user's text, safe to print on a terminal."""
    text = text.strip()
    shown = "".join(c if c.isprintable() else " " for c in text[:40])
    return f"“{shown}…”" if len(text) > 40 else f"“{shown}”"


def listed(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - 5:,} more" if len(texts) > 5 else ""
    return ", ".join(map(quoted, texts[:5])) + more


def skipped(texts: Sequence[str]) -> list[str]:
    """A note on the skipped `texts`, if there are any."""
    return [f"Skipped {listed(texts)}."] if texts else []
