"""All that stands still in a site's world: floor, walls, racks, and marks on the floor."""

import cmath
import math
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from scipy import ndimage

from hs2pd_gazebo.sdf import Colour, box, mesh, pose, solid, tag, visual
from hs2pd_gazebo.walls import rectangles, wall_mesh
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.grid import ARROWS, SIDES, WALLS, Grid
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.site import Site

WALL_HEIGHT, RACK_HEIGHT, FENCE = 0.6, 1.1, 0.1  # m; low, so that a camera sees into the lanes
FLOOR, WALL, RACK, GOODS = (
    (0.72, 0.72, 0.7),
    (0.45, 0.47, 0.5),
    (0.16, 0.3, 0.5),
    (0.72, 0.55, 0.33),
)
STATION: Colour = 0.95, 0.8, 0.2
PAINT: Colour = 1, 1, 1
SLOW, RESTRICTED = (0.94, 0.6, 0.1), (0.5, 0.3, 0.8)
ROLES: dict[str, Colour] = {
    "depots": (0.85, 0.3, 0.2),
    "chargers": (0.2, 0.7, 0.3),
    "parking": (0.3, 0.5, 0.9),
    "rest_areas": (0.7, 0.4, 0.8),
}


def scenery(site: Site, folder: Path) -> list[Element]:
    """A mesh that it needs is written into the folder."""
    x, y, width, depth = _ground(site)
    plane = tag("geometry", tag("plane", normal=(0, 0, 1), size=(width, depth)))
    parts = [
        tag("collision", plane, name="ground"),
        visual("floor", box(width, depth, 0.02), pose(x, y, -0.01), FLOOR),
        *_stations(site),
        *_zones(site),
        *(_arrows(site.grid) if site.grid else _lanes(site)),
    ]
    if site.floor.walls:
        parts += _map_walls(site.floor.walls.unmasked, folder / "walls.obj")
    elif site.grid:
        parts += [*_grid_walls(site.grid), *_fence(x, y, width, depth)]
    sun = tag(
        "light",
        name="sun",
        type="directional",
        diffuse=(0.7, 0.7, 0.7, 1),
        direction=(0.3, 0.4, -1),
        cast_shadows=False,
        visualize=False,
    )
    sky = tag(
        "scene",
        ambient=(0.55, 0.55, 0.55, 1),
        background=(0.93, 0.94, 0.96, 1),
        shadows=False,
        grid=False,
        origin_visual=False,
    )
    return [sky, sun, tag("model", tag("link", *parts, name="all"), name="floor", static=True)]


def overview(site: Site) -> tuple[float, ...]:
    """A camera pose that takes in the whole site."""
    x, y, width, depth = _ground(site)
    away, pitch = 0.7 * max(width, 1.5 * depth), 1.0
    y -= 0.05 * depth
    return x, y - away * math.cos(pitch), away * math.sin(pitch), 0, pitch, math.pi / 2


def _ground(site: Site) -> tuple[float, float, float, float]:
    """Its middle, width and depth."""
    (left, bottom), (right, top) = site.floor.bounds
    return (left + right) / 2, (bottom + top) / 2, right - left, top - bottom


def _map_walls(pixels: Occupancy, path: Path) -> list[Element]:
    if not (faces := wall_mesh(pixels, WALL_HEIGHT)):
        return []
    path.write_text(faces)
    return solid("walls", mesh(path), pose(), WALL)


def _fence(x: float, y: float, width: float, depth: float) -> Iterator[Element]:
    for side, (right, down) in SIDES.items():
        shape = box(FENCE if right else width, FENCE if down else depth, WALL_HEIGHT)
        at = pose(x + right * (width + FENCE) / 2, y - down * (depth + FENCE) / 2, WALL_HEIGHT / 2)
        yield from solid(side, shape, at, WALL)


def _grid_walls(grid: Grid) -> Iterator[Element]:
    """What joins the edge of the site is wall, and what stands free is a rack with goods on it."""
    size = grid.cell_size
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


def _stations(site: Site) -> Iterator[Element]:
    size = site.floor.spacing
    colours: dict[Place, Colour] = dict.fromkeys(site.stations.values(), STATION)
    for role, colour in ROLES.items():
        colours |= {site.stations[name]: colour for name in getattr(site, role)}
    for place, colour in colours.items():
        shape, at = box(0.85 * size, 0.85 * size, 0.004), pose(*site.floor.centre(place), 0.002)
        yield visual(f"station_{place}", shape, at, colour)


def _zones(site: Site) -> Iterator[Element]:
    """A painted line round each."""
    for number, zone in enumerate(site.zones):
        corners = [complex(*corner) for corner in zone.polygon]
        for side, (start, end) in enumerate(zip(corners, [*corners[1:], corners[0]], strict=True)):
            middle, (length, heading) = (start + end) / 2, cmath.polar(end - start)
            at = pose(middle.real, middle.imag, 0.002, yaw=heading)
            colour = RESTRICTED if zone.needs else SLOW
            yield visual(f"zone_{number}_{side}", box(length + 0.08, 0.08, 0.002), at, colour)


def _arrows(grid: Grid) -> Iterator[Element]:
    for row, column in np.argwhere(np.isin([list(r) for r in grid.rows], list(ARROWS))).tolist():
        heading = math.pi / 2 * (1 - ARROWS.index(grid.rows[row][column]))
        tip = complex(*grid.centre((column, row)))
        yield from _arrow(f"arrow_{column}_{row}", tip, heading, grid.cell_size)


def _lanes(site: Site) -> Iterator[Element]:
    """A stripe for each straight stretch, with an arrow on it if it is one-way."""
    size = site.floor.spacing
    for number, (start, end, is_one_way) in enumerate(_stretches(site)):
        middle, (length, heading) = (start + end) / 2, cmath.polar(end - start)
        at = pose(middle.real, middle.imag, 0.001, yaw=heading)
        yield visual(f"lane_{number}", box(length, 0.05 * size, 0.002), at, PAINT)
        if is_one_way and (length > size or number % 4 == 0):  # a curve has many short ones
            yield from _arrow(f"arrow_{number}", middle, heading, size)


def _stretches(site: Site) -> Iterator[tuple[complex, complex, bool]]:
    """The ends of each row of moves in a straight line, and whether they are one-way."""
    at = [complex(*point) for point in site.floor.points.tolist()]
    exits = site.floor.exits.tolist()
    left = {(a, b): a not in exits[b] for a, ends in enumerate(exits) for b in ends if b >= 0}
    entries = site.layout.lanes.entries.tolist()

    def extend(ends: list[int], is_one_way: bool, forwards: bool) -> None:
        while True:
            last, way = ends[forwards], at[ends[1]] - at[ends[0]]
            for place in (exits if forwards else entries)[last]:
                a, b = (last, place) if forwards else (place, last)
                if (
                    left.get((a, b)) == is_one_way
                    and abs(cmath.phase((at[b] - at[a]) / way)) < 0.01
                ):
                    del left[a, b]
                    left.pop((b, a), None)
                    ends[forwards] = place
                    break
            else:
                return

    while left:
        (a, b), is_one_way = left.popitem()
        left.pop((b, a), None)
        ends = [a, b]
        for forwards in (True, False):
            extend(ends, is_one_way, forwards)
        yield at[ends[0]], at[ends[1]], is_one_way


def _arrow(name: str, tip: complex, heading: float, size: float) -> Iterator[Element]:
    for index, yaw in enumerate((heading + math.pi / 4, heading - math.pi / 4)):
        middle = tip - cmath.rect(0.17 * size, yaw)
        at = pose(middle.real, middle.imag, 0.004, yaw=yaw)
        yield visual(f"{name}_{index}", box(0.4 * size, 0.06 * size, 0.004), at, PAINT)
