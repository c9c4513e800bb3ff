"""Places where a robot is out of another's way."""

from collections import deque
from collections.abc import Collection, Iterator
from itertools import islice, takewhile

from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.timetable.guide_kernel import NONE


class Refuges:
    """For one moment. `places` is by robot, and `barred` by node."""

    def __init__(self, moves: Moves, places: Array, barred: Array):
        self._exits, self._floor, self._barred = moves.exits, moves.floor, barred
        self._places: list[int] = places.tolist()
        self._robots = {node: robot for robot, node in enumerate(self._places)}

    def standing_on(self, nodes: Collection[int], besides: int) -> list[int]:
        return [self._robots[node] for node in nodes if self._robots.get(node, besides) != besides]

    def nearest(
        self, robot: int, claimed: Collection[int], avoided: int | None = None
    ) -> int | None:
        """The first unclaimed place on the way to the nearest one that is free too."""
        closed = () if avoided is None else self._floor.around([avoided])
        for way in self._ways(self._places[robot], closed):
            if way[-1] not in claimed and not self.standing_on(self._floor.around(way[-1:]), robot):
                return next(node for node in way[1:] if node not in claimed)
        return None

    def is_cornered(self, robot: int, way: list[int]) -> bool:
        """Whether it can leave this way only towards the robot at its start."""
        near = self._floor.around([self._places[robot]])
        before = [way[0], *takewhile(lambda node: node not in near, way)][-1]
        return self.nearest(robot, set(self._floor.around(way)), before) is None

    def beside_junctions(self, start: int, count: int) -> list[int]:
        """The nearest places that a junction leads to."""
        ways = (way for way in self._ways(start, ()) if self._is_junction(way[-2]))
        return [way[-1] for way in islice(ways, count)]

    def beyond(self, way: list[int], count: int) -> list[int]:
        """The nearest places that the end of this way leads on to."""
        return [onward[-1] for onward in islice(self._ways(way[-1], way), count)]

    def before_junction(self, way: list[int], robot: int) -> int:
        """Where to wait on this way, so that a robot which stands on it can come out."""
        ahead = way[: way.index(self._places[robot])] if self._places[robot] in way else []
        junctions = [index for index, node in enumerate(ahead) if self._is_junction(node)]
        return way[max(0, max(junctions, default=0) - 1)]

    def _is_junction(self, node: int) -> bool:
        return bool((self._exits[node] != NONE).sum() > 2)

    def _ways(self, start: int, closed: Collection[int]) -> Iterator[list[int]]:
        """The shortest way to each other place, the nearest first."""
        queue, seen = deque([[start]]), {NONE, start, *closed}
        while queue:
            way = queue.popleft()
            for onward in self._exits[way[-1]].tolist():
                if onward not in seen and not self._barred[onward]:
                    seen.add(onward)
                    queue.append([*way, onward])
                    yield queue[-1]
