"""How fast restarted Anderson acceleration converges: simulation, theory and a solver."""

from raa1.run import Run
from raa1.simulation import simulate

__all__ = ["Run", "simulate"]
