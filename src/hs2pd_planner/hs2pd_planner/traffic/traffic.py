"""Trajectories for all robots, and the release of their places."""

import math
import random
from collections.abc import Mapping, Sequence
from itertools import pairwise, product

import numpy as np

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import SILENCE, AgentState, Assignment, Orders, Span, Stop, Trajectory
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.holds.stored import Claim
from hs2pd_planner.traffic.lines.lines import Lines
from hs2pd_planner.traffic.reasons import TOO_NEAR, why_still, why_waiting
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.goals import Goals
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.guides import Guides
from hs2pd_planner.traffic.timetable.kinematics import Kinematics, timetabled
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
    """`lookahead` is how many strides are released ahead of a robot. Only wheels follow lines."""

    def __init__(self, site: Site, lookahead: int = 1, seed: int = 0, on_wheels: bool = False):
        self._site, self._layout = site, site.layout
        self._lookahead = min(lookahead, MAX_LOOKAHEAD)
        self._names, count = list(site.robots), len(site.robots)
        self._profiles = [site.profiles[name] for name in site.robots]
        self._robots = {
            name: Robot(number, name, site.profiles[name], Assignment(name))
            for number, name in enumerate(site.robots)
        }
        self._holds = Holds(site.layout, [profile.shape for profile in self._profiles])
        self._barriers = Barriers(site.layout)
        self._areas = self._holds.areas
        self._lines = Lines(site, self._holds, self._barriers) if on_wheels else None

        moves = [profile.moves for profile in site.layout.robot_profiles]
        self._longest_move = max(
            (int(timetabled(each).max(initial=1)) for each in moves), default=1
        )
        self._traps = [each.cut_off_from(site.stations.values()) for each in moves]
        self._guides = Guides(site.floor, moves, at_least=(MAX_GOALS + 2) * count + 1)
        self._goals, self._people = Goals(site, self._guides), People(site)
        # The less room there is for each robot, the less far ahead a plan is worth making.
        self._foresight = int(np.clip(site.floor.size / max(1, count), *FORESIGHT))
        self._timetable = self._new_timetable(self._window([]))
        self._planned_at: float | None = None

        self._random = random.Random(seed)
        self._standoffs = Standoffs(
            site.layout.conflicts, self._profiles, self._guides, self._goals, self._random
        )
        self._ways_out = WaysOut(site, self._holds, self._barriers, self._goals)
        self._parting: Robot | None = None  # from a place that conflicts with another robot's
        self.restore({name: Claim((robot.start,)) for name, robot in site.robots.items()})

    def restore(self, claims: Mapping[str, Claim]) -> None:
        """What robots have until they report."""
        for name, (places, circles, spans) in claims.items():
            robot = self._robots[name]
            self._place(robot, places, spans)
            self._barriers.cover(robot.number, robot.profile.shape, circles, places)

    def held(self, name: str) -> tuple[Place, ...]:
        return tuple(self._holds.of[self._robots[name].number])

    def claim(self, name: str) -> Claim:
        number = self._robots[name].number
        circles = tuple(self._barriers.circles.get(number, ()))
        return Claim(self.held(name), circles, self._areas.spans(number))

    def observe(self, state: AgentState, now: float) -> None:
        self._people.observe(state, now)
        robot = self._robots.get(state.name)
        if robot is None or robot.assignment.removed:
            return
        known, robot.state = robot.state, state
        if not state.fault:
            robot.able_at, robot.was_recalled = now, False
        elif now - robot.able_at > SILENCE["robot"] and not robot.was_recalled and state.held[1:]:
            # It will not use the places ahead of it, and others may need them.
            robot.was_recalled = True
            self._recall(robot)
        places, held = state.held or (state.place,), self._holds.of[robot.number]
        is_on_its_line = self._areas.contain(robot.number, state.position)
        if is_on_its_line and not state.held:
            places = tuple(held)  # its adapter has just started, and will find its line again
        if robot.recall and state.recall == robot.recall:
            robot.recall = 0
            self._place(robot, places, self._areas.after_recall(robot.number, places))
        elif known is None and not self._fits(robot, places):
            self._place(robot, places)
            self._recall(robot)
        elif places[0] not in held:
            # It is not where we thought. Keep what it may still drive into, until it has stopped.
            self._place(robot, [*places, *held], self._areas.spans(robot.number))
            self._recall(robot)
        elif state.held and not robot.recall and places[0] != held[0]:
            self._holds.leave(robot.number, held.index(places[0]))
        if is_on_its_line and state.held and not state.covers:
            self._areas.free_if_settled(robot.number)
        circles = [state.covers] if state.covers and not is_on_its_line else []
        self._barriers.cover(robot.number, robot.profile.shape, circles, places)

    def has_heard(self, name: str) -> bool:
        return self._robots[name].state is not None

    def follow(self, orders: Orders) -> bool:
        """Gives whether some robot now has another next stop."""
        is_news, turned = self._barriers.set(orders.closed, orders.blocked), False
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
                self._barriers.cover(robot.number, robot.profile.shape, (), ())
        for name in self._site.workers.keys() & orders.assignments.keys():
            self._people.follow(orders.assignments[name])
        return turned

    def plan(self, now: float, effort: float = 1.0) -> None:
        """Make the timetable anew, from what robots hold and round those that will not move."""
        elapsed = self._advance_clock(now)
        if self._lines and self._site.leeway:
            self._lines.outlook.beware_of(self._barriers.blocked, now)
        self._recall_where_needed()
        self._part_robots(now)
        mobile = [robot for robot in self._robots.values() if not self._why_still(robot, now)]
        blocked = self._block_around(mobile)
        held, kinematics = self._time_holds(mobile)
        goals, forbidden = self._set_goals(held, blocked, now, effort)
        self._timetable.shift(held, kinematics, goals, forbidden, elapsed)
        notice = max(NOTICE, self._timetable.window - self._foresight)
        work = round(effort * (WORK + WORK_PER_ROBOT * len(held)))
        self._timetable.improve(notice, work, self._random.getrandbits(31))

    def release(self, name: str, now: float) -> bool:
        """Give the robot the next places that are free and in its turn. Says if there were any."""
        robot = self._robots[name]
        number, held = robot.number, self._holds.of[robot.number]
        before = len(held)
        if self._planned_at is None or self._why_still(robot, now):
            return False
        barred = self._barriers.by_shape[robot.profile.shape]
        while self._wants_more(held) and not self._open_stop(robot, now):
            ahead = robot.kinematics.steps_for(self._lookahead + self._longest_move - 1)
            move = self._timetable.next_place(number, self._steps_since_plan(now) + ahead)
            if move is None:
                break
            place, step = move
            if place in barred and place not in robot.way_out:
                break
            if (other := self._holds.in_the_way(number, place)) is not None:
                self._call_to_its_place(self._robots[self._names[other]], now)
                break
            if self._lines and not self._lines.lead_to(robot, place, self._timetable, now):
                break
            self._holds.extend(number, place)
            self._timetable.let_in(number, step)
        if number in self._areas.of and self._stays_at_its_last_place(robot):
            self._areas.settle(number)
        if self._lines:
            self._lines.make_room_to_turn(robot)
        return len(held) > before

    def waits_for(self, name: str) -> str | None:
        """The robot that has yet to leave this one's next place."""
        number = self._robots[name].number
        onward = self._timetable.onward(number, 1)
        other = self._holds.in_the_way(number, onward[0]) if onward else None
        return None if other is None else self._names[other]

    def trajectory(self, name: str, now: float, length: int = MAX_WINDOW) -> Trajectory:
        """With at most `length` places beyond those released."""
        robot = self._robots[name]
        held = self._holds.of[robot.number]
        onward = self._timetable.onward(robot.number, length or 1)
        places = (*held, *onward[:length])
        still = self._why_still(robot, now)
        stop = None if still else self._open_stop(robot, now)
        reason = still or self._why_waiting(robot, onward[0] if onward else None, now)
        return Trajectory(
            name,
            places,
            len(held),
            stop,
            robot.recall,
            robot.no_way,
            reason,
            self._yaw(robot),
            self._areas.spans(robot.number),
        )

    def release_state(self, name: str, now: float) -> tuple[object, ...]:
        """Changes whenever the robot must hear its trajectory anew."""
        robot = self._robots[name]
        stop = None if self._why_still(robot, now) else self._open_stop(robot, now)
        end, spans = self._holds.of[robot.number][-1:], self._areas.spans(robot.number)
        return (
            end,
            [(place, span.settles) for place, span in spans.items()],
            stop and stop[:2],
            robot.recall,
            self._yaw(robot),
        )

    def _wants_more(self, held: Sequence[Place]) -> bool:
        """Short moves count for less, or a robot would brake at every spur."""
        if not self._lines or len(held) <= self._lookahead:
            return len(held) <= self._lookahead
        spots = self._site.floor.spots
        ahead = sum(abs(spots.item(b) - spots.item(a)) for a, b in pairwise(held[1:]))
        is_short = ahead < (self._lookahead - 1) * self._site.floor.spacing - 1e-6
        return is_short and len(held) < self._most_held

    def _call_to_its_place(self, robot: Robot, now: float) -> None:
        """If it waits beside that. It is in another robot's way."""
        if (
            robot.number in self._areas.of
            and len(self._holds.of[robot.number]) == 1
            and not self._why_still(robot, now)
        ):
            self._areas.settle(robot.number)

    def _stays_at_its_last_place(self, robot: Robot) -> bool:
        held = self._holds.of[robot.number]
        if held[-1] == self._site.stations.get(robot.station or ""):
            return True
        return len(held) == 1 and not self._timetable.onward(robot.number, 1)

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
        """By robot, its held places step by step, and its state at their end."""
        for robot in mobile:
            robot.kinematics = self._kinematics(robot)
        if (window := self._window(mobile)) > self._timetable.window:
            self._timetable = self._new_timetable(window)
        held, kinematics, most = {}, {}, self._most_held
        for robot in mobile:
            places = self._holds.of[robot.number]
            stops = len(places) > 1 and places[-1] == self._goals.heading_for[robot.number]
            timed = robot.kinematics.through(places, robot.profile.moves, most, stops)
            held[robot.number], kinematics[robot.number] = timed
        return held, kinematics

    def _yaw(self, robot: Robot) -> float | None:
        """That of the station which it is heading for, once that is its last released place."""
        station, held = robot.station, self._holds.of[robot.number]
        if station not in self._site.yaws or not held:
            return None
        is_there = held[-1] == self._site.stations[station]
        return self._site.yaws[station] if is_there else None

    def _set_goals(
        self, held: Mapping[int, Sequence[Place]], blocked: Array, now: float, effort: float
    ) -> tuple[Array, Array]:
        """By robot its goals, with standoffs settled; and by profile the places to keep out of."""
        robots, window = self._robots.values(), self._timetable.window
        ends = np.full(len(robots), NONE)
        ends[list(held)] = [places[-1] for places in held.values()]
        stopping = np.array([STOPPING if robot.kinematics.turn else 0.0 for robot in robots])
        self._guides.next_round(effort, self._people.tolls(now))
        goals = self._goals.within(window, ends, now, stopping)
        forbidden = self._with_dead_ends(blocked, np.column_stack([goals["place"], ends]))
        stalled = self._timetable.stalled(goals)
        self._standoffs.settle(goals, ends, stalled, forbidden, now / self._site.step, window)
        failed, cut_off = (self._standoffs.failures > 0).tolist(), self._goals.is_cut_off.tolist()
        for robot in robots:
            robot.no_way, robot.is_cut_off = failed[robot.number], cut_off[robot.number]
        return goals, forbidden

    def _with_dead_ends(self, blocked: Array, business: Array) -> Array:
        """Robots keep out of lanes with no way back, unless one like them has business there."""
        forbidden = blocked.copy()
        for number, moves, _ in self._layout.robot_profiles:
            forbidden[number] |= self._traps[number]
            if moves.no_return.any():
                own = business[[profile.number == number for profile in self._profiles]]
                if not moves.no_return[own[own != NONE]].any():
                    forbidden[number] |= moves.no_return
        return forbidden

    def _new_timetable(self, window: int) -> Timetable:
        return Timetable(self._layout, self._profiles, self._guides, window)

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
        stride = self._site.stride(self._site.robots[robot.name])
        return Kinematics.of(stride, robot.state, self._site.step)

    def _steps_since_plan(self, now: float) -> int:
        return max(0, math.floor((now - (self._planned_at or 0.0)) / self._site.step + 1e-6))

    def _fits(self, robot: Robot, places: Sequence[Place]) -> bool:
        """Whether these are some of its held places, in their order."""
        held = self.held(robot.name)
        return any(held[i : i + len(places)] == tuple(places) for i in range(len(held)))

    def _place(
        self, robot: Robot, places: Sequence[Place], spans: Mapping[Place, Span] | None = None
    ) -> None:
        self._holds.replace(robot.number, places, spans or {})
        self._timetable.drop(robot.number)
        self._parting = None

    def _recall(self, robot: Robot) -> None:
        if not robot.recall:
            # Unlike any number that the robot has echoed, even to an earlier run of this place.
            echoed = robot.state.recall if robot.state else 0
            robot.recall = echoed % 2**31 + 1
            self._timetable.drop(robot.number)

    def _recall_where_needed(self) -> None:
        for robot in self._robots.values():
            held, shape = self._holds.of[robot.number], robot.profile.shape
            if len(held) < 2 or robot.state is None:
                continue
            barred = set(self._barriers.by_shape[shape].intersection(held))
            if robot is not self._parting:
                barred |= self._holds.contested.intersection(held)
            if barred:
                barred -= self._barriers.covered(shape, [robot.number]).union(robot.way_out)
            # Between two places it goes on, unless going back gets it out of a barred one.
            if len(held) == 2:
                if held[1] in barred and held[0] not in barred:
                    self._recall(robot)
            elif (
                robot.assignment.paused
                or barred.intersection(held[1:])
                or self._is_line_barred(robot)
            ):
                self._recall(robot)

    def _is_line_barred(self, robot: Robot) -> bool:
        areas = self._areas.of.get(robot.number, {})
        ahead = (areas[place] for place in self._holds.of[robot.number][1:] if place in areas)
        return any(self._barriers.reach_into(robot.number, area.shape) for area in ahead)

    def _part_robots(self, now: float) -> None:
        """One at a time, and only while all of them stand."""
        robots = self._robots.values() if self._holds.contested else ()
        contested = [robot for robot in robots if self._why_still(robot, now) == TOO_NEAR]
        if any(len(self._holds.of[robot.number]) > 1 for robot in contested):
            return
        self._parting = None
        reaches = [
            self._layout.rooms[each.shape].outline.reach for each in self._profiles if contested
        ]
        for robot in contested:
            barred = self._barriers.by_shape[robot.profile.shape]
            if way := way_apart(robot.number, robot.profile.moves, self._holds, reaches, barred):
                self._parting = robot
                self._timetable.drop(robot.number)
                self._areas.settle(robot.number)
                for place in way:
                    self._holds.extend(robot.number, place)
                return

    def _block_around(self, mobile: Sequence[Robot]) -> Array:
        """Gives by profile the places that are barred, or taken by robots which will not move."""
        still = set(range(len(self._names))).difference(robot.number for robot in mobile)
        taken: list[set[Place]] = [set() for _ in self._layout.rooms]
        for robot, (shape, places) in product(still, enumerate(taken)):
            own = self._profiles[robot].shape
            places.update(self._layout.conflicts.around(self._holds.of[robot], own, shape))
            for area in self._areas.of.get(robot, {}).values():
                places.update(self._layout.rooms[shape].near(area.shape, self._holds))
        if self._barriers.closed or any(room.outline.corners for room in self._layout.rooms):
            self._ways_out.lead(mobile, taken)
        ways_out = {place for robot in mobile for place in robot.way_out}
        blocked = np.zeros((len(self._layout.robot_profiles), self._site.floor.size), bool)
        for number, _, shape in self._layout.robot_profiles:
            blocked[number, list(self._barriers.by_shape[shape] - ways_out | taken[shape])] = True
        self._guides.block(blocked)
        return blocked

    def _open_stop(self, robot: Robot, now: float) -> Stop | None:
        if not robot.assignment.stops or self._ways_out.must_turn(robot):
            return None
        stop, end = robot.assignment.stops[0], self._holds.of[robot.number][-1]
        is_there = self._site.stations[stop.station] == end
        return stop if is_there and stop.opens <= now + 1e-6 else None

    def _why_still(self, robot: Robot, now: float) -> str:
        return why_still(robot, self._holds, self._most_held, now, self._site.step)

    def _why_waiting(self, robot: Robot, wanted: int | None, now: float) -> str:
        is_driving = len(self._holds.of[robot.number]) > 1
        wanted = None if is_driving else wanted
        other = None if wanted is None else self._holds.in_the_way(robot.number, wanted)
        ahead = None if wanted is None else self._site.floor.label(wanted)
        in_the_way = None if other is None else self._names[other]
        return why_waiting(robot, is_driving, self._open_stop(robot, now), ahead, in_the_way, now)
