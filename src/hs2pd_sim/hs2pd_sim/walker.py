"""A person's legs in a continuous world.

Each cell has nine spots to step on: its centre, and eight along its edges. People keep to the
centres, and use the edges to squeeze sideways past a standing robot, however tight that is.
"""

import cmath
import heapq
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from hs2pd_fleet_adapter.geometry import Point, distance_to_segment
from hs2pd_planner.floor.distances import FAR, Distances
from hs2pd_planner.floor.grid import Cell
from hs2pd_sim.world import PERSON_RADIUS, SIDEWAYS, Motion

Spot = tuple[int, int]  # 3 * column + 0..2, 3 * row + 0..2

RESPECT = 0.05  # m that people keep between their body and a moving robot
FORESIGHT = 1.0  # s of a moving robot's way that people keep out of
LOOK_AHEAD = 3  # cells
MAX_SPOTS = 250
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
    def __init__(self, distances: Distances, cell: Cell):
        self._distances, self._grid = distances, distances.floor.grid
        self._edge = min(self._grid.cell_size / 2 - SIDEWAYS - 0.005, 0.6)
        self._last = self._next = _centre(cell)
        self.position = self._point(self._last)
        self._pause = 0.0

    @property
    def cell(self) -> Cell:
        return self._grid.cell_at((self.position.real, self.position.imag))

    def walk(self, goal: Cell, metres: float, around: Sequence[Hazard]) -> None:
        self._pause -= metres
        if self._pause > 0 or self._last == self._next == _centre(goal):
            return
        within, tightest = (LOOK_AHEAD + 2) * self._grid.cell_size, 0.75 * self._edge
        bodies = [hazard for hazard in around if abs(hazard.start - self.position) < within]
        near = [h._replace(radius=min(h.radius, tightest)) if h.is_standing else h for h in bodies]
        while metres > 1e-9:
            if self._next == self._last:
                self._next = self._choose(goal, list(zip(near, bodies, strict=True)))
            way = self._point(self._next) - self.position
            if self._next == self._last:
                self._pause = PONDERING * (self._last != _centre(goal))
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

    def _choose(self, goal: Cell, robots: Sequence[tuple[Hazard, Hazard]]) -> Spot:
        """The first step of the best way to a cell that is somewhat nearer to the goal.

        Each robot is given as what people never enter, and as what they would rather not.
        """
        size = self._grid.cell_size
        left = self._distances.between(_cell(self._last), goal)
        if left == FAR or self._last == _centre(goal):
            return self._last
        centre_is_free = all(hazard.gap(self._point(_centre(goal))) >= 0 for hazard, _ in robots)
        queue, seen = [(0.0, 0.0, self._last, self._last)], set[Spot]()
        while queue and len(seen) < MAX_SPOTS:
            _, walked, spot, first = heapq.heappop(queue)
            if spot in seen:
                continue
            seen.add(spot)
            here, cell = self._point(spot), _cell(spot)
            far_enough = self._distances.between(cell, goal) <= max(0, left - LOOK_AHEAD)
            if far_enough and (spot == _centre(cell) or (cell == goal and not centre_is_free)):
                return first
            close = [pair for pair in robots if pair[1].gap(here) < 0.55 * size]
            near = [hazard for hazard, _ in close]
            for onward in self._steps(spot):
                if onward in seen or _nears(here, there := self._point(onward), near):
                    continue
                on_edge = onward[0] % 3 != 1 and onward[1] % 3 != 1
                is_tight = any(body.gap(there) < 0 for _, body in close)
                effort = SQUEEZING if is_tight else 1.5 if on_edge else 1.0
                total = walked + abs(there - here) * effort
                guess = size * max(0.0, self._distances.between(_cell(onward), goal) - 0.5)
                heapq.heappush(queue, (total + guess, total, onward, first if walked else onward))
        return self._last

    def _steps(self, spot: Spot) -> Iterator[Spot]:
        open_cells = [_cell(spot), *self._distances.floor.neighbours(_cell(spot))]
        for right, down in product((-1, 0, 1), repeat=2):
            onward = spot[0] + right, spot[1] + down
            if onward != spot and _cell(onward) in open_cells:
                yield onward

    def _point(self, spot: Spot) -> Point:
        offset = complex(spot[0] % 3 - 1, 1 - spot[1] % 3)
        return complex(*self._grid.centre(_cell(spot))) + self._edge * offset


def _cell(spot: Spot) -> Cell:
    return spot[0] // 3, spot[1] // 3


def _centre(cell: Cell) -> Spot:
    return 3 * cell[0] + 1, 3 * cell[1] + 1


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
