"""The lessons on offer: ours, then those in the folder that RAA1_LESSONS names."""

from __future__ import annotations

import logging
import os
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from raa1.errors import InputError
from raa1.formats.decoding import decode
from raa1_app.folders import ASSETS
from raa1_app.lessons import images, markup
from raa1_app.lessons.lesson import Lesson
from raa1_app.lessons.parser import parse
from raa1_app.lessons.source import LessonError

log = logging.getLogger(__name__)

# Notepad adds the ".txt" unasked.
_FILE_NAME = re.compile(r"([^.].*)\.md(\.txt)?", re.IGNORECASE)


class Shelf(NamedTuple):
    lessons: dict[str, Lesson]  # by the name that a link uses
    faults: list[str]  # those that show without building a step
    own_files: dict[str, str]  # the file of each of the lecturer's lessons


class _Reading(NamedTuple):
    lesson: Lesson
    images: list[tuple[int, str]]  # line, address


def shelf() -> Shelf:
    """Looks at the folders each time, so a lecturer sees an edit without restarting the server."""
    found = Shelf({}, [], {})
    _add_folder(found, ASSETS / "lessons")
    if own := os.environ.get("RAA1_LESSONS"):
        found.own_files.update(_add_folder(found, Path(own)))
    return found


def own_versions() -> frozenset[tuple[str, int]]:
    """The name and modification time of each file in the lecturer's own folder."""
    versions = set()
    if own := os.environ.get("RAA1_LESSONS"):
        for path in Path(own).glob("*"):
            with suppress(OSError):  # an editor may be replacing it just now
                versions.add((path.name, path.stat().st_mtime_ns))
    return frozenset(versions)


def report_faults() -> None:
    """Tell the terminal of each fault in a lesson's file, once."""
    for fault in shelf().faults:
        report(fault)


@lru_cache(maxsize=200)
def report(fault: str) -> None:
    log.warning("%s", fault)


def _in_counting_order(path: Path) -> str:
    """So that lesson 10 follows lesson 9."""
    return re.sub(r"^\d+", lambda number: number[0].zfill(9), path.name)


def _add_folder(found: Shelf, folder: Path) -> dict[str, str]:
    """Returns the file that each lesson came from."""
    files: dict[str, str] = {}
    names = {
        path: _name(match[1])
        for path in sorted(folder.glob("*"), key=_in_counting_order)
        if (match := _FILE_NAME.fullmatch(path.name))
    }
    ending_in_md = {name: path for path, name in names.items() if path.suffix == ".md"}
    for path, name in names.items():
        if path.suffix != ".md" and name in ending_in_md:
            found.faults.append(f"{path.name} was left out. {ending_in_md[name].name} is the same lesson.")
            continue
        try:
            found.lessons[name] = _lesson(path, found.faults)
            if name in files:
                found.faults.append(f"{files[name]} was left out. {path.name} takes the same name, “{name}”.")
            files[name] = path.name
        except LessonError as fault:
            found.faults.append(f"{path.name} was left out. {fault} (line {fault.line})")
        except OSError as fault:
            found.faults.append(f"{path.name} was left out. {fault.strerror}")
    return files


def _name(stem: str) -> str:
    """A leading number only sets the order, so links outlive a renumbering."""
    unnumbered = re.sub(r"^\d+[-_. ]+(?=.)", "", stem)
    return re.sub(r"[^\w.]+", "-", unnumbered).lower()[:80]


def _lesson(path: Path, faults: list[str]) -> Lesson:
    reading = _read(path, path.stat().st_mtime_ns)
    for number, step in enumerate(reading.lesson.steps, 1):
        faults += [f"{path.name}: Step {number}: {cause} (line {line})" for line, cause in step.slips]
    urls = {}
    for line, address in reading.images:
        try:
            urls[address] = images.data_url(path.parent, address)
        except InputError as fault:
            faults.append(
                f"{path.name}: the image “{unquote(address)[:80]}” is not shown. {fault} (line {line})"
            )
    return replace(reading.lesson, images=urls)


@lru_cache(maxsize=200)
def _read(path: Path, modified: int) -> _Reading:
    try:
        text = decode(path.read_bytes())
    except InputError:
        raise LessonError(1, "It is not text. Save it as UTF-8.") from None
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    return _Reading(parse(text), list(markup.image_addresses(text)))
