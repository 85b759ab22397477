"""How fast restarted Anderson acceleration converges: simulation, theory and a solver."""

from raa1 import problems, theory
from raa1.formats import read_matrix
from raa1.minimax import worst_case
from raa1.run import Run
from raa1.simulation import simulate
from raa1.solver import Solution, Status, solve

__all__ = [
    "Run",
    "Solution",
    "Status",
    "problems",
    "read_matrix",
    "simulate",
    "solve",
    "theory",
    "worst_case",
]
