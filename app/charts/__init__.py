"""A chart as plain data, and its renderings: live, in print and as CSV."""
