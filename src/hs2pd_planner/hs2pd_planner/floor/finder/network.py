"""The lanes while they are drawn: a graph in which lines meet only at vertices."""

import heapq
import itertools
from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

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
        pieces = DisjointSet(self.neighbours)
        for line in self.lines:
            pieces.merge(*line)
        largest = max(pieces.subsets(), key=len)
        self.neighbours = {at: others for at, others in self.neighbours.items() if at in largest}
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
                points = [start, *map(complex, crossings(start, end, *self.ends)), end]
                for line in itertools.pairwise(self._vertices(points)):
                    self.join(*line)

    def _vertices(self, points: list[complex]) -> list[complex]:
        if not self.neighbours:
            return points
        # All are looked up before any line is split, as each split makes `ends` stale.
        found = [self.nearest(point) for point in points]
        return [
            self._split(on_line, line) if abs(on_line - point) < SAME else point
            for point, (on_line, line) in zip(points, found, strict=True)
        ]

    def _split(self, point: complex, line: Line) -> complex:
        if line[1] not in self.neighbours[line[0]]:
            point, line = self.nearest(point)
        for end in line:
            if abs(end - point) < 2 * SAME:
                return end
        self.cut(*line)
        for end in line:
            self.join(point, end)
        return point

    def nearest(self, point: complex) -> tuple[complex, Line]:
        """The nearest point on any line, and that line."""
        starts, ends = self.ends
        feet = foot(point, starts, ends)
        best = abs(feet - point).argmin()
        return complex(feet[best]), (complex(starts[best]), complex(ends[best]))

    def is_within(self, start: complex, goal: complex, limit: float) -> bool:
        """Whether the drive between two points on the lines is at most `limit` long, by A*."""
        first, last = self.nearest(start)[1], self.nearest(goal)[1]
        queue: list[tuple[float, float, float, float]] = []
        seen = set()

        def push(vertex: complex, driven: float) -> None:
            heapq.heappush(queue, (driven + abs(goal - vertex), driven, vertex.real, vertex.imag))

        for end in first:
            push(end, abs(end - start))
        while first != last and queue and queue[0][0] <= limit:
            _, driven, x, y = heapq.heappop(queue)
            if (here := complex(x, y)) in last:
                return True
            if here not in seen:
                seen.add(here)
                for there in self.neighbours[here]:
                    push(there, driven + abs(there - here))
        return first == last
