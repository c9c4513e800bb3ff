"""Trajectories for all robots, and the release of their cells."""

import math
import random
from collections.abc import Mapping, Sequence
from itertools import islice

from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.messages import SILENCE, AgentState, Assignment, Orders, Stop, Trajectory
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.goals import goals_of
from hs2pd_planner.traffic.holds import Holds
from hs2pd_planner.traffic.jams import Jams
from hs2pd_planner.traffic.kinematics import Kinematics
from hs2pd_planner.traffic.parting import way_apart
from hs2pd_planner.traffic.reasons import TOO_NEAR, why_still, why_waiting
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable import ANYWHERE, MAX_GOALS, MAX_HELD, WINDOW, Goal, Timetable

WORK = 50_000  # expanded states for a plan
WORK_PER_ROBOT = 300
PATIENCE = 3  # sweeps without a gain that end a plan


def _next_stop(assignment: Assignment) -> tuple[object, ...]:
    return assignment.stops[0][:3] if assignment.stops else ()


class Traffic:
    """`lookahead` is how many cells are released ahead of a robot."""

    def __init__(self, site: Site, lookahead: int = 1, seed: int = 0):
        self._site, self._floor = site, site.floor
        self._lookahead = min(lookahead, MAX_HELD // 2)
        self._moves, count = site.moves["robot"], len(site.robots)
        self._longest_move = int(self._moves.steps[self._moves.exits >= 0].max(initial=1))
        self._distances = Distances(self._moves, at_least=(MAX_GOALS + 1) * count + 1)
        self._traps = self._moves.traps(site.stations.values())
        self._robots = {
            name: Robot(number, name, Assignment(name)) for number, name in enumerate(site.robots)
        }
        self._names = list(site.robots)
        self._holds = Holds(site.floor, count)
        self._timetable = Timetable(self._distances, count)
        self._jams = Jams(self._distances, self._holds, self._timetable, site.step)
        self._scripts = self._jams.scripts
        self._closed: frozenset[Cell] = frozenset()  # by the allocator
        self._covers: dict[str, tuple[Cell, ...]] = {}
        self._barred: frozenset[Cell] = frozenset()  # both together
        self._planned_at: float | None = None
        self._parting: Robot | None = None  # from a place that excludes another robot's
        self._random = random.Random(seed)
        self.restore({name: [robot.cell] for name, robot in site.robots.items()})

    def restore(self, held: Mapping[str, Sequence[Cell]]) -> None:
        """What robots hold until they report."""
        for name, cells in held.items():
            self._place(self._robots[name], cells)

    def held(self, name: str) -> tuple[Cell, ...]:
        return tuple(map(self._floor.cell, self._holds.of[self._robots[name].number]))

    def observe(self, state: AgentState, now: float) -> None:
        robot = self._robots[state.name]
        if robot.assignment.removed:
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
        self._closed, turned = orders.closed | orders.blocked, False
        for name, robot in self._robots.items():
            before, robot.assignment = (
                robot.assignment,
                orders.assignments.get(name, robot.assignment),
            )
            turned |= _next_stop(before) != _next_stop(robot.assignment)
            if robot.assignment.removed:
                robot.recall, robot.state = 0, None
                self._place(robot, [])
                self._covers.pop(name, None)
        self._bar()
        return turned

    def plan(self, now: float, effort: float = 1.0) -> None:
        elapsed = 0 if self._planned_at is None else self._steps_since_plan(now)
        fresh = (
            self._planned_at is None or not 0 <= now - self._planned_at <= WINDOW * self._site.step
        )
        self._planned_at = now if fresh else (self._planned_at or 0.0) + elapsed * self._site.step
        self._recall_where_needed()
        self._part_robots(now)
        mobile = [robot for robot in self._robots.values() if not self._why_still(robot, now)]
        self._block_around(mobile, now)
        goals = {
            robot.number: goals_of(
                robot, self._holds.of[robot.number][-1], self._site, self._distances, now
            )
            for robot in mobile
        }
        forbidden = self._distances.blocked_nodes | self._dead_ends(goals)
        self._jams.start(mobile, forbidden, now)
        scripted = self._scripts.ways
        forbidden[self._scripts.needed(self._holds)] = True
        held, kinematics = {}, {}
        for robot in (robot for robot in mobile if robot.number not in scripted):
            robot.kinematics = self._kinematics(robot)
            nodes = self._holds.of[robot.number]
            held[robot.number], kinematics[robot.number] = robot.kinematics.through(
                nodes, self._moves, MAX_HELD
            )
        self._timetable.shift(held, kinematics, {n: goals[n] for n in held}, forbidden, elapsed)
        work = round(effort * (WORK + WORK_PER_ROBOT * len(held)))
        self._timetable.improve(work, PATIENCE, self._random.getrandbits(31))

    def release(self, name: str, now: float) -> bool:
        """Give the robot the next cells that are free and in its turn. Says if there were any."""
        robot = self._robots[name]
        number, held = robot.number, self._holds.of[robot.number]
        before = len(held)
        if self._planned_at is None or self._why_still(robot, now):
            return False
        while len(held) <= self._lookahead and not self._open_stop(robot, now):
            if number in self._scripts.ways:
                node, step = self._scripts.next_node(number), None
            else:
                ahead = robot.kinematics.steps_for(self._lookahead + self._longest_move - 1)
                by_step = self._steps_since_plan(now) + ahead
                node, step = self._timetable.next_node(number, by_step) or (None, None)
            if node is None or self._floor.cell(node) in self._barred:
                break
            if self._holds.in_the_way(number, node) is not None:
                break
            self._holds.extend(number, node)
            if step is None:
                self._scripts.let_in(number)
            else:
                self._timetable.let_in(number, step)
        return len(held) > before

    def trajectory(self, name: str, now: float, length: int = WINDOW) -> Trajectory:
        """With at most `length` cells beyond those released."""
        robot = self._robots[name]
        held = self._holds.of[robot.number]
        onward = self._scripts.ways.get(robot.number) or self._timetable.onward(
            robot.number, length or 1
        )
        cells = tuple(map(self._floor.cell, (*held, *islice(onward, length))))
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

    def _yaw(self, robot: Robot) -> float | None:
        """That of the station which it is heading for, once that is its last released place."""
        stops, held = robot.assignment.stops, self._holds.of[robot.number]
        station = stops[0].station if stops else robot.assignment.home
        if station not in self._site.yaws or not held:
            return None
        is_there = self._floor.cell(held[-1]) == self._site.stations[station]
        return self._site.yaws[station] if is_there else None

    def _dead_ends(self, goals: Mapping[int, Sequence[Goal]]) -> Array:
        """By node. Robots keep out of lanes with no way back, unless one has business there."""
        no_return = self._moves.no_return
        if not no_return.any():
            return self._traps
        nodes = [goal.node for each in goals.values() for goal in each if goal != ANYWHERE]
        nodes += [self._holds.of[number][-1] for number in goals]
        return self._traps if no_return[nodes].any() else self._traps | no_return

    def _kinematics(self, robot: Robot) -> Kinematics:
        assert robot.state is not None
        crossing = self._floor.spacing / self._site.robots[robot.name].speed
        return Kinematics.of(crossing, robot.state.turn_time, robot.state.heading, self._site.step)

    def _steps_since_plan(self, now: float) -> int:
        return max(0, math.floor((now - (self._planned_at or 0.0)) / self._site.step + 1e-6))

    def _bar(self) -> None:
        self._barred = self._closed.union(*self._covers.values())

    def _fits(self, robot: Robot, cells: Sequence[Cell]) -> bool:
        """Whether these are some of its held cells, in their order."""
        held = self.held(robot.name)
        return any(held[i : i + len(cells)] == tuple(cells) for i in range(len(held)))

    def _place(self, robot: Robot, cells: Sequence[Cell]) -> None:
        self._holds.replace(robot.number, [self._floor.node(cell) for cell in cells])
        self._timetable.drop(robot.number)
        self._scripts.cancel(robot.number)
        self._parting = None

    def _recall(self, robot: Robot) -> None:
        if not robot.recall:
            # Unlike any number that the robot has echoed, even to an earlier run of this node.
            echoed = robot.state.recall if robot.state else 0
            robot.recall = echoed % 2**31 + 1
            self._timetable.drop(robot.number)
            self._scripts.cancel(robot.number)

    def _recall_where_needed(self) -> None:
        everyones = {self._floor.node(cell) for cell in self._barred} | self._holds.contested
        for robot in self._robots.values():
            held = self._holds.of[robot.number]
            if len(held) < 2 or robot.state is None:
                continue
            own = set(map(self._floor.node, self._covers.get(robot.name, ())))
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
                self._scripts.cancel(robot.number)
                for node in way:
                    self._holds.extend(robot.number, node)
                return

    def _block_around(self, mobile: Sequence[Robot], now: float) -> None:
        moving = {robot.number for robot in mobile}
        still = [robot for robot in self._robots.values() if robot.number not in moving]
        for robot in still:
            self._scripts.cancel(robot.number)
            robot.progress_at, robot.no_way = now, False
        held = (cell for robot in still for cell in self.held(robot.name))
        blocked = self._barred | self._floor.with_rivals(held)
        self._distances.block(blocked)
        for cell in blocked:
            self._scripts.cancel_through(self._floor.node(cell))

    def _open_stop(self, robot: Robot, now: float) -> Stop | None:
        if not robot.assignment.stops:
            return None
        stop, end = robot.assignment.stops[0], self._holds.of[robot.number][-1]
        is_there = self._floor.node(self._site.stations[stop.station]) == end
        return stop if is_there and stop.opens <= now + 1e-6 else None

    def _why_still(self, robot: Robot, now: float) -> str:
        return why_still(robot, self._holds, now, self._site.step)

    def _why_waiting(self, robot: Robot, wanted: int | None, now: float) -> str:
        other = None if wanted is None else self._holds.in_the_way(robot.number, wanted)
        ahead = None if wanted is None else self._floor.cell(wanted)
        in_the_way = None if other is None else self._names[other]
        is_driving = len(self._holds.of[robot.number]) > 1
        return why_waiting(robot, is_driving, self._open_stop(robot, now), ahead, in_the_way, now)
