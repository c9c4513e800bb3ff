"""What the map says that a lidar will see."""

import math

import numpy as np
from numpy.typing import NDArray

from hs2pd_fleet_adapter.geometry import Flags, Point, Points

FREE, WALL, UNKNOWN = 0, 100, -1  # as in nav_msgs/OccupancyGrid
POSE_ERROR = 0.1  # m
# Nobody's centre is this near to a wall, even sideways.
# Without the diagonals, the tip of a wall could lie between all the points.
_AROUND = np.append(np.outer([0.06, 0.04 + 0.04j, 0.12], [1, 1j, -1, -1j]), 0)[:, None]


class Walls:
    def __init__(self, pixels: NDArray[np.int8], resolution: float, origin: Point):
        """`pixels` are by y, then x, from the corner at `origin`."""
        self._pixels = np.pad(pixels, 1, constant_values=UNKNOWN)
        self._resolution, self._origin = resolution, origin - resolution * (1 + 1j)
        self._step = min(0.4, max(0.05, resolution))
        self._rays = np.arange(0.0, 20.0, self._step) + POSE_ERROR * np.array([[1j], [0], [-1j]])

    def are_near(self, points: Points) -> Flags:
        return np.asarray(np.logical_or.reduce(self._at(points + _AROUND) == WALL))

    def are_in_the_open(self, points: Points) -> Flags:
        """Whether the map has nothing there, known or unknown, that a return could be from."""
        return np.asarray(np.logical_and.reduce(self._at(points + _AROUND) == FREE))

    def must_return(self, origin: Point, directions: Points, reach: float) -> Flags:
        """By beam, whether it meets a wall within reach, even if the pose is a little off."""
        rays = self._rays[:, : math.ceil(reach / self._step)]
        pixels = self._at(origin + directions[:, None, None] * rays).reshape(-1, rays.shape[1])
        meets = pixels[np.arange(len(pixels)), (pixels != FREE).argmax(axis=1)] == WALL
        return np.asarray(meets[::3] & meets[1::3] & meets[2::3])

    def _at(self, points: Points) -> NDArray[np.int8]:
        scaled = (points - self._origin) * (1 / self._resolution)
        index = scaled.imag.astype(int), scaled.real.astype(int)
        return self._pixels.take(np.ravel_multi_index(index, self._pixels.shape, mode="clip"))
