"""Slow work, in a pool of processes."""
