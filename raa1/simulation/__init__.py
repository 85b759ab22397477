"""The methods, and the runs that they give."""

from raa1.simulation.histories import simulate
from raa1.simulation.method import Method, Minimax, Step
from raa1.simulation.methods import REGISTRY, method_named

METHODS = tuple(REGISTRY)  # the names of those that come with raa1

__all__ = ["METHODS", "REGISTRY", "Method", "Minimax", "Step", "method_named", "simulate"]
