"""The lanes while they are drawn: a graph in which lines meet only at vertices."""

import heapq
import itertools
import math
from collections.abc import Sequence

import numpy as np

from hs2pd_planner.floor.finder.geometry import Line, crossings, foot
from hs2pd_planner.runtime.jit import Array

SAME = 0.002  # m; nearer points would be one vertex once they are rounded


class Network:
    """A vertex is its point."""

    def __init__(self) -> None:
        self.neighbours: dict[complex, list[complex]] = {}
        self._ends: Array | None = None

    @property
    def lines(self) -> list[Line]:
        return [
            (start, end)
            for start, ends in self.neighbours.items()
            for end in ends
            if (start.real, start.imag) < (end.real, end.imag)
        ]

    @property
    def ends(self) -> Array:
        """The lines' starts, and their ends."""
        if self._ends is None:
            self._ends = np.array(self.lines, complex).reshape(-1, 2).T
        return self._ends

    @property
    def tips(self) -> list[complex]:
        """Of the dead ends."""
        return [vertex for vertex, others in self.neighbours.items() if len(others) == 1]

    def keep_largest_piece(self) -> None:
        pieces: list[dict[complex, float]] = []
        for line in self.lines:
            if not any(line[0] in piece for piece in pieces):
                pieces.append(self._drives(line[0], line))
        self.neighbours = {vertex: self.neighbours[vertex] for vertex in max(pieces, key=len)}
        self._ends = None

    def join(self, start: complex, end: complex) -> None:
        if start != end and end not in self.neighbours.get(start, ()):
            self.neighbours.setdefault(start, []).append(end)
            self.neighbours.setdefault(end, []).append(start)
            self._ends = None

    def cut(self, start: complex, end: complex) -> None:
        for here, there in ((start, end), (end, start)):
            self.neighbours[here].remove(there)
            if not self.neighbours[here]:
                del self.neighbours[here]
        self._ends = None

    def draw(self, corners: Sequence[complex]) -> None:
        """Add lines, with a vertex wherever they meet others."""
        for start, end in itertools.pairwise(corners):
            if abs(end - start) >= SAME:
                points = [start, *crossings(start, end, *self.ends), end]
                for line in itertools.pairwise([self._vertex(complex(at)) for at in points]):
                    self.join(*line)

    def _vertex(self, point: complex) -> complex:
        if not self.neighbours:
            return point
        on_line, line = self.nearest(point)
        if abs(on_line - point) >= SAME:
            return point
        for end in line:
            if abs(end - point) < 2 * SAME:
                return end
        self.cut(*line)
        for end in line:
            self.join(on_line, end)
        return on_line

    def nearest(self, point: complex) -> tuple[complex, Line]:
        """The nearest point on any line, and that line."""
        starts, ends = self.ends
        feet = foot(point, starts, ends)
        best = abs(feet - point).argmin()
        return complex(feet[best]), (complex(starts[best]), complex(ends[best]))

    def is_within(self, start: complex, goal: complex, limit: float) -> bool:
        """Whether the drive between two points on the lines is at most `limit` long."""
        first, last = self.nearest(start)[1], self.nearest(goal)[1]
        if first == last:
            return True
        return any(
            vertex in last and distance + abs(goal - vertex) <= limit
            for vertex, distance in self._drives(start, first, limit).items()
        )

    def _drives(self, start: complex, line: Line, limit: float = math.inf) -> dict[complex, float]:
        """How far each vertex within `limit` is from a point on a line."""
        found: dict[complex, float] = {}
        queue = sorted((abs(end - start), end.real, end.imag) for end in line)
        while queue and queue[0][0] <= limit:
            distance, x, y = heapq.heappop(queue)
            if (here := complex(x, y)) not in found:
                found[here] = distance
                for there in self.neighbours[here]:
                    heapq.heappush(queue, (distance + abs(there - here), there.real, there.imag))
        return found
