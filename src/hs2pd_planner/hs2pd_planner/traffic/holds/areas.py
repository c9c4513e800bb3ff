"""The room that robots hold beside the lanes, for a smooth line or to turn round."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import shapely

from hs2pd_planner.floor.bodies.room import SLACK, Shape
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.layout import Layout
from hs2pd_planner.floor.ways.leeway import MOST_LEEWAY
from hs2pd_planner.messages import Span


class Area(NamedTuple):
    """The robot's whole circle along its span, and from there to the place's centre."""

    span: Span
    shape: Shape


class Areas:
    """Robots are numbers here. `shapes` and `held` are by robot, and `holders` by place."""

    def __init__(
        self,
        layout: Layout,
        shapes: Sequence[int],
        held: Sequence[Sequence[Place]],
        holders: Mapping[Place, Sequence[int]],
    ):
        self.of: dict[int, dict[Place, Area]] = {}  # by robot, for some of its held places
        self._floor, self._held, self._holders = layout.floor, held, holders
        self._rooms = [layout.rooms[shape] for shape in shapes]
        reach = (
            max((room.outline.reach for room in layout.rooms), default=0.0) + layout.floor.rounding
        )
        docks = (2 * shape.radius for room in layout.rooms for _, shape in room.docks)
        # From a held place.
        self._furthest = max([layout.floor.longest_move + MOST_LEEWAY + reach, *docks])

    def drawn(self, robot: int, place: Place, span: Span) -> Area:
        points = [*span.points, self._floor.spots.item(place)]
        return Area(span, Shape.along(points, self._rooms[robot].reach_on_a_line))

    def put(self, robot: int, place: Place, area: Area) -> None:
        self.of.setdefault(robot, {})[place] = area

    def put_span(self, robot: int, place: Place, span: Span) -> None:
        self.put(robot, place, self.drawn(robot, place, span))

    def drop(self, robot: int, place: Place) -> None:
        if robot in self.of:
            self.of[robot].pop(place, None)
            if not self.of[robot]:
                del self.of[robot]

    def spans(self, robot: int) -> dict[Place, Span]:
        return {place: area.span for place, area in self.of.get(robot, {}).items()}

    def end(self, robot: int) -> complex:
        """Of its line, at its last place or beside that."""
        place = self._held[robot][-1]
        area = self.of.get(robot, {}).get(place)
        if area is None or area.span.settles:
            return complex(self._floor.spots.item(place))
        return area.span.points[-1]

    def ends_on_the_lanes(self, robot: int) -> bool:
        return bool(self.end(robot) == self._floor.spots.item(self._held[robot][-1]))

    def settle(self, robot: int) -> None:
        """Its line goes on to the centre of its last place, within the room that it has."""
        if robot in self.of and not self.ends_on_the_lanes(robot):
            place = self._held[robot][-1]
            span, shape = self.of[robot][place]
            self.put(robot, place, Area(span._replace(settles=True), shape))

    def free_if_settled(self, robot: int) -> None:
        """For one that reports being on the lanes, and in line with them."""
        held = self._held[robot]
        if len(held) == 1 and self.ends_on_the_lanes(robot):
            self.drop(robot, held[0])

    def after_recall(self, robot: int, kept: Sequence[Place]) -> dict[Place, Span]:
        """The spans that it keeps. From between two places it goes back along its line."""
        held, spans = self._held[robot], self.spans(robot)
        if not spans or not set(kept) <= set(held):
            return {}
        first, *rest = kept
        after = {place: spans[place] for place in rest if place in spans}
        goes_back = bool(rest) and held.index(rest[0]) < held.index(first)
        if goes_back and first in spans and len(spans[first].points) > 1:
            after[rest[0]] = Span(spans[first].points[::-1])
        elif goes_back and rest[0] in spans:
            after[rest[0]] = Span((self._floor.spots.item(rest[0]),))
        if first in spans:
            after[first] = Span(spans[first].points[-1:], spans[first].settles and not goes_back)
        return after

    def in_the_way_of_move(self, robot: int, place: Place, onward: Place) -> int | None:
        """Another robot whose area this move along the lanes would reach into."""
        if not self.of:
            return None
        swept = self._rooms[robot].swept(place, onward)
        for other in self._near(robot, max(swept, key=lambda shape: shape.radius)):
            if any(
                area.shape.meets(each) for area in self.of.get(other, {}).values() for each in swept
            ):
                return other
        return None

    def in_the_way_of(self, robot: int, area: Area) -> int | None:
        """Another robot that holds some of this area, on the lanes or beside them."""
        for other in self._near(robot, area.shape):
            if any(map(area.shape.meets, self._all_of(other))):
                return other
        return None

    def contain(self, robot: int, position: Point | None) -> bool:
        """Whether its centre is near enough to its line."""
        if position is None or robot not in self.of:
            return False
        cores = [area.shape.core for area in self.of[robot].values()]
        tolerance = self._rooms[robot].outline.tolerance
        return bool(shapely.dwithin(cores, shapely.Point(position), tolerance + SLACK).any())

    def _near(self, robot: int, shape: Shape) -> list[int]:
        """The other robots that could hold some of it."""
        middle = shape.middle.real, shape.middle.imag
        places = self._floor.tree.query_ball_point(middle, shape.radius + self._furthest)
        return sorted(
            {other for place in places for other in self._holders.get(place, ())} - {robot}
        )

    def _all_of(self, robot: int) -> Iterator[Shape]:
        held = self._held[robot]
        yield from (area.shape for area in self.of.get(robot, {}).values())
        for place, onward in pairwise([held[0], *held]):
            yield from self._rooms[robot].swept(place, onward)
