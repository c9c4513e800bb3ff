"""A lidar among the walls of a bitmap, and discs."""

import math

from hs2pd_planner.runtime.jit import Array, inline, kernel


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
    centres: Array,
    radii: Array,
    own: int,
    fan: Array,
    resolution: float,
    nearest: float,
    farthest: float,
    ranges: Array,
) -> None:
    """From the centre of disc `own`, along the directions of `fan`, with ranges as in REP 117."""
    pixel, reach = centres[own] / resolution, farthest / resolution
    for beam in range(len(fan)):
        ranges[beam] = resolution * _to_wall(solid, pixel, fan[beam], reach)
    for disc in range(len(centres)):
        offset, radius = centres[disc] - centres[own], radii[disc]
        if disc == own or abs(offset) > farthest + radius:
            continue
        for beam in range(len(fan)):
            local = offset * fan[beam].conjugate()
            if local.real > 0 and abs(local.imag) < radius:
                ranges[beam] = min(ranges[beam], local.real - math.sqrt(radius**2 - local.imag**2))
    for beam in range(len(fan)):
        if not nearest <= ranges[beam] <= farthest:
            ranges[beam] = math.inf if ranges[beam] > farthest else -math.inf
