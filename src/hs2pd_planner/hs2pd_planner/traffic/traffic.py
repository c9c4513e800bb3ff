"""Trajectories for all robots, and the release of their cells."""

import math
import random
from collections.abc import Mapping, Sequence

import numpy as np

from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.messages import SILENCE, AgentState, Assignment, Orders, Stop, Trajectory
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.reasons import TOO_NEAR, why_still, why_waiting
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.goals import Goals
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.guides import Guides
from hs2pd_planner.traffic.timetable.kinematics import Kinematics
from hs2pd_planner.traffic.timetable.people import People
from hs2pd_planner.traffic.timetable.table_kernel import MAX_GOALS
from hs2pd_planner.traffic.timetable.timetable import Timetable
from hs2pd_planner.traffic.untangling.parting import way_apart
from hs2pd_planner.traffic.untangling.standoffs import Standoffs
from hs2pd_planner.traffic.untangling.ways_out import WaysOut

MAX_WINDOW = 48  # steps
MAX_LOOKAHEAD = 16
FORESIGHT = 6, 16  # steps, on a crowded floor and on an empty one
NOTICE = 4  # steps that a robot may get to make way, besides those for being slow
STOPPING = 1.0  # seconds that a stop takes a robot on wheels, besides the handling
WORK = 5000  # expanded states for a plan
WORK_PER_ROBOT = 120


def _next_stop(assignment: Assignment) -> tuple[object, ...]:
    return assignment.stops[0][:3] if assignment.stops else ()


class Traffic:
    """`lookahead` is how many cells are released ahead of a robot."""

    def __init__(self, site: Site, lookahead: int = 1, seed: int = 0):
        self._site, self._floor = site, site.floor
        self._lookahead = min(lookahead, MAX_LOOKAHEAD)
        self._moves, count = site.moves["robot"], len(site.robots)
        self._longest_move = int(self._moves.steps[self._moves.exits >= 0].max(initial=1))
        self._guides = Guides(self._moves, at_least=(MAX_GOALS + 2) * count + 1)
        self._goals, self._random = Goals(site, self._guides), random.Random(seed)
        self._traps = self._moves.traps(site.stations.values())
        self._robots = {
            name: Robot(number, name, Assignment(name)) for number, name in enumerate(site.robots)
        }
        self._names = list(site.robots)
        # The less room there is for each robot, the less far ahead a plan is worth making.
        self._foresight = int(np.clip(self._floor.size / max(1, count), *FORESIGHT))
        self._holds, self._people = Holds(site.floor, count), People(site)
        self._timetable = Timetable(self._moves, self._guides.losses, count, self._window([]))
        self._standoffs = Standoffs(self._moves, self._guides, self._goals, self._random)
        self._ways_out = WaysOut(self._moves, self._holds, self._goals)
        self._closed: frozenset[Cell] = frozenset()  # by an operator
        self._blocked: frozenset[Cell] = frozenset()  # by people
        self._covers: dict[str, tuple[Cell, ...]] = {}
        self._barred: frozenset[Cell] = frozenset()  # all three together
        self._planned_at: float | None = None
        self._parting: Robot | None = None  # from a place that excludes another robot's
        self.restore({name: [robot.cell] for name, robot in site.robots.items()})

    def restore(self, held: Mapping[str, Sequence[Cell]]) -> None:
        """What robots hold until they report."""
        for name, cells in held.items():
            self._place(self._robots[name], cells)

    def held(self, name: str) -> tuple[Cell, ...]:
        return tuple(map(self._floor.cell, self._holds.of[self._robots[name].number]))

    def observe(self, state: AgentState, now: float) -> None:
        self._people.observe(state, now)
        robot = self._robots.get(state.name)
        if robot is None or robot.assignment.removed:
            return
        known, robot.state = robot.state, state
        if not state.fault:
            robot.able_at, robot.was_recalled = now, False
        elif now - robot.able_at > SILENCE["robot"] and not robot.was_recalled and state.held[1:]:
            # It will not use the cells ahead of it, and others may need them.
            robot.was_recalled = True
            self._recall(robot)
        if state.covers != self._covers.get(state.name, ()):
            self._covers[state.name] = state.covers
            self._bar()
        cells, held = state.held or (state.cell,), self._holds.of[robot.number]
        node = self._floor.node(cells[0])
        if robot.recall and state.recall == robot.recall:
            robot.recall = 0
            self._place(robot, cells)
        elif known is None and not self._fits(robot, cells):
            self._place(robot, cells)
            self._recall(robot)
        elif node not in held:
            # It is not where we thought. Keep what it may still drive into, until it has stopped.
            self._place(robot, [*cells, *self.held(robot.name)])
            self._recall(robot)
        elif state.held and not robot.recall and node != held[0]:
            self._holds.leave(robot.number, held.index(node))

    def has_heard(self, name: str) -> bool:
        return self._robots[name].state is not None

    def follow(self, orders: Orders) -> bool:
        """Gives whether some robot now has another next stop."""
        is_news = orders.closed != self._closed or orders.blocked != self._blocked
        self._closed, self._blocked, turned = orders.closed, orders.blocked, False
        for name, robot in self._robots.items():
            before, robot.assignment = (
                robot.assignment,
                orders.assignments.get(name, robot.assignment),
            )
            if robot.assignment.stops is not before.stops or robot.assignment.home != before.home:
                turned |= _next_stop(before) != _next_stop(robot.assignment)
                self._goals.assign(robot.number, robot.assignment)
            if is_news and robot.way_out:
                self._ways_out.end(robot)
            if robot.assignment.removed:
                robot.recall, robot.state = 0, None
                self._place(robot, [])
                self._covers.pop(name, None)
        for name in self._site.workers.keys() & orders.assignments.keys():
            self._people.follow(orders.assignments[name])
        self._bar()
        return turned

    def plan(self, now: float, effort: float = 1.0) -> None:
        elapsed = self._advance_clock(now)
        self._recall_where_needed()
        self._part_robots(now)
        mobile = [robot for robot in self._robots.values() if not self._why_still(robot, now)]
        if self._closed:
            barred = self._floor.around(self._held_by_others(mobile))
            self._ways_out.lead(mobile, self._closed, self._blocked, self._covers, barred)
        self._block_around(mobile)
        held, kinematics = self._time_holds(mobile)
        ends, window = np.full(len(self._names), NONE), self._timetable.window
        ends[list(held)] = [nodes[-1] for nodes in held.values()]
        stopping = np.array(
            [STOPPING * (robot.kinematics.turn > 0) for robot in self._robots.values()]
        )
        self._guides.next_round(effort, self._people.tolls(now))
        goals = self._goals.within(window, ends, now, stopping)
        forbidden = self._guides.roads.blocked | self._dead_ends(goals["node"], ends)
        stalled = self._timetable.stalled(goals)
        self._standoffs.settle(goals, ends, stalled, forbidden, now / self._site.step, window)
        failed, cut_off = (self._standoffs.failures > 0).tolist(), self._goals.is_cut_off.tolist()
        for robot in self._robots.values():
            robot.no_way, robot.is_cut_off = failed[robot.number], cut_off[robot.number]
        self._timetable.shift(held, kinematics, goals, forbidden, elapsed)
        notice, work = max(NOTICE, window - self._foresight), WORK + WORK_PER_ROBOT * len(held)
        self._timetable.improve(notice, round(effort * work), self._random.getrandbits(31))

    def release(self, name: str, now: float) -> bool:
        """Give the robot the next cells that are free and in its turn. Says if there were any."""
        robot = self._robots[name]
        number, held = robot.number, self._holds.of[robot.number]
        before = len(held)
        if self._planned_at is None or self._why_still(robot, now):
            return False
        while len(held) <= self._lookahead and not self._open_stop(robot, now):
            ahead = robot.kinematics.steps_for(self._lookahead + self._longest_move - 1)
            move = self._timetable.next_node(number, self._steps_since_plan(now) + ahead)
            if move is None:
                break
            if self._floor.cell(move[0]) in self._barred and move[0] not in robot.way_out:
                break
            if self._holds.in_the_way(number, move[0]) is not None:
                break
            self._holds.extend(number, move[0])
            self._timetable.let_in(number, move[1])
        return len(held) > before

    def waits_for(self, name: str) -> str | None:
        """The robot that has yet to leave this one's next cell."""
        number = self._robots[name].number
        onward = self._timetable.onward(number, 1)
        other = self._holds.in_the_way(number, onward[0]) if onward else None
        return None if other is None else self._names[other]

    def trajectory(self, name: str, now: float, length: int = MAX_WINDOW) -> Trajectory:
        """With at most `length` cells beyond those released."""
        robot = self._robots[name]
        held = self._holds.of[robot.number]
        onward = self._timetable.onward(robot.number, length or 1)
        cells = tuple(map(self._floor.cell, (*held, *onward[:length])))
        still = self._why_still(robot, now)
        stop = None if still else self._open_stop(robot, now)
        reason = still or self._why_waiting(robot, onward[0] if onward else None, now)
        return Trajectory(
            name, cells, len(held), stop, robot.recall, robot.no_way, reason, self._yaw(robot)
        )

    def release_state(self, name: str, now: float) -> tuple[object, ...]:
        """Changes whenever the robot must hear its trajectory anew."""
        robot = self._robots[name]
        stop = None if self._why_still(robot, now) else self._open_stop(robot, now)
        return self._holds.of[robot.number][-1:], stop and stop[:2], robot.recall, self._yaw(robot)

    def _advance_clock(self, now: float) -> int:
        """Gives the whole steps since the last plan. What is left over counts for the next."""
        last, step = self._planned_at, self._site.step
        elapsed = 0 if last is None else self._steps_since_plan(now)
        is_recent = last is not None and 0 <= now - last <= MAX_WINDOW * step
        self._planned_at = (last or 0.0) + elapsed * step if is_recent else now
        return elapsed

    def _time_holds(
        self, mobile: Sequence[Robot]
    ) -> tuple[dict[int, Sequence[int]], dict[int, Kinematics]]:
        """By robot, its held nodes step by step, and its state at their end."""
        for robot in mobile:
            robot.kinematics = self._kinematics(robot)
        if (window := self._window(mobile)) > self._timetable.window:
            self._timetable = Timetable(self._moves, self._guides.losses, len(self._names), window)
        held, kinematics, most = {}, {}, self._most_held
        for robot in mobile:
            nodes = self._holds.of[robot.number]
            stops = len(nodes) > 1 and nodes[-1] == self._goals.heading_for[robot.number]
            timed = robot.kinematics.through(nodes, self._moves, most, stops)
            held[robot.number], kinematics[robot.number] = timed
        return held, kinematics

    def _yaw(self, robot: Robot) -> float | None:
        """That of the station which it is heading for, once that is its last released place."""
        stops, held = robot.assignment.stops, self._holds.of[robot.number]
        station = stops[0].station if stops else robot.assignment.home
        if station not in self._site.yaws or not held:
            return None
        is_there = self._floor.cell(held[-1]) == self._site.stations[station]
        return self._site.yaws[station] if is_there else None

    def _dead_ends(self, goals: Array, ends: Array) -> Array:
        """By node. Robots keep out of lanes with no way back, unless one has business there."""
        no_return = self._moves.no_return
        if not no_return.any():
            return self._traps
        nodes = np.append(goals[goals != NONE], ends[ends != NONE])
        return self._traps if no_return[nodes].any() else self._traps | no_return

    def _window(self, robots: Sequence[Robot]) -> int:
        """Slow robots, and places that are released ahead, need a longer one."""
        kinds = {Kinematics(), *(robot.kinematics for robot in robots)}
        released = max(kind.steps_for(self._lookahead + self._longest_move - 1) for kind in kinds)
        return min(MAX_WINDOW, self._foresight + 2 * (released - 1))

    @property
    def _most_held(self) -> int:
        return self._timetable.window * 2 // 3

    def _kinematics(self, robot: Robot) -> Kinematics:
        assert robot.state is not None
        crossing = self._floor.spacing / self._site.robots[robot.name].speed
        return Kinematics.of(crossing, robot.state, self._site.step)

    def _steps_since_plan(self, now: float) -> int:
        return max(0, math.floor((now - (self._planned_at or 0.0)) / self._site.step + 1e-6))

    def _bar(self) -> None:
        self._barred = self._closed.union(self._blocked, *self._covers.values())

    def _fits(self, robot: Robot, cells: Sequence[Cell]) -> bool:
        """Whether these are some of its held cells, in their order."""
        held = self.held(robot.name)
        return any(held[i : i + len(cells)] == tuple(cells) for i in range(len(held)))

    def _place(self, robot: Robot, cells: Sequence[Cell]) -> None:
        self._holds.replace(robot.number, [self._floor.node(cell) for cell in cells])
        self._timetable.drop(robot.number)
        self._parting = None

    def _recall(self, robot: Robot) -> None:
        if not robot.recall:
            # Unlike any number that the robot has echoed, even to an earlier run of this node.
            echoed = robot.state.recall if robot.state else 0
            robot.recall = echoed % 2**31 + 1
            self._timetable.drop(robot.number)

    def _recall_where_needed(self) -> None:
        everyones = {self._floor.node(cell) for cell in self._barred} | self._holds.contested
        for robot in self._robots.values():
            held = self._holds.of[robot.number]
            if len(held) < 2 or robot.state is None:
                continue
            own = set(map(self._floor.node, self._covers.get(robot.name, ())))
            own.update(robot.way_out)
            barred = everyones - own if own else everyones
            if robot is self._parting:
                barred = barred - self._holds.contested
            # Between two cells it goes on, unless going back gets it out of a barred one.
            if len(held) == 2:
                if held[1] in barred and held[0] not in barred:
                    self._recall(robot)
            elif robot.assignment.paused or barred.intersection(held[1:]):
                self._recall(robot)

    def _part_robots(self, now: float) -> None:
        """One at a time, and only while all of them stand."""
        robots = self._robots.values() if self._holds.contested else ()
        contested = [robot for robot in robots if self._why_still(robot, now) == TOO_NEAR]
        if any(len(self._holds.of[robot.number]) > 1 for robot in contested):
            return
        self._parting, barred = None, set(map(self._floor.node, self._barred))
        for robot in contested:
            if way := way_apart(robot.number, self._moves, self._holds, barred):
                self._parting = robot
                self._timetable.drop(robot.number)
                for node in way:
                    self._holds.extend(robot.number, node)
                return

    def _held_by_others(self, robots: Sequence[Robot]) -> list[int]:
        others = set(range(len(self._names))).difference(robot.number for robot in robots)
        return [node for robot in others for node in self._holds.of[robot]]

    def _block_around(self, mobile: Sequence[Robot]) -> None:
        blocked = np.zeros(self._floor.size, bool)
        blocked[list(map(self._floor.node, self._barred))] = True
        blocked[[node for robot in mobile for node in robot.way_out]] = False
        blocked[self._floor.around(self._held_by_others(mobile))] = True
        self._guides.block(blocked)

    def _open_stop(self, robot: Robot, now: float) -> Stop | None:
        if not robot.assignment.stops:
            return None
        stop, end = robot.assignment.stops[0], self._holds.of[robot.number][-1]
        is_there = self._floor.node(self._site.stations[stop.station]) == end
        return stop if is_there and stop.opens <= now + 1e-6 else None

    def _why_still(self, robot: Robot, now: float) -> str:
        return why_still(robot, self._holds, self._most_held, now, self._site.step)

    def _why_waiting(self, robot: Robot, wanted: int | None, now: float) -> str:
        other = None if wanted is None else self._holds.in_the_way(robot.number, wanted)
        ahead = None if wanted is None else self._floor.cell(wanted)
        in_the_way = None if other is None else self._names[other]
        is_driving = len(self._holds.of[robot.number]) > 1
        return why_waiting(robot, is_driving, self._open_stop(robot, now), ahead, in_the_way, now)
