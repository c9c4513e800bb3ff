"""Trajectories for all robots, and the release of their places.

Holds keep robots apart. The timetable moves them well, and may fail. Where it does, the untangler's
script leads them on.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, pairwise, product

import numpy as np

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import AgentState, Assignment, Orders, Stop, Trajectory
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.holds.recalls import Recalls
from hs2pd_planner.traffic.holds.stored import Claim
from hs2pd_planner.traffic.lines.lines import Lines
from hs2pd_planner.traffic.reasons import TOO_NEAR, why_still, why_waiting
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.planner import MAX_WINDOW, Planner
from hs2pd_planner.traffic.timetable.table_kernel import NO_GOAL
from hs2pd_planner.traffic.untangling.escapes import Escapes
from hs2pd_planner.traffic.untangling.untangler import Untangler

MAX_LOOKAHEAD = 16


def _next_stop(assignment: Assignment) -> tuple[object, ...]:
    return assignment.stops[0][:3] if assignment.stops else ()


class Traffic:
    """`lookahead` is how many strides are released ahead of a robot. Only wheels follow lines."""

    def __init__(self, site: Site, lookahead: int = 1, seed: int = 0, on_wheels: bool = False):
        self._site, self._layout = site, site.layout
        self._lookahead, self._names = min(lookahead, MAX_LOOKAHEAD), list(site.robots)
        self._robots = {
            name: Robot(number, name, site.profiles[name], Assignment(name))
            for number, name in enumerate(site.robots)
        }
        self._holds = Holds(site.layout, [site.profiles[name].shape for name in site.robots])
        self._areas, self._barriers = self._holds.areas, Barriers(site.layout)
        self._planner = Planner(site, self._holds, self._lookahead, seed)
        self._recalls = Recalls(self._holds, self._barriers, self._planner.forget_path)
        self._escapes = Escapes(site, self._holds, self._barriers)
        self._untangler = Untangler(site, self._holds, self._escapes, self._planner)
        self._script, self._traps = self._untangler.script, self._untangler.traps
        self._lines = Lines(site, self._holds, self._barriers) if on_wheels else None
        self.restore({name: Claim((robot.start,)) for name, robot in site.robots.items()})

    def restore(self, claims: Mapping[str, Claim]) -> None:
        """What robots have until they report."""
        for name, claim in claims.items():
            self._recalls.set_down(self._robots[name], *claim)

    def held(self, name: str) -> tuple[Place, ...]:
        return tuple(self._holds.of[self._robots[name].number])

    def claim(self, name: str) -> Claim:
        number = self._robots[name].number
        circles = tuple(self._barriers.circles.get(number, ()))
        return Claim(self.held(name), circles, self._areas.spans(number))

    def observe(self, state: AgentState, now: float) -> None:
        self._planner.people.observe(state, now)
        robot = self._robots.get(state.name)
        if robot and not robot.assignment.removed:
            self._recalls.observe(robot, state, now)

    def has_heard(self, name: str) -> bool:
        return self._robots[name].state is not None

    def follow(self, orders: Orders) -> bool:
        """Gives whether some robot now has another next stop."""
        has_new_barriers, has_turned = self._barriers.set(orders.closed, orders.blocked), False
        for name, robot in self._robots.items():
            before = robot.assignment
            robot.assignment = orders.assignments.get(name, before)
            if robot.assignment.stops is not before.stops or robot.assignment.home != before.home:
                has_turned |= _next_stop(before) != _next_stop(robot.assignment)
                self._planner.goals.assign(robot.number, robot.assignment)
            elif robot.assignment.mode == "charge":
                self._planner.goals.assign(robot.number, robot.assignment)  # its energy counts
            if has_new_barriers:
                robot.way_out = []
            if robot.assignment.removed:
                robot.recall, robot.state = 0, None
                self._recalls.set_down(robot, (), (), {})
        for name in self._site.workers.keys() & orders.assignments.keys():
            self._planner.people.follow(orders.assignments[name])
        return has_turned

    def plan(self, now: float, effort: float = 1.0) -> None:
        """Brings the script and the timetable up to date with what robots hold."""
        robots = self._robots.values()
        if self._lines and self._site.leeway:
            self._lines.outlook.beware_of(self._barriers.blocked, now)
        self._recalls.recall_where_needed(robots)
        suspects = robots if self._holds.contested else ()
        self._untangler.part([each for each in suspects if self._why_still(each, now) == TOO_NEAR])

        # Ways lead round what is barred, and round robots that will not move.
        mobile = [robot for robot in robots if not self._why_still(robot, now)]
        taken = self._taken_by(set(self._robots).difference(robot.name for robot in mobile))
        barred = self._by_profile(
            [a | b for a, b in zip(taken, self._barriers.by_shape, strict=True)]
        )
        goals = self._planner.aim(mobile, barred, now, effort)

        ends = np.array([held[-1] if held else -1 for held in self._holds.of], np.int64)
        barred |= self._traps.without_return(np.column_stack([goals["place"], ends]))
        self._untangler.update(mobile, goals, barred, taken, now)
        goals[self._untangler.standing()] = NO_GOAL

        # The timetable moves all other robots, and keeps them out of the script's way.
        scripted = [robot.name for robot in mobile if robot.number in self._script.of]
        barred |= self._by_profile(self._taken_by(scripted))
        self._planner.timetable.shut((m.start, m.end) for m in self._traps.refusals(self._script))
        timetabled = [robot for robot in mobile if robot.number not in self._script.of]
        self._planner.plan(timetabled, goals, barred, now, effort)

    def release(self, name: str, now: float) -> bool:
        """Give the robot the next places that are free and in its turn. Says if there were any."""
        robot = self._robots[name]
        held = self._holds.of[robot.number]
        before = len(held)
        if self._planner.planned_at is None or self._why_still(robot, now):
            return False
        while self._wants_more(held) and not self._open_stop(robot, now):
            if not self._release_next(robot, now):
                break
        if robot.number in self._areas.of and self._stays_at_its_last_place(robot):
            self._areas.settle(robot.number)
        if self._lines:
            self._lines.make_room_to_turn(robot)
        return len(held) > before

    def waits_for(self, name: str) -> str | None:
        """The robot that has yet to leave this one's next place."""
        robot = self._robots[name]
        onward = self._onward(robot, 1)
        other = self._holds.in_the_way(robot.number, onward[0]) if onward else None
        return None if other is None else self._names[other]

    def trajectory(self, name: str, now: float, length: int = MAX_WINDOW) -> Trajectory:
        """With at most `length` places beyond those released."""
        robot = self._robots[name]
        held = self._holds.of[robot.number]
        onward = self._onward(robot, length or 1)
        still = self._why_still(robot, now)
        return Trajectory(
            name,
            (*held, *onward[:length]),
            len(held),
            None if still else self._open_stop(robot, now),
            robot.recall,
            bool(robot.no_way),
            still or self._why_waiting(robot, onward[0] if onward else None, now),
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

    def _release_next(self, robot: Robot, now: float) -> bool:
        number, timetable = robot.number, self._planner.timetable
        is_scripted = number in self._script.of
        place = (
            self._script.next_place(number) if is_scripted else self._planner.next_place(robot, now)
        )
        if place is None:
            return False
        if place in self._barriers.by_shape[robot.profile.shape] and place not in robot.way_out:
            return False
        if (other := self._holds.in_the_way(number, place)) is not None:
            self._call_to_its_place(self._robots[self._names[other]], now)
            return False
        if is_scripted:
            self._areas.settle(number)
            self._script.let_in(number)
        else:
            if not self._traps.allows(number, place, self._script):
                return False
            if self._lines and not self._lines.lead_to(robot, place, timetable, now):
                return False
            timetable.let_in(number)
        self._holds.extend(number, place)
        return True

    def _onward(self, robot: Robot, most: int) -> list[Place]:
        """The places that follow its held ones."""
        if robot.number in self._script.of:
            return self._script.onward(robot.number)[:most]
        return self._planner.timetable.onward(robot.number, most)

    def _wants_more(self, held: Sequence[Place]) -> bool:
        """Short moves count for less, or a robot would brake at every spur."""
        if not self._lines or len(held) <= self._lookahead:
            return len(held) <= self._lookahead
        spots = self._site.floor.spots
        ahead = sum(abs(spots.item(b) - spots.item(a)) for a, b in pairwise(held[1:]))
        is_short = ahead < (self._lookahead - 1) * self._site.floor.spacing - 1e-6
        return is_short and len(held) < self._planner.most_held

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
        return len(held) == 1 and not self._onward(robot, 1)

    def _yaw(self, robot: Robot) -> float | None:
        """That of the station which it is heading for, once that is its last released place."""
        station, held = robot.station, self._holds.of[robot.number]
        if station not in self._site.yaws or not held:
            return None
        is_there = held[-1] == self._site.stations[station]
        return self._site.yaws[station] if is_there else None

    def _taken_by(self, names: Iterable[str]) -> list[set[Place]]:
        """By shape, the places that these robots keep others out of, now or by the script."""
        taken: list[set[Place]] = [set() for _ in self._layout.rooms]
        for name, (shape, places) in product(names, enumerate(taken)):
            number, own = self._robots[name].number, self._robots[name].profile.shape
            way = chain(self._holds.of[number], self._script.onward(number))
            places.update(self._layout.conflicts.around(way, own, shape))
            if number not in self._script.of:
                for area in self._areas.of.get(number, {}).values():
                    places.update(self._layout.rooms[shape].near(area.shape, self._holds))
        return taken

    def _by_profile(self, by_shape: Sequence[Iterable[Place]]) -> Array:
        marked = np.zeros((len(self._layout.robot_profiles), self._site.floor.size), bool)
        for number, _, shape in self._layout.robot_profiles:
            marked[number, list(by_shape[shape])] = True
        return marked

    def _open_stop(self, robot: Robot, now: float) -> Stop | None:
        if not robot.assignment.stops or self._escapes.must_turn(robot):
            return None
        stop, end = robot.assignment.stops[0], self._holds.of[robot.number][-1]
        is_there = self._site.stations[stop.station] == end
        return stop if is_there and stop.opens <= now + 1e-6 else None

    def _why_still(self, robot: Robot, now: float) -> str:
        return why_still(robot, self._holds, self._planner.most_held, now, self._site.step)

    def _why_waiting(self, robot: Robot, wanted: int | None, now: float) -> str:
        is_driving = len(self._holds.of[robot.number]) > 1
        wanted = None if is_driving else wanted
        other = None if wanted is None else self._holds.in_the_way(robot.number, wanted)
        ahead = None if wanted is None else self._site.floor.label(wanted)
        in_the_way = None if other is None else self._names[other]
        is_cut_off = self._planner.goals.is_cut_off.item(robot.number)
        stop = self._open_stop(robot, now)
        first = self._planner.turns.waiting.get(robot.number)
        oncoming = None if first is None else self._names[first]
        here = self._site.floor.label(self._holds.of[robot.number][0])
        return why_waiting(
            robot, here, is_driving, stop, ahead, in_the_way, is_cut_off, oncoming, now
        )
