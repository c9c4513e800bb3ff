"""Points, poses and velocities on the floor, in metres, radians and seconds."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Point = complex  # x + yj: sums, lengths and rotations come for free
Points = NDArray[np.complex128]
Lengths = NDArray[Any]
Flags = NDArray[np.bool_]
Placed = TypeVar("Placed")

NO_POINTS: Points = np.zeros(0, complex)


class Pose(NamedTuple):
    position: Point
    yaw: float

    @property
    def is_finite(self) -> bool:
        return cmath.isfinite(self.position + self.yaw)

    def place(self, points: Placed) -> Placed:
        """From this pose's own frame into the one that it is given in."""
        placed: Placed = self.position + cmath.exp(1j * self.yaw) * points  # type: ignore[operator,assignment]
        return placed

    def then(self, other: "Pose") -> "Pose":
        position, yaw = self
        turned = cmath.rect(1.0, yaw) * other.position
        return Pose(position + turned, math.remainder(yaw + other.yaw, math.tau))

    def inverse(self) -> "Pose":
        return Pose(-self.position * cmath.exp(-1j * self.yaw), -self.yaw)

    def towards(self, other: "Pose", share: float) -> "Pose":
        position = self.position + share * (other.position - self.position)
        return Pose(position, self.yaw + share * wrap(other.yaw - self.yaw))


class Velocity(NamedTuple):
    forward: float = 0.0
    turn: float = 0.0
    sideways: float = 0.0

    @property
    def linear(self) -> Point:
        return complex(self.forward, self.sideways)

    def towards(self, wanted: "Velocity", most_linear: float, most_turn: float) -> "Velocity":
        before = complex(self.forward, self.sideways)
        linear = complex(wanted.forward, wanted.sideways)
        if abs(linear - before) > most_linear:
            linear = before + most_linear * unit(linear - before)
        return Velocity(
            linear.real, self.turn + clamp(wanted.turn - self.turn, most_turn), linear.imag
        )

    def travel(self, seconds: float) -> Pose:
        """Where it leads in a short time."""
        turned = self.turn * seconds
        return Pose(self.linear * seconds * cmath.exp(0.5j * turned), turned)


def pose_of(position: Any, q: Any) -> Pose | None:
    """From a ROS point and quaternion; None if they are no numbers."""
    sine, cosine = 2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z)
    is_known = math.isfinite(position.x + position.y + sine + cosine)
    return Pose(complex(position.x, position.y), math.atan2(sine, cosine)) if is_known else None


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


def unit(vector: Point) -> Point:
    return vector / abs(vector)


def clamp(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


def point_along(way: Sequence[Point], metres: float) -> Point:
    """The way's end, if it is shorter."""
    for start, end in pairwise(way):
        if metres < abs(end - start):
            return start + metres * unit(end - start)
        metres -= abs(end - start)
    return way[-1]


def distance_to_segment(point: Point, start: Point, end: Point) -> float:
    way, offset = end - start, point - start
    share = (offset / way).real if way else 0.0
    return abs(offset if share <= 0 else offset - way if share >= 1 else offset - share * way)
