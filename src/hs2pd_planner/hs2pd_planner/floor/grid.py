"""The floor as cells, and who may move between them."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

Cell = tuple[int, int]
Point = tuple[float, float]

SIDES = {"north": (0, -1), "east": (1, 0), "south": (0, 1), "west": (-1, 0)}
ARROWS = "^>v<"  # in the order of SIDES
WALLS = "#@T"
MARKS = "." + WALLS + ARROWS


class Grid:
    """Marks by cell, and where the cells lie in the map frame.

    Kernels know a cell by its node: its index, row by row.
    """

    def __init__(
        self,
        rows: Sequence[str],
        cell_size: float = 1.0,
        origin: Point = (0.0, 0.0),
        openings: tuple[NDArray[np.bool_], NDArray[np.bool_]] | None = None,
    ):
        self.rows = tuple(rows)
        self.cell_size = cell_size
        self.origin = origin  # the bottom left corner
        # Whether each cell is open to the east, and to the south; a thin wall may stand between.
        self.openings = openings
        self.width, self.height = len(rows[0]), len(rows)
        self.size = self.width * self.height

    def is_inside(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def is_floor(self, cell: Cell) -> bool:
        return self.is_inside(cell) and self.rows[cell[1]][cell[0]] not in WALLS

    def node(self, cell: Cell) -> int:
        return cell[1] * self.width + cell[0]

    def cell(self, node: int) -> Cell:
        return node % self.width, node // self.width

    def centre(self, cell: Cell) -> Point:
        return (
            self.origin[0] + (cell[0] + 0.5) * self.cell_size,
            self.origin[1] + (self.height - cell[1] - 0.5) * self.cell_size,
        )

    def cell_at(self, point: Point) -> Cell:
        return (
            math.floor((point[0] - self.origin[0]) / self.cell_size),
            self.height - 1 - math.floor((point[1] - self.origin[1]) / self.cell_size),
        )

    def cells_within(self, point: Point, reach: float) -> list[Cell]:
        """The cells that a disc overlaps."""
        left, top = self.cell_at((point[0] - reach, point[1] + reach))
        right, bottom = self.cell_at((point[0] + reach, point[1] - reach))

        def gap(cell: Cell) -> float:
            apart = (
                abs(a - b) - self.cell_size / 2
                for a, b in zip(point, self.centre(cell), strict=True)
            )
            return math.hypot(*(max(0.0, side) for side in apart))

        cells = itertools.product(range(left, right + 1), range(top, bottom + 1))
        return [cell for cell in cells if self.is_inside(cell) and gap(cell) <= reach]

    def nearest_floor(self, point: Point) -> Cell | None:
        """Among the cells whose centre is at most a cell away along each axis."""
        if self.is_floor(cell := self.cell_at(point)):
            return cell
        near = filter(self.is_floor, self.cells_within(point, self.cell_size / 2))
        return min(near, key=lambda cell: math.dist(point, self.centre(cell)), default=None)


class Floor:
    """The moves open to robots, or to people, who may walk against arrows."""

    def __init__(self, grid: Grid, bays: Mapping[Cell, str], *, one_way: bool):
        self.grid = grid
        marks = np.array([list(row) for row in grid.rows])
        doors = np.full(marks.shape, -1)
        for (column, row), entry in bays.items():
            doors[row, column] = list(SIDES).index(entry)
        floor = ~np.isin(marks, list(WALLS))
        nodes = np.arange(grid.size).reshape(marks.shape)
        # By node and side: the neighbour that a move leads to, or -1.
        self.exits = np.full((grid.size, 4), -1, np.int32)
        for side, (right, down) in enumerate(SIDES.values()):
            back = (side + 2) % 4
            usable = floor & (marks != ARROWS[back]) if one_way else floor
            leaves = usable & np.isin(doors, (-1, side))
            if grid.openings:
                leaves &= np.roll(grid.openings[down != 0], (down < 0, right < 0), (0, 1))
            enters = np.pad(usable & np.isin(doors, (-1, back)), 1)
            ahead = enters[1 + down :, 1 + right :][: grid.height, : grid.width]
            self.exits[:, side] = np.where(
                leaves & ahead, nodes + down * grid.width + right, -1
            ).ravel()
        self._reach: dict[int, frozenset[int]] = {}

    @cached_property
    def entries(self) -> NDArray[np.int32]:
        """Like `exits`, backwards."""
        entries = np.full_like(self.exits, -1)
        sources, sides = np.nonzero(self.exits >= 0)
        entries[self.exits[sources, sides], sides] = sources
        return entries

    @cached_property
    def _graph(self) -> csr_matrix:
        sources, sides = np.nonzero(self.exits >= 0)
        edges = (np.ones(len(sources), bool), (sources, self.exits[sources, sides]))
        return csr_matrix(edges, shape=(self.grid.size, self.grid.size))

    @cached_property
    def regions(self) -> NDArray[np.int32]:
        """By node, a number shared by all cells that can reach each other."""
        return np.asarray(csgraph.connected_components(self._graph, connection="strong")[1])

    def neighbours(self, cell: Cell) -> list[Cell]:
        nodes = self.exits[self.grid.node(cell)].tolist()
        return [self.grid.cell(node) for node in nodes if node >= 0]

    def reachable(self, start: Cell) -> NDArray[np.bool_]:
        """By node."""
        return np.isin(self.regions, list(self._regions_from(start)))

    def connects(self, start: Cell, goal: Cell) -> bool:
        return int(self.regions[self.grid.node(goal)]) in self._regions_from(start)

    def _regions_from(self, start: Cell) -> frozenset[int]:
        node = self.grid.node(start)
        if (region := int(self.regions[node])) not in self._reach:
            reached = csgraph.breadth_first_order(self._graph, node, return_predecessors=False)
            self._reach[region] = frozenset(np.unique(self.regions[reached]).tolist())
        return self._reach[region]

    def traps(self, stations: Iterable[Cell]) -> NDArray[np.bool_]:
        """By node, whether no station can be reached from there."""
        nodes = [self.grid.node(cell) for cell in stations]
        if not nodes:
            return np.zeros(self.grid.size, bool)
        return np.asarray(np.isinf(csgraph.dijkstra(self._graph.T, indices=nodes, min_only=True)))
