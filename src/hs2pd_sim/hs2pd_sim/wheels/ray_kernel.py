"""A lidar among the walls of a bitmap, discs and straight sides."""

import math
from typing import NamedTuple

from hs2pd_planner.runtime.jit import Array, inline, kernel, wide

LARGEST = 255  # pixels along a free square, so that it fits a byte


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
def _to_wall(squares: Array, start: complex, direction: complex, reach: float) -> float:
    """In pixels. The ray crosses one free square after another.

    `squares` has the bitmap mirrored in four ways, so that in one of them the ray goes up
    and to the right.
    """
    _, rows, columns = squares.shape
    x = columns - start.real if direction.real < 0 else start.real
    y = rows - start.imag if direction.imag < 0 else start.imag
    if not (0 <= x < columns and 0 <= y < rows):
        return 0.0
    mirror = (1 if direction.real < 0 else 0) + (2 if direction.imag < 0 else 0)
    cos, sin = abs(direction.real), abs(direction.imag)
    per_column, per_row = 1 / cos, 1 / sin
    column, row, distance = int(x), int(y), 0.0
    while distance <= reach:
        side = wide(squares[mirror, row, column])
        if side == 0:
            break
        to_column = (column + side - x) * per_column
        to_row = (row + side - y) * per_row
        # It leaves by one side only, or it could slip between two pixels that meet at a corner.
        if to_column < to_row:
            distance, column = to_column, column + side
            row = max(row, min(int(y + distance * sin), row + side - 1))
        else:
            distance, row = to_row, row + side
            column = max(column, min(int(x + distance * cos), column + side - 1))
    return distance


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
    ranges: Array,
) -> None:
    """From the centre of body `own`, with ranges as in REP 117.

    `fan` is a full circle of directions, anticlockwise, which `heading` turns. The bodies come as
    their four arrays, since Numba is slow to take a tuple from Python.
    """
    bodies, origin, beams = Bodies(centres, radii, corners, first), centres[own], len(fan)
    pixel, reach = origin / resolution, farthest / resolution
    for beam in range(beams):
        ranges[beam] = resolution * _to_wall(squares, pixel, fan[beam] * heading, reach)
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
