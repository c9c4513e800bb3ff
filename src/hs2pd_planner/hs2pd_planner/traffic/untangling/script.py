"""The moves that searches have found, and that robots have yet to be let into.

They keep their order wherever two robots need the same room, and are otherwise driven side by side.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from hs2pd_planner.floor.bodies.conflicts import Conflicts
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.layout import Profile
from hs2pd_planner.traffic.untangling.board import Board, Move


class Cue(NamedTuple):
    move: Move
    leader: int  # for whose sake it is made


class Script:
    """Robots are numbers here, and `profiles` are by robot."""

    def __init__(self, conflicts: Conflicts, profiles: Sequence[Profile]):
        self._conflicts, self._profiles = conflicts, profiles
        self._cues: list[Cue] = []
        self.of: dict[int, list[Cue]] = {}  # by each robot that has any

    def add(self, leader: int, moves: Iterable[Move], board: Board) -> None:
        """`board` is as the script leaves it, before and after."""
        self._set(self._cues + _possible((Cue(move, leader) for move in moves), board))

    def play(self, board: Board, is_wanted: Callable[[Cue], bool]) -> None:
        """Makes its moves on the board, and forgets those that are not wanted or not possible."""
        present = (cue for cue in self._cues if cue.move.robot in board.places)
        self._set(_possible(filter(is_wanted, present), board))

    def is_crossed_by(self, moves: Iterable[Move]) -> bool:
        """Whether these need one of its robots, or one of its places."""
        places = {cue.move.end for cue in self._cues}
        return any(move.robot in self.of or move.end in places for move in moves)

    def next_place(self, robot: int) -> Place | None:
        """If every earlier move that needs the room there has been let in."""
        own = self.of[robot][0]
        for (other, _, place), _ in self._cues[: self._cues.index(own)]:
            shapes = self._profiles[other].shape, self._profiles[robot].shape
            if own.move.end in self._conflicts.around([place], *shapes):
                return None
        return own.move.end

    def let_in(self, robot: int) -> None:
        self._cues.remove(self.of[robot].pop(0))
        if not self.of[robot]:
            del self.of[robot]

    def onward(self, robot: int) -> list[Place]:
        return [cue.move.end for cue in self.of.get(robot, ())]

    def final_places(self) -> dict[int, Place]:
        """By each of its robots."""
        return {robot: cues[-1].move.end for robot, cues in self.of.items()}

    def _set(self, cues: list[Cue]) -> None:
        by_robot = defaultdict(list)
        for cue in cues:
            by_robot[cue.move.robot].append(cue)
        self._cues, self.of = cues, dict(by_robot)


def _possible(cues: Iterable[Cue], board: Board) -> list[Cue]:
    """Makes those moves. Without one of its moves, a robot is not there for the later ones."""
    made = []
    for cue in cues:
        robot, start, end = cue.move
        if board.places.get(robot) == start and not board.blockers(robot, [end]):
            board.put({robot: end})
            made.append(cue)
    return made
