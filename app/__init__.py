"""The raa1 dashboard and command line. Only the names in `__all__` are public: see docs/notebooks.md."""

from __future__ import annotations

from typing import TYPE_CHECKING

from raa1.lazy import importing

if TYPE_CHECKING:
    from raa1_app.plotting import plot, save_plot
    from raa1_app.session.explorer import Explorer

__all__ = ["Explorer", "plot", "save_plot"]

# Panel and HoloViews take seconds to import, which the commands and the workers should not pay.
__getattr__ = importing(
    {"Explorer": "raa1_app.session.explorer", "plot": "raa1_app.plotting", "save_plot": "raa1_app.plotting"}
)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
