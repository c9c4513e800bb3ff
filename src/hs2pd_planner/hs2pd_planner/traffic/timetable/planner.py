"""Keeps the timetable up to date: its clock, its window, and the robots' goals and speeds in it."""

import math
import random
from collections.abc import Sequence

import numpy as np

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.passages import Passages
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.goals import Goals
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.guides import Guides
from hs2pd_planner.traffic.timetable.kinematics import Kinematics, timetabled
from hs2pd_planner.traffic.timetable.people import People
from hs2pd_planner.traffic.timetable.table_kernel import MAX_GOALS, NEVER, NO_GOAL
from hs2pd_planner.traffic.timetable.timetable import Timetable
from hs2pd_planner.traffic.timetable.turns import SIGHT, Turns

MAX_WINDOW = 48  # steps
FORESIGHT = 6, 16  # steps, on a crowded floor and on an empty one
STOPPING = 1.0  # seconds that a stop takes a robot on wheels, besides the handling
WORK = 5000  # expanded states for a plan
WORK_PER_ROBOT = 120


class Planner:
    """A plan is `aim`, and then `plan`. `lookahead` is how many strides are released at once."""

    def __init__(self, site: Site, holds: Holds, lookahead: int, seed: int):
        self._site, self._holds, self._random = site, holds, random.Random(seed)
        count, moves = len(site.robots), [each.moves for each in site.layout.robot_profiles]
        longest_move = max((int(timetabled(each).max(initial=1)) for each in moves), default=1)
        self.lookahead = min(lookahead, MAX_WINDOW // 3)
        self._released_strides = self.lookahead + longest_move - 1
        self.guides = Guides(site.floor, moves, at_least=(MAX_GOALS + 2) * count + 1)
        self.goals, self.people = Goals(site, self.guides), People(site)
        self.turns = Turns(Passages(site.layout.lanes), self.goals)
        # The less room there is for each robot, the less far ahead a plan is worth making.
        self._foresight = int(np.clip(site.floor.size / max(1, count), *FORESIGHT))
        self.timetable = self._new_timetable(self._window([]))
        self._planned_at: float | None = None

    @property
    def most_held(self) -> int:
        return self.timetable.window * 2 // 3

    def forget_path(self, robot: int) -> None:
        self.timetable.drop(robot)

    def aim(self, mobile: Sequence[Robot], blocked: Array, now: float, effort: float) -> Array:
        """By robot, its next goals. `blocked` is by profile and place."""
        ends, stopping = np.full(len(self._site.robots), NONE), np.zeros(len(self._site.robots))
        for robot in mobile:
            assert robot.state is not None
            stride = self._site.stride(self._site.robots[robot.name])
            robot.kinematics = Kinematics.of(stride, robot.state, self._site.step)
            ends[robot.number] = self._holds.of[robot.number][-1]
            if robot.kinematics.turn:
                stopping[robot.number] = STOPPING
        if (window := self._window(mobile)) > self.timetable.window:
            self.timetable = self._new_timetable(window)
        self.guides.block(blocked)
        self.guides.next_round(effort, self.people.tolls(now))
        goals = self.goals.within(self.timetable.window, ends, now, stopping)
        self._take_turns(mobile, goals, now)
        return goals

    def plan(
        self, robots: Sequence[Robot], goals: Array, forbidden: Array, now: float, effort: float
    ) -> None:
        """For just these robots, from the ends of their held places."""
        held, kinematics, most = {}, {}, self.most_held
        for robot in robots:
            places = self._holds.of[robot.number]
            stops = len(places) > 1 and places[-1] == self.goals.heading_for[robot.number]
            timed = robot.kinematics.through(places, robot.profile.moves, most, stops)
            held[robot.number], kinematics[robot.number] = timed
        self.timetable.shift(held, kinematics, goals, forbidden, self._advance_clock(now))
        notice = self.timetable.window - self._foresight  # for slow robots to get going
        work = round(effort * (WORK + WORK_PER_ROBOT * len(held)))
        self.timetable.improve(notice, work, self._random.getrandbits(31))

    def stalled(self, goals: Array) -> Array:
        """By robot, whether the timetable sees no way to its first goal."""
        slowest = (self.timetable.window - self._foresight) // 2 + 1  # see `_window`
        return self.timetable.stalled(goals, slowest)

    def next_place(self, robot: Robot, now: float) -> Place | None:
        """If that is due soon, and those before the robot there have been let in."""
        ahead = robot.kinematics.steps_for(self._released_strides)
        return self.timetable.next_place(robot.number, self._steps_since_plan(now) + ahead)

    def _take_turns(self, mobile: Sequence[Robot], goals: Array, now: float) -> None:
        """A robot that must wait has no goal meanwhile. So it stands, and is easily pushed."""
        # Nobody waits for one that stays where it is. That is pushed aside likewise.
        stays = (self.goals.left == 0) & (goals["opens"][:, 0] == NEVER)
        stays[[robot.number for robot in mobile if robot.no_way]] = True
        robots = np.flatnonzero((self.goals.heading_for != NONE) & ~stays)
        ways = np.full((len(goals), SIGHT + 1), NONE)
        ways[robots] = self.goals.ways(robots, SIGHT)
        self.turns.update(ways, now / self._site.step)
        goals[list(self.turns.waiting)] = NO_GOAL

    def _advance_clock(self, now: float) -> int:
        """Gives the whole steps since the last plan. What is left over counts for the next."""
        last, step = self._planned_at, self._site.step
        elapsed = 0 if last is None else self._steps_since_plan(now)
        is_recent = last is not None and 0 <= now - last <= MAX_WINDOW * step
        self._planned_at = (last or 0.0) + elapsed * step if is_recent else now
        return elapsed

    def _steps_since_plan(self, now: float) -> int:
        return max(0, math.floor((now - (self._planned_at or 0.0)) / self._site.step + 1e-6))

    def _new_timetable(self, window: int) -> Timetable:
        profiles = [self._site.profiles[name] for name in self._site.robots]
        return Timetable(self._site.layout, profiles, self.guides, window)

    def _window(self, robots: Sequence[Robot]) -> int:
        """Slow robots, and places that are released ahead, need a longer one."""
        kinds = {Kinematics(), *(robot.kinematics for robot in robots)}
        released = max(kind.steps_for(self._released_strides) for kind in kinds)
        return min(MAX_WINDOW, self._foresight + 2 * (released - 1))
