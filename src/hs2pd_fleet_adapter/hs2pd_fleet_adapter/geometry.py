"""Points and poses on the floor, in metres and radians."""

import math
from typing import Any, NamedTuple

Point = complex  # x + yj: sums, lengths and rotations come for free


class Pose(NamedTuple):
    position: Point
    yaw: float


class Velocity(NamedTuple):
    forward: float = 0.0
    turn: float = 0.0

    def towards(self, wanted: "Velocity", most_forward: float, most_turn: float) -> "Velocity":
        return Velocity(
            self.forward + clamp(wanted.forward - self.forward, most_forward),
            self.turn + clamp(wanted.turn - self.turn, most_turn),
        )


def yaw_of(q: Any) -> float:
    """Of a quaternion."""
    return math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y**2 + q.z**2))


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


def unit(vector: Point) -> Point:
    return vector / abs(vector)


def clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
