"""Points and poses on the floor, in metres and radians."""

import math
from typing import NamedTuple

Point = complex  # x + yj: sums, lengths and rotations come for free


class Pose(NamedTuple):
    position: Point
    yaw: float


class Velocity(NamedTuple):
    forward: float = 0.0
    turn: float = 0.0


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


def unit(vector: Point) -> Point:
    return vector / abs(vector)


def clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
