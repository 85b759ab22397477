"""Styles, scripts, texts and lessons that ship with the dashboard."""
