"""Solvers for a fixed-point problem x = q(x) of the caller's own."""
