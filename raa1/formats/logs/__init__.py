"""Readers for a solver's log of iterates. They share the matrix reader's parsers, limits and errors."""
