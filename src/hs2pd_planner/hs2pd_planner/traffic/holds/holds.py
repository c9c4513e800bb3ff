"""Which robot each place is released to. This alone keeps robots apart."""

from collections.abc import Iterator, Mapping, Sequence

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.layout import Layout
from hs2pd_planner.messages import Span
from hs2pd_planner.traffic.holds.areas import Areas


class Holds:
    """Robots are numbers here, and `shapes` is by robot."""

    def __init__(self, layout: Layout, shapes: Sequence[int]):
        self.of: list[list[Place]] = [[] for _ in shapes]
        self._layout, self._shapes = layout, shapes
        # More than one only when a robot turns up in another's place.
        self._holders: dict[Place, list[int]] = {}
        self.areas = Areas(layout, shapes, self.of, self._holders)
        self.contested: set[Place] = set()  # held in spite of another robot's hold
        self.parting: int | None = None  # the one robot that may drive out of contested places

    def __contains__(self, place: object) -> bool:
        return place in self._holders

    def holders(self, place: Place) -> Sequence[int]:
        return self._holders.get(place, ())

    def clashes(self, robot: int, place: Place) -> Iterator[tuple[int, Place]]:
        """The other robots that it would be too near to there, each with its own place."""
        for other in self._holders.get(place, ()):
            if other != robot:
                yield other, place
        for rival, shapes in self._layout.conflicts.of(place, self._shapes[robot]):
            for other in self._holders.get(rival, ()):
                if other != robot and shapes >> self._shapes[other] & 1:
                    yield other, rival

    def in_the_way(self, robot: int, place: Place) -> int | None:
        """A robot that holds its next place, or another that needs the room."""
        if holders := self._holders.get(place):
            return holders[0]
        for other, _ in self.clashes(robot, place):
            return other
        return self.areas.in_the_way_of_move(robot, self.of[robot][-1], place)

    def extend(self, robot: int, place: Place) -> None:
        self.of[robot].append(place)
        self._holders.setdefault(place, []).append(robot)
        for _, rival in self.clashes(robot, place):
            self.contested.update((place, rival))

    def leave(self, robot: int, count: int) -> None:
        """The robot has left its first places, and so has passed the span to the next."""
        held = self.of[robot]
        for place in held[:count]:
            self._holders[place].remove(robot)
            if not self._holders[place]:
                del self._holders[place]
            self.areas.drop(robot, place)
        del held[:count]
        if robot in self.areas.of and (area := self.areas.of[robot].get(held[0])):
            self.areas.put_span(robot, held[0], area.span._replace(points=area.span.points[-1:]))
        if self.contested:
            self.contested = set(filter(self._is_contested, self.contested))

    def replace(self, robot: int, places: Sequence[Place], spans: Mapping[Place, Span]) -> None:
        self.parting = None
        self.leave(robot, len(self.of[robot]))
        for place in dict.fromkeys(places):
            self.extend(robot, place)
            if place in spans:
                self.areas.put_span(robot, place, spans[place])

    def _is_contested(self, place: Place) -> bool:
        return any(next(self.clashes(robot, place), None) for robot in self.holders(place))
