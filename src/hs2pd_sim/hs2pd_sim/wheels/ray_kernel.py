"""A lidar among the walls of a bitmap, discs and straight sides."""

import math
from typing import Any, NamedTuple

import numpy as np

from hs2pd_planner.runtime.jit import Array, inline, kernel

LARGEST = 255  # pixels along a free square, so that it fits a byte
# In pixels of that one of four mirrored bitmaps in which the ray goes up and to the right.
RAY = np.dtype(
    [(name, float) for name in ("x", "y", "cos", "sin", "per_column", "per_row", "distance")]
    + [(name, np.int64) for name in ("mirror", "column", "row", "side")]
)


class Bodies(NamedTuple):
    """Points are complex, and count from the corner of the bitmap."""

    centres: Array
    radii: Array  # of a disc, or of the circle that holds an outline
    corners: Array  # those of body b are from `first[b]` up to `first[b + 1]`; a disc has none
    first: Array


@inline
def _to_side(start: complex, end: complex) -> float:
    """Along the x axis from the origin."""
    if (start.imag > 0) == (end.imag > 0):
        return math.inf
    along = start.real + (end.real - start.real) * start.imag / (start.imag - end.imag)
    return along if along > 0 else math.inf


@inline
def _to_body(bodies: Bodies, body: int, origin: complex, direction: complex) -> float:
    turn, radius = direction.conjugate(), bodies.radii[body]
    local = (bodies.centres[body] - origin) * turn
    if abs(local.imag) >= radius or local.real < -radius:
        return math.inf
    first, end = bodies.first[body], bodies.first[body + 1]
    if first == end:
        return local.real - math.sqrt(radius**2 - local.imag**2) if local.real > 0 else math.inf
    nearest, last = math.inf, (bodies.corners[end - 1] - origin) * turn
    for index in range(first, end):
        corner = (bodies.corners[index] - origin) * turn
        nearest, last = min(nearest, _to_side(last, corner)), corner
    return nearest


@kernel
def measure_squares(solid: Array, squares: Array) -> None:
    """By pixel, the side of the largest free square that has it as its first corner.

    The last row and column must be solid, and `squares` must be 0 at first.
    """
    for row in range(solid.shape[0] - 2, -1, -1):
        for column in range(solid.shape[1] - 2, -1, -1):
            if not solid[row, column]:
                beside = min(squares[row + 1, column], squares[row, column + 1])
                squares[row, column] = min(beside, squares[row + 1, column + 1], LARGEST - 1) + 1


@inline
def _start(squares: Array, pixel: complex, direction: complex, ray: Any) -> None:
    _, rows, columns = squares.shape
    goes_left, goes_down = direction.real < 0, direction.imag < 0
    ray.mirror = (1 if goes_left else 0) + (2 if goes_down else 0)
    ray.x = columns - pixel.real if goes_left else pixel.real
    ray.y = rows - pixel.imag if goes_down else pixel.imag
    ray.cos, ray.sin = abs(direction.real), abs(direction.imag)
    ray.per_column, ray.per_row = 1 / ray.cos, 1 / ray.sin
    # Outside the bitmap, it starts in the solid rim.
    ray.column = max(0, min(int(ray.x), columns - 1))
    ray.row = max(0, min(int(ray.y), rows - 1))
    ray.distance = 0.0


@inline
def _cross(ray: Any, side: int) -> None:
    """To the pixel beyond the free square that the ray is at."""
    end_column, end_row = ray.column + side, ray.row + side
    to_column = (end_column - ray.x) * ray.per_column
    to_row = (end_row - ray.y) * ray.per_row
    ray.distance = min(to_column, to_row)
    column = max(ray.column, min(int(ray.x + ray.distance * ray.cos), end_column - 1))
    row = max(ray.row, min(int(ray.y + ray.distance * ray.sin), end_row - 1))
    # It leaves by one side only, or it could slip between two pixels that meet at a corner.
    ray.column = end_column if to_column < to_row else column
    ray.row = row if to_column < to_row else end_row


@inline
def _to_walls(squares: Array, rays: Array, going: Array, reach: float) -> None:
    """All rays take a step in turn, so that the processor need not wait for each one's pixel."""
    count = len(rays)
    for beam in range(count):
        going[beam] = beam
    while count:
        kept = 0
        for index in range(count):
            ray = rays[going[index]]
            ray.side = squares[ray.mirror, ray.row, ray.column]
            going[kept] = going[index]
            kept += (ray.side > 0) & (ray.distance <= reach)
        count = kept
        for index in range(count):
            ray = rays[going[index]]
            _cross(ray, ray.side)


@inline
def _beams_towards(offset: complex, radius: float, beams: int) -> tuple[int, int]:
    """The first beam that may meet a circle, and how many do. Beam 0 points along x."""
    if abs(offset) <= radius:
        return 0, beams
    increment, half = math.tau / beams, math.asin(radius / abs(offset))
    first = math.floor((math.atan2(offset.imag, offset.real) - half) / increment)
    return first % beams, math.ceil(2 * half / increment) + 2


@kernel
def scan(
    squares: Array,
    centres: Array,
    radii: Array,
    corners: Array,
    first: Array,
    own: int,
    fan: Array,
    heading: complex,
    resolution: float,
    nearest: float,
    farthest: float,
    rays: Array,
    going: Array,
    ranges: Array,
) -> None:
    """From the centre of body `own`, with ranges as in REP 117.

    `fan` is a full circle of directions, anticlockwise, which `heading` turns. `rays` and `going`
    are room to work in. The bodies come as four arrays, since Numba is slow to take a tuple.
    """
    bodies, origin, beams = Bodies(centres, radii, corners, first), centres[own], len(fan)
    pixel, reach = origin / resolution, farthest / resolution
    for beam in range(beams):
        _start(squares, pixel, fan[beam] * heading, rays[beam])
    _to_walls(squares, rays, going, reach)
    for beam in range(beams):
        ranges[beam] = resolution * rays[beam].distance
    for body in range(len(centres)):
        offset = (centres[body] - origin) / (fan[0] * heading)
        if body != own and abs(offset) <= farthest + radii[body]:
            start, count = _beams_towards(offset, radii[body], beams)
            for step in range(count):
                beam = (start + step) % beams
                to_body = _to_body(bodies, body, origin, fan[beam] * heading)
                ranges[beam] = min(ranges[beam], to_body)
    for beam in range(beams):
        if not nearest <= ranges[beam] <= farthest:
            ranges[beam] = math.inf if ranges[beam] > farthest else -math.inf
