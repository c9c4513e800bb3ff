"""How many steps a robot needs for a move, given its speed and the time that it takes to turn."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.floor.ways.search import corner_costs
from hs2pd_planner.messages import AgentState
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.timetable.guide_kernel import NONE, STEP
from hs2pd_planner.traffic.timetable.table_kernel import EITHER_WAY, turning_cost, whole_steps

MAX_PACE, MAX_TURN = 6, 5  # steps; a slower robot is simply late
MAX_STRIDES = 4  # for one move; likewise


_turning_cost = turning_cost.py_func  # type: ignore[attr-defined]
_whole_steps = whole_steps.py_func  # type: ignore[attr-defined]


def timetabled(moves: Moves) -> Array:
    """By place and exit, the whole strides that the timetable allows for the move."""
    return np.asarray(np.rint(moves.strides).clip(1, MAX_STRIDES), np.uint8)


class Kinematics(NamedTuple):
    pace: int = 1  # steps for each that the fastest robot takes
    turn: int = 0  # the time lost at a corner, of which STEP make a step
    reversal: int = 0  # likewise, by going back
    heading: int = NONE
    reverses: bool = False

    @classmethod
    def of(cls, stride: float, state: AgentState, step: float) -> "Kinematics":
        pace = min(MAX_PACE, max(1, round(stride / step)))
        if not (turn := math.ceil(STEP * min(MAX_TURN, state.turn_time / step))):
            return cls(pace)
        if not state.reverse_time:
            # Turning round takes longer than a corner.
            return cls(pace, turn, turn + STEP, state.heading)
        reversal = math.ceil(STEP * min(MAX_TURN, state.reverse_time / step))
        return cls(pace, turn, reversal, state.heading + EITHER_WAY, reverses=True)

    def steps_for(self, steps: int) -> int:
        """Enough for moves of so many steps, with going back and a corner."""
        return steps * self.pace + math.ceil((self.turn + self.reversal) / STEP)

    def through(
        self, places: Sequence[int], moves: Moves, most: int, stops: bool
    ) -> tuple[Sequence[int], "Kinematics"]:
        """The robot's place at each step along these, in at most `most`, and its end state.

        `stops` says whether it has a stop at the last.
        """
        if len(places) == 1:
            return places, self
        timed, heading = [places[0]], self.heading
        for done, (place, onward) in enumerate(pairwise(places), 1):
            waits = self.pace - 1
            if (side := moves.side(place, onward)) is not None:
                facing = moves.headings.item(place, side) if self.turn else NONE
                turn = max(1, min(self.turn, corner_costs(moves).item(place))) if self.turn else 0
                turning = _whole_steps(_turning_cost(turn, self.reversal, heading, facing))
                strides = min(MAX_STRIDES, max(1, round(moves.strides.item(place, side))))
                waits, heading = self.pace * strides - 1 + turning, facing
            timed += [place] * min(waits, most - len(timed) - len(places) + done) + [onward]
        if stops and self.reverses:
            heading += EITHER_WAY
        return timed, self._replace(heading=heading)
