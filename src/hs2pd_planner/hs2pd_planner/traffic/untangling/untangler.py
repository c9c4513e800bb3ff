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
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.planner import Planner
from hs2pd_planner.traffic.untangling.board import Board
from hs2pd_planner.traffic.untangling.escapes import Escapes, backing_robots
from hs2pd_planner.traffic.untangling.script import Cue, Script
from hs2pd_planner.traffic.untangling.search import Search
from hs2pd_planner.traffic.untangling.traps import Traps

PATIENCE = 2  # steps
PUSHING = 32  # steps that the timetable gets, where pushing the others will do
LONG_PATIENCE = 200  # steps without progress, after which a robot is stuck whatever others do
REACH = 8  # places that a first search leads a robot
TRIES = 500  # for all searches in one plan
MOST_TRIES = 100_000  # for one search


@dataclass
class _Case:
    """What is known of one robot, while it heads for one goal."""

    robot: Robot
    goal: Place
    reach: int
    allows_backing: bool = False  # against one-way lanes, since nothing else has helped
    search: Search | None = None  # that is under way
    due: float = 0.0  # the step before which it gets no new search


class Untangler:
    def __init__(self, site: Site, holds: Holds, barriers: Barriers, planner: Planner):
        self._site, self._holds, self.escapes = site, holds, Escapes(site, holds, barriers)
        self._planner, self._goals = planner, planner.goals
        self._names, self._profiles = list(site.robots), [site.profiles[n] for n in site.robots]
        self._backing = backing_robots(site)
        self.script, self.traps = Script(site.layout.conflicts, self._profiles), Traps(site, holds)
        self._cases: dict[int, _Case] = {}
        self._facts: object = None  # all that bars robots' ways, to notice a change

    def update(
        self,
        mobile: Sequence[Robot],
        goals: Array,
        barred: Array,
        taken: Sequence[Set[Place]],
        now: float,
    ) -> None:
        """`barred` is by profile and place. `taken` is by shape: see Escapes."""
        robots, step = {robot.number: robot for robot in mobile}, now / self._site.step
        self._close_cases(robots, barred)
        for number in self.script.of:
            # Those who wait for the script are not stuck.
            self._goals.passed_at[self.script.onward(number)] = step
        unscripted = [robot for robot in mobile if robot.number not in self.script.of]
        ways_out = self.escapes.ways_out(unscripted, taken, now)
        suspects = self._suspects(goals, step)
        if not (self.script.of or ways_out or suspects):
            return
        places = {number: self._holds.of[number][-1] for number in robots}
        barred_places = [set(np.flatnonzero(row).tolist()) for row in barred]
        board = Board(self._site.layout.conflicts, self._profiles, places, barred_places)
        self.script.play(board, partial(self._is_wanted, robots, board))
        for robot, way in ways_out:
            self._lead_out(robot, way, board)
        for number in suspects:
            if search := self._search_for(robots[number], board, step):
                search.go_on(TRIES // len(suspects) + 1)
                if search.is_over or search.tries >= MOST_TRIES:
                    self._conclude(robots[number], search, board, step)

    def standing(self) -> list[int]:
        """Those that have no way, or that a search takes to be where they were."""
        numbers = []
        for number, case in self._cases.items():
            if case.robot.no_way:
                numbers.append(number)
            elif case.search:
                numbers += case.search.tangle
        return numbers

    def _close_cases(self, robots: Mapping[int, Robot], barred: Array) -> None:
        """That a robot has no way holds only while the floor and the other robots are the same."""
        facts, self._facts = self._facts, (len(robots), barred.tobytes())
        for number, case in list(self._cases.items()):
            is_done = self._goals.heading_for[number] != case.goal or not self._goals.left[number]
            if is_done or (case.robot.no_way and facts != self._facts):
                self._cases.pop(number).robot.no_way = ()

    def _is_wanted(self, robots: Mapping[int, Robot], board: Board, cue: Cue) -> bool:
        robot, leader = robots[cue.move.robot], robots.get(cue.leader)
        if leader is None or not (leader.way_out or cue.leader in self._cases):
            return False
        is_barred = cue.move.end in board.barred[robot.profile.number]
        return not is_barred or cue.move.end in robot.way_out

    def _lead_out(self, robot: Robot, way: list[Place], board: Board) -> None:
        if robot.number not in self.script.of:
            search = Search(board.copy(), robot.number, way)
            search.go_on(TRIES)
            if search.solution:
                robot.way_out = [*self._holds.of[robot.number], *way]
                self.script.add(robot.number, search.solution, board)

    def _suspects(self, goals: Array, step: float) -> list[int]:
        """The robots that may be stuck. Those that have waited longest come first."""
        planner, waited = self._planner, self._goals.waited
        # Robots that dither look as if they were going somewhere, so they get a window's time.
        is_stalled, window = planner.stalled(goals), planner.timetable.window
        waiting = np.flatnonzero((is_stalled | (waited >= window)) & (self._goals.left > 0))
        waiting = waiting[
            (goals["place"][waiting, 0] != NONE) & (self._goals.heading_for[waiting] != NONE)
        ]
        patience = np.where(is_stalled, PATIENCE, window)
        # In a crowd that still moves, a script only makes the wait longer.
        ways = self._goals.ways(waiting, REACH)[:, 1:]
        still_for = step - np.where(ways == NONE, -np.inf, self._goals.passed_at[ways]).max(axis=1)
        suspects = {
            *waiting[still_for >= patience[waiting]].tolist(),
            *np.flatnonzero(waited >= LONG_PATIENCE).tolist(),
            *planner.turns.opposed,
            *(number for number, case in self._cases.items() if case.search),
        }
        return sorted(suspects, key=lambda number: (-waited[number], number))

    def _search_for(self, robot: Robot, board: Board, step: float) -> Search | None:
        """The one that is under way, or a new one if it is time."""
        number = robot.number
        case = self._cases.setdefault(
            number, _Case(robot, int(self._goals.heading_for[number]), REACH)
        )
        if case.search or step < case.due or number in self.script.of:
            return case.search
        way, board = self._way(number, case.reach), board.copy()
        if self._goals.waited[number] < self._time_for_the_timetable(number, way, board):
            return None
        board.may_back = self._backing if case.allows_backing else ()
        case.search = Search(
            board, number, way, partial(self.traps.is_safe, dict(board.places), board.may_back)
        )
        return case.search

    def _time_for_the_timetable(self, number: int, way: list[Place], board: Board) -> int:
        """The steps for which it may try alone. Its pushes hinder others less than a script."""
        if number in self._planner.turns.opposed:
            return 0
        if not board.blockers(number, way) and number not in self.traps.refused:
            return LONG_PATIENCE
        can_push = all(board.shove_through(number, [place]) for place in way[1:])
        board.take_back()
        return PUSHING if can_push else 0

    def _way(self, number: int, reach: int) -> list[Place]:
        """For so many places, and on to the end of a passage."""
        way = self._goals.ways(np.array([number]), self._goals.left[number])[0]
        way = way[way != NONE]
        is_inside = self._planner.turns.passages.numbers[way[reach:]] != NONE
        further = int(np.append(is_inside, False).argmin())
        return list(way[: reach + further + 1].tolist())

    def _conclude(self, robot: Robot, search: Search, board: Board, step: float) -> None:
        """Without a solution, the next search leads to the goal, and the last may back out."""
        case, waited = self._cases[robot.number], self._goals.waited
        case.search, case.due = None, step + PATIENCE
        if search.solution:
            # Scripts that wait for each other would soon take a whole crowd over.
            is_first = waited[robot.number] >= max(LONG_PATIENCE, waited.max())
            if is_first or not self.script.is_crossed_by(search.solution):
                self.script.add(robot.number, search.solution, board)
                case.reach, robot.no_way = min(2 * case.reach, self._site.floor.size), ()
        elif search.way[-1] != case.goal:
            case.reach = self._site.floor.size
        elif self._backing and not case.allows_backing:
            case.allows_backing = True
        else:
            robot.no_way = tuple(self._names[other] for other in search.tangle)
            case.due = step + LONG_PATIENCE
