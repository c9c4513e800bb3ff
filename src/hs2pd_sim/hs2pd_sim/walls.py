"""The walls of a site as a bitmap in the map frame."""

import math
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_planner.grid import WALLS, Grid
from hs2pd_planner.jit import Array
from hs2pd_planner.site import Site


class Walls(NamedTuple):
    solid: Array  # by x, then y; all that lies outside is solid too
    resolution: float
    origin: Point

    @classmethod
    def of(cls, grid: Grid) -> "Walls":
        solid = np.isin([list(row) for row in reversed(grid.rows)], list(WALLS))
        return cls(np.ascontiguousarray(solid.T), grid.cell_size, complex(*grid.origin))

    @classmethod
    def of_site(cls, site: Site) -> "Walls":
        """The original map's, if the site has one."""
        if (pixels := site.occupancy) is None:
            return cls.of(site.grid)
        return cls(
            np.ascontiguousarray(pixels.occupied[::-1].T),
            pixels.resolution,
            complex(*pixels.origin),
        )

    def distance(self, point: Point, within: float = 1.0) -> float:
        """To the nearest wall, if that is less than `within`."""
        pixel, reach = (point - self.origin) / self.resolution, math.ceil(within / self.resolution)
        x, y = (math.floor(at) + np.arange(-reach, reach + 1) for at in (pixel.real, pixel.imag))
        width, height = self.solid.shape
        solid = self.solid[np.ix_(x.clip(0, width - 1), y.clip(0, height - 1))]
        solid |= ((x < 0) | (x >= width))[:, None] | (y < 0) | (y >= height)
        across = np.maximum(np.abs(x + 0.5 - pixel.real) - 0.5, 0)
        along = np.maximum(np.abs(y + 0.5 - pixel.imag) - 0.5, 0)
        gaps = np.hypot(across[:, None], along)[solid] * self.resolution
        return float(gaps.min(initial=within))
