"""Which robot each place is released to. This alone keeps robots apart."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.geometry import Circle
from hs2pd_planner.floor.layout import Layout


class Turn(NamedTuple):
    """Room for a long robot to turn round, where it otherwise holds only its outline."""

    place: Place
    circle: Circle
    closed: list[set[Place]]  # to the others, by their shape


class Holds:
    """Robots are numbers here, and `shapes` is by robot."""

    def __init__(self, layout: Layout, shapes: Sequence[int]):
        self.of: list[list[Place]] = [[] for _ in shapes]
        self.turns: dict[int, Turn] = {}  # by robot
        self._layout, self._shapes = layout, shapes
        # More than one only when a robot turns up in another's place.
        self._holders: dict[Place, list[int]] = {}
        self.contested: set[Place] = set()  # held in spite of another robot's hold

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
        """A robot that holds the place, or another that needs the room."""
        if holders := self._holders.get(place):
            return holders[0]
        for other, _ in self.clashes(robot, place):
            return other
        for other, turn in self.turns.items():
            if other != robot and place in turn.closed[self._shapes[robot]]:
                return other
        return None

    def extend(self, robot: int, place: Place) -> None:
        self.of[robot].append(place)
        self._holders.setdefault(place, []).append(robot)
        for _, rival in self.clashes(robot, place):
            self.contested.update((place, rival))

    def grant_turn(self, robot: int) -> None:
        """At its first place, until it has left that; unless others hold some of the room."""
        place, rooms = self.of[robot][0], self._layout.rooms
        circle = Circle(self._layout.floor.centre(place), rooms[self._shapes[robot]].outline.reach)
        closed = [room.near(circle) for room in rooms]
        for shape, places in enumerate(closed):
            others = (other for each in places for other in self.holders(each) if other != robot)
            if any(self._shapes[other] == shape for other in others):
                return
        if not any(circle.meets(turn.circle) for turn in self.turns.values()):
            self.turns[robot] = Turn(place, circle, closed)

    def leave(self, robot: int, count: int) -> None:
        """The robot has left its first places."""
        for place in self.of[robot][:count]:
            self._holders[place].remove(robot)
            if not self._holders[place]:
                del self._holders[place]
        del self.of[robot][:count]
        self.turns.pop(robot, None)
        if self.contested:
            self.contested = set(filter(self._is_contested, self.contested))

    def replace(self, robot: int, places: Sequence[Place]) -> None:
        self.leave(robot, len(self.of[robot]))
        for place in dict.fromkeys(places):
            self.extend(robot, place)

    def _is_contested(self, place: Place) -> bool:
        return any(next(self.clashes(robot, place), None) for robot in self.holders(place))
