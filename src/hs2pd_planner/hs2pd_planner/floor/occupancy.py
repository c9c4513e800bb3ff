"""A map in pixels."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage, spatial

from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.runtime.jit import Array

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
    def rough_clearance(self) -> Array:
        """By pixel, with a rim of one more all round."""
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

    @cached_property
    def _rim_index(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.points(self._rim.data))

    def come_within(self, shapes: Array, distance: float) -> Array:
        """By shape, whether it comes so near to the edge of the free space."""
        near = self._rim_index.query(shapes, "dwithin", distance + self.resolution / 2)[0]
        return np.isin(np.arange(len(shapes)), near)

    def clearance(self, points: Array) -> Array:
        """From each [x, y] to the nearest pixel that is not free; 0 on such a pixel."""
        rows, columns = self.pixels(points[:, 0], points[:, 1])
        height, width = self.free.shape
        is_free = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        is_free[is_free] = self.free[rows[is_free], columns[is_free]]
        away = np.maximum(self._rim.query(points)[0] - self.resolution / 2, 0)
        return np.where(is_free, away, 0.0)

    def pixels(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Rows and columns; -1 or the array's size for what lies outside."""
        rows = self.free.shape[0] - 1 - np.floor((y - self.origin[1]) / self.resolution)
        columns = np.floor((x - self.origin[0]) / self.resolution)
        height, width = self.free.shape
        return rows.clip(-1, height).astype(int), columns.clip(-1, width).astype(int)

    def finer(self, times: int) -> "Occupancy":
        free, occupied = (
            each.repeat(times, 0).repeat(times, 1) for each in (self.free, self.occupied)
        )
        return Occupancy(free, occupied, self.resolution / times, self.origin)

    def without(self, keep_out: "Occupancy") -> "Occupancy":
        """The mask may have another resolution and origin."""
        height, width = self.free.shape
        x = self.origin[0] + (np.arange(width) + 0.5) * self.resolution
        y = self.origin[1] + (height - np.arange(height) - 0.5) * self.resolution
        rows, columns = keep_out.pixels(x, y)
        barred = np.pad(keep_out.occupied, 1)[np.ix_(rows + 1, columns + 1)]
        return replace(self, free=self.free & ~barred, kept_out=self.free & barred)
