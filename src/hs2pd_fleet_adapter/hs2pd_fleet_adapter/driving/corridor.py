"""The released places that the robot has not left yet."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hs2pd_fleet_adapter.geometry import Point, distance_to_segment, unit

SAME = 1e-4  # m
LEAST_ROOM = 0.02  # m; no robot steers more exactly
REJOINING = 0.1  # m by which a robot on its way back to its places may get further from them
THERE = 0.02  # m before a place; a robot that is told to stop at it gets at least so near
REJOIN_WITHIN = 1.0  # m, or a cell if that is larger


class Facing(NamedTuple):
    """As in the message."""

    may_turn: bool = True
    yaw: float = 0.0
    is_fixed: bool = False


class Corridor:
    """Places are known by their centres."""

    def __init__(self, radius: float):
        self.points: list[Point] = []
        self.cell_size = 1.0  # across the circle that is its own where it may turn
        self.radius = radius
        self.yaw: float | None = None  # to stand in at its end
        self.limits: dict[Point, float] = {}  # on the moves to some
        self.facings: dict[Point, Facing] = {}  # empty if it may turn anywhere
        self.allowed_rounding = 0.0  # by the fleet
        self._behind: Point | None = None  # where it comes from, while it is short of the first
        self._leeway = 0.0  # how far off its places a robot that is rejoining them may be

    @property
    def room(self) -> float:
        """Its tolerance: how far it can stray without getting in anyone's way."""
        return max(LEAST_ROOM, self.cell_size / 2 - self.radius)

    @property
    def rounding(self) -> float:
        """How far before a corner an arc may start. It cuts the corner by 0.3 times that."""
        return min(self.allowed_rounding, 2 * self.room)

    def limit_to(self, point: Point) -> float:
        return self.limits.get(point) or math.inf

    def facing(self, point: Point) -> Facing:
        return self.facings.get(point, Facing())

    def must_keep_in_line(self, position: Point) -> bool:
        """Whether it has no room to turn here. Far off its places, others keep clear of it."""
        if not self.facings or self._distance(position) > 2 * self.room:
            return False
        near = (point for point in self.points[:2] if abs(point - position) <= 2 * self.room)
        return not any(self.facing(point).may_turn for point in near)

    def receive(self, released: Sequence[Point], position: Point, is_recall: bool) -> None:
        """A message may be older than our last report, so places that we have left are cut off."""
        ours = [
            i for i, at in enumerate(released) if self.points and abs(at - self.points[0]) < SAME
        ]
        found = released[ours[0] :] if ours else self._locate(released, position, is_recall)
        self.points = [at for i, at in enumerate(found) if not i or abs(at - found[i - 1]) > SAME]
        if not ours and self.points:
            self._behind = None
            self._leeway = self._distance(position) + REJOINING

    def is_left(self, position: Point) -> bool:
        """Whether the robot has been pushed or re-localised out of its places."""
        if not self.points:
            return False
        away = self._distance(position)
        self._leeway = min(self._leeway, away + REJOINING)
        return away > max(self._leeway, self.room)

    def advance(self, position: Point) -> None:
        while len(self.points) > 1:
            length = abs(self.points[1] - self.points[0])
            if self.along(position) < length - max(THERE, min(0.8 * self.room, length / 2)):
                return
            self._behind = self.points[1] - self.room * unit(self.points[1] - self.points[0])
            del self.points[0]

    def give_back(self, position: Point) -> None:
        """Keep only what a standing robot covers. From between two places it will go back."""
        if len(self.points) > 1 and self.along(position) > 0.8 * self.room:
            self.points, self._behind = [self.points[1], self.points[0]], None
        else:
            self.points = self.points[:1]
        self.yaw = None

    def along(self, position: Point) -> float:
        """From the first place towards the second."""
        return ((position - self.points[0]) / unit(self.points[1] - self.points[0])).real

    def _distance(self, position: Point) -> float:
        steps = pairwise(
            [self.points[0] if self._behind is None else self._behind, *self.points[:3]]
        )
        return min(distance_to_segment(position, start, end) for start, end in steps)

    def _locate(
        self, released: Sequence[Point], position: Point, is_recall: bool
    ) -> Sequence[Point]:
        """The places of a recall need not be neighbours, so only the nearest is taken."""
        moves = (
            [(at, at) for at in released] if is_recall else [*pairwise([*released, *released[-1:]])]
        )
        away = [distance_to_segment(position, *move) for move in moves]
        if not away or min(away) > max(REJOIN_WITHIN, 1.42 * self.cell_size):
            return []
        index = away.index(min(away))
        return released[index : index + 1 if is_recall else None]
