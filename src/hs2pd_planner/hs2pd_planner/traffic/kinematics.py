"""How many steps a robot needs for a move, given its speed and the time that it takes to turn."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.traffic.guide_kernel import NONE
from hs2pd_planner.traffic.table_kernel import extra_steps

MAX_PACE, MAX_TURN = 6, 5  # steps; a slower robot is simply late


class Kinematics(NamedTuple):
    pace: int = 1  # steps for each that the fastest robot takes
    turn: int = 0  # more steps at a corner, and one more than that to turn round
    heading: int = NONE

    @classmethod
    def of(cls, crossing: float, turn_time: float, heading: int, step: float) -> "Kinematics":
        """`crossing` is the seconds that it takes for the floor's spacing."""
        pace, turn = round(crossing / step), round(turn_time / step)
        return cls(min(MAX_PACE, max(1, pace)), min(MAX_TURN, turn), heading if turn else NONE)

    def steps_for(self, steps: int) -> int:
        """Enough for moves of so many steps, with turning round and a corner."""
        return steps * self.pace + 2 * self.turn + (self.turn > 0)

    def through(
        self, nodes: Sequence[int], moves: Moves, most: int
    ) -> tuple[Sequence[int], "Kinematics"]:
        """The robot's node at each step along these, in at most `most`, and its end state."""
        if len(nodes) == 1:
            return nodes, self
        timed, heading = [nodes[0]], self.heading
        for done, (node, onward) in enumerate(pairwise(nodes), 1):
            waits = self.pace - 1
            if (side := moves.side(node, onward)) is not None:
                facing = moves.headings.item(node, side) if self.turn else NONE
                turning = extra_steps.py_func(self.turn, heading, facing)  # type: ignore[attr-defined]
                waits, heading = self.pace * moves.steps.item(node, side) - 1 + turning, facing
            timed += [node] * min(waits, most - len(timed) - len(nodes) + done) + [onward]
        return timed, self._replace(heading=heading)
