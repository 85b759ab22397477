"""Windowed Anderson acceleration, AA(m) (Walker and Ni, SIAM J. Numer. Anal. 49, 2011)."""

from dataclasses import dataclass

from raa1.methods.anderson import Anderson
from raa1.methods.method import DAMPING, M, Window


@dataclass(frozen=True, repr=False)
class Windowed(Anderson):
    """AA(m): Anderson acceleration on a sliding window of the last m differences."""

    m: int = 1

    name = "windowed"
    title = "Windowed Anderson"
    short_name = "AA"
    summary = "Anderson acceleration that mixes the last m + 1 iterates at every step, in a sliding window."
    parameters = (M, DAMPING)

    @property
    def memory(self) -> int:
        return self.m

    @property
    def window(self) -> Window:
        return Window(self.m)

    def kept(self, k: int) -> int:
        return min(k, self.m)
