"""The room that robots hold beside the lanes, for a smooth line or to turn round."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import shapely

from hs2pd_planner.floor.bodies.room import SLACK, Shape
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.layout import Layout
from hs2pd_planner.messages import Span


class Area(NamedTuple):
    """The robot's whole circle along its span, and from there to the place's centre."""

    span: Span
    shape: Shape


class Areas:
    """Robots are numbers here. `shapes` and `held` are by robot, as in `Holds`."""

    def __init__(self, layout: Layout, shapes: Sequence[int], held: Sequence[Sequence[Place]]):
        self.of: dict[int, dict[Place, Area]] = {}  # by robot, for some of its held places
        self._floor, self._held = layout.floor, held
        self._rooms = [layout.rooms[shape] for shape in shapes]

    def drawn(self, robot: int, place: Place, span: Span) -> Area:
        points = [*span.points, self._floor.spots.item(place)]
        return Area(span, Shape.along(points, self._rooms[robot].outline.reach))

    def put(self, robot: int, place: Place, span: Span) -> None:
        self.of.setdefault(robot, {})[place] = self.drawn(robot, place, span)

    def drop(self, robot: int, place: Place) -> None:
        if robot in self.of:
            self.of[robot].pop(place, None)
            if not self.of[robot]:
                del self.of[robot]

    def spans(self, robot: int) -> dict[Place, Span]:
        return {place: area.span for place, area in self.of.get(robot, {}).items()}

    def in_the_way_of_move(self, robot: int, place: Place, onward: Place) -> int | None:
        """Another robot whose area this move along the lanes would reach into."""
        if not self.of:
            return None
        return self._owner(robot, self._rooms[robot].swept(place, onward))

    def in_the_way_of(self, robot: int, area: Area) -> int | None:
        """Another robot that holds some of this area, on the lanes or beside them."""
        for other in range(len(self._held)):
            if other != robot and any(map(area.shape.meets, self._on_lanes(other, area.shape))):
                return other
        return self._owner(robot, [area.shape])

    def contain(self, robot: int, position: complex) -> bool:
        """Whether its centre is near enough to one of its lines."""
        point, tolerance = shapely.Point(position.real, position.imag), self._tolerance(robot)
        areas = self.of.get(robot, {}).values()
        return any(area.shape.core.distance(point) <= tolerance + SLACK for area in areas)

    def _tolerance(self, robot: int) -> float:
        return self._rooms[robot].outline.tolerance

    def _owner(self, robot: int, shapes: Sequence[Shape]) -> int | None:
        for other, areas in self.of.items():
            if other != robot:
                for area in areas.values():
                    if any(map(area.shape.meets, shapes)):
                        return other
        return None

    def _on_lanes(self, robot: int, near: Shape) -> Iterator[Shape]:
        held, room = self._held[robot], self._rooms[robot]
        furthest = len(held) * self._floor.longest_move + room.outline.reach + near.radius
        if held and abs(self._floor.spots.item(held[0]) - near.middle) < furthest:
            for place, onward in pairwise([held[0], *held]):
                yield from room.swept(place, onward)
