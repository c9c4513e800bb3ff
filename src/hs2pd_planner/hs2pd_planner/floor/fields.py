"""Distances to the walls of a map, for every pixel, where many must be looked up quickly."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage, spatial

from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array

UNIT = 0.001  # m
FARTHEST = 4.0  # m; larger distances count as this one
STRIP = 1000  # rows that are worked out at once, to save memory
NOOK = 0.9  # m across the square round a pixel in which its free share is taken
JUTTING = 0.6  # that share at a corner or a post. Along a flat wall it is a half.


class Field(NamedTuple):
    values: Array  # in units, by y and then x
    corner: complex  # the centre of its first pixel
    resolution: float


NO_FIELD = Field(np.full((2, 2), FARTHEST / UNIT, np.uint16), 0j, 1.0)


@lru_cache(maxsize=2)
def to_walls(walls: Occupancy) -> Field:
    return _field(walls, np.pad(~walls.free, 1, constant_values=True))


@lru_cache(maxsize=2)
def to_blind_edges(walls: Occupancy) -> Field:
    return _field(walls, np.pad(_blind_edges(walls), 1))


def from_blind_edges(walls: Occupancy, spots: Array) -> Array:
    """For a few points, which need no field."""
    rows, columns = np.nonzero(_blind_edges(walls)[::-1])
    edges = (np.column_stack([columns, rows]) + 0.5) * walls.resolution + walls.origin
    return np.asarray(spatial.cKDTree(edges).query(np.stack([spots.real, spots.imag], -1))[0])


@lru_cache(maxsize=2)
def _blind_edges(walls: Occupancy) -> Array:
    """By pixel, whether it is a corner or a post, behind which someone may stand unseen."""
    free = walls.unmasked.free
    across = 2 * round(NOOK / walls.resolution / 2) + 1
    shares = ndimage.uniform_filter(free, across, np.float32, "constant")
    return np.asarray(~free & (shares > JUTTING))


def _field(walls: Occupancy, marked: Array) -> Field:
    """`marked` is by pixel of the map, with a rim of one more all round."""
    resolution, marked = float(walls.resolution), marked[::-1]
    overlap = math.ceil(FARTHEST / resolution)
    values = np.full(marked.shape, FARTHEST / UNIT, np.uint16)
    for first in range(0, len(marked), STRIP):
        low = max(0, first - overlap)
        if (strip := marked[low : first + STRIP + overlap]).any():
            pixels = ndimage.distance_transform_edt(~strip)[first - low :][:STRIP]
            values[first : first + STRIP] = ((pixels - 0.5) * resolution).clip(0, FARTHEST) / UNIT
    return Field(values, complex(*walls.origin) - resolution * (0.5 + 0.5j), resolution)
