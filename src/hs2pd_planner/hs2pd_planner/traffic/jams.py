"""The last resort against a jam: a puzzle for the robot that has waited longest."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.holds import Holds
from hs2pd_planner.traffic.puzzle import solve_puzzle
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.scripts import Scripts
from hs2pd_planner.traffic.timetable import WINDOW, Timetable

PATIENCE = 8  # steps without progress, when the timetable promises none
LONG_PATIENCE = 2 * WINDOW  # whatever it promises
RETRY = 40  # steps after a puzzle without a solution
PUZZLES_PER_PLAN = 3


class Jams:
    def __init__(self, distances: Distances, holds: Holds, timetable: Timetable, step: float):
        self.scripts = Scripts(distances.floor)
        self._distances, self._holds, self._timetable, self._step = (
            distances,
            holds,
            timetable,
            step,
        )

    def start(self, robots: Sequence[Robot], forbidden: Array, now: float) -> None:
        """Write scripts for stuck robots. `robots` are all that can move."""
        stuck = sorted((r for r in robots if self._is_stuck(r, now)), key=lambda r: r.progress_at)
        for robot in stuck[:PUZZLES_PER_PLAN]:
            if robot.number in self.scripts.ways or self._solve(robot, robots, forbidden):
                continue
            if self.scripts.ways:
                # They may be what is in the way. Later robots wait, so that this one has its turn.
                return
            robot.no_way, robot.puzzle_at = True, now + RETRY * self._step

    def _is_stuck(self, robot: Robot, now: float) -> bool:
        waited = (now - robot.progress_at) / self._step
        if robot.goal is None or waited < PATIENCE or now < robot.puzzle_at:
            return False
        if robot.number in self.scripts.ways or (robot.state and robot.state.obstacle):
            return False
        slot = self._distances.slot(self._distances.floor.cell(robot.goal))
        onward = self._distances.tables[slot, self._timetable.onward(robot.number)]
        return bool(waited >= LONG_PATIENCE or not (onward < max(1, robot.nearest)).any())

    def _solve(self, robot: Robot, robots: Sequence[Robot], forbidden: Array) -> bool:
        assert robot.goal is not None
        floor, held = self._distances.floor, self._holds.of
        walls = forbidden.copy()
        walls[self.scripts.needed(self._holds)] = True
        free = {held[r.number][-1]: r.number for r in robots if r.number not in self.scripts.ways}
        distance = np.empty(floor.size, np.uint16)
        self._distances.fill(distance, robot.goal, walls)

        @cache
        def exits(node: int) -> list[int]:
            return [
                n for n in self._distances.moves.exits[node].tolist() if n >= 0 and not walls[n]
            ]

        start = held[robot.number][-1]
        moves = solve_puzzle(start, free.keys() - {start}, exits, floor.rivals, distance.tolist())
        if moves is not None:
            self.scripts.add(moves, free)
            for number in self.scripts.ways:
                self._timetable.drop(number)
        return moves is not None
