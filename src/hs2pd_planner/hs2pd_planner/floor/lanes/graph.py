"""A lane graph as it was drawn, by a person, another system or the lane finder. In metres."""

import math
from typing import Literal, NamedTuple

from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.lanes.vendor import VendorLayout

Role = Literal["station", "charger", "parking"]


class Vertex(NamedTuple):
    point: Point  # in the map frame
    name: str = ""
    role: Role | None = None  # None for a mere waypoint
    yaw: float | None = None  # in which a robot stops here
    groups: tuple[str, ...] = ()  # one robot at a time may be in each


class Lane(NamedTuple):
    """One way. A two-way lane is two of these."""

    start: int
    end: int
    via: tuple[Point, ...] = ()  # the corners of a curve between them
    speed: float = math.inf  # m/s
    groups: tuple[str, ...] = ()


class LaneGraph(NamedTuple):
    vertices: tuple[Vertex, ...]
    lanes: tuple[Lane, ...]
    notes: tuple[str, ...] = ()  # warnings, as of what the file says and is not honoured
    vendor: VendorLayout | None = None
