"""A map in pixels, and the grid that leaves room for a robot on it."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage, spatial

from hs2pd_planner.floor.floor import Point
from hs2pd_planner.floor.grid import WALLS, Grid
from hs2pd_planner.runtime.jit import Array

OFFSETS = 8  # tried along each axis
BEYOND_SIGHT = 20.0  # m


@dataclass(frozen=True, eq=False)
class Occupancy:
    """Arrays are by row, then column, from the top left. What is neither is unknown."""

    free: Array
    occupied: Array
    resolution: float
    origin: Point  # the bottom left corner
    kept_out: Array | None = None  # what is not free only because a mask says so

    @classmethod
    def of_grid(cls, grid: Grid, fence: int = 0) -> "Occupancy":
        """A pixel for each cell, inside `fence` cells of wall."""
        solid = np.isin([list(row) for row in grid.rows], list(WALLS))
        solid, (x, y), size = (
            np.pad(solid, fence, constant_values=True),
            grid.origin,
            grid.cell_size,
        )
        return cls(~solid, solid, size, (x - fence * size, y - fence * size))

    @classmethod
    def empty(cls, bounds: tuple[Point, Point]) -> "Occupancy":
        """Free as far as any lidar within the bounds can see."""
        (left, bottom), (right, top) = bounds
        free, side = np.ones((1, 1), bool), max(right - left, top - bottom) + 2 * BEYOND_SIGHT
        return cls(free, ~free, side, (left - BEYOND_SIGHT, bottom - BEYOND_SIGHT))

    @property
    def bounds(self) -> tuple[Point, Point]:
        return self.origin, (self.origin[0] + self.size[0], self.origin[1] + self.size[1])

    @cached_property
    def unmasked(self) -> "Occupancy":
        """As a lidar sees it."""
        if self.kept_out is None:
            return self
        return replace(self, free=self.free | self.kept_out, kept_out=None)

    @property
    def ros_values(self) -> Array:
        """As in nav_msgs/OccupancyGrid, with the lowest y first."""
        return np.select([self.free, self.occupied], [0, 100], -1)[::-1].astype(np.int8)

    @property
    def size(self) -> Point:
        return self.free.shape[1] * self.resolution, self.free.shape[0] * self.resolution

    @cached_property
    def _clearance(self) -> Array:
        pixels = ndimage.distance_transform_edt(np.pad(self.free, 1))
        return np.asarray((pixels - 0.5) * self.resolution, np.float32)

    @cached_property
    def _rim(self) -> spatial.cKDTree:
        """The centres of the pixels that border on free space and are not free."""
        free = np.pad(self.free[::-1], 1)
        rows, columns = np.nonzero(~free & ndimage.binary_dilation(free))
        return spatial.cKDTree(
            (np.column_stack([columns, rows]) - 0.5) * self.resolution + self.origin
        )

    def clearance(self, points: Array) -> Array:
        """From each [x, y] to the nearest pixel that is not free; 0 on such a pixel."""
        rows, columns = self.pixels(points[:, 0], points[:, 1])
        is_free = self._clearance[rows + 1, columns + 1] > 0
        return np.asarray(is_free * np.maximum(self._rim.query(points)[0] - self.resolution / 2, 0))

    def pixels(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Rows and columns; -1 or the array's size for what lies outside."""
        rows = self.free.shape[0] - 1 - np.floor((y - self.origin[1]) / self.resolution)
        columns = np.floor((x - self.origin[0]) / self.resolution)
        height, width = self.free.shape
        return rows.clip(-1, height).astype(int), columns.clip(-1, width).astype(int)

    def without(self, keep_out: "Occupancy") -> "Occupancy":
        """The mask may have another resolution and origin."""
        height, width = self.free.shape
        x = self.origin[0] + (np.arange(width) + 0.5) * self.resolution
        y = self.origin[1] + (height - np.arange(height) - 0.5) * self.resolution
        rows, columns = keep_out.pixels(x, y)
        barred = np.pad(keep_out.occupied, 1)[np.ix_(rows + 1, columns + 1)]
        return replace(self, free=self.free & ~barred, kept_out=self.free & barred)

    def shape(self, cell_size: float, offset: Point) -> tuple[int, int]:
        columns, rows = (
            math.ceil((s + o) / cell_size - 1e-6) for s, o in zip(self.size, offset, strict=True)
        )
        return columns, rows

    def grid(self, cell_size: float, room: float, offset: Point) -> Grid:
        """`room` must be clear round each centre, and along each move.

        The grid starts `offset` left of and below the map.
        """
        origin = self.origin[0] - offset[0], self.origin[1] - offset[1]
        width, height = self.shape(cell_size, offset)
        x = origin[0] + (np.arange(width) + 0.5) * cell_size
        y = origin[1] + (height - np.arange(height) - 0.5) * cell_size

        def is_clear(right: float, down: float) -> Array:
            rows, columns = self.pixels(x + right, y - down)
            return np.asarray(self._clearance[np.ix_(rows + 1, columns + 1)] >= room)

        steps = np.linspace(0, cell_size, 2 + math.ceil(cell_size / max(self.resolution, room / 4)))
        open_east = np.logical_and.reduce([is_clear(step, 0) for step in steps])
        open_south = np.logical_and.reduce([is_clear(0, step) for step in steps])
        rows = ["".join(row) for row in np.where(is_clear(0, 0), ".", "#")]
        return Grid(rows, cell_size, origin, (open_east, open_south))

    def best_offset(self, cell_size: float, room: float) -> Point:
        """The one with the most moves in the largest connected area."""

        def moves(offset: Point) -> int:
            open_to = self.grid(cell_size, room, offset).layout().moves["human"]
            return int(
                np.bincount(open_to.regions, (open_to.exits >= 0).sum(axis=1)).max(initial=0)
            )

        steps = [round(cell_size * step / OFFSETS, 3) for step in range(OFFSETS)]
        return max(itertools.product(steps, steps), key=moves)
