"""What every source of a floor gives."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from hs2pd_planner.floor.floor import Cell, Floor
from hs2pd_planner.floor.moves import Moves

Kind = Literal["robot", "human"]


class Layout(NamedTuple):
    floor: Floor
    moves: Mapping[Kind, Moves]  # people may walk against one-way lanes
    speed_limits: Mapping[tuple[Cell, Cell], float] = {}  # m/s, of the robots' moves that have one
    rounding: float = 0.0  # m before and after a corner within which an arc meets nothing

    def limits_along(self, cells: Sequence[Cell]) -> list[float]:
        """For the move to each, with 0 for no limit. Empty if the floor has none."""
        moves = pairwise([*cells[:1], *cells]) if self.speed_limits else ()
        return [self.speed_limits.get(move, 0.0) for move in moves]
