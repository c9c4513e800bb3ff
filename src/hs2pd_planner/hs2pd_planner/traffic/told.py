"""A trajectory in metres, as a robot is told it. The tuples have the fields of the ROS messages."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from hs2pd_planner.floor.bodies.room import Facing
from hs2pd_planner.floor.floor import Floor, Place
from hs2pd_planner.messages import Stop, Trajectory
from hs2pd_planner.site import Body, Site


class Point(NamedTuple):
    x: float
    y: float
    z: float = 0.0


class StatedBody(NamedTuple):
    radius: float
    footprint: Sequence[float]
    acceleration: float
    braking: float
    turn_rate: float
    max_reverse_speed: Sequence[float]
    tolerance: float


class Neighbour(NamedTuple):
    centre: Point
    radius: float


class Dock(NamedTuple):
    name: str
    station: Point
    distance: float
    yaw: Sequence[float]
    command: str


class Told(NamedTuple):
    waypoints: Sequence[Point]
    released: int
    cell_size: float
    speed: float
    recall: int
    stop: Sequence[Stop]
    handling_time: float
    speed_limits: Sequence[float]
    yaw: Sequence[float]
    body: StatedBody
    people: str
    rounding: float
    facings: Sequence[Facing]
    line: Sequence[Point]
    passes: Sequence[int]
    neighbours: Sequence[Neighbour]
    docks: Sequence[Dock]


class Line(NamedTuple):
    """It is empty where a robot keeps to its lanes."""

    points: list[complex]
    passes: list[int]


def in_metres(trajectory: Trajectory, site: Site) -> Told:
    robot, line = site.robots[trajectory.robot], _line_of(trajectory, site)
    return Told(
        waypoints=[Point(*site.floor.centre(place)) for place in trajectory.places],
        released=trajectory.released,
        cell_size=site.own_width(robot),
        speed=robot.speed,
        recall=trajectory.recall,
        stop=[trajectory.own_stop] if trajectory.own_stop else [],
        handling_time=site.handling_time,
        speed_limits=site.moves(robot).limits_along(trajectory.places),
        yaw=_optional(trajectory.yaw),
        body=_stated(robot.body),
        people=site.people,
        rounding=site.floor.rounding,
        facings=_facings_of(trajectory, site),
        line=[Point(point.real, point.imag) for point in line.points],
        passes=line.passes,
        neighbours=[Neighbour(Point(*each.centre), each.radius) for each in trajectory.neighbours],
        docks=_docks_of(trajectory, site),
    )


def _optional(value: float | None) -> list[float]:
    return [] if value is None else [value]


@cache
def _stated(body: Body) -> StatedBody:
    radius, acceleration, braking, turn_rate = body.as_stated()
    footprint = [number for corner in body.footprint for number in corner]
    reversing = [body.max_reverse_speed] if "max_reverse_speed" in body.stated else []
    return StatedBody(
        radius, footprint, acceleration, braking, turn_rate, reversing, body.tolerance
    )


def _docks_of(trajectory: Trajectory, site: Site) -> list[Dock]:
    """Those at its released places. If several stations share one, the wanted comes first."""
    released, docks = trajectory.places[: trajectory.released], list[Dock]()
    for station, dock in site.docks.items():
        if dock.place not in released:
            continue
        if trajectory.docks_at is None:
            command = "stand"
        else:
            command = "enter" if trajectory.docks_at == station else "leave"
        start = Point(*site.floor.centre(dock.place))
        docks.append(Dock(dock.name, start, dock.distance, _optional(dock.yaw), command))
    return sorted(docks, key=lambda dock: dock.command != "enter")


def _line_of(trajectory: Trajectory, site: Site) -> Line:
    if site.floor.is_uncut:
        return _along_whole_lanes(trajectory.places[: trajectory.released], site.floor)
    line = Line([], [])
    for place in trajectory.places[: trajectory.released] if trajectory.spans else ():
        centre, span = site.floor.spots.item(place), trajectory.spans.get(place)
        # A span starts where the one before it ends.
        line.points.extend((span.points[1:] or span.points) if span else [centre])
        line.passes.append(len(line.points) - 1)
        if span and span.settles:
            line.points.append(centre)
    return line


def _along_whole_lanes(places: Sequence[Place], floor: Floor) -> Line:
    """Empty for the places of a recall that are no neighbours."""
    if not places or any(onward not in floor.footways[place] for place, onward in pairwise(places)):
        return Line([], [])
    line = Line([floor.spots.item(places[0])], [0])
    for place, onward in pairwise(places):
        line.points.extend(floor.course(place, onward)[1:])
        line.passes.append(len(line.points) - 1)
    return line


def _facings_of(trajectory: Trajectory, site: Site) -> list[Facing]:
    """Empty for a robot that may turn anywhere."""
    room = site.room(site.robots[trajectory.robot])
    if not room.outline.corners:
        return []
    facings = [room.facing(place) for place in trajectory.places]
    for index, place in enumerate(trajectory.places[: trajectory.released]):
        if span := trajectory.spans.get(place):
            # At its last place it lines up with the lanes, which frees the room.
            if index < trajectory.released - 1:
                facings[index] = facings[index]._replace(may_turn=True)
            if index and span.points[1:]:
                facings[index - 1] = facings[index - 1]._replace(may_turn=True)
    return facings
