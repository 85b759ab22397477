"""Readers for a solver's iterates or norms. They share the matrix reader's parsers, limits and errors."""
