"""Progress of long work, on a terminal or in a notebook. Short work and redirected output show none."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

DELAY = 1.0  # seconds

_bar: ContextVar[Any] = ContextVar("bar", default=None)


@contextmanager
def shown(task: str) -> Iterator[None]:
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if _bar.get() is not None or not is_watched:
        yield
        return
    from tqdm import tqdm

    with tqdm(
        desc=task, bar_format="{desc}{postfix} [{elapsed}]", delay=DELAY, leave=False, miniters=0
    ) as bar:
        token = _bar.set(bar)
        try:
            yield
        finally:
            _bar.reset(token)


def begin(stage: str) -> None:
    if (bar := _bar.get()) is not None:
        bar.set_description_str(stage, refresh=False)
        bar.update(0)


def clear() -> None:
    """Make room for a line of output."""
    if (bar := _bar.get()) is not None:
        bar.clear()


def count_call() -> None:
    """Of the user's q."""
    if (bar := _bar.get()) is not None:
        bar.set_postfix_str(f"{bar.n + 1:,} calls of q", refresh=False)
        bar.update()
