"""From what an agent reports in metres to the places that the planner thinks in."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import shapely

from hs2pd_planner.errors import RefusedError
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.geometry import Circle, Point
from hs2pd_planner.floor.ways.moves import HEADINGS
from hs2pd_planner.messages import AgentState
from hs2pd_planner.site import Site

GRAIN = 0.05  # m to which a circle is rounded, so that noise does not keep changing it


class Telemetry(NamedTuple):
    """As in the message AgentState."""

    name: str
    position: Point
    yaw: float = 0.0
    battery: float = -1.0
    held: Sequence[Point] = ()
    recall: int = 0
    obstacle: Sequence[Point] = ()
    fault: bool = False
    reason: str = ""
    radius: float = 0.0
    turn_time: float = 0.0
    reverse_time: float = 0.0


def state_of(report: Telemetry, site: Site) -> AgentState:
    name, floor = report.name, site.floor
    if name not in site.agents:
        raise RefusedError(f"'{name}' reports, but the site has no such agent")
    if name in site.workers and math.isnan(report.position[0]):
        return AgentState(name, site.workers[name].start, is_placed=False)

    def place(point: Point) -> Place:
        is_number = math.isfinite(
            report.yaw + report.radius + report.turn_time + report.reverse_time
        )
        if is_number and floor.contains(point):
            return floor.nearest(point)
        raise RefusedError(f"{name} reports a place off the map: {point[0]:.2f}, {point[1]:.2f}")

    here, held = place(report.position), tuple(map(place, report.held))
    if held and here not in held[:2] and name in site.robots:
        # Places may lie closer together than a robot stops, and its line may pass nearer to others.
        own = min(held[:2], key=lambda each: math.dist(floor.centre(each), report.position))
        shape = site.profiles[name].shape
        is_on_a_line = (
            site.moves(site.robots[name]).leeways is not None
            and math.dist(floor.centre(own), report.position) < site.leeway + floor.longest_move / 2
        )
        if (
            is_on_a_line
            or floor.is_uncut
            or here in site.layout.conflicts.around(held[:2], shape, shape)
        ):
            here = own
    if not held and name in site.robots:
        here = _own_place(here, report, site)
    covers = _covered(report, held or (here,), site) if name in site.robots else None
    if name in site.robots and (station := _docked_at(report, held, site)) is not None:
        here, covers = station, None
    return AgentState(
        name,
        here,
        held,
        min(1.0, report.battery) if report.battery >= 0 else None,
        next(map(place, report.obstacle), None),
        report.recall,
        report.fault,
        report.reason,
        covers,
        round(report.yaw / math.tau * HEADINGS) % HEADINGS,
        max(0.0, report.turn_time),
        position=report.position,
        reverse_time=max(0.0, report.reverse_time),
    )


def _own_place(nearest: Place, report: Telemetry, site: Site) -> Place:
    """A robot that has lost its way rejoins one of the lanes that it can use, if one is near."""
    floor, is_used = site.floor, site.profiles[report.name].moves.is_used
    if floor.is_uncut and len(floor.links.ends):  # a long lane may pass close to another's end
        link = floor.links.lines.nearest(shapely.Point(report.position))
        ends: list[Place] = floor.links.ends[link].tolist()
        return min(ends, key=lambda each: math.dist(floor.centre(each), report.position))
    if is_used[nearest]:
        return nearest
    usable = [place for place in floor.within(report.position, floor.spacing) if is_used[place]]
    return min(
        usable, key=lambda each: math.dist(floor.centre(each), report.position), default=nearest
    )


def _docked_at(report: Telemetry, held: Sequence[Place], site: Site) -> Place | None:
    """The station in whose dock the robot is. One that has just started holds nothing yet."""
    position, robot = complex(*report.position), site.robots[report.name]
    for dock in site.docks.values():
        is_its_own = held[0] == dock.place if held else dock.is_faced(report.yaw)
        if is_its_own and dock.away(position) <= site.own_width(robot) / 2 - robot.body.radius:
            return dock.place
    return None


def _covered(report: Telemetry, held: Sequence[Place], site: Site) -> Circle | None:
    """Round a robot that is off its places, or lies across them."""
    floor, robot = site.floor, site.robots[report.name]
    radius = min(report.radius or robot.body.radius, robot.body.radius + 2 * floor.spacing)
    leeway = max(site.own_width(robot) / 2 - radius, GRAIN)
    moves = pairwise((held[0], *held[:3]))
    aside = min(floor.distance_to_move(report.position, *move) for move in moves)
    askew = min(site.room(robot).overhang(place, report.yaw) for place in held[:2])
    if max(aside, askew) <= leeway:
        return None
    x, y = (GRAIN * round(value / GRAIN) for value in report.position)
    return Circle((x, y), radius + GRAIN)
