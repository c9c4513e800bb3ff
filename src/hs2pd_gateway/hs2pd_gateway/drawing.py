"""A site as static/floor.js draws it. This needs no ROS, so that reports can use it."""

import base64
import io
import math
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image

from hs2pd_planner.floor.floor import Cell, Point
from hs2pd_planner.floor.grid import WALLS, Grid
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.site import Site

MARGIN = 1.0  # m round the outermost places
LONGEST_SIDE = 4096  # pixels of a map that a phone can show
FREE, UNKNOWN, OCCUPIED = (248, 250, 252), (228, 233, 239), (104, 118, 136)


def site_view(site: Site) -> dict[str, Any]:
    role_of = roles(site)
    return {
        "name": site.name,
        **(_grid_view(site.grid) if site.grid else _lanes_view(site)),
        "bounds": extent(site),
        "spacing": site.floor.spacing,
        "map": site.occupancy and _map_view(site.occupancy),
        "stations": [
            {
                "name": name,
                "at": cell,
                "entry": site.bays.get(cell),
                "role": role_of.get(name),
                "yaw": site.yaws.get(name),
            }
            for name, cell in site.stations.items()
        ],
        "radii": {name: robot.body.radius for name, robot in site.robots.items()},
        "workers": list(site.workers),
    }


def roles(site: Site) -> dict[str, str]:
    """Of the stations that have one."""
    named = {
        "depot": site.depots,
        "charger": site.chargers,
        "parking": site.parking,
        "rest": site.rest_areas,
    }
    return {name: role for role, names in named.items() for name in names}


def extent(site: Site) -> tuple[Point, Point]:
    """The corners of what is worth showing. A map often has a wide rim of unknown space."""
    if site.grid:
        return site.floor.bounds
    corners = [site.floor.points - MARGIN, site.floor.points + MARGIN]
    if (walls := site.walls).occupied.any():
        columns, rows = (np.flatnonzero(walls.occupied[::-1].any(axis)) for axis in (0, 1))
        pixels = np.array([(columns[0] - 2, rows[0] - 2), (columns[-1] + 3, rows[-1] + 3)])
        corners.append(pixels * walls.resolution + walls.origin)
    points = np.concatenate(corners).round(3)
    (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return (left, bottom), (right, top)


def _grid_view(grid: Grid) -> dict[str, Any]:
    """Its marks say in a byte a cell what a list of places and moves would say in fifty."""
    view = {"grid": grid.rows, "cell_size": grid.cell_size, "origin": grid.origin}
    return view | {"thin_walls": _thin_walls(grid)}


def _thin_walls(grid: Grid) -> list[tuple[Cell, Cell]]:
    if not grid.openings:
        return []
    is_floor = ~np.isin([list(row) for row in grid.rows], list(WALLS))
    return [
        ((column, row), (column + right, row + down))
        for (right, down), is_open in zip(((1, 0), (0, 1)), grid.openings, strict=True)
        for row, column in np.argwhere(is_floor & ~is_open).tolist()
        if grid.is_floor((column + right, row + down))
    ]


def _lanes_view(site: Site) -> dict[str, Any]:
    return {
        "grid": None,
        "places": site.floor.cells,
        "points": site.floor.points.round(3).tolist(),
        "moves": [[to for to in exits if to >= 0] for exits in site.moves["robot"].exits.tolist()],
    }


@lru_cache(maxsize=1)
def _map_view(pixels: Occupancy) -> dict[str, Any]:
    shades = pixels.occupied.astype(np.uint8) + ~pixels.free
    # The darkest pixel stands for its block, so that no thin wall is lost.
    block = math.ceil(max(shades.shape) / LONGEST_SIDE)
    for axis, length in enumerate(shades.shape):
        shades = np.maximum.reduceat(shades, range(0, length, block), axis)
    image, png = Image.fromarray(shades), io.BytesIO()
    image.putpalette([*FREE, *UNKNOWN, *OCCUPIED])
    image.save(png, "PNG")
    address = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return {"image": address, "bounds": pixels.bounds}
