"""Solved puzzles being carried out. Their robots leave the timetable, and others keep off."""

from collections import deque
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from hs2pd_planner.floor.floor import Floor
from hs2pd_planner.traffic.holds import Holds
from hs2pd_planner.traffic.puzzle import Move


class Turn(NamedTuple):
    number: int  # in the order of all moves
    robot: int


class Scripts:
    def __init__(self, floor: Floor) -> None:
        self.ways: dict[int, deque[int]] = {}  # by robot: the nodes still to enter
        self._turns: dict[int, deque[Turn]] = {}  # by node: who is still to enter
        self._casts: dict[int, frozenset[int]] = {}  # by robot: all robots of its script
        self._floor, self._numbers = floor, count()

    def add(self, moves: Sequence[Move], robots: Mapping[int, int]) -> None:
        """`robots` are by the node at which their held places end."""
        at, cast = dict(robots), set()
        for node, onward in moves:
            robot = at[onward] = at.pop(node)
            cast.add(robot)
            self.ways.setdefault(robot, deque()).append(onward)
            self._turns.setdefault(onward, deque()).append(Turn(next(self._numbers), robot))
        self._casts |= dict.fromkeys(cast, frozenset(cast))

    def needed(self, holds: Holds) -> list[int]:
        """The nodes that other robots must keep out of."""
        nodes = [*self._turns, *(node for robot in self.ways for node in holds.of[robot])]
        return self._floor.around(nodes)

    def next_node(self, robot: int) -> int | None:
        """Once every earlier move to it, or to a node that it excludes, has been let in."""
        node = self.ways[robot][0]
        first = min(self._turns[n][0] for n in self._floor.around([node]) if n in self._turns)
        return node if first.robot == robot else None

    def let_in(self, robot: int) -> None:
        node = self.ways[robot].popleft()
        self._turns[node].popleft()
        if not self._turns[node]:
            del self._turns[node]
        if not self.ways[robot]:
            del self.ways[robot], self._casts[robot]

    def cancel(self, robot: int) -> None:
        """End the whole script that the robot is part of."""
        cast = self._casts.get(robot, frozenset())
        for member in [member for member in cast if self._casts.get(member) == cast]:
            for node in self.ways.pop(member):
                self._turns.pop(node, None)
            del self._casts[member]

    def cancel_through(self, node: int) -> None:
        if turns := self._turns.get(node):
            self.cancel(turns[0].robot)
