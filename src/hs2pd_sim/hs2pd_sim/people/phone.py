"""A simulated worker's phone. It tells the fleet what the worker page would, and no more."""

import math
from collections import deque
from typing import Protocol

from hs2pd_planner.messages import Assignment, Screen, Stop, Tap

PERIOD = 0.7  # seconds between check-ins
SECOND_THOUGHTS = 5.0  # seconds for which a tap that ends a task waits, in case it is undone


class Line(Protocol):
    """To the fleet. Each method is called again until it gives an answer other than None."""

    def check_in(self, worker: str) -> Screen | None: ...
    def tap(self, tap: Tap) -> bool | None: ...


class Phone:
    def __init__(self, worker: str, line: Line):
        self.screen = Screen(Assignment(worker), 0)
        self._worker, self._line = worker, line
        self._outbox: deque[tuple[Tap, float]] = deque()  # with when each was made
        self._sent: list[Tap] = []  # since the screen came
        self._checked_in_at, self._is_checking_in = -math.inf, False

    @property
    def has_unsent_taps(self) -> bool:
        return bool(self._outbox)

    @property
    def assignment(self) -> Assignment:
        """As it is shown: less the stops that are tapped off, whether the fleet knows or not."""
        taps, told = [*self._sent, *(tap for tap, _ in self._outbox)], self.screen.assignment
        if not taps:
            return told
        left = (stop for stop in told.stops if not any(tap.finishes(stop) for tap in taps))
        return told._replace(stops=tuple(left))

    def allows(self, stop: Stop, is_online: bool, now: float) -> bool:
        """Whether the button that confirms the next stop can be tapped."""
        if stop.partner and is_online:
            return self.screen.robot_is_there and stop == self.screen.assignment.stops[0]
        return stop.opens <= now + 1e-6

    def tap(self, tap: Tap, now: float) -> None:
        self._outbox.append((tap, now))
        self._checked_in_at = -math.inf

    def exchange(self, now: float) -> None:
        """Sends the taps in their order, and then checks in."""
        if 0 < now - self._checked_in_at < PERIOD - 1e-6:
            return
        while not self._is_checking_in and self._has_a_tap_to_send(now):
            tap, made_at = self._outbox[0]
            if self._line.tap(tap._replace(age=now - made_at)) is None:
                return
            self._sent.append(self._outbox.popleft()[0])
        screen = self._line.check_in(self._worker)
        self._is_checking_in = screen is None
        if screen is not None:
            self.screen, self._sent, self._checked_in_at = screen, [], now

    def _has_a_tap_to_send(self, now: float) -> bool:
        if len(self._outbox) != 1:
            return bool(self._outbox)
        tap, made_at = self._outbox[0]
        ends_a_task = tap.action in ("delivered", "put_back", "cannot")
        return not ends_a_task or now - made_at >= SECOND_THOUGHTS - 1e-6
