"""Serves one stop at a time: ask the fleet, take the handling time, confirm."""

from collections.abc import Callable
from typing import Generic, TypeVar

Stop = TypeVar("Stop")
# Takes a stop, and whether it only begins. Gives whether the fleet agrees, or None while unknown.
Confirm = Callable[[Stop, bool], bool | None]


class Hands(Generic[Stop]):
    def __init__(self) -> None:
        self.stop: Stop | None = None
        self._ends: float | None = None

    def work(
        self, stop: Stop | None, seconds: float, now: float, confirm: Confirm[Stop]
    ) -> bool | None:
        """Go on with the stop in hand, or start `stop`. Gives how it ended, once it has."""
        self.stop = self.stop or stop
        if self.stop is None:
            return None
        agreed = None
        if self._ends is None and (agreed := confirm(self.stop, True)):
            self._ends = now + seconds
        if self._ends is not None:
            agreed = confirm(self.stop, False) if now + 1e-6 >= self._ends else None
        if agreed is not None:
            self.stop = self._ends = None
        return agreed
