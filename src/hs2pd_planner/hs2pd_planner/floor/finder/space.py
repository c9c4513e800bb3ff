"""Where a robot's centre may be, sampled on a fine mesh."""

import math
from functools import cached_property

import numpy as np
from scipy import ndimage, sparse

from hs2pd_planner.floor.finder.geometry import along, as_rows
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array

STEP = 0.05  # m between samples, where the map is not huge
MAX_SAMPLES = 3_000_000
SQUEEZE_COST = 3  # of a metre with the least clearance, on top of its length
SLOW_COST = 2  # of a metre that is driven slowly, likewise
NEIGHBOURS = ((0, 1), (1, -1), (1, 0), (1, 1))


class Space:
    """The box from `low` to `high`. A robot needs `room` round its centre, and likes `comfort`.

    With less than `narrow`, a lane is slow.
    Arrays are by y, then x. The open samples are those with room.
    """

    def __init__(
        self,
        pixels: Occupancy,
        low: complex,
        high: complex,
        room: float,
        comfort: float,
        narrow: float = 0.0,
    ) -> None:
        self.pixels, self.low, self.room, self.narrow = pixels, low, room, narrow
        self.comfort = comfort
        size = high - low
        self.step = max(STEP, math.sqrt(size.real * size.imag / MAX_SAMPLES))
        x, y = (np.arange(0, side + self.step, self.step) for side in (size.real, size.imag))
        self.mesh = low + x + 1j * y[:, None]
        is_free = np.pad(pixels.free, 1)[
            tuple(index + 1 for index in pixels.pixels(self.mesh.real, self.mesh.imag))
        ]
        self.clearance = np.zeros(self.mesh.shape, np.float32)
        self.clearance[is_free] = self.measure(self.mesh[is_free])
        # A step between two samples may pass a corner a little nearer than either does.
        needed = room + (2.5 * self.step) ** 2 / (8 * max(room, self.step))
        self._spots, best = self._nudged(needed)
        self.is_open = best >= needed

    def _nudged(self, needed: float) -> tuple[Array, Array]:
        """The samples and their clearance, with those that just lack room moved to where it is.

        The middle line of a tight door may run between two rows of the mesh.
        """
        spots, clearance = self.mesh.copy(), self.clearance.copy()
        is_close = (clearance < needed) & (clearance >= needed - self.step / 2)
        options = spots[is_close, None] + self.step / 2 * 1j ** np.arange(0, 4, 0.5)
        found = self.measure(options.ravel()).reshape(options.shape)
        spots[is_close] = options[np.arange(len(options)), found.argmax(axis=1)]
        clearance[is_close] = found.max(axis=1)
        return spots, clearance

    def keep_largest_area(self) -> tuple[float, Array]:
        """Close the others. Returns its size and theirs, in m². Comes before any walk."""
        areas, _ = ndimage.label(self.is_open, np.ones((3, 3)))
        sizes = np.bincount(areas.ravel())[1:] * self.step**2
        self.is_open = areas == sizes.argmax() + 1
        return float(sizes.max()), np.delete(sizes, sizes.argmax())

    def measure(self, points: Array) -> Array:
        """The exact clearance."""
        return self.pixels.clearance(as_rows(points))

    def least(self, start: complex, end: complex) -> float:
        """The least clearance along a line."""
        return float(self.measure(along(start, end, STEP / 2)).min())

    def after_giving(self, clearance: Array | float, give: float) -> Array:
        """The least that a way with this clearance may be left with. It must not become slow."""
        least = np.where(np.greater_equal(clearance, self.narrow), self.narrow, self.room)
        return np.asarray(
            np.maximum(np.minimum(clearance, self.comfort) - give, least).clip(self.room)
        )

    def look_up(self, values: Array, points: Array, order: int = 0) -> Array:
        """Values on the mesh, at points between its samples; 0 outside."""
        at = (points - self.low) / self.step
        return np.asarray(ndimage.map_coordinates(values, [at.imag, at.real], order=order))

    @cached_property
    def points(self) -> Array:
        return np.asarray(self._spots[self.is_open])

    @cached_property
    def _numbers(self) -> Array:
        """From 1 for the open samples; 0 for the rest."""
        return np.asarray(self.is_open.cumsum().reshape(self.mesh.shape) * self.is_open, np.int32)

    def samples_at(self, points: Array) -> Array:
        """The nearest sample's index in `self.points`; -1 where it is not open."""
        return self.look_up(self._numbers, points) - 1

    @cached_property
    def steps(self) -> sparse.coo_array:
        """The cost between open neighbours, one way. It rises near walls, to favour the middle."""
        squeeze = (self.comfort - self.clearance[self.is_open]) / (self.comfort - self.room)
        is_slow = self.clearance[self.is_open] < (self.comfort if self.narrow else 0)
        cost = self.step * (1 + SLOW_COST * is_slow + SQUEEZE_COST * squeeze.clip(0, 1) ** 2)
        numbers, parts = np.pad(self._numbers, 1) - 1, []
        for shift in NEIGHBOURS:
            shifted = np.roll(numbers, shift, (0, 1))
            both = (numbers >= 0) & (shifted >= 0)
            here, there = numbers[both], shifted[both]
            parts.append((math.hypot(*shift) * (cost[here] + cost[there]) / 2, here, there))
        costs, starts, ends = map(np.concatenate, zip(*parts, strict=True))
        return sparse.coo_array((costs, (starts, ends)), shape=(len(cost), len(cost)))
