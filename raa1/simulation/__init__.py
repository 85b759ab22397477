"""Runs of the methods."""

from raa1.simulation.histories import simulate

__all__ = ["simulate"]
