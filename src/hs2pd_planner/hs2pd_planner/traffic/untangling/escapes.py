"""Ways for robots that cannot stay where they are, although no usual move leads away.

Each is the shortest way to a better place, by moves that are allowed for this alone.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence, Set
from functools import lru_cache

import numpy as np
from scipy.sparse import csgraph

from hs2pd_planner.floor.bodies.room import SLACK
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.moves import HEADINGS, Moves
from hs2pd_planner.floor.ways.reach import Reach
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.robot import Robot

POCKET = 0.25  # of the largest open area; in a smaller one, a robot would be shut in again
BACKING_OUT_AFTER = 60.0  # seconds of standing in a one-way lane that is blocked


def backing_robots(site: Site) -> set[int]:
    """The numbers of those that may go against a one-way lane. A grid's arrows always hold."""
    return {
        number
        for number, robot in enumerate(site.robots.values())
        if robot.body.max_reverse_speed and not (robot.vda5050 or site.floor.is_grid)
    }


class Escapes:
    """`taken` is by shape: the places that robots which will not move keep others out of."""

    def __init__(self, site: Site, holds: Holds, barriers: Barriers):
        self._site, self._holds, self._barriers = site, holds, barriers
        self._to_clear: tuple[int, list[Place]] | None = None  # a way apart, and its robot's shape
        self._backing = backing_robots(site)
        self._open_floor = lru_cache(2 * len(site.layout.robot_profiles))(_open_floor)

    def ways_out(
        self, robots: Sequence[Robot], taken: Sequence[Set[Place]], now: float
    ) -> list[tuple[Robot, list[Place]]]:
        """For those that need one. The shortest are first, since they bar the others."""
        found = []
        for robot in robots:
            if robot.way_out and len(self._holds.of[robot.number]) > 1:
                continue  # it is still driving its last one
            robot.way_out = []
            if way := self._way_for(robot, taken[robot.profile.shape], now):
                found.append((robot, way))
        return sorted(found, key=lambda each: len(each[1]))

    def part(self, too_near: Sequence[Robot]) -> None:
        """Lets one of these robots drive clear, once all of them stand."""
        self._to_clear = None
        if any(len(self._holds.of[robot.number]) > 1 for robot in too_near):
            return
        self._holds.parting = None
        numbers = {robot.number for robot in too_near}
        for robot in too_near:
            way = self._way_apart(robot, too_near)[1:]
            rivals = {
                other for place in way for other, _ in self._holds.clashes(robot.number, place)
            }
            if way and rivals <= numbers:
                self._holds.parting = robot.number
                self._holds.areas.settle(robot.number)
                for place in way:
                    self._holds.extend(robot.number, place)
                return
            if way and not self._to_clear:
                self._to_clear = robot.profile.shape, way

    def must_turn(self, robot: Robot) -> bool:
        """Whether it faces the wrong way for its station, with no room to turn before that."""
        room, station = self._site.layout.rooms[robot.profile.shape], robot.station
        if not (room.outline.corners and station and robot.state) or robot.state.heading < 0:
            return False
        here = room.facing(self._holds.of[robot.number][0])
        is_wrong = math.cos(here.yaw - robot.state.heading * math.tau / HEADINGS) < 0
        return here.is_fixed and is_wrong and room.facing(self._site.stations[station]).is_fixed

    def _way_for(self, robot: Robot, taken: Set[Place], now: float) -> list[Place]:
        """From its last held place on. Empty if it needs none, or there is none."""
        barriers, held = self._barriers, self._holds.of[robot.number]
        is_closed_in, must_turn = held[-1] in barriers.closed, self.must_turn(robot)
        may_back_out = now - robot.moved_at > BACKING_OUT_AFTER and self._may_back_out(robot)
        needed = self._needed_by_another(robot)
        if len(held) > 2 or not (is_closed_in or must_turn or may_back_out or held[-1] in needed):
            return []
        others = barriers.circles.keys() - {robot.number}
        barred = barriers.blocked | barriers.covered(robot.profile.shape, others) | taken
        if is_closed_in:
            return self._out_of(robot, barriers.closed, barred)
        if held[-1] in needed:
            return self._out_of(robot, frozenset(needed), barred | barriers.closed)
        if must_turn:
            is_tight = self._site.layout.rooms[robot.profile.shape].is_tight
            tight = frozenset(np.flatnonzero(is_tight).tolist())
            return self._out_of(robot, tight, barred | barriers.closed)
        return self._back_out(robot, barred | barriers.closed)

    def _way_apart(self, robot: Robot, standing: Iterable[Robot]) -> list[Place]:
        """For one of some standing robots whose places conflict, as when they are switched on.

        Conflicts allow for robots that move. Past robots that stand, geometry itself can decide.
        """
        floor, rooms = self._site.floor, self._site.layout.rooms
        start, barred = (
            self._holds.of[robot.number][0],
            self._barriers.by_shape[robot.profile.shape],
        )
        others = {other.number: other for other in standing if other is not robot}

        def keeps_away(place: Place, onward: Place, other: Robot) -> bool:
            at = floor.centre(self._holds.of[other.number][0])
            reach = sum(rooms[each.profile.shape].outline.reach for each in (robot, other))
            least = min(reach, floor.distance_to_move(at, start, start))
            return least > 0 and floor.distance_to_move(at, place, onward) >= least - SLACK

        def exits(place: Place) -> Iterable[Place]:
            for onward in robot.profile.moves.neighbours(place):
                if onward not in barred and all(
                    keeps_away(place, onward, other) for other in others.values()
                ):
                    yield onward

        def is_apart(place: Place) -> bool:
            return all(other not in others for other, _ in self._holds.clashes(robot.number, place))

        return _nearest_way(start, exits, is_apart)

    def _needed_by_another(self, robot: Robot) -> list[Place]:
        if self._to_clear is None:
            return []
        shape, way = self._to_clear
        return self._site.layout.conflicts.around(way, shape, robot.profile.shape)

    def _out_of(self, robot: Robot, area: frozenset[Place], barred: Set[Place]) -> list[Place]:
        """Through the area, to the open floor or to a pocket that holds its station."""
        moves = robot.profile.moves
        regions, is_roomy, _ = self._open_floor(moves, area)
        goal = self._site.stations.get(robot.station or "")

        def is_out(place: Place) -> bool:
            holds_goal = goal is not None and regions[place] == regions[goal]
            return place not in area and bool(is_roomy[place] or holds_goal)

        def exits(place: Place) -> Iterable[Place]:
            return (onward for onward in moves.neighbours(place) if onward not in barred)

        return _nearest_way(self._holds.of[robot.number][-1], exits, is_out)

    def _may_back_out(self, robot: Robot) -> bool:
        """Not from its station, nor from a lane that has no way back even when it is open."""
        here, site = self._holds.of[robot.number][-1], self._site
        if here == site.stations.get(robot.station or "") or robot.profile.moves.no_return[here]:
            return False
        return robot.number in self._backing

    def _back_out(self, robot: Robot, barred: frozenset[Place]) -> list[Place]:
        """Against one-way lanes, to a place from which the open floor can be reached."""
        moves = robot.profile.moves
        leads_out = self._open_floor(moves, barred)[2]

        def exits(place: Place) -> Iterable[Place]:
            return (onward for onward in moves.either_way(place) if onward not in barred)

        return _nearest_way(self._holds.of[robot.number][-1], exits, leads_out.item)


def _open_floor(moves: Moves, barred: frozenset[Place]) -> tuple[Array, Array, Array]:
    """By place: its region, whether that is roomy, and whether a roomy one can be reached."""
    is_barred = np.zeros(moves.floor.size, bool)
    is_barred[list(barred)] = True
    reach = Reach(moves, is_barred)
    sizes = np.bincount(reach.regions, ~is_barred)[reach.regions]
    is_roomy = sizes >= POCKET * sizes.max()
    away = csgraph.dijkstra(reach.graph.T, indices=np.flatnonzero(is_roomy), min_only=True)
    return reach.regions, is_roomy, np.isfinite(away)


def _nearest_way(
    start: Place, exits: Callable[[Place], Iterable[Place]], is_out: Callable[[Place], bool]
) -> list[Place]:
    """With its start. Empty if that is out already, or nothing is."""
    before, queue = {start: start}, deque([start])
    while queue:
        place = queue.popleft()
        if is_out(place):
            way = [place]
            while way[-1] != start:
                way.append(before[way[-1]])
            return way[::-1] if place != start else []
        for onward in exits(place):
            if onward not in before:
                before[onward] = place
                queue.append(onward)
    return []
