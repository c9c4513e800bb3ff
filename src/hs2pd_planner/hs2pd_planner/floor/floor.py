"""A floor's places: their names, where they are, and which of them exclude each other."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import spatial

from hs2pd_planner.runtime.jit import Array

# A place's name: [column, row] on a grid, and [x, y] in centimetres on lanes.
Cell = tuple[int, int]
Point = tuple[float, float]


class Floor:
    """Kernels know a place by its node: its index.

    Robots that hold no common place, and no two that exclude each other, keep `separation` between
    their centres, also while they move between places that they hold.
    """

    def __init__(
        self,
        cells: Sequence[Cell],
        points: Array,
        bounds: tuple[Point, Point],
        spacing: float,
        separation: float,
        exclusions: Iterable[tuple[int, int]] = (),
    ):
        self.cells, self.points, self.size = list(cells), points, len(cells)
        self.bounds = bounds  # the lower left and upper right corners of the site
        self.spacing = spacing  # the usual length of a move, and the unit of distances
        self.separation = separation
        self._nodes = {cell: node for node, cell in enumerate(self.cells)}
        pairs = np.array(list(exclusions), np.int32).reshape(-1, 2)
        pairs = np.unique(np.concatenate([pairs, pairs[:, ::-1]]), axis=0)
        # Node n excludes excluded[first_excluded[n] : first_excluded[n + 1]].
        self.excluded = np.ascontiguousarray(pairs[:, 1])
        self.first_excluded = np.searchsorted(pairs[:, 0], np.arange(self.size + 1))

    @property
    def span(self) -> float:
        """Its width plus its depth, in spacings."""
        (left, bottom), (right, top) = self.bounds
        return round((right - left + top - bottom) / self.spacing, 6)

    def has(self, cell: Cell) -> bool:
        return cell in self._nodes

    def node(self, cell: Cell) -> int:
        return self._nodes[cell]

    def cell(self, node: int) -> Cell:
        return self.cells[node]

    def centre(self, cell: Cell) -> Point:
        node = self._nodes[cell]
        return self.points.item(node, 0), self.points.item(node, 1)

    def rivals(self, node: int) -> Sequence[int]:
        """The other nodes that it excludes."""
        return self._rivals.get(node, ())

    def around(self, nodes: Iterable[int]) -> list[int]:
        """All nodes that are closed to other robots while one holds these."""
        return [each for node in nodes for each in (node, *self.rivals(node))]

    def with_rivals(self, cells: Iterable[Cell]) -> set[Cell]:
        """As `around`, by name."""
        return set(map(self.cell, self.around(map(self.node, cells))))

    def distance_to_move(self, point: Point, node: int, onward: int) -> float:
        start, end = self._centres[node], self._centres[onward]
        offset, way = complex(*point) - start, end - start
        share = min(1.0, max(0.0, (offset / way).real)) if way else 0.0
        return abs(offset - share * way)

    def contains(self, point: Point) -> bool:
        (left, bottom), (right, top) = self.bounds
        return left <= point[0] < right and bottom <= point[1] < top

    def nearest(self, point: Point) -> Cell:
        # The tree is slow to ask, and most points are a place's own, or close to one.
        if cell := self._cells_by_centre.get((point[0], point[1])):
            return cell
        if near := list(self._within(point, self.spacing / 2)):
            return self.cells[min(near)[1]]
        return self.cells[int(self._tree.query(point)[1])]

    def within(self, point: Point, reach: float) -> list[Cell]:
        return [self.cells[node] for _, node in self._within(point, reach)]

    def _within(self, point: Point, reach: float) -> Iterator[tuple[float, int]]:
        (x, y), side = point, self.spacing
        columns, rows = (
            range(int((v - reach) // side), int((v + reach) // side) + 1) for v in point
        )
        for bucket in itertools.product(columns, rows):
            for there, node in self._buckets.get(bucket, ()):
                if (distance := math.hypot(there[0] - x, there[1] - y)) <= reach:
                    yield distance, node

    @cached_property
    def _centres(self) -> list[complex]:
        return [complex(x, y) for x, y in self.points.tolist()]

    @cached_property
    def _cells_by_centre(self) -> dict[Point, Cell]:
        return {self.centre(cell): cell for cell in reversed(self.cells)}

    @cached_property
    def _buckets(self) -> dict[tuple[int, int], list[tuple[Point, int]]]:
        buckets: dict[tuple[int, int], list[tuple[Point, int]]] = {}
        for node, (x, y) in enumerate(self.points.tolist()):
            key = int(x // self.spacing), int(y // self.spacing)
            buckets.setdefault(key, []).append(((x, y), node))
        return buckets

    @cached_property
    def _tree(self) -> spatial.cKDTree:
        return spatial.cKDTree(self.points)

    @cached_property
    def _rivals(self) -> dict[int, list[int]]:
        first = self.first_excluded
        nodes = np.flatnonzero(np.diff(first)).tolist()
        return {node: self.excluded[first[node] : first[node + 1]].tolist() for node in nodes}
