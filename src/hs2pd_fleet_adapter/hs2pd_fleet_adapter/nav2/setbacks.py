"""What the fleet hears when Nav2 gives up, and when the robot tries again."""

import math

from hs2pd_fleet_adapter.fleet.client import Status
from hs2pd_fleet_adapter.geometry import Point

FIRST_WAIT, LONGEST_WAIT = 0.5, 30.0  # s after a fault; it doubles with each in a row
BLOCKED_WAIT = 1.0  # s
GOT_ON = 0.15  # m from a setback, after which it is over


class Setbacks:
    def __init__(self) -> None:
        self.count = 0  # in a row
        self.status = Status()
        self._until, self._position = -math.inf, 0j

    def note(self, status: Status, position: Point, now: float, wait: float | None = None) -> None:
        if wait is None:
            doubled = min(LONGEST_WAIT, FIRST_WAIT * 2 ** min(self.count, 10))
            wait = doubled if status.fault else BLOCKED_WAIT
        self.count += 1
        self.status, self._until, self._position = status, now + wait, position

    def must_wait(self, now: float) -> bool:
        return now < self._until

    def update(self, position: Point, now: float) -> None:
        """A fault ends with its wait, or the fleet would give the robot nothing to try again with.

        An obstacle is reported through the next tries too, so that the fleet sees it last.
        """
        if abs(position - self._position) > GOT_ON:
            self.count = 0
        if not self.must_wait(now) and (self.status.fault or not self.count):
            self.status = Status()

    def forget_obstacle(self) -> None:
        """The robot no longer wants to go there."""
        if not self.status.fault:
            self.status = Status()
