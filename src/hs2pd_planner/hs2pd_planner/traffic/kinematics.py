"""How many steps a robot needs for a move, given its speed and the time that it takes to turn."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.traffic.table_kernel import NONE, extra_steps

MAX_PACE, MAX_TURN = 6, 5  # steps; a slower robot is simply late


class Kinematics(NamedTuple):
    pace: int = 1  # steps for a cell
    turn: int = 0  # more steps at a corner, and one more than that to turn round
    heading: int = NONE  # the side that it faces

    @classmethod
    def of(cls, seconds_a_cell: float, turn_time: float, heading: int, step: float) -> "Kinematics":
        pace, turn = round(seconds_a_cell / step), round(turn_time / step)
        return cls(min(MAX_PACE, max(1, pace)), min(MAX_TURN, turn), heading if turn else NONE)

    def steps_for(self, cells: int) -> int:
        """Enough for so many cells, with turning round and a corner."""
        return cells * self.pace + 2 * self.turn + (self.turn > 0)

    def through(
        self, nodes: Sequence[int], grid: Grid, most: int
    ) -> tuple[Sequence[int], "Kinematics"]:
        """The robot's node at each step along these, in at most `most`, and its end state."""
        if self == Kinematics():
            return nodes, self
        sides = {-grid.width: 0, 1: 1, grid.width: 2, -1: 3}
        timed, heading = [nodes[0]], self.heading
        for done, (node, onward) in enumerate(pairwise(nodes), 1):
            side = sides.get(onward - node, heading) if self.turn else NONE
            waits = self.pace - 1 + extra_steps.py_func(self.turn, heading, side)  # type: ignore[attr-defined]
            timed += [node] * min(waits, most - len(timed) - len(nodes) + done) + [onward]
            heading = side
        return timed, self._replace(heading=heading)
