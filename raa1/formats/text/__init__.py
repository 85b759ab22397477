"""Matrices in text: tables, brackets and the printouts of other tools."""
