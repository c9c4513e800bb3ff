"""Robots take passages in turns. They wait outside while another comes the opposite way.

When a passage is free, all that wait at one end get their turn together, as a convoy. Later ones
may join it, until somebody at the other end has waited for too long.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hs2pd_planner.floor.floor import NOWHERE
from hs2pd_planner.floor.ways.passages import Passages
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.timetable.goals import Goals

SIGHT = 24  # places of a robot's way in which a passage counts
WAITING_ROOM = 4  # places before a passage, and one more for each robot that comes to it
LONGEST_TURN = 3.0  # times the steps that its length takes


class _Comer(NamedTuple):
    robot: int
    depth: int  # of its first place in the passage
    goes_deeper: bool
    away: int  # places; 0 if it is inside


class Turns:
    """Robots are numbers here."""

    def __init__(self, passages: Passages, goals: Goals):
        self.passages, self._goals = passages, goals
        self.waiting: dict[int, int] = {}  # by robot, the one that it waits for
        self.opposed: list[int] = []  # inside a passage, with another that comes towards it
        self._turns: dict[int, tuple[int, bool]] = {}  # by robot, the passage and the direction
        self._since: dict[int, float] = {}  # by robot, the step at which it began to wait

    def update(self, ways: Array, step: float) -> None:
        """`ways` are by robot: its place and its next ones, and then NOWHERE."""
        self.waiting, self.opposed, had, self._turns = {}, [], self._turns, {}
        for passage, comers in self._comers(ways).items():
            inside = [each for each in comers if not each.away]
            for comer in inside:
                if any(self._will_meet(comer, other) for other in inside):
                    self.opposed.append(comer.robot)
            outside = [each for each in comers if each.away]
            going = [each for each in outside if had.get(each.robot) == (passage, each.goes_deeper)]
            room = WAITING_ROOM + len(outside)
            queue = [each for each in outside if each.away <= room and each not in going]
            for comer in self._give_turns(passage, inside + going, queue, step):
                self._turns[comer.robot] = passage, comer.goes_deeper
        self._since = {robot: self._since.get(robot, step) for robot in self.waiting}

    def _give_turns(
        self, passage: int, going: list[_Comer], queue: list[_Comer], step: float
    ) -> list[_Comer]:
        """Gives all that have their turn now, and notes those of the queue that must wait."""
        waits = {each: step - self._since.get(each.robot, step) for each in queue}
        queue = sorted(queue, key=lambda each: each.away - waits[each])
        patience = LONGEST_TURN * self.passages.lengths[passage]
        overdue = [each for each in queue if waits[each] > patience] if going else []
        for comer in queue:
            for other in *going, *overdue:
                if self._exclude_each_other(passage, comer, other):
                    self.waiting[comer.robot] = other.robot
                    break
            else:
                going = [*going, comer]
        return going

    def _exclude_each_other(self, passage: int, comer: _Comer, other: _Comer) -> bool:
        """In a dead end, a robot may follow another only to a place before that one's goal."""
        if other.goes_deeper != comer.goes_deeper:
            return True
        depths = self.passages.depths[self._goals.heading_for[[comer.robot, other.robot]]]
        return (
            self.passages.is_dead_end[passage] and comer != other and bool(depths[0] >= depths[1])
        )

    def _will_meet(self, comer: _Comer, other: _Comer) -> bool:
        """Head-on, and from so far apart that a push would come too late."""
        gap = other.depth - comer.depth if comer.goes_deeper else comer.depth - other.depth
        ways_left = int(self._goals.left[[comer.robot, other.robot]].sum())
        return other.goes_deeper != comer.goes_deeper and SIGHT // 2 <= gap <= ways_left

    def _comers(self, ways: Array) -> dict[int, list[_Comer]]:
        """By passage, the robots for which it is the next."""
        numbers = np.where(ways == NOWHERE, NOWHERE, self.passages.numbers[ways])
        comers = defaultdict(list)
        for robot in np.flatnonzero((numbers[:, :-1] != NOWHERE).any(axis=1)).tolist():
            away = int((numbers[robot] != NOWHERE).argmax())
            passage = int(numbers[robot, away])
            depth, onward = self.passages.depths[ways[robot, away : away + 2]].tolist()
            if numbers[robot, away + 1] == passage:
                comers[passage].append(_Comer(robot, depth, onward > depth, away))
            elif away or self.passages.is_dead_end[passage]:
                is_at_its_goal = ways[robot, away + 1] == NOWHERE
                goes_deeper = depth == 0 if away else is_at_its_goal
                comers[passage].append(_Comer(robot, depth, goes_deeper, away))
        return comers
