"""How fast restarted Anderson acceleration converges: simulation, theory and a solver."""

from raa1 import problems, theory
from raa1.formats import read_matrix
from raa1.simulation import simulate
from raa1.simulation.run import Run
from raa1.solvers.textbook import Solution, Status, solve
from raa1.theory.minimax import worst_case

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
