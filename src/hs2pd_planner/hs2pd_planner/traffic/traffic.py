"""Trajectories for all robots.

Holds keep robots apart. The timetable moves them well, and may fail. Where it does, the untangler's
script leads them on.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, product

import numpy as np

from hs2pd_planner.floor.floor import NOWHERE, Place
from hs2pd_planner.floor.geometry import Circle
from hs2pd_planner.messages import AgentState, Assignment, Orders, Trajectory
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.holds.recalls import Recalls
from hs2pd_planner.traffic.holds.stored import Claim
from hs2pd_planner.traffic.lines.lines import Lines
from hs2pd_planner.traffic.reasons import TOO_NEAR, Reasons
from hs2pd_planner.traffic.release import Release
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.planner import MAX_WINDOW, Planner
from hs2pd_planner.traffic.timetable.table_kernel import NO_GOAL
from hs2pd_planner.traffic.untangling.untangler import Untangler

STANDS_AFTER = 1.0  # s


def _next_stop(assignment: Assignment) -> tuple[object, ...]:
    return assignment.stops[0][:3] if assignment.stops else ()


class Traffic:
    """`lookahead` is how many strides are released ahead of a robot. Only wheels follow lines."""

    def __init__(self, site: Site, lookahead: int = 1, seed: int = 0, on_wheels: bool = False):
        self._site, self._layout = site, site.layout
        self._names = list(site.robots)
        self._robots = {
            name: Robot(number, name, site.profiles[name], Assignment(name), agent.goes_back)
            for number, (name, agent) in enumerate(site.robots.items())
        }
        self._holds = Holds(site.layout, [site.profiles[name].shape for name in site.robots])
        self._areas, self._barriers = self._holds.areas, Barriers(site.layout)
        self._planner = Planner(site, self._holds, lookahead, seed)
        self._recalls = Recalls(self._holds, self._barriers, self._planner.forget_path)
        self._untangler = Untangler(site, self._holds, self._barriers, self._planner)
        self._script, self._traps = self._untangler.script, self._untangler.traps
        self._lines = Lines(site, self._holds, self._barriers) if on_wheels else None
        self._reasons = Reasons(site, self._holds, self._planner)
        self._release = Release(
            site,
            list(self._robots.values()),
            self._holds,
            self._barriers,
            self._planner,
            self._untangler,
            self._lines,
            self._reasons,
        )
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
            is_new = (
                robot.assignment.stops is not before.stops or robot.assignment.home != before.home
            )
            # On the way to a charger, its weight follows its energy.
            if is_new or robot.assignment.mode == "charge":
                has_turned |= _next_stop(before) != _next_stop(robot.assignment)
                self._planner.goals.assign(robot.number, robot.assignment)
            if has_new_barriers:
                robot.way_out = []
            if robot.assignment.removed:
                robot.recall, robot.state = 0, None
                self._recalls.set_down(robot, (), (), {})
        for name in self._site.workers.keys() & orders.assignments.keys():
            self._planner.people.follow(orders.assignments[name])
            if self._lines:  # in grid steps, robots do not plan round workers
                self._planner.people.reckon(orders.assignments[name])
        return has_turned

    def plan(self, now: float, effort: float = 1.0) -> None:
        """Brings the script and the timetable up to date with what robots hold."""
        robots = self._robots.values()
        if self._lines and self._site.leeway:
            self._lines.outlook.beware_of(self._barriers.blocked, now)
        self._recalls.recall_where_needed(robots)
        near = robots if self._holds.contested else ()
        self._untangler.escapes.part(
            [each for each in near if self._reasons.why_still(each, now) == TOO_NEAR]
        )

        # Ways lead round what is barred, and round robots that will not move.
        mobile = [robot for robot in robots if not self._reasons.why_still(robot, now)]
        taken = self._taken_by(set(self._robots).difference(robot.name for robot in mobile))
        barred = self._by_profile(
            [a | b for a, b in zip(taken, self._barriers.by_shape, strict=True)]
        )
        goals = self._planner.aim(mobile, barred, now, effort)

        ends = np.array([held[-1] if held else NOWHERE for held in self._holds.of], np.int64)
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
        return not self._reasons.why_still(robot, now) and self._release.give(robot, now)

    def waits_for(self, name: str) -> str | None:
        """The robot that has yet to leave this one's next place."""
        robot = self._robots[name]
        onward = self._release.onward(robot, 1)
        other = self._holds.in_the_way(robot.number, onward[0]) if onward else None
        return None if other is None else self._names[other]

    def trajectory(self, name: str, now: float, length: int = MAX_WINDOW) -> Trajectory:
        """With at most `length` places beyond those released."""
        robot = self._robots[name]
        held = self._holds.of[robot.number]
        onward = self._release.onward(robot, length or 1)
        still = self._reasons.why_still(robot, now)
        stop = None if still else self._release.open_stop(robot, now)
        return Trajectory(
            name,
            (*held, *onward[:length]),
            len(held),
            stop,
            robot.recall,
            bool(robot.no_way),
            still or self._reasons.why_waiting(robot, stop, onward[0] if onward else None, now),
            self._yaw(robot),
            self._areas.spans(robot.number),
            self._docks_at(robot, now),
        )

    def release_state(self, name: str, now: float) -> tuple[object, ...]:
        """Changes whenever the robot must hear its trajectory anew."""
        robot = self._robots[name]
        stop = None if self._reasons.why_still(robot, now) else self._release.open_stop(robot, now)
        end, spans = self._holds.of[robot.number][-1:], self._areas.spans(robot.number)
        return (
            end,
            [(place, span.settles) for place, span in spans.items()],
            stop and stop[:2],
            robot.recall,
            self._yaw(robot),
            self._docks_at(robot, now),
        )

    def standing(self, now: float) -> dict[str, Circle]:
        """The robots that have been in one place for a while."""
        return {
            name: Circle(robot.state.position, self._site.robots[name].body.radius)
            for name, robot in self._robots.items()
            if robot.state and robot.state.position and now - robot.moved_at > STANDS_AFTER
        }

    def _docks_at(self, robot: Robot, now: float) -> str | None:
        """A robot that traffic may not move neither enters a dock nor leaves it."""
        if not self._site.docks or self._reasons.why_still(robot, now):
            return None
        return robot.station or ""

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
