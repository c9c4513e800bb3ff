"""A grid that is laid over a map."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hs2pd_planner.floor.floor import Floor, PlaceName
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.runtime.jit import Array

OFFSETS = 8  # tried along each axis


class MapGrid:
    """It starts `offset` left of and below the map. A robot's `room` is how far it needs clear."""

    def __init__(self, pixels: Occupancy, cell_size: float, offset: Point):
        self._pixels, self._cell_size = pixels, cell_size
        self._origin = pixels.origin[0] - offset[0], pixels.origin[1] - offset[1]
        self.width, self.height = (
            math.ceil((length + shift) / cell_size - 1e-6)
            for length, shift in zip(pixels.size, offset, strict=True)
        )

    def grid(self, room: float) -> Grid:
        """The cells and moves that have so much room."""
        east, south = self._along_moves(room)
        rows = ["".join(row) for row in np.where(self._clearance(0, 0) >= room, ".", "#")]
        return Grid(rows, self._cell_size, self._origin, (east >= room, south >= room))

    def floor(self, room: float, spare: float, bays: Mapping[PlaceName, str]) -> Floor:
        """Of `grid(room)`. Each robot keeps `spare` from the map besides its tolerance."""
        floor = self.grid(room).floor(bays)
        east, south = self._along_moves(room)
        columns, rows = np.array(floor.names, int).reshape(-1, 2).T
        by_side = south[rows - 1, columns], east[rows, columns]
        by_side_back = south[rows, columns], east[rows, columns - 1]
        clearances = np.column_stack([*by_side, *by_side_back]) - spare
        return replace(floor, walls=self._pixels, clearances=clearances)

    def _along_moves(self, room: float) -> tuple[Array, Array]:
        """By row and column, the least clearance on the way east, and on the way south."""
        count = 2 + math.ceil(self._cell_size / max(self._pixels.resolution, room / 4))
        steps = np.linspace(0, self._cell_size, count)
        east = np.minimum.reduce([self._clearance(step, 0) for step in steps])
        return east, np.minimum.reduce([self._clearance(0, step) for step in steps])

    def _clearance(self, right: float, down: float) -> Array:
        """By row and column, so far from each cell's centre."""
        x = self._origin[0] + (np.arange(self.width) + 0.5) * self._cell_size
        y = self._origin[1] + (self.height - np.arange(self.height) - 0.5) * self._cell_size
        rows, columns = self._pixels.pixels(x + right, y - down)
        return np.asarray(self._pixels.rough_clearance[np.ix_(rows + 1, columns + 1)])


def best_offset(pixels: Occupancy, cell_size: float, room: float) -> Point:
    """The one with the most moves in the largest connected area."""

    def moves(offset: Point) -> int:
        floor = MapGrid(pixels, cell_size, offset).grid(room).floor()
        regions = Moves(floor, floor.footways).regions
        return int(np.bincount(regions, (floor.footways >= 0).sum(axis=1)).max(initial=0))

    steps = [round(cell_size * step / OFFSETS, 3) for step in range(OFFSETS)]
    return max(itertools.product(steps, steps), key=moves)
