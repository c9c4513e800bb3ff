"""An order to drive. Released places are its base, and the rest of the way its horizon."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.link import new_id

FACING = 0.05  # rad


class Waypoint(NamedTuple):
    id: str
    point: Point
    speed: float  # on the way to it
    yaw: float | None = None


class Shape(NamedTuple):
    """What all of a robot's nodes have in common."""

    map_id: str
    deviation: float

    def node(self, waypoint: Waypoint, sequence: int, released: bool = True) -> dict[str, Any]:
        position: dict[str, Any] = {
            "x": round(waypoint.point.real, 4),
            "y": round(waypoint.point.imag, 4),
            "mapId": self.map_id,
            "allowedDeviationXY": round(self.deviation, 3),
        }
        if waypoint.yaw is not None:
            position |= {"theta": math.remainder(waypoint.yaw, math.tau)}
            position |= {"allowedDeviationTheta": FACING}
        fields = {"nodeId": waypoint.id, "sequenceId": sequence, "released": released}
        return fields | {"nodePosition": position, "actions": []}


class Order:
    """It grows by updates, of which one at a time is under way, since each builds on the last."""

    def __init__(self, shape: Shape, start: Waypoint):
        self.id, self._shape, self._update = new_id(), shape, -1
        self.base = [start]  # from the last node that the robot has passed
        self._passed = 0  # nodes before that
        self.unconfirmed: dict[str, Any] | None = None  # the message that it has yet to echo
        self.is_accepted = False

    def extend(self, released: Sequence[Waypoint], horizon: Sequence[Waypoint]) -> None:
        way, first = [self.base[-1], *released, *horizon], self._passed + len(self.base) - 1
        nodes = [
            self._shape.node(waypoint, 2 * (first + index), index <= len(released))
            for index, waypoint in enumerate(way)
        ]
        edges = [
            {
                "edgeId": str(end["sequenceId"] - 1),
                "sequenceId": end["sequenceId"] - 1,
                "released": end["released"],
                "startNodeId": start["nodeId"],
                "endNodeId": end["nodeId"],
                "maxSpeed": waypoint.speed,
                "actions": [],
            }
            for (start, end), waypoint in zip(pairwise(nodes), way[1:], strict=True)
        ]
        self.base += released
        self._update += 1
        ids = {"orderId": self.id, "orderUpdateId": self._update}
        self.unconfirmed = ids | {"nodes": nodes, "edges": edges}

    def follow(self, state: State) -> bool:
        """Gives False if the robot has lost it, as by a reboot or a change of mode."""
        if state.order_id != self.id:
            return not self.is_accepted
        self.is_accepted = True
        if state.order_update_id == self._update:
            self.unconfirmed = None
        index = state.last_node_sequence_id // 2 - self._passed
        if 0 <= index < len(self.base) and self.base[index].id == state.last_node_id:
            self._passed += index
            del self.base[:index]
        return bool(self.unconfirmed or state.has_base or state.driving or len(self.base) == 1)
