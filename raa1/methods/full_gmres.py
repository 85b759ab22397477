"""GMRES on A = I − M, never restarted (Saad and Schultz, SIAM J. Sci. Stat. Comput. 7, 1986).

Its residual at step k is the shortest p(A) r₀ with p(0) = 1 and degree at most k. Every method that only
mixes its iterates and their images has a residual of that form, so none of them is ahead at any step.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from raa1.methods.batch import Batch
from raa1.methods.gmres import unrestarted_steps
from raa1.methods.method import Method, Step


@dataclass(frozen=True, repr=False)
class FullGMRES(Method):
    """GMRES on I − M without restarts. It is for linear problems, and finishes within n steps."""

    name = "full-gmres"
    title = "Full GMRES"
    short_name = "full GMRES"
    summary = "GMRES on (I − M)x = b with no restart: the limit that no method can beat."
    keeps_all = True

    @property
    def memory(self) -> int:
        return 0

    def steps(self, batch: Batch, u: np.ndarray) -> Iterator[Step]:
        return unrestarted_steps(batch, u, room=8)
