"""The floor as a sliding puzzle: each robot is at one place, and one of them moves at a time."""

from collections import deque
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from hs2pd_planner.floor.bodies.conflicts import Conflicts
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.layout import Profile

Claims = Mapping[Place, int]  # the bits of the shapes that are about to drive through each place

LONGEST_ROW = 100  # robots that shove each other; Python cannot recurse much deeper


class Move(NamedTuple):
    robot: int
    start: Place
    end: Place


class Board:
    """Robots are numbers. `profiles` are by robot, and the `barred` places by profile."""

    def __init__(
        self,
        conflicts: Conflicts,
        profiles: Sequence[Profile],
        places: Mapping[int, Place],
        barred: Sequence[Container[Place]],
    ):
        self.conflicts, self.profiles, self.barred = conflicts, profiles, barred
        self.places = dict(places)
        self.may_back: Container[int] = ()  # the robots that may drive against one-way lanes
        self.moves: list[Move] = []  # so far
        self._robots = {place: robot for robot, place in places.items()}

    def copy(self) -> "Board":
        """With no moves so far."""
        return Board(self.conflicts, self.profiles, self.places, self.barred)

    def exits(self, robot: int, place: Place) -> list[Place]:
        number, moves, _ = self.profiles[robot]
        exits = moves.either_way(place) if robot in self.may_back else moves.neighbours(place)
        return [onward for onward in exits if onward not in self.barred[number]]

    def blockers(self, robot: int, way: Iterable[Place]) -> list[int]:
        """The other robots that keep it from driving there, the nearest first."""
        found: dict[int, None] = {}
        for place in way:
            if place in self._robots:
                found[self._robots[place]] = None
            for rival, shapes in self.conflicts.of(place, self.profiles[robot].shape):
                other = self._robots.get(rival)
                if other is not None and shapes >> self.profiles[other].shape & 1:
                    found[other] = None
        found.pop(robot, None)
        return list(found)

    def move(self, robot: int, place: Place) -> None:
        self.moves.append(Move(robot, self.places[robot], place))
        self.put({robot: place})

    def put(self, places: Mapping[int, Place]) -> None:
        """Sets robots down elsewhere, which counts as no move."""
        for robot in places:
            self._robots.pop(self.places[robot], None)
        for robot, place in places.items():
            self.places[robot], self._robots[place] = place, robot

    def take_back(self) -> None:
        """All moves so far."""
        self.put({move.robot: move.start for move in reversed(self.moves)})
        self.moves = []

    def shove_through(self, robot: int, way: Sequence[Place]) -> bool:
        """Drives it along the way. Whoever is in that drives aside first, by the same rule.

        If one of them finds no room, the moves up to then remain.
        """
        return self._shove_through(robot, way, {}, [])

    def _shove_through(
        self, robot: int, way: Sequence[Place], claims: Claims, waiting: Sequence[int]
    ) -> bool:
        shape = 1 << self.profiles[robot].shape
        claims = {**claims, **{place: claims.get(place, 0) | shape for place in way}}
        waiting = [*waiting, robot]
        while blockers := self.blockers(robot, way):
            if len(waiting) > LONGEST_ROW:
                return False
            aside = self._way_aside(blockers[-1], claims, waiting)
            if not aside or not self._shove_through(blockers[-1], aside, claims, waiting):
                return False
        for place in way:
            self.move(robot, place)
        return True

    def _way_aside(self, robot: int, claims: Claims, waiting: Collection[int]) -> list[Place]:
        """Towards the nearest free place that nobody claims, as far as the first unclaimed one."""
        for way in self.ways(robot, self.places[robot], waiting):
            if not self._is_claimed(robot, way[-1], claims) and not self.blockers(robot, way[-1:]):
                claimed = list(takewhile(lambda at: self._is_claimed(robot, at, claims), way))
                return way[: len(claimed) + 1]
        return []

    def ways(self, robot: int, start: Place, fixed: Collection[int] = ()) -> Iterator[list[Place]]:
        """The shortest to each place, the nearest first. They pass all robots but the fixed."""
        queue, seen = deque[list[Place]]([[]]), {start}
        while queue:
            way = queue.popleft()
            for onward in self.exits(robot, way[-1] if way else start):
                if onward in seen:
                    continue
                seen.add(onward)
                if not (fixed and any(other in fixed for other in self.blockers(robot, [onward]))):
                    queue.append([*way, onward])
                    yield queue[-1]

    def _is_claimed(self, robot: int, place: Place, claims: Claims) -> bool:
        rivals = self.conflicts.of(place, self.profiles[robot].shape)
        return place in claims or any(claims.get(rival, 0) & shapes for rival, shapes in rivals)
