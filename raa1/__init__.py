"""How fast restarted Anderson acceleration converges: simulation, theory and a solver."""

from raa1 import methods, problems, theory
from raa1.analysis.analyze import analyze
from raa1.formats import read_matrix
from raa1.simulation import simulate
from raa1.simulation.run import Run
from raa1.solvers.safeguarded import accelerate
from raa1.solvers.solution import Solution, Status
from raa1.solvers.textbook import solve
from raa1.surfaces.sweeping import sweep
from raa1.theory.damping import best_damping
from raa1.theory.guarantees import guarantee
from raa1.theory.minimax import worst_case

__all__ = [
    "Run",
    "Solution",
    "Status",
    "accelerate",
    "analyze",
    "best_damping",
    "guarantee",
    "methods",
    "problems",
    "read_matrix",
    "simulate",
    "solve",
    "sweep",
    "theory",
    "worst_case",
]
