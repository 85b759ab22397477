"""Slows down the guessing of passwords, but shuts nobody out: a whole class may share one address.

After a few wrong passwords, the attempts from an address take turns, and each wrong one makes the next
wait. A right one does not. The newest attempt goes first, so a pile of guesses does not hold up a student.
"""

from __future__ import annotations

import asyncio
import time
from dataclasses import dataclass, field

FREE_MISTAKES = 5
PAUSE = 1.0  # seconds, after each further mistake
FORGIVEN_AFTER = 600.0  # seconds with no mistake
LONGEST_WAIT = 20.0  # seconds
MOST_ADDRESSES = 10_000


@dataclass
class _Address:
    mistakes: int = 0
    last_mistake: float = 0.0
    is_pausing: bool = False
    waiting: list[tuple[bool, asyncio.Future[None]]] = field(default_factory=list)  # is it right, its turn


class Throttle:
    def __init__(self) -> None:
        self._addresses: dict[str, _Address] = {}

    async def wait_for_turn(self, name: str, *, is_right: bool) -> bool:
        """Whether the attempt may be answered. If not, it must be refused alike, right or wrong."""
        address = self._find(name)
        attempt = is_right, asyncio.get_running_loop().create_future()
        address.waiting.append(attempt)
        if not address.is_pausing:
            self._give_turns(address)
        await asyncio.wait([attempt[1]], timeout=LONGEST_WAIT)
        if not attempt[1].done():
            address.waiting.remove(attempt)
        return attempt[1].done()

    def _find(self, name: str) -> _Address:
        address = self._addresses.pop(name, None) or _Address()
        if time.monotonic() - address.last_mistake > FORGIVEN_AFTER:
            address.mistakes = 0
        self._addresses[name] = address
        if len(self._addresses) > MOST_ADDRESSES:
            del self._addresses[next(iter(self._addresses))]
        return address

    def _give_turns(self, address: _Address) -> None:
        address.is_pausing = False
        while address.waiting and not address.is_pausing:
            is_right, turn = address.waiting.pop()
            turn.set_result(None)
            if not is_right:
                address.mistakes += 1
                address.last_mistake = time.monotonic()
                address.is_pausing = address.mistakes > FREE_MISTAKES
        if address.is_pausing:
            asyncio.get_running_loop().call_later(PAUSE, self._give_turns, address)
