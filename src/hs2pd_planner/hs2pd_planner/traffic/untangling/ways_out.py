"""A robot drives out by the nearest way: of places that have been closed, or of an aisle in which
it faces the wrong way for its station and cannot turn."""

import math
from collections import deque
from collections.abc import Sequence, Set

import numpy as np

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.moves import HEADINGS, Moves
from hs2pd_planner.floor.ways.reach import Reach
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.goals import Goals

POCKET = 0.25  # of the largest open area; in a smaller one, a robot would be trapped again


class WaysOut:
    def __init__(self, site: Site, holds: Holds, barriers: Barriers, goals: Goals):
        self._rooms, self._stations = site.layout.rooms, site.stations
        self._holds, self._barriers, self._goals = holds, barriers, goals

    def lead(self, robots: Sequence[Robot], taken: Sequence[Set[Place]]) -> None:
        """Each that has come to rest where it cannot stay gets a way, and its end as a goal.

        `taken` is by shape, what robots that will not move keep it out of.
        """
        barriers = self._barriers
        for robot in robots:
            held, (_, moves, shape) = self._holds.of[robot.number], robot.profile
            if robot.way_out and (held[0] == robot.way_out[-1] or held[-1] not in robot.way_out):
                self.end(robot)
            goal = int(self._goals.heading_for[robot.number])
            is_closed_in = held[-1] in barriers.closed
            if not robot.way_out and len(held) <= 2 and (is_closed_in or self.must_turn(robot)):
                covered = barriers.covered(shape, barriers.circles.keys() - {robot.number})
                barred = barriers.blocked | covered | taken[shape]
                if is_closed_in:
                    way = _nearest_way(moves, held[-1], barriers.closed, barred, goal)
                else:
                    tight = set(np.flatnonzero(self._rooms[shape].is_tight).tolist())
                    way = _nearest_way(moves, held[-1], tight, barred | barriers.closed, goal)
                robot.way_out = [*held, *way] if way else []
            if robot.way_out:
                self._goals.lead_out(robot.number, robot.way_out[-1])

    def end(self, robot: Robot) -> None:
        robot.way_out = []
        self._goals.assign(robot.number, robot.assignment)

    def must_turn(self, robot: Robot) -> bool:
        """Whether it faces the wrong way for its station, with no room to turn before that."""
        room, station = self._rooms[robot.profile.shape], robot.station
        if not (room.outline.corners and station and robot.state) or robot.state.heading < 0:
            return False
        here = room.facing(self._holds.of[robot.number][0])
        is_wrong = math.cos(here.yaw - robot.state.heading * math.tau / HEADINGS) < 0
        return here.is_fixed and is_wrong and room.facing(self._stations[station]).is_fixed


def _nearest_way(
    moves: Moves, start: int, closed: Set[int], barred: Set[int], goal: int
) -> list[int]:
    """The places after the start, up to an open one; none if `barred` places leave no way.

    A pocket will do only if it holds the goal.
    """
    is_closed = np.zeros(moves.floor.size, bool)
    is_closed[list(closed)] = True
    regions = Reach(moves, is_closed).regions
    sizes = np.bincount(regions, ~is_closed)
    before, queue = {start: start}, deque([start])
    while queue:
        place = queue.popleft()
        is_roomy = sizes[regions[place]] >= POCKET * sizes.max()
        if place not in closed and (is_roomy or (goal >= 0 and regions[place] == regions[goal])):
            way = [place]
            while way[-1] != start:
                way.append(before[way[-1]])
            return way[-2::-1]
        for onward in moves.exits[place].tolist():
            if onward >= 0 and onward not in before and onward not in barred:
                before[onward] = place
                queue.append(onward)
    return []
