"""Lets robots into their next places, in the order of the script or the timetable."""

from collections.abc import Sequence
from itertools import pairwise

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.lines.lines import Lines
from hs2pd_planner.traffic.reasons import Reasons
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.planner import Planner
from hs2pd_planner.traffic.untangling.untangler import Untangler


class Release:
    def __init__(
        self,
        site: Site,
        robots: Sequence[Robot],
        holds: Holds,
        barriers: Barriers,
        planner: Planner,
        untangler: Untangler,
        lines: Lines | None,
        reasons: Reasons,
    ):
        self._site, self._robots, self._reasons = site, robots, reasons
        self._holds, self._areas, self._barriers = holds, holds.areas, barriers
        self._planner, self._lines = planner, lines
        self._script, self._traps, self._escapes = (
            untangler.script,
            untangler.traps,
            untangler.escapes,
        )

    def give(self, robot: Robot, now: float) -> bool:
        """The next places that are free and in its turn. Says if there were any."""
        held = self._holds.of[robot.number]
        before = len(held)
        while self._wants_more(held) and not self.open_stop(robot, now):
            if not self._release_next(robot, now):
                break
        if robot.number in self._areas.of and self._stays_at_its_last_place(robot):
            self._areas.settle(robot.number)
        if self._lines:
            self._lines.make_room_to_turn(robot)
        return len(held) > before

    def onward(self, robot: Robot, most: int) -> list[Place]:
        """The places that follow its held ones."""
        if robot.number in self._script.of:
            return self._script.onward(robot.number)[:most]
        return self._planner.timetable.onward(robot.number, most)

    def open_stop(self, robot: Robot, now: float) -> Stop | None:
        if not robot.assignment.stops or self._escapes.must_turn(robot):
            return None
        stop, end = robot.assignment.stops[0], self._holds.of[robot.number][-1]
        is_there = self._site.stations[stop.station] == end
        return stop if is_there and stop.opens <= now + 1e-6 else None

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
            self._call_to_its_place(self._robots[other], now)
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

    def _wants_more(self, held: Sequence[Place]) -> bool:
        """Short moves count for less, or a robot would brake at every spur."""
        if not self._lines or len(held) <= self._planner.lookahead:
            return len(held) <= self._planner.lookahead
        spots = self._site.floor.spots
        ahead = sum(abs(spots.item(b) - spots.item(a)) for a, b in pairwise(held[1:]))
        is_short = ahead < (self._planner.lookahead - 1) * self._site.floor.spacing - 1e-6
        return is_short and len(held) < self._planner.most_held

    def _call_to_its_place(self, robot: Robot, now: float) -> None:
        """If it waits beside that. It is in another robot's way."""
        if (
            robot.number in self._areas.of
            and len(self._holds.of[robot.number]) == 1
            and not self._reasons.why_still(robot, now)
        ):
            self._areas.settle(robot.number)

    def _stays_at_its_last_place(self, robot: Robot) -> bool:
        held = self._holds.of[robot.number]
        if held[-1] == self._site.stations.get(robot.station or ""):
            return True
        return len(held) == 1 and not self.onward(robot, 1)
