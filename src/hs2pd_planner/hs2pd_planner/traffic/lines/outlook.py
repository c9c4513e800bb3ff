"""What the timetable tells of a robot's next metres: its route, and who else will be near."""

import cmath
import math
from collections.abc import Collection

import numpy as np

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.lines.band import Neighbours, Route
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.timetable import Timetable

FORESIGHT = 11.0  # m of the route that shape the next span
MEETING = 3  # steps before and after, in which another robot counts as near a place
CURVING_ON = math.radians(100)  # with a larger turn at an end of its line, it turns on the spot
WARY_FOR = 300.0  # s after a blockage in which robots keep to the lanes there


class Outlook:
    def __init__(self, site: Site, holds: Holds, barriers: Barriers):
        self._site, self._spots, self._holds, self._barriers = (
            site,
            site.floor.spots,
            holds,
            barriers,
        )
        self._reaches = np.array([site.own_width(each) / 2 for each in site.robots.values()])
        self._wary_until = np.full(site.floor.size, -math.inf)

    def beware_of(self, blocked: Collection[Place], now: float) -> None:
        """What robots have seen there may stand beside the lanes, and leave those free."""
        floor = self._site.floor
        for place in blocked:
            near = floor.within(floor.centre(place), 2 * self._site.leeway)
            self._wary_until[near] = now + WARY_FOR

    def of(self, robot: Robot, timetable: Timetable, now: float) -> tuple[Route, Neighbours]:
        """From its last held place on."""
        goal = self._site.stations.get(robot.station or "")
        places, steps = timetable.visits(robot.number)
        count = self._in_one_go(places.tolist(), goal)
        places, steps = places[:count], steps[:count]
        spots, last_heading = self._spots[places], 0j
        if places[-1] == goal and robot.station in self._site.yaws:
            wanted = cmath.rect(1, self._site.yaws[robot.station])
            last_heading = _if_near(wanted, spots[-1] - spots[max(0, count - 3)])
        route = Route(
            places.tolist(),
            self._holds.areas.end(robot.number),
            _if_near(self._heading(robot.number), spots[1] - spots[0]),
            last_heading,
            np.where(self._wary_until[places] > now, 0.0, math.inf),
        )
        return route, self._neighbours(robot.number, places, steps, timetable)

    def _in_one_go(self, places: list[Place], goal: Place | None) -> int:
        """How many of these it drives through: up to its goal, or to where it turns back."""
        driven = 0.0
        for index, place in enumerate(places[1:-1], 1):
            driven += abs(self._spots.item(place) - self._spots.item(places[index - 1]))
            if place == goal or places[index + 1] in places[:index] or driven > FORESIGHT:
                return index + 1
        return len(places)

    def _heading(self, robot: int) -> complex:
        """At the end of its line; 0 if it stands there."""
        held = self._holds.of[robot]
        span = self._holds.areas.spans(robot).get(held[-1])
        if len(held) < 2 or (span and span.settles):
            return 0j
        points = span.points if span and len(span.points) > 1 else self._spots[held]
        way = complex(points[-1] - points[-2])
        return way / abs(way) if way else 0j

    def _neighbours(
        self, robot: int, places: Array, steps: Array, timetable: Timetable
    ) -> Neighbours:
        robots, paths = timetable.paths
        passing = self._passing(robot, places, steps, robots, paths)
        standing = self._standing(robot, len(places), robots)
        points, reaches, matter = (np.hstack(pair) for pair in zip(passing, standing, strict=True))
        # The line may come to half the gap, and runs between the places too.
        within = reaches + 2 * self._site.leeway + self._site.floor.longest_move / 2
        is_near = (matter & (np.abs(points - self._spots[places, None]) < within)).any(axis=0)
        return Neighbours(points[is_near], reaches[is_near], matter[:, is_near])

    def _passing(
        self, robot: int, places: Array, steps: Array, robots: Array, paths: Array
    ) -> Neighbours:
        """The places and moves of other robots, which matter at about their time."""
        furthest = FORESIGHT + 2 * (self._site.floor.longest_move + self._site.leeway)
        is_near = np.abs(self._spots[paths] - self._spots[places[0]]) < furthest
        rows, times = np.nonzero(is_near & (robots != robot)[:, None])
        # On its own places, the timetable decides who goes first.
        is_elsewhere = (paths[rows, times, None] != places).all(axis=1)
        rows, times = rows[is_elsewhere], times[is_elsewhere]
        there = self._spots[paths[rows, times]]
        before = self._spots[paths[rows, np.maximum(times - 1, 0)]]
        reaches = self._reaches[robot] + self._reaches[robots[rows]]
        is_then = np.abs(times - steps[:, None]) <= MEETING
        points = np.append(there, (there + before) / 2)
        return Neighbours(points, np.append(reaches, reaches), np.hstack([is_then, is_then]))

    def _standing(self, robot: int, count: int, timetabled: Array) -> Neighbours:
        """Robots that will not move, and closed and blocked places."""
        still = set(range(len(self._reaches))).difference(timetabled.tolist())
        owners = [other for other in sorted(still) for _ in self._holds.of[other]]
        places = [place for other in sorted(still) for place in self._holds.of[other]]
        points = np.append(self._spots[places], self._barriers.points)
        reaches = np.full(len(points), self._reaches[robot])
        reaches[: len(owners)] += self._reaches[owners]
        return Neighbours(points, reaches, np.ones((count, len(points)), bool))


def _if_near(heading: complex, way: complex) -> complex:
    return heading if heading and abs(cmath.phase(way / heading)) < CURVING_ON else 0j
