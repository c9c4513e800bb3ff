"""The walls of a map as one mesh. A lidar would take ten times as long over a box for each bit."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy import ndimage

from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array

# The outward normal of each face of a box but the bottom, and its corners anticlockwise.
# Bits 0, 1 and 2 of a corner's number say whether it has the greater x, y and z.
FACES = {
    "-1 0 0": (0, 4, 6, 2),
    "1 0 0": (1, 3, 7, 5),
    "0 -1 0": (0, 1, 5, 4),
    "0 1 0": (2, 6, 7, 3),
    "0 0 1": (4, 5, 7, 6),
}


def rectangles(mask: Array) -> Iterator[tuple[int, int, int, int]]:
    """Column, row, width and height of rectangles that cover the mask, each cell once."""
    left = mask.copy()
    for row, column in np.argwhere(mask).tolist():
        if left[row, column]:
            width = int(np.append(left[row, column:], False).argmin())
            height = int(np.append(left[row:, column : column + width].all(axis=1), False).argmin())
            left[row : row + height, column : column + width] = False
            yield column, row, width, height


def blocks(pixels: Occupancy) -> Iterator[tuple[float, float, float, float]]:
    """Left, bottom, right and top. They keep to the pixels, by which robots check their scans."""
    size, ((left, _), (_, top)) = pixels.resolution, pixels.bounds
    # Some maps have grey walls, so the unknown is solid too. Only its rim can be seen.
    rim = ~pixels.free & ndimage.binary_dilation(pixels.free, np.ones((3, 3), bool))
    for column, row, columns, rows in rectangles(rim | pixels.occupied):
        x, y = left + column * size, top - row * size
        yield x, y - rows * size, x + columns * size, y


def wall_mesh(pixels: Occupancy, height: float) -> str:
    """As an OBJ file. Empty if the map has no walls."""
    lines = []
    for first, (left, bottom, right, top) in zip(count(1, 8), blocks(pixels), strict=False):
        corners = [(x, y, z) for z in (0, height) for y in (bottom, top) for x in (left, right)]
        lines += [f"v {x:.4f} {y:.4f} {z}" for x, y, z in corners]
        for normal, face in enumerate(FACES.values(), 1):
            a, b, c, d = (f"{first + corner}//{normal}" for corner in face)
            lines += [f"f {a} {b} {c}", f"f {a} {c} {d}"]
    return "\n".join([*(f"vn {normal}" for normal in FACES), *lines, ""]) if lines else ""
