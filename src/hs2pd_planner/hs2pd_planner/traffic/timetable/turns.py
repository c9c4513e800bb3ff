"""Robots take passages in turns. They wait outside while another comes the opposite way.

A robot may follow others in, so that they form a convoy, until one at the far end has waited for
too long.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hs2pd_planner.floor.floor import NOWHERE
from hs2pd_planner.floor.ways.passages import Passages
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.timetable.goals import Goals

WAITING_ROOM = 5  # places before a passage, so that those who come out can get by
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

    def update(self, ways: Array) -> None:
        """`ways` are by robot: its place and its next ones, and then NOWHERE."""
        self.waiting, self.opposed = {}, []
        for passage, comers in self._comers(ways).items():
            inside = [each for each in comers if not each.away]
            outside = sorted((each for each in comers if each.away), key=self._claim, reverse=True)
            for comer in inside:
                if any(_is_ahead_and_oncoming(comer, other) for other in inside):
                    self.opposed.append(comer.robot)
            for index, comer in enumerate(outside):
                if first := self._goes_first(passage, comer, inside, outside[:index]):
                    self.waiting[comer.robot] = first.robot

    def _goes_first(
        self, passage: int, comer: _Comer, inside: list[_Comer], before: list[_Comer]
    ) -> _Comer | None:
        """Of those inside, or of those outside with a better claim."""
        patience = LONGEST_TURN * self.passages.lengths[passage]
        rivals = [each for each in before if not inside or self._claim(each) > patience]
        for other in *inside, *rivals:
            if other.goes_deeper != comer.goes_deeper or self._would_shut_in(passage, comer, other):
                return other
        return None

    def _would_shut_in(self, passage: int, comer: _Comer, other: _Comer) -> bool:
        """In a dead end, a robot may follow another only to a place before that one's."""
        depths = self.passages.depths[self._goals.heading_for[[comer.robot, other.robot]]]
        return self.passages.is_dead_end[passage] and bool(depths[0] >= depths[1])

    def _claim(self, comer: _Comer) -> float:
        return float(self._goals.waited[comer.robot]) - comer.away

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


def _is_ahead_and_oncoming(comer: _Comer, other: _Comer) -> bool:
    return (
        other.goes_deeper != comer.goes_deeper and (other.depth > comer.depth) == comer.goes_deeper
    )
