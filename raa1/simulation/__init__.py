"""The methods on a linear problem, and the runs that they give."""

from raa1.simulation.histories import METHODS, simulate

__all__ = ["METHODS", "simulate"]
