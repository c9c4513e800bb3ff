"""Searches for each robot that is stuck, and puts the moves that it finds into the script.

A search leads a robot a little further along its way, and the timetable then takes over again. Each
further search for the same goal leads twice as far, so a last one leads to the goal itself.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import partial

import numpy as np

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.planner import Planner
from hs2pd_planner.traffic.untangling.board import Board, Move
from hs2pd_planner.traffic.untangling.escapes import Escapes
from hs2pd_planner.traffic.untangling.script import Cue, Script
from hs2pd_planner.traffic.untangling.search import Search
from hs2pd_planner.traffic.untangling.traps import Traps

PATIENCE = 3  # steps in which neither a robot nor anyone on its way has got on
LONG_PATIENCE = 200  # steps in which it has not, whatever others do
REACH = 8  # places that a first search leads a robot
TRIES = 200  # for all searches in one plan
MOST_TRIES = 100_000  # for one search


@dataclass
class _Case:
    """What is known of one robot, while it heads for one goal."""

    goal: Place
    reach: int = REACH
    search: Search | None = None  # that is under way
    due: float = 0.0  # the step before which it gets no new search


class Untangler:
    def __init__(self, site: Site, holds: Holds, escapes: Escapes, planner: Planner):
        self._site, self._holds, self._escapes, self._planner = site, holds, escapes, planner
        self._profiles = [site.profiles[name] for name in site.robots]
        self.script, self.traps = Script(site.layout.conflicts, self._profiles), Traps(site)
        self._cases: dict[int, _Case] = {}
        self._tries = 0  # that are left in this plan

    def update(
        self,
        mobile: Sequence[Robot],
        goals: Array,
        barred: Array,
        taken: Sequence[Set[Place]],
        now: float,
    ) -> None:
        """`barred` is by profile and place. `taken` is by shape: see Escapes."""
        robots = {robot.number: robot for robot in mobile}
        self._forget_old_cases(robots)
        for number in self.script.of:
            self._planner.goals.passed_at[self.script.onward(number)] = now / self._site.step
        escaping = self._ways_out(mobile, taken, now)
        stuck = self._stuck(robots, goals, now / self._site.step)
        if not (self.script.of or escaping or stuck):
            return
        places = {number: self._holds.of[number][-1] for number in robots}
        barred_places = [set(np.flatnonzero(row).tolist()) for row in barred]
        board = Board(self._site.layout.conflicts, self._profiles, places, barred_places)
        is_wanted = partial(self._is_wanted, robots, board)
        self.script.play(board, is_wanted)
        self._tries = TRIES
        for robot, way in escaping:
            if robot.number not in self.script.of:
                search = Search(board.copy(), robot.number, way)
                search.go_on(TRIES)
                if search.solution:
                    robot.way_out = [*self._holds.of[robot.number], *way]
                    self.script.add(robot.number, search.solution, board)
        for robot in stuck:
            if robot.number not in self.script.of and self._tries:
                self._untangle(robot, robots, board, now / self._site.step)

    def would_trap(self, robot: Robot, place: Place) -> bool:
        """For a move that is not in the script."""
        move = Move(robot.number, self._holds.of[robot.number][-1], place)
        return self.traps.may_trap(move) and self.traps.would_trap(self._final_places(), [move])

    def part(self, too_near: Sequence[Robot]) -> None:
        """Lets one of these robots drive clear, once all of them stand."""
        if any(len(self._holds.of[robot.number]) > 1 for robot in too_near):
            return
        self._holds.parting = None
        numbers = {robot.number for robot in too_near}
        for robot in too_near:
            way = self._escapes.way_apart(robot, too_near)[1:]
            clashes = (self._holds.clashes(robot.number, place) for place in way)
            if way and all(other in numbers for each in clashes for other, _ in each):
                self._holds.parting = robot.number
                self._holds.areas.settle(robot.number)
                for place in way:
                    self._holds.extend(robot.number, place)
                return

    def _final_places(self) -> dict[int, Place]:
        """Where robots are once the script has been played."""
        places = {number: held[-1] for number, held in enumerate(self._holds.of) if held}
        return places | {number: cues[-1].move.end for number, cues in self.script.of.items()}

    def _forget_old_cases(self, robots: Mapping[int, Robot]) -> None:
        goals = self._planner.goals
        for number, case in list(self._cases.items()):
            if (
                number not in robots
                or goals.heading_for[number] != case.goal
                or not goals.left[number]
            ):
                del self._cases[number]

    def _ways_out(
        self, mobile: Sequence[Robot], taken: Sequence[Set[Place]], now: float
    ) -> list[tuple[Robot, list[Place]]]:
        """The shortest first, since those robots are in the way of the others."""
        found = []
        for robot in mobile:
            robot.no_way = robot.no_way if robot.number in self._cases else ()
            if robot.number in self.script.of:
                continue
            if robot.way_out and len(self._holds.of[robot.number]) == 1:
                robot.way_out = []
            if not robot.way_out and (
                way := self._escapes.way_for(robot, taken[robot.profile.shape], now)
            ):
                found.append((robot, way))
        return sorted(found, key=lambda each: len(each[1]))

    def _stuck(self, robots: Mapping[int, Robot], goals: Array, step: float) -> list[Robot]:
        """Those that have waited longest come first."""
        planner = self._planner
        waited, passed_at = planner.goals.waited, planner.goals.passed_at
        # Robots that dither look as if they were going somewhere, so they get a window's time.
        patience = np.where(planner.timetable.stalled(goals), PATIENCE, planner.timetable.window)
        suspects = np.flatnonzero((waited >= patience) & (goals["place"][:, 0] != NONE))
        ways = planner.goals.ways(suspects, REACH)
        still_for = step - np.where(ways == NONE, -np.inf, passed_at[ways]).max(axis=1)
        stuck = {*suspects[still_for >= patience[suspects]].tolist(), *planner.turns.opposed}
        stuck.update(np.flatnonzero(waited >= LONG_PATIENCE).tolist())
        stuck.update(number for number, case in self._cases.items() if case.search)
        return [robots[number] for number in sorted(stuck, key=lambda n: (-waited[n], n))]

    def _way(self, number: int, reach: int) -> list[Place]:
        """For so many places, and on to the end of a passage."""
        way = self._planner.goals.ways(np.array([number]), self._site.floor.size)[0]
        way = way[way != NONE]
        is_inside = self._planner.turns.passages.numbers[way[reach:]] != NONE
        return list(way[: reach + 1 + int(np.append(is_inside, False).argmin())].tolist())

    def _untangle(
        self, robot: Robot, robots: Mapping[int, Robot], board: Board, step: float
    ) -> None:
        goals, number = self._planner.goals, robot.number
        case = self._cases.setdefault(number, _Case(int(goals.heading_for[number])))
        if case.search is None:
            if step < case.due:
                return
            way, before = self._way(number, case.reach), self._final_places()
            case.search = Search(
                board.copy(), number, way, lambda moves: not self.traps.would_trap(before, moves)
            )
        search, is_first = (
            case.search,
            goals.waited[number] >= max(LONG_PATIENCE, goals.waited.max()),
        )
        self._tries = search.go_on(self._tries)
        if not search.is_over and search.tries < MOST_TRIES:
            return
        case.search, case.due = None, step + PATIENCE
        if search.solution and self.script.is_crossed_by(search.solution) and not is_first:
            return
        case.reach *= 2
        robot.no_way = ()
        if search.solution:
            self.script.add(number, search.solution, board)
        elif search.way[-1] == case.goal:
            robot.no_way = tuple(
                robots[other].name for other in search.tangle[1:] if other in robots
            )
            case.due = step + LONG_PATIENCE

    def _is_wanted(self, robots: Mapping[int, Robot], board: Board, cue: Cue) -> bool:
        robot, leader = robots[cue.move.robot], robots.get(cue.leader)
        if leader is None or not (leader.way_out or cue.leader in self._cases):
            return False
        is_barred = cue.move.end in board.barred[robot.profile.number]
        return not is_barred or cue.move.end in robot.way_out
