"""How many steps a robot needs for a move, given its speed and the time that it takes to turn."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.messages import AgentState
from hs2pd_planner.traffic.timetable.guide_kernel import NONE, STEP
from hs2pd_planner.traffic.timetable.table_kernel import EITHER_WAY, turning_cost, whole_steps

MAX_PACE, MAX_TURN = 6, 5  # steps; a slower robot is simply late


_turning_cost = turning_cost.py_func  # type: ignore[attr-defined]
_whole_steps = whole_steps.py_func  # type: ignore[attr-defined]


class Kinematics(NamedTuple):
    pace: int = 1  # steps for each that the fastest robot takes
    turn: int = 0  # the time lost at a corner, of which STEP make a step
    reversal: int = 0  # likewise, by going back
    heading: int = NONE
    reverses: bool = False

    @classmethod
    def of(cls, crossing: float, state: AgentState, step: float) -> "Kinematics":
        """`crossing` is the seconds that it takes for the floor's spacing."""
        pace = min(MAX_PACE, max(1, round(crossing / step)))
        if not (turn := math.ceil(STEP * min(MAX_TURN, state.turn_time / step))):
            return cls(pace)
        if not state.reverse_time:
            # Turning round takes a stop and a half turn, however quick corners are.
            return cls(pace, turn, max(turn + STEP, 3 * STEP), state.heading)
        reversal = math.ceil(STEP * min(MAX_TURN, state.reverse_time / step))
        return cls(pace, turn, reversal, state.heading + EITHER_WAY, reverses=True)

    def steps_for(self, steps: int) -> int:
        """Enough for moves of so many steps, with going back and a corner."""
        return steps * self.pace + math.ceil((self.turn + self.reversal) / STEP)

    def through(
        self, nodes: Sequence[int], moves: Moves, most: int, stops: bool
    ) -> tuple[Sequence[int], "Kinematics"]:
        """The robot's node at each step along these, in at most `most`, and its end state.

        `stops` says whether it has a stop at the last.
        """
        if len(nodes) == 1:
            return nodes, self
        timed, heading = [nodes[0]], self.heading
        for done, (node, onward) in enumerate(pairwise(nodes), 1):
            waits = self.pace - 1
            if (side := moves.side(node, onward)) is not None:
                facing = moves.headings.item(node, side) if self.turn else NONE
                turning = _whole_steps(_turning_cost(self.turn, self.reversal, heading, facing))
                waits, heading = self.pace * moves.steps.item(node, side) - 1 + turning, facing
            timed += [node] * min(waits, most - len(timed) - len(nodes) + done) + [onward]
        return timed, self._replace(heading=heading + EITHER_WAY * (stops and self.reverses))
