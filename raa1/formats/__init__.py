"""Readers for matrix files."""
