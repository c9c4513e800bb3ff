"""Moves that would leave a robot with no way on.

A move on a two-way lane can be taken back, so only one-way moves can lead into a trap. The robot
must be able to take those back too, by driving round. Where no places conflict it always can: all
robots on the ring move up, through the place that it has left.
"""

from collections.abc import Container, Mapping, Sequence
from functools import lru_cache

import numpy as np

from hs2pd_planner.floor.floor import NOWHERE, Place
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.untangling.board import Board, Move
from hs2pd_planner.traffic.untangling.script import Script
from hs2pd_planner.traffic.untangling.search import Search

FAR_ENOUGH = 24  # places; on a longer ring, a robot that can get so far is not trapped
TRIES = 300


class Traps:
    """Robots are numbers here. Closures and robots that stand still pass, so they do not count."""

    def __init__(self, site: Site, holds: Holds):
        self._layout, self._holds = site.layout, holds
        self.refused: dict[int, Move] = {}  # by robot
        self._profiles = [site.profiles[name] for name in site.robots]
        self._without_stations = [
            moves.cut_off_from(site.stations.values()) for _, moves, _ in site.layout.robot_profiles
        ]
        self._way_round = lru_cache(10_000)(self._find_way_round)

    def without_return(self, business: Array) -> Array:
        """By profile, the places with no way back. `business` is by robot, its place and goals.

        A robot may enter them if one like it has business there.
        """
        barred = np.array(self._without_stations, bool).reshape(-1, self._layout.floor.size)
        for number, moves, _ in self._layout.robot_profiles:
            if moves.no_return.any():
                own = business[[profile.number == number for profile in self._profiles]]
                if not moves.no_return[own[own != NOWHERE]].any():
                    barred[number] |= moves.no_return
        return barred

    def allows(self, robot: int, place: Place, script: Script) -> bool:
        """Whether the robot may go on to this place, by a move that is not in the script."""
        move = Move(robot, self._holds.of[robot][-1], place)
        if self.refused.get(robot) == move:
            return False
        if self._is_one_way(move) and not self.is_safe(script.final_places(), (), [move]):
            self.refused[robot] = move
            return False
        return True

    def refusals(self, script: Script) -> list[Move]:
        """Looks at the refused moves again, and gives those that must still wait."""
        earlier, self.refused = self.refused, {}
        return [
            move
            for robot, move in earlier.items()
            if self._holds.of[robot][-1:] == [move.start]
            and not self.allows(robot, move.end, script)
        ]

    def is_safe(
        self, places: Mapping[int, Place], may_back: Container[int], moves: Sequence[Move]
    ) -> bool:
        """Whether each robot that could drive round before these moves still can afterwards.

        Robots start from `places`, or else from the end of their held places. Those that
        may back out of a one-way lane need not drive round.
        """
        before = {number: held[-1] for number, held in enumerate(self._holds.of) if held} | {
            **places
        }
        after = before | {move.robot: move.end for move in moves}
        last_one_way = {
            move.robot: move
            for move in moves
            if move.robot not in may_back and self._is_one_way(move)
        }
        return all(
            self._can_drive_round(after, move) or not self._can_drive_round(before, move)
            for move in last_one_way.values()
        )

    def _is_one_way(self, move: Move) -> bool:
        if not len(self._layout.conflicts.rivals):
            return False
        return move.start not in self._profiles[move.robot].moves.neighbours(move.end)

    def _can_drive_round(self, places: Mapping[int, Place], move: Move) -> bool:
        """Whether the robot can get to the end of the way that takes this move back."""
        if not (ring := self._way_round(move)):
            return True
        search = Search(self._board(places), move.robot, ring)
        search.go_on(TRIES)
        return search.solution is not None

    def _find_way_round(self, move: Move) -> list[Place]:
        """From the move's end back to its start, or else far away. Empty if it has no way back."""
        regions = self._profiles[move.robot].moves.regions
        for way in self._board({}).ways(move.robot, move.end):
            is_far = len(way) >= FAR_ENOUGH and regions[way[-1]] == regions[move.start]
            if way[-1] == move.start or is_far:
                return [move.end, *way]
        return []

    def _board(self, places: Mapping[int, Place]) -> Board:
        nowhere = [()] * len(self._layout.robot_profiles)
        return Board(self._layout.conflicts, self._profiles, places, nowhere)
