"""What the map says that a lidar will see."""

import math

import numpy as np
from numpy.typing import NDArray

from hs2pd_fleet_adapter.geometry import Flags, Lengths, Point, Points

FREE, WALL, UNKNOWN = 0, 100, -1  # as in nav_msgs/OccupancyGrid
POSE_ERROR = 0.1  # m
ON_A_FACE = 0.2  # m by which a return may miss its wall, with the errors of pose and map
_NEAR_FREE, _NEAR_SOLID = 1, 2  # bits
_RUNG = 1.75 * ON_A_FACE  # m between points of a beam whose surroundings overlap
_RUNGS = np.arange(0.0, 21.0, _RUNG).astype(complex)
# Nobody's centre is this near to a wall, even sideways.
# Without the diagonals, the tip of a wall could lie between all the points.
_AROUND = np.append(np.outer([0.06, 0.04 + 0.04j, 0.12], [1, 1j, -1, -1j]), 0)[:, None]
# A post of one pixel could still lie between those.
_MESH = np.add.outer(np.arange(-2, 3), 1j * np.arange(-2, 3)).ravel() * 0.04
_ALL_AROUND = np.append(_AROUND, _MESH[np.abs(_MESH) < 0.1])[:, None]


class Walls:
    def __init__(self, pixels: NDArray[np.int8], resolution: float, origin: Point):
        """`pixels` are by y, then x, from the corner at `origin`."""
        # Whole pixels of the leeway go into a bitmap, and the rest into where it is looked up.
        whole = int(ON_A_FACE / resolution + 1e-6)
        rim = whole + 1  # whatever is outside the map is looked up in its last pixels
        self._pixels = np.pad(pixels, rim, constant_values=UNKNOWN)
        self._resolution, self._origin = resolution, origin - rim * resolution * (1 + 1j)
        self._step = min(0.4, max(0.05, resolution))
        self._rays = np.arange(0.0, 20.0, self._step) + POSE_ERROR * np.array([[1j], [0], [-1j]])
        rest = ON_A_FACE - whole * resolution
        kinds = np.where(self._pixels == FREE, np.int8(_NEAR_FREE), np.int8(_NEAR_SOLID))
        self._surroundings = _spread(kinds, whole)
        corners = [0, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j] if rest > 0.02 else [0j]
        self._corners = rest * np.array(corners)[:, None]

    def are_near(self, points: Points) -> Flags:
        return np.asarray(np.logical_or.reduce(self._at(points + _AROUND) == WALL))

    def are_in_the_open(self, points: Points) -> Flags:
        """Whether the map has nothing there, known or unknown, that a return could be from."""
        return np.asarray(np.logical_and.reduce(self._at(points + _ALL_AROUND) == FREE))

    def are_on_a_face(self, points: Points) -> Flags:
        """Whether free space ends there, at a wall or at the unknown."""
        found = self._surroundings.take(self._indices(points + self._corners))
        return np.asarray(np.bitwise_or.reduce(found) == _NEAR_FREE | _NEAR_SOLID)

    def may_meet(self, origin: Point, directions: Points, reach: float) -> Flags:
        """By beam, whether it comes near to anything. Much quicker than `distances`."""
        rungs = _RUNGS[: math.ceil(reach / _RUNG) + 1]
        points = directions[:, None, None] * rungs + (self._corners + origin)
        found = self._surroundings.take(self._indices(points))
        return np.asarray(np.maximum.reduce(found, axis=(1, 2)) >= _NEAR_SOLID)

    def distances(self, origin: Point, directions: Points, reach: float) -> Lengths:
        """By beam, within what distance it meets a wall, even if the pose is a little off.

        Infinite if that is out of reach, or if the unknown comes first.
        """
        rays = self._rays[:, : math.ceil(reach / self._step)]
        pixels = self._at(origin + directions[:, None, None] * rays).reshape(-1, rays.shape[1])
        first = (pixels != FREE).argmax(axis=1)
        meets = pixels[np.arange(len(pixels)), first] == WALL
        return np.asarray(np.where(meets, first * self._step, np.inf).reshape(-1, 3).max(axis=1))

    def _at(self, points: Points) -> NDArray[np.int8]:
        return self._pixels.take(self._indices(points))

    def _indices(self, points: Points) -> NDArray[np.intp]:
        scaled = (points - self._origin) * (1 / self._resolution)
        index = scaled.imag.astype(int), scaled.real.astype(int)
        return np.ravel_multi_index(index, self._pixels.shape, mode="clip")


def _spread(bits: NDArray[np.int8], pixels: int) -> NDArray[np.int8]:
    """Each pixel gets the bits of all in the square that reaches so far round it."""
    for _ in range(pixels):
        for view in (bits, bits.T):
            view[1:] |= view[:-1].copy()
            view[:-1] |= view[1:].copy()
    return bits
