"""A robot that stands in places which have been closed drives out by the nearest way."""

from collections import deque
from collections.abc import Mapping, Sequence, Set

import numpy as np

from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.floor.reach import Reach
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.goals import Goals

POCKET = 0.25  # of the largest open area; in a smaller one, a robot would be trapped again


class WaysOut:
    def __init__(self, moves: Moves, holds: Holds, goals: Goals):
        self._moves, self._holds, self._goals = moves, holds, goals

    def lead(
        self,
        robots: Sequence[Robot],
        closed: Set[Cell],
        blocked: Set[Cell],
        covers: Mapping[str, Sequence[Cell]],
        taken: Sequence[int],
    ) -> None:
        """Each that has come to rest in closed places gets a way, and its end as a goal."""
        node = self._moves.floor.node
        inside = set(map(node, closed))
        for robot in robots:
            held = self._holds.of[robot.number]
            if robot.way_out and (held[0] == robot.way_out[-1] or held[-1] not in robot.way_out):
                self.end(robot)
            if not robot.way_out and len(held) <= 2 and held[-1] in inside:
                covered = (cell for name in covers if name != robot.name for cell in covers[name])
                barred = {*taken, *map(node, blocked), *map(node, covered)}
                goal = int(self._goals.heading_for[robot.number])
                way = _nearest_way(self._moves, held[-1], inside, barred, goal)
                robot.way_out = [*held, *way] if way else []
            if robot.way_out:
                self._goals.lead_out(robot.number, robot.way_out[-1])

    def end(self, robot: Robot) -> None:
        robot.way_out = []
        self._goals.assign(robot.number, robot.assignment)


def _nearest_way(
    moves: Moves, start: int, closed: Set[int], barred: Set[int], goal: int
) -> list[int]:
    """The nodes after the start, up to an open one; none if `barred` nodes leave no way.

    A pocket will do only if it holds the goal.
    """
    is_closed = np.zeros(moves.floor.size, bool)
    is_closed[list(closed)] = True
    regions = Reach(moves, is_closed).regions
    sizes = np.bincount(regions, ~is_closed)
    before, queue = {start: start}, deque([start])
    while queue:
        node = queue.popleft()
        is_roomy = sizes[regions[node]] >= POCKET * sizes.max()
        if node not in closed and (is_roomy or (goal >= 0 and regions[node] == regions[goal])):
            way = [node]
            while way[-1] != start:
                way.append(before[way[-1]])
            return way[-2::-1]
        for onward in moves.exits[node].tolist():
            if onward >= 0 and onward not in before and onward not in barred:
                before[onward] = node
                queue.append(onward)
    return []
