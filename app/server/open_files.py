"""Every connection is an open file, and a login shell often allows only 256 or 1,024 of them."""

from __future__ import annotations

import contextlib
import sys

PER_VISITOR = 8  # a browser's six connections for scripts, the page's websocket, and the class's
_PER_WORKER, _OWN = 4, 40
_PLENTY = 1 << 16  # also for those who wait outside, and for classes from other replicas


def needed(visitors: int, workers: int) -> int:
    return _OWN + _PER_WORKER * (workers + 1) + PER_VISITOR * visitors


def make_room(visitors: int, workers: int) -> int:
    """Raise this process's soft limit, and return how many of the visitors fit under it."""
    if sys.platform == "win32":
        return visitors
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return visitors
    least = needed(visitors, workers)
    for wanted in sorted((least, _PLENTY)):  # macOS refuses some values below its hard limit
        allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, allowed), hard))
            soft = max(soft, allowed)
    return max(1, min(visitors, (soft - needed(0, workers)) // PER_VISITOR))
