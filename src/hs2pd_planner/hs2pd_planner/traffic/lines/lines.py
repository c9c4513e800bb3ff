"""Gives each robot the next span of its line, together with its next place.

The timetable plans on the lanes alone. A span takes more room, but only for a while: a robot that
stands beside its place goes there as soon as it is in anyone's way. So lines cause no deadlock.
"""

import cmath
import math

import numpy as np

from hs2pd_planner.floor.bodies.room import SLACK
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.floor.ways.moves import HEADINGS
from hs2pd_planner.messages import Span
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.areas import Area
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.lines.band import first_span, surroundings
from hs2pd_planner.traffic.lines.outlook import Outlook
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.timetable import Timetable

ON_THE_LANE = 0.005  # m
PIXELS_PER_CELL, MOST_PIXELS = 20, 10_000_000


class Lines:
    def __init__(self, site: Site, holds: Holds, barriers: Barriers):
        self._site, self._floor, self._holds, self._barriers = site, site.floor, holds, barriers
        self._areas, self.outlook = holds.areas, Outlook(site, holds, barriers)
        self._walls = _walls_of(site) if site.leeway else None
        if self._walls:
            self._walls.come_within(
                np.zeros(0, object), 0.0
            )  # builds its index before robots drive
        gaits = {name: site.gait(robot) for name, robot in site.robots.items()}
        self._around = {
            name: surroundings(self._walls, gait) for name, gait in gaits.items() if gait.leeway
        }

    def lead_to(self, robot: Robot, place: Place, timetable: Timetable, now: float) -> bool:
        """Gives it a span to its next place, or else the lane. False if it had better wait.

        It tries the band's line, and then a straight one back to the lanes.
        """
        number, held = robot.number, self._holds.of[robot.number]
        if robot.name not in self._around:
            return True
        route, neighbours = self.outlook.of(robot, timetable, now)
        points = first_span(route, neighbours, robot.profile.moves, self._around[robot.name])
        start, end = self._floor.spots[[held[-1], place]].tolist()
        if abs(points[-1] - end) < ON_THE_LANE:
            points[-1] = end
        lane, straight = (np.linspace(each, end, len(points)) for each in (start, points[0]))
        for option in points, straight:
            if np.abs(option - lane).max() < ON_THE_LANE:
                break
            area = self._areas.drawn(number, place, Span(tuple(option.tolist())))
            if not self._is_open(robot, area):
                continue
            if self._areas.in_the_way_of(number, area) is None:
                self._areas.put(number, place, area)
                return True
            if len(held) > 2:
                return False  # it has some way to drive, and the other may be gone by then
        self._areas.settle(number)
        return True

    def make_room_to_turn(self, robot: Robot) -> None:
        """For a long robot that faces backwards, where walls and other robots allow."""
        number, held, state = robot.number, self._holds.of[robot.number], robot.state
        room = self._site.layout.rooms[robot.profile.shape]
        if not room.outline.corners or len(held) < 2 or not (state and state.position):
            return
        here, onward = self._floor.spots[held[:2]].tolist()
        if math.cos(cmath.phase(onward - here) - state.heading * math.tau / HEADINGS) >= 0:
            return
        has_set_off = abs(complex(*state.position) - here) > room.outline.tolerance
        place = held[1] if has_set_off else held[0]
        if not (room.turns[place] or room.is_tight[place] or place in self._areas.spans(number)):
            area = self._areas.drawn(number, place, Span((self._floor.spots.item(place),)))
            if self._areas.in_the_way_of(number, area) is None:
                self._areas.put(number, place, area)

    def _is_open(self, robot: Robot, area: Area) -> bool:
        reach = self._site.layout.rooms[robot.profile.shape].outline.reach
        if self._walls and self._walls.come_within(np.array([area.shape.core]), reach - SLACK)[0]:
            return False
        return not self._barriers.reach_into(robot.number, area.shape)


def _walls_of(site: Site) -> Occupancy | None:
    """Those of a drawn grid have a pixel for each cell, which is too coarse to measure from."""
    if site.floor.walls or not site.floor.is_grid:
        return site.floor.walls
    times = math.isqrt(MOST_PIXELS // site.walls.free.size)
    return site.walls.finer(max(1, min(times, PIXELS_PER_CELL)))
