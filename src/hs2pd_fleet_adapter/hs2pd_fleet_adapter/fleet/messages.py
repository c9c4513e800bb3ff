"""What the fleet tells a robot and hears from it, free of ROS."""

import cmath
from collections.abc import Sequence
from typing import Any, NamedTuple

from hs2pd_fleet_adapter.chassis import Chassis, corners
from hs2pd_fleet_adapter.geometry import Point, distance_to_segment

USUAL_TOLERANCE = 0.1  # m


class Stop(NamedTuple):
    task: str
    action: str
    station: str = ""


class Facing(NamedTuple):
    """As in the message."""

    may_turn: bool = True
    yaw: float = 0.0
    is_fixed: bool = False


class Neighbour(NamedTuple):
    """As in the message."""

    centre: Point
    radius: float


class Dock(NamedTuple):
    """As in the message."""

    name: str
    station: Point
    distance: float
    yaw: float | None
    command: str

    def away(self, position: Point) -> float:
        """How far a robot is from where the manoeuvre can take it."""
        if self.yaw is None:
            return max(0.0, abs(position - self.station) - abs(self.distance))
        docked = self.station + cmath.rect(self.distance, self.yaw)
        return distance_to_segment(position, self.station, docked)


class Trajectory(NamedTuple):
    """As in the message: without a line, the robot drives from place to place."""

    released: Sequence[Point]
    cell_size: float = 1.0
    speed: float = 1.0
    recall: int = 0
    stop: Stop | None = None
    handling_time: float = 0.0
    body: Chassis = Chassis()
    people: str = ""  # empty if the fleet sends no map either
    speed_limits: Sequence[float] = ()
    yaw: float | None = None
    rounding: float = 0.0
    facings: Sequence[Facing] = ()
    max_reverse_speed: float | None = None
    line: Sequence[Point] = ()
    passes: Sequence[int] = ()
    neighbours: Sequence[Neighbour] = ()
    docks: Sequence[Dock] = ()
    tolerance: float = USUAL_TOLERANCE


class Report(NamedTuple):
    held: tuple[Point, ...]
    recall: int
    obstacle: Point | None
    fault: bool
    reason: str


def read_trajectory(message: Any) -> Trajectory:
    """From the ROS message, or anything else with its fields."""
    body = message.body
    return Trajectory(
        released=list(map(_point, message.waypoints[: message.released])),
        cell_size=message.cell_size,
        speed=message.speed,
        recall=message.recall,
        stop=next((Stop(stop.task, stop.action, stop.station) for stop in message.stop), None),
        handling_time=message.handling_time,
        body=Chassis(
            body.radius, body.acceleration, body.braking, body.turn_rate, corners(body.footprint)
        ),
        people=message.people,
        speed_limits=list(message.speed_limits),
        yaw=_optional(message.yaw),
        rounding=message.rounding,
        facings=[Facing(each.may_turn, each.yaw, each.is_fixed) for each in message.facings],
        max_reverse_speed=_optional(body.max_reverse_speed),
        line=list(map(_point, message.line)),
        passes=list(message.passes),
        neighbours=[Neighbour(_point(each.centre), each.radius) for each in message.neighbours],
        docks=[
            Dock(each.name, _point(each.station), each.distance, _optional(each.yaw), each.command)
            for each in message.docks
        ],
        tolerance=body.tolerance or USUAL_TOLERANCE,
    )


def _point(message: Any) -> Point:
    return complex(message.x, message.y)


def _optional(values: Sequence[float]) -> float | None:
    return next(iter(values), None)
