"""From what an agent reports in metres to the cells that the planner thinks in."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hs2pd_planner.errors import RefusedError
from hs2pd_planner.floor.floor import Cell, Point
from hs2pd_planner.floor.moves import HEADINGS
from hs2pd_planner.messages import AgentState
from hs2pd_planner.site import Site

POSE_ERROR = 0.06  # m by which a robot may seem to stick out of the room round its places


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
        return AgentState(name, site.workers[name].cell, is_placed=False)

    def cell(point: Point) -> Cell:
        is_number = math.isfinite(
            report.yaw + report.radius + report.turn_time + report.reverse_time
        )
        if is_number and floor.contains(point):
            return floor.nearest(point)
        raise RefusedError(f"{name} reports a place off the map: {point[0]:.2f}, {point[1]:.2f}")

    here, held = cell(report.position), tuple(map(cell, report.held))
    if held and here not in held[:2]:
        # Places may lie closer together than a robot stops.
        own = min(held[:2], key=lambda each: math.dist(floor.centre(each), report.position))
        here = own if here in floor.with_rivals(held[:2]) else here
    return AgentState(
        name,
        here,
        held,
        min(1.0, report.battery) if report.battery >= 0 else None,
        next(map(cell, report.obstacle), None),
        report.recall,
        report.fault,
        report.reason,
        _covered(report, held or (here,), site) if name in site.robots else (),
        round(report.yaw / math.tau * HEADINGS) % HEADINGS,
        max(0.0, report.turn_time),
        position=report.position,
        reverse_time=max(0.0, report.reverse_time),
    )


def _covered(report: Telemetry, held: Sequence[Cell], site: Site) -> tuple[Cell, ...]:
    """The places from which a move could meet a robot that is off its own."""
    floor = site.floor
    radius = min(report.radius or site.robots[report.name].body.radius, 2 * floor.spacing)
    room = max(0.0, floor.separation / 2 - radius) + POSE_ERROR
    moves = pairwise(map(floor.node, (held[0], *held[:3])))
    if any(floor.distance_to_move(report.position, *move) <= room for move in moves):
        return ()
    reach = math.hypot(radius + site.largest_radius, site.moves["robot"].longest / 2)
    kept_clear = floor.with_rivals(held)
    return tuple(cell for cell in floor.within(report.position, reach) if cell not in kept_clear)
