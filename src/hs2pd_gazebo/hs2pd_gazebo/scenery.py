"""All that stands still in a site's world: floor, walls, racks, and marks on the floor."""

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
from scipy import ndimage

from hs2pd_gazebo.sdf import Colour, box, pose, solid, tag, visual
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.grid import ARROWS, SIDES, WALLS
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

WALL_HEIGHT, RACK_HEIGHT, FENCE = 0.6, 1.1, 0.1  # m; low, so that a camera sees into the lanes
FLOOR, WALL, RACK, GOODS = (
    (0.72, 0.72, 0.7),
    (0.45, 0.47, 0.5),
    (0.16, 0.3, 0.5),
    (0.72, 0.55, 0.33),
)
STATION: Colour = 0.95, 0.8, 0.2
ROLES: dict[str, Colour] = {
    "depots": (0.85, 0.3, 0.2),
    "chargers": (0.2, 0.7, 0.3),
    "parking": (0.3, 0.5, 0.9),
    "rest_areas": (0.7, 0.4, 0.8),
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


def scenery(site: Site) -> list[Element]:
    grid = site.grid
    width, depth = grid.width * grid.cell_size, grid.height * grid.cell_size
    x, y = grid.origin[0] + width / 2, grid.origin[1] + depth / 2
    plane = tag("geometry", tag("plane", normal=(0, 0, 1), size=(width, depth)))
    parts = [
        tag("collision", plane, name="ground"),
        visual("floor", box(width, depth, 0.02), pose(x, y, -0.01), FLOOR),
        *_walls(site),
        *_marks(site),
    ]
    for side, (right, down) in SIDES.items():
        shape = box(FENCE if right else width, FENCE if down else depth, WALL_HEIGHT)
        at = pose(x + right * (width + FENCE) / 2, y - down * (depth + FENCE) / 2, WALL_HEIGHT / 2)
        parts += solid(side, shape, at, WALL)
    sun = tag(
        "light",
        name="sun",
        type="directional",
        diffuse=(0.7, 0.7, 0.7, 1),
        direction=(0.3, 0.4, -1),
        cast_shadows=False,
    )
    sky = tag(
        "scene",
        ambient=(0.55, 0.55, 0.55, 1),
        background=(0.93, 0.94, 0.96, 1),
        shadows=False,
        grid=False,
        origin_visual=False,
    )
    return [sky, sun, tag("model", tag("link", *parts, name="all"), name="site", static=True)]


def overview(site: Site) -> tuple[float, ...]:
    """A camera pose that takes in the whole site."""
    grid = site.grid
    width, depth = grid.width * grid.cell_size, grid.height * grid.cell_size
    away, pitch = 1.1 * max(width, 1.5 * depth), 1.0
    x, y = grid.origin[0] + width / 2, grid.origin[1] + 0.45 * depth
    return x, y - away * math.cos(pitch), away * math.sin(pitch), 0, pitch, math.pi / 2


def _walls(site: Site) -> Iterator[Element]:
    """What joins the edge of the site is wall, and what stands free is a rack with goods on it."""
    grid, size = site.grid, site.grid.cell_size
    blocked = np.isin([list(row) for row in grid.rows], list(WALLS))
    labels = ndimage.label(np.pad(blocked, 1, constant_values=True))[0]
    outer = (labels == labels[0, 0])[1:-1, 1:-1]
    for mask, height, colour in ((outer, WALL_HEIGHT, WALL), (blocked & ~outer, RACK_HEIGHT, RACK)):
        for column, row, columns, rows in rectangles(mask):
            x, y = grid.centre((column, row))
            x, y, name = x + (columns - 1) * size / 2, y - (rows - 1) * size / 2, f"{column}_{row}"
            shape = box(columns * size, rows * size, height)
            yield from solid(f"block_{name}", shape, pose(x, y, height / 2), colour)
            if colour == RACK:
                goods = box((columns - 0.4) * size, (rows - 0.4) * size, 0.2)
                yield visual(f"goods_{name}", goods, pose(x, y, height + 0.1), GOODS)


def _marks(site: Site) -> Iterator[Element]:
    grid, size = site.grid, site.grid.cell_size
    colours: dict[Cell, Colour] = dict.fromkeys(site.stations.values(), STATION)
    for role, colour in ROLES.items():
        colours |= {site.stations[name]: colour for name in getattr(site, role)}
    for cell, colour in colours.items():
        shape, at = box(0.85 * size, 0.85 * size, 0.004), pose(*grid.centre(cell), 0.002)
        yield visual(f"station_{cell[0]}_{cell[1]}", shape, at, colour)
    for row, column in np.argwhere(np.isin([list(r) for r in grid.rows], list(ARROWS))).tolist():
        heading = math.pi / 2 * (1 - ARROWS.index(grid.rows[row][column]))
        x, y = grid.centre((column, row))
        for index, turn in enumerate((math.pi / 4, -math.pi / 4)):
            back = 0.17 * size
            at = pose(
                x - back * math.cos(heading + turn),
                y - back * math.sin(heading + turn),
                0.004,
                yaw=heading + turn,
            )
            yield visual(
                f"arrow_{column}_{row}_{index}", box(0.4 * size, 0.06 * size, 0.004), at, (1, 1, 1)
            )
