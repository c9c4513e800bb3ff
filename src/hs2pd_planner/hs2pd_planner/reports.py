"""From what an agent reports in metres to the cells that the planner thinks in."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hs2pd_planner.errors import RefusedError
from hs2pd_planner.floor.grid import Cell, Point
from hs2pd_planner.messages import AgentState
from hs2pd_planner.site import Site

POSE_ERROR = 0.06  # m by which a robot may seem to stick out of its cells


class Report(NamedTuple):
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


def state_of(report: Report, site: Site) -> AgentState:
    name, grid = report.name, site.grid
    if name not in site.agents:
        raise RefusedError(f"'{name}' reports, but the site has no such agent")
    if name in site.workers and math.isnan(report.position[0]):
        return AgentState(name, site.workers[name].cell, is_placed=False)

    def cell(point: Point) -> Cell:
        if math.isfinite(sum(point) + report.yaw + report.radius + report.turn_time):
            found = grid.cell_at(point)
            if grid.is_inside(found):
                return grid.nearest_floor(point) or found
        raise RefusedError(f"{name} reports a place off the map: {point[0]:.2f}, {point[1]:.2f}")

    here, held = cell(report.position), tuple(map(cell, report.held))
    body = site.agents[name].body
    radius = max(report.radius, body.radius if "radius" in body.stated else 0.0)
    covered = grid.cells_within(
        report.position, min(max(0.0, radius - POSE_ERROR), 2 * grid.cell_size)
    )
    return AgentState(
        name,
        here,
        held,
        min(1.0, report.battery) if report.battery >= 0 else None,
        next(map(cell, report.obstacle), None),
        report.recall,
        report.fault,
        report.reason,
        tuple(c for c in covered if c not in (held or [here]) and grid.is_floor(c)),
        (1 - round(report.yaw / (math.pi / 2))) % 4,
        max(0.0, report.turn_time),
    )
