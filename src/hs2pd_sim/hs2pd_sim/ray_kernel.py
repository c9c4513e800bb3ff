"""Ray casting on a bitmap. Lengths are in pixels."""

import math

from hs2pd_planner.jit import Array, kernel


@kernel
def cast_rays(solid: Array, x: float, y: float, angles: Array, reach: float, ranges: Array) -> None:
    for beam in range(len(angles)):
        cos, sin = math.cos(angles[beam]), math.sin(angles[beam])
        column, row = math.floor(x), math.floor(y)
        # The distances along the ray to the next vertical and horizontal pixel edges.
        to_column = (column + (cos > 0) - x) / cos if cos else math.inf
        to_row = (row + (sin > 0) - y) / sin if sin else math.inf
        distance = 0.0
        while 0 <= column < solid.shape[0] and 0 <= row < solid.shape[1] and distance <= reach:
            if solid[column, row]:
                break
            distance = min(to_column, to_row)
            if to_column < to_row:
                column, to_column = column + (1 if cos > 0 else -1), to_column + 1 / abs(cos)
            else:
                row, to_row = row + (1 if sin > 0 else -1), to_row + 1 / abs(sin)
        ranges[beam] = distance
