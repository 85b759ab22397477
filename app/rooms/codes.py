"""The lecturer's secret, and the public code that follows from it.

The code is a hash of the secret. So any server can check a secret with nothing stored, even after a restart.
"""

from __future__ import annotations

import base64
import hashlib
import secrets
from functools import lru_cache

CODE_PATTERN = "[a-z2-7]{12}"


def new_secret() -> str:
    return secrets.token_urlsafe(18)


def code_of(secret: str) -> str:
    return _digest.__wrapped__(secret)  # unchecked input of any length stays out of the cache


def ticket(code: str, step: str, voter: str) -> str:
    """Stands for one browser at one step. Two tickets do not tell whether they are one browser's."""
    return _digest(f"{code} {step} {voter}")


def signature(secret: str, *facts: str | int) -> str:
    """Proves to a restarted server that this class counted a vote, or closed a question."""
    return _digest(" ".join(map(str, (*facts, secret))))


@lru_cache(maxsize=1 << 16)  # every snapshot needs a student's tickets and signatures again
def _digest(text: str) -> str:
    digest = hashlib.sha256(text.encode(errors="replace")).digest()
    return base64.b32encode(digest).decode().lower()[:12]
