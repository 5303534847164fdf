"""Measures how long things last by this process's own clock, which never jumps."""

import time
from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

Thing = TypeVar("Thing", bound=Hashable)


class Stopwatch(Generic[Thing]):
    """Tracks how long each item has stayed in a set that is checked repeatedly, to find those that
    have been there too long.
    """

    def __init__(self) -> None:
        self._since: dict[Thing, float] = {}

    def longer_than(self, seconds: float, seen: Iterable[Thing]) -> set[Thing]:
        now = time.monotonic()
        self._since = {thing: self._since.get(thing, now) for thing in seen}
        return {thing for thing, since in self._since.items() if now > since + seconds}
