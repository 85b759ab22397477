"""Assessments over one or two settings: every map, and `sweep`."""
