"""A person's legs in a continuous world.

Each cell has nine spots to step on: its centre, and eight along its edges. People keep to the
centres, and use the edges to squeeze past a standing robot.
"""

import cmath
import heapq
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from hs2pd_fleet_adapter.geometry import Point, distance_to_segment
from hs2pd_planner.distances import FAR, Distances
from hs2pd_planner.grid import Cell
from hs2pd_sim.world import PERSON_RADIUS, ROBOT_RADIUS, Body

Spot = tuple[int, int]  # 3 * column + 0..2, 3 * row + 0..2

TOUCHING = PERSON_RADIUS + ROBOT_RADIUS
FORESIGHT = 1.0  # s of a moving robot's way that people keep out of
LOOK_AHEAD = 3  # cells
MAX_SPOTS = 250


class Hazard(NamedTuple):
    """A robot, and the way that it is about to sweep."""

    start: Point
    end: Point
    radius: float

    def gap(self, point: Point) -> float:
        return distance_to_segment(point, self.start, self.end) - self.radius


def hazards(robots: Iterable[Body]) -> list[Hazard]:
    return [
        Hazard(
            position,
            position + FORESIGHT * velocity.linear * cmath.exp(1j * yaw),
            TOUCHING + (0.15 if abs(velocity.linear) > 0.02 else 0.015),
        )
        for (position, yaw), velocity in robots
    ]


class Walker:
    def __init__(self, distances: Distances, cell: Cell):
        self._distances, self._grid = distances, distances.floor.grid
        self._edge = min(self._grid.cell_size / 2 - PERSON_RADIUS - 0.005, 0.6)
        self._last = self._next = _centre(cell)
        self.position = self._point(self._last)

    @property
    def cell(self) -> Cell:
        return self._grid.cell_at((self.position.real, self.position.imag))

    def walk(self, goal: Cell, metres: float, around: Sequence[Hazard]) -> None:
        near = [h for h in around if h.gap(self.position) < (LOOK_AHEAD + 1) * self._grid.cell_size]
        while metres > 1e-9:
            if self._next == self._last:
                self._next = self._choose(goal, near)
            way = self._point(self._next) - self.position
            if self._next == self._last:
                return
            onward = self.position + way * min(1.0, metres / max(abs(way), 1e-9))
            if _nears(self.position, onward, near):
                # Wait for a moving robot to pass; turn back from a standing one.
                if any(abs(h.start - h.end) < 0.02 and h.gap(onward) < 0 for h in near):
                    self._next, self._last = self._last, self._next
                return
            self.position, metres = onward, metres - abs(way)
            if metres >= 0:
                self._last = self._next

    def _choose(self, goal: Cell, near: Sequence[Hazard]) -> Spot:
        """The first step of the best way to a cell that is somewhat nearer to the goal."""
        size = self._grid.cell_size
        left = self._distances.between(_cell(self._last), goal)
        if left == FAR or self._last == _centre(goal):
            return self._last
        centre_is_free = all(hazard.gap(self._point(_centre(goal))) >= 0 for hazard in near)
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
            for onward in self._steps(spot):
                there = self._point(onward)
                if onward in seen or _nears(here, there, near, samples=4):
                    continue
                on_edge = onward[0] % 3 != 1 and onward[1] % 3 != 1
                total = walked + abs(there - here) * (1.5 if on_edge else 1.0)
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


def _nears(start: Point, end: Point, near: Sequence[Hazard], samples: int = 1) -> bool:
    """Whether that step leads into a hazard, or deeper into one."""
    return any(
        hazard.gap(start + (end - start) * (sample + 1) / samples)
        < min(0.0, hazard.gap(start)) - 1e-9
        for hazard in near
        for sample in range(samples)
    )
