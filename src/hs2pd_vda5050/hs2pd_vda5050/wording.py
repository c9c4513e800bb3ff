"""Nodes, edges and actions as one robot takes them, by its dialect and its factsheet."""

import cmath
import itertools
import json
import math
import time
from typing import Any, NamedTuple

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.site import Agent, Site
from hs2pd_vda5050.dialects import Dialect
from hs2pd_vda5050.factsheet import Factsheet

FACING = 0.05  # rad
SHORTEST_ID = 7  # characters; those of places have fewer, so that the two are never confused
NODE_BYTES, HEADER_BYTES = 450, 800  # at most, with its edge and without a curve
# The optional fields that an order has, or can have if the robot requires them.
SUPPLIED = (
    *("nodePosition", "theta", "allowedDeviationXY", "allowedDeviationTheta", "actionParameters"),
    *("maxSpeed", "orientation", "orientationType", "rotationAllowed", "maxRotationSpeed"),
    *("length", "trajectory", "degree", "weight"),
)

_ids = itertools.count(time.time_ns() // 1000)


def new_id(sheet: Factsheet) -> str:
    """Digits, since some robots take nothing else. Only one that is cut short can ever repeat."""
    digits, longest = str(next(_ids)), max(SHORTEST_ID, sheet.lengths.id_len or 99)
    return digits if len(digits) <= longest else "1" + digits[1 - longest :]


class Waypoint(NamedTuple):
    id: str
    point: Point
    place: Place | None = None  # None for wherever the robot happens to stand
    speed: float = 0.0  # on the way to it
    yaw: float | None = None  # in which it must stand there
    heading: float = 0.0  # in which it arrives
    off: float = 0.0  # m by which it is known to miss the point


class Wording(NamedTuple):
    site: Site
    robot: Agent
    dialect: Dialect
    sheet: Factsheet
    deviation: float

    @property
    def knows_ids(self) -> bool:
        return bool(self.robot.vda5050 and self.robot.vda5050.knows_ids)

    @property
    def most_nodes(self) -> int:
        """In one message."""
        room = (self.sheet.lengths.msg_len or math.inf) - HEADER_BYTES
        return max(2, int(min(self.sheet.most_nodes, room / NODE_BYTES)))

    def node_id(self, place: Place) -> str:
        return (
            self.site.vendor.nodes[place].id if self.knows_ids and self.site.vendor else str(place)
        )

    def node(self, waypoint: Waypoint, sequence: int, released: bool = True) -> dict[str, Any]:
        position = {
            "x": round(waypoint.point.real, 4),
            "y": round(waypoint.point.imag, 4),
            "mapId": self.site.map_id,
        }
        optional = {"allowedDeviationXY": round(self.deviation + waypoint.off, 3)}
        node: dict[str, Any] = {
            "nodeId": waypoint.id,
            "sequenceId": sequence,
            "released": released,
            "nodePosition": position | self._supported(optional | self._theta(waypoint)),
            "actions": [],
        }
        fields = "nodePosition", "theta", "allowedDeviationXY", "allowedDeviationTheta"
        if self.knows_ids and not any(map(self.sheet.supports, fields)):
            del node["nodePosition"]
        return node

    def edge(self, start: Waypoint, end: Waypoint, sequence: int, released: bool) -> dict[str, Any]:
        id, optional = str(sequence), {"maxSpeed": end.speed} | self._required(start, end)
        if self.knows_ids and self.site.vendor:
            assert start.place is not None and end.place is not None
            id, drawn = self.site.vendor.edges[start.place, end.place]
            optional |= drawn
        ends = {"startNodeId": start.id, "endNodeId": end.id}
        edge = {"edgeId": id, "sequenceId": sequence, "released": released, **ends, "actions": []}
        return edge | self._supported(optional)

    def parameters(self, action: str, station: str, task: str) -> list[dict[str, Any]]:
        """Of a pick or drop. The two that we add are left out if the robot would refuse them."""
        ours = {"stationName": station}
        if len(task) <= (self.sheet.lengths.load_id_len or math.inf):
            ours["loadId"] = task
        if known := {each.key for each in self.sheet.parameters(action)}:
            ours = {key: value for key, value in ours.items() if key in known}
        values = ours | self.site.action_parameters(self.robot, station, action)
        if self.dialect.takes_only_text:
            values = {
                key: it if isinstance(it, str) else json.dumps(it) for key, it in values.items()
            }
        return [{"key": key, "value": value} for key, value in values.items()]

    def _theta(self, waypoint: Waypoint) -> dict[str, float]:
        yaw, sheet = waypoint.yaw, self.sheet
        if yaw is None and self.knows_ids and self.site.vendor and not waypoint.off:
            yaw = self.site.vendor.nodes[waypoint.place or 0].theta
        if yaw is not None:
            return {"theta": math.remainder(yaw, math.tau), "allowedDeviationTheta": FACING}
        if self.dialect.needs_theta or any(map(sheet.requires, ("theta", "allowedDeviationTheta"))):
            return {
                "theta": math.remainder(waypoint.heading, math.tau),
                "allowedDeviationTheta": 3.14,
            }
        return {}

    def _required(self, start: Waypoint, end: Waypoint) -> dict[str, Any]:
        """Fields of an edge that say nothing new, and are sent only to a robot that insists."""
        points = [{"x": at.real, "y": at.imag, "weight": 1.0} for at in (start.point, end.point)]
        line = {"degree": 1, "knotVector": [0.0, 0.0, 1.0, 1.0], "controlPoints": points}
        fields = {
            "orientation": 0.0,
            "orientationType": "TANGENTIAL",
            "rotationAllowed": True,
            "maxRotationSpeed": self.robot.body.turn_rate,
            "length": round(abs(end.point - start.point), 4),
            "trajectory": line,
        }
        return {name: value for name, value in fields.items() if self.sheet.requires(name)}

    def _supported(self, fields: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if self.sheet.supports(name)}


def arriving(before: Waypoint, waypoint: Waypoint) -> Waypoint:
    way = waypoint.point - before.point
    return waypoint._replace(heading=cmath.phase(way) if abs(way) > 0.01 else before.heading)
