"""Shapes in the map frame, in metres."""

from typing import NamedTuple

Point = tuple[float, float]


class Circle(NamedTuple):
    centre: Point
    radius: float
