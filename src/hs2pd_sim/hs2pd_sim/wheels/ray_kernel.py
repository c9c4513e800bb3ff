"""A lidar among the walls of a bitmap, discs and straight sides."""

import math
from typing import NamedTuple

from hs2pd_planner.runtime.jit import Array, inline, kernel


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


@inline
def _to_wall(solid: Array, start: complex, direction: complex, reach: float) -> float:
    """In pixels. The ray steps from one pixel's edge to the next; all outside is wall."""
    x, y, cos, sin = start.real, start.imag, direction.real, direction.imag
    column, row = math.floor(x), math.floor(y)
    to_column = (column + (cos > 0) - x) / cos if cos else math.inf
    to_row = (row + (sin > 0) - y) / sin if sin else math.inf
    distance = 0.0
    while 0 <= row < solid.shape[0] and 0 <= column < solid.shape[1] and distance <= reach:
        if solid[row, column]:
            break
        distance = min(to_column, to_row)
        if to_column < to_row:
            column, to_column = column + (1 if cos > 0 else -1), to_column + 1 / abs(cos)
        else:
            row, to_row = row + (1 if sin > 0 else -1), to_row + 1 / abs(sin)
    return distance


@kernel
def scan(
    solid: Array,
    bodies: Bodies,
    own: int,
    fan: Array,
    resolution: float,
    nearest: float,
    farthest: float,
    ranges: Array,
) -> None:
    """From the centre of body `own`, along the directions of `fan`, with ranges as in REP 117."""
    origin = bodies.centres[own]
    pixel, reach = origin / resolution, farthest / resolution
    for beam in range(len(fan)):
        ranges[beam] = resolution * _to_wall(solid, pixel, fan[beam], reach)
    for body in range(len(bodies.centres)):
        if body != own and abs(bodies.centres[body] - origin) <= farthest + bodies.radii[body]:
            for beam in range(len(fan)):
                ranges[beam] = min(ranges[beam], _to_body(bodies, body, origin, fan[beam]))
    for beam in range(len(fan)):
        if not nearest <= ranges[beam] <= farthest:
            ranges[beam] = math.inf if ranges[beam] > farthest else -math.inf
