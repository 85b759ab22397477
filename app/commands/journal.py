"""The finished pieces of a long computation, kept beside its output so that a later run can go on."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path
from typing import Any

from raa1.errors import InputError


class Journal:
    """Lines of JSON: what is computed, and then each piece with its number. With no output, no file."""

    def __init__(self, output: Path | None, identity: Any, resume: bool) -> None:
        self.path = output and output.with_name(f"{output.name}.partial")
        self.earlier: dict[int, Any] = {}
        if self.path is None:
            return
        header, *lines = (self.path.read_bytes() if self.path.exists() else b"").split(b"\n")
        if header and header != json.dumps(identity).encode():
            raise InputError(f"{self.path} is from another sweep. Delete it, or choose another file.")
        if not lines:
            self.path.write_text(json.dumps(identity))
        elif not resume:
            raise InputError(f"{self.path} holds finished cells. Add --resume to go on, or delete it.")
        for line in lines:
            with contextlib.suppress(ValueError, TypeError):  # it was cut off, and is computed again
                self.earlier.update([json.loads(line)])

    @property
    def has_pieces(self) -> bool:
        return self.path is not None and b"\n" in self.path.read_bytes()

    def add(self, number: int, piece: Any) -> None:
        if self.path is not None:
            with self.path.open("a") as file:
                file.write("\n" + json.dumps([number, piece]))

    def remove(self) -> None:
        if self.path is not None:
            self.path.unlink(missing_ok=True)
