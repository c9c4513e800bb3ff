"""Solved puzzles being carried out. Their robots leave the timetable, and others keep off."""

from collections import deque
from collections.abc import Mapping, Sequence

from hs2pd_planner.traffic.puzzle import Move


class Scripts:
    def __init__(self) -> None:
        self.ways: dict[int, deque[int]] = {}  # by robot: the nodes still to enter
        self.turns: dict[int, deque[int]] = {}  # by node: the robots still to enter
        self._casts: dict[int, frozenset[int]] = {}  # by robot: all robots of its script

    def add(self, moves: Sequence[Move], robots: Mapping[int, int]) -> None:
        """`robots` are by the node at which their held cells end."""
        at, cast = dict(robots), set()
        for node, onward in moves:
            robot = at[onward] = at.pop(node)
            cast.add(robot)
            self.ways.setdefault(robot, deque()).append(onward)
            self.turns.setdefault(onward, deque()).append(robot)
        self._casts |= dict.fromkeys(cast, frozenset(cast))

    def cast(self, robot: int) -> frozenset[int]:
        return self._casts.get(robot, frozenset())

    def next_node(self, robot: int) -> int | None:
        node = self.ways[robot][0]
        return node if self.turns[node][0] == robot else None

    def let_in(self, robot: int) -> None:
        node = self.ways[robot].popleft()
        self.turns[node].popleft()
        if not self.turns[node]:
            del self.turns[node]
        if not self.ways[robot]:
            del self.ways[robot], self._casts[robot]

    def cancel(self, robot: int) -> None:
        """End the whole script that the robot is part of."""
        cast = self.cast(robot)
        for member in [member for member in cast if self._casts.get(member) == cast]:
            for node in self.ways.pop(member):
                self.turns.pop(node, None)
            del self._casts[member]
