"""What exported files have in common. It is apart from the printing, which is slow to import."""

from __future__ import annotations

from functools import cache
from importlib.metadata import version

# In inches. Most journals with two columns have them between 3.3 and 3.5 inches wide.
COLUMN_WIDTHS = {"one-column": 3.4, "two-column": 7.0}


@cache
def maker() -> str:
    """What a file says that it was made by."""
    return f"raa1 {version('raa1')}"
