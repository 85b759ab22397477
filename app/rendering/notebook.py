"""Showing things in a notebook, with no other line and no request to the network."""

from __future__ import annotations

from typing import Any

import panel as pn


def load_panel() -> None:
    if not pn.extension._loaded:
        pn.extension(inline=True)


def show_figures() -> None:
    """Let a cell show a HoloViews object. `hv.extension` takes over, whether it runs before or after."""
    import holoviews as hv  # slow, and an Explorer does without it

    if not any(hv.Store._display_hooks.values()):
        hv.Store.set_display_hook("html+js", hv.core.dimension.LabelledData, _picture)


def _picture(figure: Any) -> Any:
    load_panel()
    return pn.pane.HoloViews(figure, backend="bokeh")._repr_mimebundle_()
