"""The lecturer's secret, and the public code that follows from it.

The code is a hash of the secret. So any server can check a secret with nothing stored, even after a restart.
"""

from __future__ import annotations

import base64
import hashlib
import secrets

CODE_PATTERN = "[a-z2-7]{12}"


def new_secret() -> str:
    return secrets.token_urlsafe(18)


def code_of(secret: str) -> str:
    return _digest(secret)


def ticket(code: str, question: str, voter: str) -> str:
    """Stands for one browser on one question. Two tickets do not tell whether they are one browser's."""
    return _digest(f"{code} {question} {voter}")


def _digest(text: str) -> str:
    digest = hashlib.sha256(text.encode(errors="replace")).digest()
    return base64.b32encode(digest).decode().lower()[:12]
