"""The lessons on offer: ours, then those in the folder that RAA1_LESSONS names."""

from __future__ import annotations

import logging
import os
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from raa1.errors import InputError
from raa1_app.folders import ASSETS
from raa1_app.lessons.lesson import Lesson, parse


class Shelf(NamedTuple):
    lessons: dict[str, Lesson]  # by the name that a link uses
    faults: list[str]  # one for each file that had to be left out


def shelf() -> Shelf:
    """Looks at the folders each time, so a lecturer sees an edit without restarting the server."""
    folders = [ASSETS / "lessons", os.environ.get("RAA1_LESSONS")]
    found = Shelf({}, [])
    for path in (path for folder in folders if folder for path in sorted(Path(folder).glob("[!.]*.md"))):
        try:
            found.lessons[_name(path)] = _read(path, path.stat().st_mtime_ns)
        except (ValueError, OSError) as fault:
            found.faults.append(f"{path.name} was left out. {getattr(fault, 'strerror', fault)}")
    return found


def _name(path: Path) -> str:
    """A leading number only sets the order, so links outlive a renumbering."""
    return re.sub(r"[^\w.]+", "-", re.sub(r"^\d+[-_. ]+(?=.)", "", path.stem)).lower()[:80]


@lru_cache(maxsize=200)
def _read(path: Path, modified: int) -> Lesson:
    try:
        return parse(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("Save it as UTF-8.") from None


def report_faults() -> None:
    """Tell the terminal of each fault in a lesson's file, once."""
    for fault in shelf().faults:
        _report(fault)


@lru_cache(maxsize=200)
def _report(fault: str) -> None:
    logging.getLogger(__name__).warning("%s", fault)
