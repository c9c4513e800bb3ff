"""What a robot's limits mean for arcs and stops, and the time that those take."""

import math
from typing import NamedTuple

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.settings import Settings

TIGHTEST = 0.15  # m from a sharp corner to its arc; with less, turning on the spot is as quick
GENTLE = 0.9  # the share of a limit that a planned stop uses
CURVING = 0.85  # the share that an arc uses, which leaves some for steering
SWING = 0.4  # s within which the rate of turning must be able to change for an arc


class Limits(NamedTuple):
    body: Chassis
    settings: Settings

    @property
    def slowing(self) -> float:
        return GENTLE * min(self.body.acceleration, self.body.braking)

    def speed_before(self, speed: float, metres: float) -> float:
        """From which it slows to this speed within so many metres."""
        return math.sqrt(speed * speed + 2 * self.slowing * metres)

    def arc_speed(self, curvature: float, before: float = 0.0) -> float:
        """`before` is the curvature that the robot comes from."""
        if not (bend := abs(curvature)):
            return math.inf
        sideways = math.sqrt(CURVING * self.body.acceleration / bend)
        swing = max(bend, abs(curvature - before))
        swinging = SWING * self.settings.max_turn_acceleration / swing
        return min(sideways, swinging, CURVING * self.body.turn_rate / bend)

    def room_for_arc(self, distance: float, speed: float) -> float:
        """How far before a corner an arc can start, if the robot is to slow down for it."""
        room = distance
        while room > 0 and speed**2 > self.arc_speed(1 / room) ** 2 + 2 * self.slowing * (
            distance - room
        ):
            room -= 0.05
        return max(0.0, room)

    def spot_turn_time(self, angle: float) -> float:
        acceleration = self.settings.max_turn_acceleration
        rate = min(self.body.turn_rate, math.sqrt(acceleration * angle))
        return angle / rate + rate / acceleration if rate else 0.0

    def stop_time(self, speed: float) -> float:
        """Seconds lost by stopping and starting again, against driving on at this speed."""
        return speed / self.slowing / 2 + speed / self.body.acceleration / 2

    def corner_time(self, speed: float, rounding: float) -> float:
        """Likewise for a right angle, which an arc may start `rounding` before."""
        if rounding >= TIGHTEST:
            slow = min(speed, self.arc_speed(1 / rounding))
            on_arc = rounding * (math.pi / 2 / slow - 2 / speed)
            return max(0.01, on_arc + self.stop_time(speed) * (1 - slow / speed) ** 2)
        turns = self.settings.drive == "differential"
        return self.stop_time(speed) + turns * self.spot_turn_time(math.pi / 2)
