"""The released places that the robot has not left yet, and its line along them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise

from hs2pd_fleet_adapter.fleet.messages import Dock, Facing, Trajectory
from hs2pd_fleet_adapter.geometry import Point, distance_to_segment, unit

SAME = 1e-4  # m
LEAST_ROOM = 0.02  # m; no robot steers more exactly
REJOINING = 0.1  # m by which a robot on its way back to its places may get further from them
THERE = 0.02  # m before a place; a robot that is told to stop at it gets at least so near
REJOIN_WITHIN = 1.0  # m, or a cell if that is larger


class Corridor:
    """Places are known by their centres. `points` are those of the line, from the last passed."""

    def __init__(self, radius: float, goes_back: bool = True):
        self._goes_back = goes_back  # after a recall between two places; else it goes on
        self.points: list[Point] = []
        self.cell_size = 1.0  # across the circle that is its own where it may turn
        self.radius = radius
        self.yaw: float | None = None  # to stand in at its end
        self._limits: dict[Point, float] = {}  # on the moves to some points
        self._reached: dict[Point, Point] = {}  # by point of a line, the last place up to there
        self._since_place: list[Point] = []  # the points that it has passed since it reached one
        self.facings: dict[Point, Facing] = {}  # by place; empty if it may turn anywhere
        self.allowed_rounding = 0.0  # by the fleet
        self._docks: Sequence[Dock] = ()
        self._behind: Point | None = None  # where it comes from, while it is short of the first
        self._let_off = 0.0  # how far off its places a robot that is rejoining them may be

    @property
    def room(self) -> float:
        """Its tolerance: how far it can stray without getting in anyone's way."""
        return max(LEAST_ROOM, self.cell_size / 2 - self.radius)

    @property
    def rounding(self) -> float:
        """How far before a corner an arc may start. It cuts the corner by 0.3 times that."""
        return min(self.allowed_rounding, 2 * self.room)

    @property
    def held(self) -> tuple[Point, ...]:
        return tuple(dict.fromkeys(map(self._place_at, self.points)))

    @property
    def is_hemmed_in(self) -> bool:
        """Whether it has only its outline's room. On a line it has its circle's."""
        return bool(self.facings) and all(point in self.facings for point in self.points[:2])

    @property
    def dock(self) -> Dock | None:
        """That of the place which the robot is at."""
        return next((dock for dock in self._docks if [dock.station] == self.points[:1]), None)

    def limit_to(self, point: Point) -> float:
        return self._limits.get(point) or math.inf

    def facing(self, point: Point) -> Facing:
        return self.facings.get(point, Facing())

    def must_keep_in_line(self, position: Point) -> bool:
        """Whether it has no room to turn here. Far off its places, others keep clear of it."""
        if not self.is_hemmed_in or self._distance(position) > 2 * self.room:
            return False
        near = (point for point in self.points[:2] if abs(point - position) <= 2 * self.room)
        return not any(self.facing(point).may_turn for point in near)

    def receive(self, way: Trajectory, position: Point) -> None:
        """A message may be older than our last report, so points that we have left are cut off."""
        self.cell_size, self.yaw, self.allowed_rounding = way.cell_size, way.yaw, way.rounding
        self._docks = way.docks
        self.facings = dict(zip(way.released, way.facings, strict=False))
        released = self._take_line(way)
        ours = [
            i for i, at in enumerate(released) if self.points and abs(at - self.points[0]) < SAME
        ]
        if ours:
            self.points = list(released[ours[0] :])
            return
        self.points = list(self._locate(released, position, bool(way.recall) and not way.line))
        if self.points:
            passed, place = released[: released.index(self.points[0])], self.held[0]
            self._since_place = [point for point in passed if self._place_at(point) == place]
            self._behind = None
            self._let_off = self._distance(position) + REJOINING

    def is_left(self, position: Point) -> bool:
        """Whether the robot has been pushed or re-localised out of its places."""
        if not self.points:
            return False
        away = self._distance(position)
        self._let_off = min(self._let_off, away + REJOINING)
        return away > max(self._let_off, self.room)

    def advance(self, position: Point) -> None:
        while len(self.points) > 1:
            length = abs(self.points[1] - self.points[0])
            if self.along(position) < length - max(THERE, min(0.8 * self.room, length / 2)):
                return
            self.pass_on()

    def pass_on(self) -> None:
        """The robot has reached the second point."""
        self._behind = self.points[1] - self.room * unit(self.points[1] - self.points[0])
        self._since_place.append(self.points.pop(0))
        if self._place_at(self.points[0]) != self._place_at(self._since_place[-1]):
            self._since_place = []

    def give_back(self, position: Point) -> None:
        """Keep only what a standing robot covers. From between two places it drives to one."""
        self.yaw = None
        self._docks = [dock._replace(command="stand") for dock in self._docks]
        if len(self.points) < 2:
            return
        held, (last, next_point) = self.held, self.points[:2]
        passed = [*self._since_place, last]
        if held[0] in passed:
            del passed[: passed.index(held[0])]
        if next_point == held[0]:  # it is on its way to the centre
            self.points = [last, next_point]
        elif len(held) > 1 and (len(passed) > 1 or self.along(position) > 0.8 * self.room):
            if not self._goes_back:
                del self.points[self.points.index(held[1]) + 1 :]
                return
            self.points = [next_point, *reversed(passed)]
            self._reached = dict.fromkeys(self.points, held[1]) | {passed[0]: held[0]}
            self._behind, self._since_place = None, []
        else:
            self.points = [last]

    def along(self, position: Point) -> float:
        """From the first point towards the second."""
        return ((position - self.points[0]) / unit(self.points[1] - self.points[0])).real

    def _place_at(self, point: Point) -> Point:
        return self._reached.get(point, point)

    def _take_line(self, way: Trajectory) -> Sequence[Point]:
        """Notes what holds at each of the points to drive through, and gives those."""
        has_line = bool(way.line) and len(way.passes) == len(way.released)
        points, passes = (
            (way.line, way.passes) if has_line else (way.released, range(len(way.released)))
        )
        limits = way.speed_limits[: len(way.released)]
        self._reached, self._limits = {}, {}
        for index, point in enumerate(points):
            self._reached[point] = way.released[max(0, bisect_right(passes, index) - 1)]
            if limits:
                self._limits[point] = limits[min(len(limits) - 1, bisect_left(passes, index))]
        # Of two points that are one, the later counts, since it may be the next place's.
        return [at for at, after in pairwise([*points, math.inf]) if abs(after - at) > SAME]

    def _distance(self, position: Point) -> float:
        steps = pairwise(
            [self.points[0] if self._behind is None else self._behind, *self.points[:3]]
        )
        away = min(distance_to_segment(position, start, end) for start, end in steps)
        return min(away, dock.away(position)) if self._docks and (dock := self.dock) else away

    def _locate(
        self, released: Sequence[Point], position: Point, is_recall: bool
    ) -> Sequence[Point]:
        """The places of a recall need not be neighbours, so only the nearest is taken."""
        for dock in self._docks:
            is_inside = dock.yaw is not None and dock.away(position) <= self.room
            if is_inside and [dock.station] == released[:1]:
                return released[:1] if is_recall else released
        moves = (
            [(at, at) for at in released] if is_recall else [*pairwise([*released, *released[-1:]])]
        )
        away = [distance_to_segment(position, *move) for move in moves]
        if not away or min(away) > max(REJOIN_WITHIN, 1.42 * self.cell_size):
            return []
        index = away.index(min(away))
        return released[index : index + 1 if is_recall else None]
