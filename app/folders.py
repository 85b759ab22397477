"""Where the installed package keeps its files."""

from importlib.resources import files
from pathlib import Path

ASSETS = Path(str(files("raa1_app.assets")))
