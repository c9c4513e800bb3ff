"""Shapes in the map frame, in metres."""

import math
from typing import NamedTuple

Point = tuple[float, float]


class Circle(NamedTuple):
    centre: Point
    radius: float

    def meets(self, other: "Circle") -> bool:
        return math.dist(self.centre, other.centre) < self.radius + other.radius
