"""Serves one stop at a time: ask the fleet, handle the goods, confirm."""

import math
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar


class AnyStop(Protocol):
    @property
    def task(self) -> str: ...
    @property
    def action(self) -> str: ...


Stop = TypeVar("Stop")
# Takes a stop, whether it only begins, and the cause of a failure. Gives whether the fleet agrees,
# or None while that is unknown.
Confirm = Callable[[Stop, bool, str], bool | None]
# Gives None while it works; then the cause of a failure, or an empty text.
Hardware = Callable[[Stop], str | None]


class Handler(Generic[Stop]):
    """Without hardware, handling is a matter of time."""

    def __init__(self, hardware: Hardware[Stop] | None = None):
        self.stop: Stop | None = None
        self._hardware = hardware
        self._ends: float | None = None
        self._failure: str | None = None

    def take_up(self, stop: Stop, failure: str | None = None) -> None:
        """With a `failure`, the stop is begun only to tell the fleet of that."""
        self.stop, self._failure = stop, failure

    def resume(self, stop: Stop) -> None:
        """For one that the fleet let begin before a restart."""
        self.stop, self._ends = stop, -math.inf

    def drop(self) -> None:
        self.stop = self._ends = self._failure = None

    def work(
        self, stop: Stop | None, seconds: float, now: float, confirm: Confirm[Stop]
    ) -> bool | None:
        """Go on with the stop in hand, or start `stop`. Gives how it ended, once it has."""
        self.stop = self.stop or stop
        if self.stop is None:
            return None
        agreed = None
        if self._ends is None and (agreed := confirm(self.stop, True, "")):
            self._ends = now + seconds
        if self._ends is not None:
            if self._failure is None:
                is_time = "" if now + 1e-6 >= self._ends else None
                self._failure = self._hardware(self.stop) if self._hardware else is_time
            agreed = None if self._failure is None else confirm(self.stop, False, self._failure)
        if agreed is not None:
            self.drop()
        return agreed
