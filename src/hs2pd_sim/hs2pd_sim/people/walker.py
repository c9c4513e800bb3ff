"""A person's legs in a continuous world.

Each place has nine spots to step on: its centre, and eight round it. People keep to the centres,
and use the others to squeeze sideways past a standing robot, however tight that is.
"""

import cmath
import heapq
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.geometry import Point, distance_to_segment
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.walks import Walks
from hs2pd_sim.wheels.world import PERSON_RADIUS, SIDEWAYS, Motion

Spot = tuple[Place, int]  # and an index of OFFSETS

OFFSETS = 0, 1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j
RESPECT = 0.05  # m that people keep between their body and a moving robot
FORESIGHT = 1.0  # s of a moving robot's way that people keep out of
LOOK_AHEAD = 3  # places
MAX_SPOTS = 150
PONDERING = 0.4  # m that someone who finds no way could walk before they look again
SQUEEZING = 3.0  # how much people dislike it, as a factor on the way


class Hazard(NamedTuple):
    """A robot, and the way that it is about to sweep."""

    start: Point
    end: Point
    radius: float  # within which a person's centre would meet it

    @classmethod
    def of(cls, robot: Motion, radius: float) -> "Hazard":
        (position, yaw), velocity = robot
        if abs(velocity.linear) <= 0.02:
            return cls(position, position, radius + SIDEWAYS)
        swept = FORESIGHT * velocity.linear * cmath.exp(1j * yaw)
        return cls(position, position + swept, radius + PERSON_RADIUS + RESPECT)

    @property
    def is_standing(self) -> bool:
        return self.start == self.end

    def gap(self, point: Point) -> float:
        return distance_to_segment(point, self.start, self.end) - self.radius


class Walker:
    def __init__(self, walks: Walks, place: Place):
        self._walks = walks
        self._floor, self._walls = walks.floor, walks.floor.walls
        self._edge = min(self._floor.spacing / 2 - SIDEWAYS - 0.005, 0.6)
        self._open: dict[Place, list[bool]] = {}  # by spot, whether the map leaves room there
        self._last = self._next = (place, 0)
        self.position = self._point(self._last)
        self._pause, self._goal = 0.0, place

    def adopt(self, walks: Walks) -> None:
        """The floor may have gained places."""
        self._walks, self._floor = walks, walks.floor

    @property
    def place(self) -> Place:
        ends = self._last, self._next
        return min(ends, key=lambda spot: abs(self._point(spot) - self.position))[0]

    def walk(self, goal: Place, metres: float, around: Sequence[Hazard]) -> None:
        if goal != self._goal:
            self._goal, between = goal, self._walks.metres
            if between(self._last[0], goal) < between(self._next[0], goal):
                self._next, self._last = self._last, self._next
        self._pause -= metres
        if self._pause > 0 or self._last == self._next == (goal, 0):
            return
        within, tightest = (LOOK_AHEAD + 2) * self._floor.spacing, 0.75 * self._edge
        bodies = [hazard for hazard in around if abs(hazard.start - self.position) < within]
        near = [h._replace(radius=min(h.radius, tightest)) if h.is_standing else h for h in bodies]
        while metres > 1e-9:
            if self._next == self._last:
                self._next = self._choose(goal, list(zip(near, bodies, strict=True)))
            way = self._point(self._next) - self.position
            if self._next == self._last:
                self._pause = 0.0 if self._last == (goal, 0) else PONDERING
                return
            onward = self.position + way * min(1.0, metres / max(abs(way), 1e-9))
            if _nears(self.position, onward, near):
                # Wait for a moving robot to pass; turn back from a standing one.
                if any(h.is_standing and h.gap(onward) < 0 for h in near):
                    self._next, self._last = self._last, self._next
                return
            self.position, metres = onward, metres - abs(way)
            if metres >= 0:
                self._last = self._next

    def _choose(self, goal: Place, robots: Sequence[tuple[Hazard, Hazard]]) -> Spot:
        """The first step of the best way to a place that is somewhat nearer to the goal.

        Each robot is given as what people never enter, and as what they would rather not.
        """
        spacing, stride = self._floor.spacing, self._floor.longest_move
        left = self._walks.metres(self._last[0], goal)
        if left == math.inf or self._last == (goal, 0):
            return self._last
        centre_is_free = all(hazard.gap(self._point((goal, 0))) >= 0 for hazard, _ in robots)
        queue, seen = [(0.0, 0.0, self._last, self._last)], set[Spot]()
        while queue and len(seen) < MAX_SPOTS:
            _, walked, spot, first = heapq.heappop(queue)
            if spot in seen:
                continue
            seen.add(spot)
            here, (place, offset) = self._point(spot), spot
            far_enough = (
                self._walks.metres(place, goal) <= max(0, left - LOOK_AHEAD * spacing) + 1e-6
            )
            if far_enough and (not offset or (place == goal and not centre_is_free)):
                return first
            close = [pair for pair in robots if pair[1].gap(here) < stride]
            near = [hazard for hazard, _ in close]
            for onward in self._steps(spot):
                if onward in seen or _nears(here, there := self._point(onward), near):
                    continue
                is_tight = _nears(here, there, [body for _, body in close])
                total = walked + abs(there - here) * (
                    SQUEEZING if is_tight else 1.2 if onward[1] else 1
                )
                guess = self._walks.metres(onward[0], goal)
                heapq.heappush(queue, (total + guess, total, onward, first if walked else onward))
        return self._last

    def _steps(self, spot: Spot) -> Iterator[Spot]:
        """Round the place, or to the same spot of the next."""
        place, offset = spot
        beside = (0, offset % 8 + 1, (offset - 2) % 8 + 1) if offset else range(1, 9)
        onward = [(other, offset) for other in self._walks.moves.neighbours(place)]
        return filter(self._is_open, [*onward, *((place, other) for other in beside)])

    def _is_open(self, spot: Spot) -> bool:
        if self._walls is None or not spot[1]:
            return True
        if spot[0] not in self._open:
            points = np.array([self._point((spot[0], offset)) for offset in range(len(OFFSETS))])
            clearance = self._walls.clearance(np.column_stack([points.real, points.imag]))
            self._open[spot[0]] = (clearance > 0).tolist()
        return self._open[spot[0]][spot[1]]

    def _point(self, spot: Spot) -> Point:
        return complex(*self._floor.centre(spot[0])) + self._edge * OFFSETS[spot[1]]


def _nears(start: Point, end: Point, near: Sequence[Hazard]) -> bool:
    """Whether that step leads into a hazard, or deeper into one."""
    for hazard in near:
        if hazard.is_standing:
            least = distance_to_segment(hazard.start, start, end) - hazard.radius
        else:
            least = min(hazard.gap((start + end) / 2), hazard.gap(end))
        if least < -1e-9 and least < hazard.gap(start) - 1e-9:
            return True
    return False
