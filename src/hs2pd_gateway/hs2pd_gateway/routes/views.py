"""The latest messages, put together by agent."""

import math
import zlib

from hs2pd_gateway.routes.schemas import AgentOut, FleetOut, StopOut, known
from hs2pd_gateway.server.bridge import Bridge
from hs2pd_planner.nodes.convert import place_from
from hs2pd_planner.nodes.wire import Plain
from hs2pd_planner.site import Site

STALE_AFTER = 3.0  # s beyond a node's own period


def stale_nodes(fleet: Bridge) -> list[str]:
    ages = {"allocator": fleet.age("orders"), "path node": fleet.age("traffic")}
    return [node for node, age in ages.items() if age > STALE_AFTER + 1]


def revision(site: Site) -> int:
    return zlib.crc32(site.changes.encode())


def fleet_view(fleet: Bridge) -> FleetOut:
    orders, traffic = fleet.orders, {robot.robot: robot for robot in fleet.traffic.robots}
    return FleetOut(
        time=fleet.node.now(),
        stale=stale_nodes(fleet),
        paused=orders.paused,
        revision=revision(fleet.site),
        closed=list(orders.closed),
        blocked=list(orders.blocked),
        agents=[
            agent_view(fleet, each, traffic.get(each.agent))
            for each in orders.assignments
            if each.agent in fleet.site.agents
        ],
    )


def agent_view(fleet: Bridge, assignment: Plain, traffic: Plain | None = None) -> AgentOut:
    agent, floor = fleet.site.agents[assignment.agent], fleet.site.floor
    report = fleet.inbox.latest.get(agent.name)
    # A robot that has been silent since the start is where it holds its places.
    cell = traffic.cells[0] if traffic and traffic.cells else assignment.cell
    position, yaw = floor.centre(place_from(cell, floor)), 0.0
    if report and not math.isnan(report.position.x):
        position, yaw = (
            (round(report.position.x, 2), round(report.position.y, 2)),
            round(report.yaw, 2),
        )
    is_measured = agent.battery or agent.stamina or (report and report.battery >= 0)
    return AgentOut(
        name=agent.name,
        kind=agent.kind,
        mode=assignment.mode,
        position=position,
        yaw=yaw,
        cell=floor.names[floor.nearest(position)],
        energy=round(assignment.energy, 3) if is_measured else None,
        cargo=list(assignment.cargo),
        stops=[
            StopOut(
                task=s.task,
                action=s.action,
                station=s.station,
                opens=s.opens,
                eta=known(s.eta),
                partner=s.partner or None,
                has_begun=not math.isnan(s.ends),
            )
            for s in assignment.stops
        ],
        home=assignment.home or None,
        trajectory=list(traffic.cells) if traffic else [],
        released=traffic.released if traffic else 0,
        paused=assignment.paused,
        removed=assignment.removed,
        in_service=assignment.in_service,
        on_break=assignment.on_break,
        benched_until=assignment.benched_until or None,
        sent=assignment.sent or None,
        reason=assignment.reason or (traffic.reason if traffic else ""),
    )
