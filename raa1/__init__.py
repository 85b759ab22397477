"""How fast restarted Anderson acceleration converges: simulation, theory and a solver."""

from raa1 import methods, problems, theory
from raa1.advice.analyze import analyze
from raa1.advice.comparing import compare
from raa1.lazy import importing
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
    "compare",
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

# The readers are imported when a file is first read.
__getattr__ = importing({"formats": "raa1.formats", "read_matrix": "raa1.formats"})
