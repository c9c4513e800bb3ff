"""A complete search for moves that bring one robot, the leader, to the end of a way.

From each position of the board it first tries the obvious: all who are in the way drive aside. If
that fails, it goes on with each single step of the leader, and of each robot that has been in
anybody's way. Robots that never were in the way cannot help. So if no position is left, there
is no solution.

Steps that bring a robot to a place where it has seldom been go first. So the leader tries each
junction nearby once, before the search tries each order of all other robots.
"""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.traffic.untangling.board import Board, Move


@dataclass(slots=True)
class _Position:
    before: "_Position | None"
    moves: list[Move]  # since then
    cost: int  # all moves since the start
    places: dict[int, Place]  # of the robots that have moved at all
    tried: int = 0  # how many robots of the tangle have had their steps from here listed

    def all_moves(self) -> list[Move]:
        line, position = [self], self.before
        while position:
            line.append(position)
            position = position.before
        return [move for position in reversed(line) for move in position.moves]


class Search:
    """It takes the board over. The leader may use the moves of its `way`, even barred ones."""

    def __init__(
        self,
        board: Board,
        leader: int,
        way: Sequence[Place],
        is_acceptable: Callable[[list[Move]], bool] = lambda moves: True,
    ):
        self.leader, self.way = leader, way
        self.tangle = [leader]  # and all who have been in the way
        self.solution: list[Move] | None = None
        self.is_over = False
        self.tries = 0
        self._board, self._start, self._is_acceptable = board, dict(board.places), is_acceptable
        self._onward = dict(pairwise(way))
        self._rests = {place: list(way[index + 1 :]) for index, place in enumerate(way)}
        self._shown = _Position(None, [], 0, {})
        self._positions: dict[object, _Position] = {}
        self._steps: list[tuple[int, int, int, _Position, int, Place]] = []  # a heap
        self._visits, self._numbers = Counter[tuple[int, Place]](), count()
        self._work = self._search()

    def go_on(self, tries: int) -> None:
        """For at most so many steps."""
        for _ in range(tries):
            self.is_over = next(self._work, True)
            if self.is_over:
                return
            self.tries += 1

    def _search(self) -> Iterator[bool]:
        self._visit(self._shown)
        while self._steps and self.solution is None:
            yield False
            *_, before, robot, place = heapq.heappop(self._steps)
            self._show(before)
            has_moved = self._try(robot, [place])
            moves = self._board.moves
            self._board.take_back()
            if has_moved:
                places = before.places | {move.robot: move.end for move in moves}
                self._visit(_Position(before, moves, before.cost + len(moves), places))
            if not self._steps:
                # Robots that have joined the tangle late have steps from earlier positions too.
                for position in self._positions.values():
                    self._list_steps(position)

    def _visit(self, position: _Position) -> None:
        if self._positions.setdefault(self._key(position), position) is not position:
            return
        self._show(position)
        rest = self._rest_from(self._board.places[self.leader])
        if rest is not None and self._try(self.leader, rest):
            moves = position.all_moves() + self._board.moves
            self.solution = moves if self._is_acceptable(moves) else None
        self._board.take_back()
        self._list_steps(position)

    def _try(self, robot: int, way: Sequence[Place]) -> bool:
        met = self._board.blockers(robot, way)
        has_moved = self._board.shove_through(robot, way)
        met += [move.robot for move in self._board.moves]
        self.tangle += [other for other in dict.fromkeys(met) if other not in self.tangle]
        return has_moved

    def _list_steps(self, position: _Position) -> None:
        leader_at = position.places.get(self.leader, self._start[self.leader])
        for robot in self.tangle[position.tried :]:
            here = position.places.get(robot, self._start[robot])
            exits = self._board.exits(robot, here)
            if robot == self.leader and here in self._onward and self._onward[here] not in exits:
                exits.append(self._onward[here])
            for place in exits:
                self._visits[robot, place] += 1
                staleness = self._visits[robot, place] + (robot != self.leader)
                rest = self._rest_from(place if robot == self.leader else leader_at)
                cost = position.cost + len(rest or ())
                step = staleness, cost, next(self._numbers), position, robot, place
                heapq.heappush(self._steps, step)
        position.tried = len(self.tangle)

    def _rest_from(self, place: Place) -> list[Place] | None:
        """The leader's way from there: back to the given one, and along that. None if it cannot."""
        if place not in self._rests:
            ways = self._board.ways(self.leader, place)
            if not (back := next((way for way in ways if way[-1] in self._rests), None)):
                return None
            self._rests[place] = back + self._rests[back[-1]]
        return self._rests[place]

    def _show(self, position: _Position) -> None:
        returning = {robot: self._start[robot] for robot in self._shown.places}
        self._board.put(returning | position.places)
        self._shown = position

    def _key(self, position: _Position) -> object:
        """How it differs from the start. Robots of one profile can stand in for each other."""

        def kind(robot: int) -> int | None:
            return None if robot == self.leader else self._board.profiles[robot].number

        left = frozenset((kind(robot), self._start[robot]) for robot in position.places)
        return left ^ {(kind(robot), place) for robot, place in position.places.items()}
