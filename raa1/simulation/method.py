"""The record that describes a method to the rest of raa1. The methods themselves are in `methods/`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raa1.simulation.batch import Batch


class Step(NamedTuple):
    """One step, for a batch of starts.

    Attributes:
        gain: ‖r_k‖/‖r_{k-1}‖. A gain of 0 is an exact finish, and what follows it has no meaning.
        residual: any positive multiple of r_k.
    """

    gain: np.ndarray
    residual: np.ndarray


class Minimax(NamedTuple):
    """A cycle takes r to M^plain_steps p(A) r, for the p of this degree that makes p(A) r shortest.

    Here A = I − M and p(0) = 1. The worst case and the guarantee follow from these two numbers.
    """

    degree: int
    plain_steps: int


# Fills r[1:] from r[0], and returns the step lengths α that it took. See `fast_paths`.
Block = Callable[[Batch, list[np.ndarray]], list[np.ndarray]]


def _usual_step_seconds(n: int, m: int) -> float:
    return 1e-9 * (25 + 5 * n) if m == 1 else 1e-9 * (100 + (12 + 2 * m) * n)


def _usual_call_seconds(m: int) -> float:
    return 5e-5


@dataclass(frozen=True, kw_only=True)
class Method:
    """All that the core knows of a method. Only `steps` and `cycle` must be given.

    Times are reckoned for a laptop's core, and are good to a factor of two or three.

    Attributes:
        steps: steps(batch, u, m) yields step after step of a linear run from the unit residuals u.
        cycle: cycle(m) is the number of steps in a cycle.
        minimax: minimax(m) gives the worst case. None if no formula is known.
        differences: differences(k, m) is how many differences of residuals the Anderson step k
            combines on a nonlinear map. None for a linear method, which runs on the linearisation.
        step_seconds: step_seconds(n, m) is a step's time for one start among many, less the product.
        call_seconds: call_seconds(m) is what Python adds to a step, however few the starts.
        block: a quicker form of the steps for m = 1.
        uses_m: False if the restart or window size has no effect.
        uses_damping: False if damping has no effect.
    """

    steps: Callable[[Batch, np.ndarray, int], Iterator[Step]]
    cycle: Callable[[int], int]
    minimax: Callable[[int], Minimax] | None = None
    differences: Callable[[int, int], int] | None = None
    step_seconds: Callable[[int, int], float] = _usual_step_seconds
    call_seconds: Callable[[int], float] = _usual_call_seconds
    block: Block | None = None
    uses_m: bool = True
    uses_damping: bool = True

    def period(self, m: int) -> int:
        """Directions recur after two cycles; for the plain iteration, when M has eigenvalues ±ρ."""
        return 2 * self.cycle(m)
