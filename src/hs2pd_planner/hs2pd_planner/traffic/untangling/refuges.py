"""Places where a robot is out of another's way."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice, takewhile

from hs2pd_planner.floor.bodies.conflicts import Conflicts
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.layout import Profile
from hs2pd_planner.runtime.jit import Array


class Refuges:
    """For one moment. `profiles` and `places` are by robot, and `barred` by profile and place."""

    def __init__(
        self, conflicts: Conflicts, profiles: Sequence[Profile], places: Array, barred: Array
    ):
        self._conflicts, self._profiles, self._barred = conflicts, profiles, barred
        self._places: list[Place] = places.tolist()
        self._robots = {place: robot for robot, place in enumerate(self._places)}

    def claimed(self, robot: int, way: Iterable[Place], other: int) -> set[Place]:
        """The places where the other would be in the robot's way."""
        shapes = self._profiles[robot].shape, self._profiles[other].shape
        return set(self._conflicts.around(way, *shapes))

    def in_the_way(self, robot: int, way: Iterable[Place]) -> list[int]:
        """The other robots that bar it, the nearest first."""
        found: dict[int, None] = {}
        for place in way:
            for there, shapes in (
                (place, ~0),
                *self._conflicts.of(place, self._profiles[robot].shape),
            ):
                other = self._robots.get(there, robot)
                if other != robot and shapes >> self._profiles[other].shape & 1:
                    found[other] = None
        return list(found)

    def nearest(
        self, robot: int, claimed: Collection[Place], closed: Collection[Place] = ()
    ) -> Place | None:
        """The first unclaimed place on the way to the nearest one that is free too."""
        for way in self._ways(robot, self._places[robot], closed):
            if way[-1] not in claimed and not self.in_the_way(robot, way[-1:]):
                return next(place for place in way[1:] if place not in claimed)
        return None

    def is_cornered(self, robot: int, leader: int, way: list[Place]) -> bool:
        """Whether it can leave the leader's way only towards the leader."""
        near = self.claimed(robot, [self._places[robot]], leader)
        before = [way[0], *takewhile(lambda place: place not in near, way)][-1]
        claimed, closed = self.claimed(leader, way, robot), self.claimed(leader, [before], robot)
        return self.nearest(robot, claimed, closed) is None

    def beside_junctions(self, robot: int, count: int) -> list[Place]:
        """The nearest places that a junction leads to."""
        ways = self._ways(robot, self._places[robot], ())
        beside = (way[-1] for way in ways if self._is_junction(robot, way[-2]))
        return list(islice(beside, count))

    def beyond(self, robot: int, way: list[Place], count: int) -> list[Place]:
        """The nearest places that the end of this way leads on to."""
        return [onward[-1] for onward in islice(self._ways(robot, way[-1], way), count)]

    def before_junction(self, way: list[Place], robot: int) -> Place:
        """Where to wait on this way, so that a robot which stands on it can come out."""
        ahead = way[: way.index(self._places[robot])] if self._places[robot] in way else []
        junctions = [index for index, place in enumerate(ahead) if self._is_junction(robot, place)]
        return way[max(0, max(junctions, default=0) - 1)]

    def _is_junction(self, robot: int, place: Place) -> bool:
        return len(self._profiles[robot].moves.neighbours(place)) > 2

    def _ways(self, robot: int, start: Place, closed: Collection[Place]) -> Iterator[list[Place]]:
        """The shortest way to each other place, the nearest first."""
        number, moves, _ = self._profiles[robot]
        queue, seen, barred = deque([[start]]), {start, *closed}, self._barred[number]
        while queue:
            way = queue.popleft()
            for onward in moves.neighbours(way[-1]):
                if onward not in seen and not barred[onward]:
                    seen.add(onward)
                    queue.append([*way, onward])
                    yield queue[-1]
