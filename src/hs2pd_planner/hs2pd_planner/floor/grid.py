"""A grid of marks, as a source of a floor."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from hs2pd_planner.floor.floor import Floor, PlaceName
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array

SIDES = {"north": (0, -1), "east": (1, 0), "south": (0, 1), "west": (-1, 0)}
ARROWS = "^>v<"  # in the order of SIDES
WALLS = "#@T"
MARKS = "." + WALLS + ARROWS


class Grid:
    """Marks by cell, and where the cells lie in the map frame."""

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

    def is_inside(self, cell: PlaceName) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def is_floor(self, cell: PlaceName) -> bool:
        return self.is_inside(cell) and self.rows[cell[1]][cell[0]] not in WALLS

    def centre(self, cell: PlaceName) -> Point:
        return (
            self.origin[0] + (cell[0] + 0.5) * self.cell_size,
            self.origin[1] + (self.height - cell[1] - 0.5) * self.cell_size,
        )

    def cell_at(self, point: Point) -> PlaceName:
        return (
            math.floor((point[0] - self.origin[0]) / self.cell_size),
            self.height - 1 - math.floor((point[1] - self.origin[1]) / self.cell_size),
        )

    def nearest_floor(self, point: Point) -> PlaceName | None:
        """Among the cells that come within half a cell of the point."""
        column, row = cell = self.cell_at(point)
        half = self.cell_size / 2

        def is_near(cell: PlaceName) -> bool:
            gaps = (abs(a - b) - half for a, b in zip(point, self.centre(cell), strict=True))
            return self.is_floor(cell) and math.hypot(*(max(0.0, gap) for gap in gaps)) <= half

        around = itertools.product(range(column - 1, column + 2), range(row - 1, row + 2))
        near = [cell] if self.is_floor(cell) else filter(is_near, around)
        return min(near, key=lambda cell: math.dist(point, self.centre(cell)), default=None)

    def walls(self, fence: int = 0) -> Occupancy:
        """A pixel for each cell, inside `fence` cells of wall."""
        solid = np.isin([list(row) for row in self.rows], list(WALLS))
        solid = np.pad(solid, fence, constant_values=True)
        left, bottom = (start - fence * self.cell_size for start in self.origin)
        return Occupancy(~solid, solid, self.cell_size, (left, bottom))

    def floor(self, bays: Mapping[PlaceName, str] = {}) -> Floor:
        """`bays` have the side that each opens to."""
        marks, size = np.array([list(row) for row in self.rows]), self.cell_size
        rows, columns = np.nonzero(~np.isin(marks, list(WALLS)))
        points = np.column_stack([columns + 0.5, self.height - rows - 0.5]) * size + self.origin
        corner = self.origin[0] + self.width * size, self.origin[1] + self.height * size
        cells = list(zip(columns.tolist(), rows.tolist(), strict=True))
        exits = self._exits(marks, bays, heeds_arrows=True)
        footways = self._exits(marks, bays, heeds_arrows=False)
        return Floor(cells, points, exits, footways, (self.origin, corner), size, is_grid=True)

    def _exits(self, marks: Array, bays: Mapping[PlaceName, str], heeds_arrows: bool) -> Array:
        entries = np.full(marks.shape, -1)
        for (column, row), entry in bays.items():
            entries[row, column] = list(SIDES).index(entry)
        is_floor = ~np.isin(marks, list(WALLS))
        places = np.cumsum(is_floor).reshape(marks.shape) - 1
        exits = np.full((int(is_floor.sum()), len(SIDES)), -1, np.int32)
        for side, (right, down) in enumerate(SIDES.values()):
            back = (side + 2) % 4
            usable = is_floor & (marks != ARROWS[back]) if heeds_arrows else is_floor
            leaves = usable & np.isin(entries, (-1, side))
            if self.openings:
                leaves &= np.roll(self.openings[down != 0], (down < 0, right < 0), (0, 1))
            enters = np.pad(np.where(usable & np.isin(entries, (-1, back)), places + 1, 0), 1) - 1
            ahead = enters[1 + down :, 1 + right :][: self.height, : self.width]
            exits[:, side] = np.where(leaves, ahead, -1)[is_floor]
        return exits
