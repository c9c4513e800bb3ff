"""Gives each robot the next span of its line, together with its next place.

The timetable plans on the lanes alone. A span takes more room, but only for a while: a robot that
stands beside its place goes there as soon as it is in anyone's way. So lines cause no deadlock.
"""

import cmath
import math
from collections.abc import Collection

import numpy as np

from hs2pd_planner.floor.bodies.room import SLACK
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.moves import HEADINGS
from hs2pd_planner.messages import Span
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.areas import Area
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.lines.band import Neighbours, Route, line_along
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.timetable import Timetable

FORESIGHT = 14.0  # m of the route that shape the next span
MEETING = 3  # steps before and after, in which another robot counts as near a place
ON_THE_LANE = 0.005  # m
CURVING_ON = math.radians(100)  # with a larger turn at an end of its line, it turns on the spot
WARY_FOR = 300.0  # s after a blockage in which robots keep to the lanes there


class Lines:
    def __init__(self, site: Site, holds: Holds, barriers: Barriers):
        self._site, self._floor, self._holds, self._barriers = site, site.floor, holds, barriers
        self._areas = holds.areas
        self._reaches = np.array([site.room(each).outline.reach for each in site.robots.values()])
        self._wary_until = np.full(site.floor.size, -math.inf)

    def beware_of(self, blocked: Collection[Place], now: float) -> None:
        """What robots have seen there may stand beside the lanes, and leave those free."""
        for place in blocked:
            near = self._floor.within(self._floor.centre(place), 2 * self._site.leeway)
            self._wary_until[near] = now + WARY_FOR

    def lead_to(self, robot: Robot, place: Place, timetable: Timetable, now: float) -> bool:
        """Gives it the way to its next place, unless a better one is worth waiting for."""
        number, held = robot.number, self._holds.of[robot.number]
        if robot.profile.moves.leeways is None:
            return True
        points = self._next_points(robot, timetable, now)
        centres = self._floor.spots[[held[-1], place]]
        if np.abs(points - np.linspace(centres[0], centres[1], len(points))).max() < ON_THE_LANE:
            self.settle(robot)
            return True
        if abs(points[-1] - centres[1]) < ON_THE_LANE:
            points[-1] = centres[1]
        straight = np.linspace(points[0], centres[1], len(points))
        for each in points, straight:
            area = self._areas.drawn(number, place, Span(tuple(each.tolist())))
            if self._is_open(number, area):
                other = self._areas.in_the_way_of(number, area)
                if other is None:
                    self._areas.put(number, place, area.span)
                    return True
                if len(held) > 2:
                    return False
        self.settle(robot)
        return True

    def settle(self, robot: Robot) -> None:
        """Its line goes on to the centre of its last place."""
        place = self._holds.of[robot.number][-1]
        if self._end(robot) != self._floor.spots[place]:
            span = self._areas.of[robot.number][place].span
            self._areas.put(robot.number, place, span._replace(settles=True))

    def free_if_settled(self, robot: Robot) -> None:
        """For one that reports being on the lanes, and in line with them."""
        held = self._holds.of[robot.number]
        if len(held) == 1 and self._end(robot) == self._floor.spots[held[0]]:
            self._areas.drop(robot.number, held[0])

    def make_room_to_turn(self, robot: Robot) -> None:
        """For a long robot that faces backwards, where walls and others allow."""
        number, held, state = robot.number, self._holds.of[robot.number], robot.state
        room = self._site.layout.rooms[robot.profile.shape]
        if not room.outline.corners or len(held) < 2 or state is None or state.heading == NONE:
            return
        way = self._floor.spots[held[1]] - self._floor.spots[held[0]]
        if math.cos(cmath.phase(way) - state.heading * math.tau / HEADINGS) >= 0:
            return
        for place in held[:2]:
            if not (
                room.turns[place] or room.is_tight[place] or place in self._areas.spans(number)
            ):
                area = self._areas.drawn(number, place, Span((self._floor.spots.item(place),)))
                if self._areas.in_the_way_of(number, area) is None:
                    self._areas.put(number, place, area.span)

    def _end(self, robot: Robot) -> complex:
        """Of the line that it has."""
        place = self._holds.of[robot.number][-1]
        centre: complex = self._floor.spots.item(place)
        area = self._areas.of.get(robot.number, {}).get(place)
        if area is None or area.span.settles:
            return centre
        return area.span.points[-1]

    def _is_open(self, robot: int, area: Area) -> bool:
        walls, shape = self._floor.walls, area.shape
        if walls and walls.come_within(np.array([shape.core]), shape.pad - SLACK)[0]:
            return False
        return not self._barriers.reach_into(robot, shape)

    def _next_points(self, robot: Robot, timetable: Timetable, now: float) -> Array:
        moves, station = robot.profile.moves, robot.station
        goal = self._site.stations.get(station or "")
        places, steps = timetable.visits(robot.number)
        count = self._in_one_go(places.tolist(), goal)
        places, steps, spots = places[:count], steps[:count], self._floor.spots[places[:count]]
        last_heading = 0j
        if places[-1] == goal and station in self._site.yaws:
            wanted = cmath.rect(1, self._site.yaws[station])
            last_heading = _if_near(wanted, spots[-1] - spots[max(0, count - 3)])
        route = Route(
            places.tolist(),
            self._end(robot),
            _if_near(self._heading(robot), spots[1] - spots[0]),
            last_heading,
            np.where(self._wary_until[places] > now, 0.0, math.inf),
        )
        neighbours = self._neighbours(robot.number, places, steps, timetable)
        return line_along(route, moves, neighbours)[0]

    def _in_one_go(self, places: list[Place], goal: Place | None) -> int:
        """How many of these it drives through: up to its goal, or to where it turns back."""
        spots, driven = self._floor.spots, 0.0
        for index, place in enumerate(places[1:-1], 1):
            driven += abs(spots.item(place) - spots.item(places[index - 1]))
            if place == goal or places[index + 1] in places[:index] or driven > FORESIGHT:
                return index + 1
        return len(places)

    def _heading(self, robot: Robot) -> complex:
        """At the end of its line; 0 if it stands."""
        held = self._holds.of[robot.number]
        if len(held) < 2:
            return 0j
        area = self._areas.of.get(robot.number, {}).get(held[-1])
        if area and area.span.settles:
            return 0j
        points = area.span.points if area and area.span.points[1:] else self._floor.spots[held]
        way = complex(points[-1] - points[-2])
        return way / abs(way) if way else 0j

    def _neighbours(
        self, robot: int, places: Array, steps: Array, timetable: Timetable
    ) -> Neighbours:
        """Where other robots will be at about the same time, and what stands all the time."""
        spots, own = self._floor.spots, self._reaches[robot]
        within = FORESIGHT + self._floor.longest_move + 2 * (self._site.leeway + own)
        robots, paths = timetable.paths
        is_other = (robots != robot)[:, None] & (np.abs(spots[paths] - spots[places[0]]) < within)
        # On its own places, the timetable decides who goes first.
        is_other &= ~(paths[:, :, None] == places).any(axis=2)
        rows, times = np.nonzero(is_other)
        there, before = spots[paths[rows, times]], spots[paths[rows, np.maximum(times - 1, 0)]]
        is_then = np.abs(times - steps[:, None]) <= MEETING
        reaches = own + self._reaches[robots[rows]]

        still = np.setdiff1d(np.arange(len(self._reaches)), robots).tolist()
        standing = [(place, other) for other in still for place in self._holds.of[other]]
        fixed = np.append(spots[[place for place, _ in standing]], self._barriers.points)
        fixed_reaches = np.zeros(len(fixed))
        fixed_reaches[: len(standing)] = self._reaches[[other for _, other in standing]]
        is_near = np.abs(fixed - spots[places[0]]) < within
        return Neighbours(
            np.concatenate([there, (there + before) / 2, fixed[is_near]]),
            np.concatenate([reaches, reaches, own + fixed_reaches[is_near]]),
            np.hstack([is_then, is_then, np.ones((len(places), is_near.sum()), bool)]),
        )


def _if_near(heading: complex, way: complex) -> complex:
    return heading if heading and abs(cmath.phase(way / heading)) < CURVING_ON else 0j
