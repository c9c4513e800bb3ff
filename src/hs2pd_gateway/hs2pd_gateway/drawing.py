"""A site as static/floor.js draws it. This needs no ROS, so that reports can use it."""

import base64
import io
import math
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image

from hs2pd_planner.floor.floor import PlaceName
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.grid import WALLS, Grid
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.floor.zones import SpeedMask
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

MARGIN = 1.0  # m round the outermost places
LONGEST_SIDE = 4096  # pixels of a map that a phone can show
FREE, UNKNOWN, OCCUPIED = (248, 250, 252), (228, 233, 239), (104, 118, 136)
CLEAR, SLOW = (0, 0, 0, 0), (240, 154, 26, 50)


def site_view(site: Site) -> dict[str, Any]:
    role_of = roles(site)
    return {
        "name": site.name,
        **(_grid_view(site.grid) if site.grid else _lanes_view(site)),
        "bounds": extent(site),
        "spacing": site.floor.spacing,
        "map": site.floor.walls and _map_view(site.floor.walls),
        "stations": [
            {
                "name": name,
                "at": site.floor.names[place],
                "entry": site.bays.get(site.floor.names[place]),
                "role": role_of.get(name),
                "yaw": site.yaws.get(name),
                "needs": sorted(site.needs.get(name, ())),
                "code": site.details[name].code or name,
            }
            for name, place in site.stations.items()
        ],
        "radii": {name: robot.body.radius for name, robot in site.robots.items()},
        "footprints": {
            name: robot.body.footprint
            for name, robot in site.robots.items()
            if robot.body.footprint
        },
        "start_yaws": {name: site.start_yaw(robot) for name, robot in site.robots.items()},
        "zones": [
            {
                "name": zone.name,
                "polygon": zone.polygon,
                "speed": zone.speed if zone.speed < math.inf else None,
                "needs": sorted(zone.needs),
                "label": zone.label,
            }
            for zone in site.zones
        ],
        "speed_mask": site.speed_mask and _mask_view(site.speed_mask),
        "workers": list(site.workers),
        "hold": site.phones.hold,
        "must_scan": site.phones.must_scan,
        "skills": {
            name: sorted(agent.skills) for name, agent in site.agents.items() if agent.skills
        },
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


def _thin_walls(grid: Grid) -> list[tuple[PlaceName, PlaceName]]:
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
        "places": site.floor.names,
        "points": site.floor.points.round(3).tolist(),
        "moves": [[to for to in exits if to >= 0] for exits in site.floor.exits.tolist()],
    }


@lru_cache(maxsize=1)
def _map_view(pixels: Occupancy) -> dict[str, Any]:
    shades = pixels.occupied.astype(np.uint8) + ~pixels.free
    return {"image": _address(shades, [FREE, UNKNOWN, OCCUPIED]), "bounds": pixels.bounds}


@lru_cache(maxsize=1)
def _mask_view(mask: SpeedMask) -> dict[str, Any]:
    is_slow = np.isfinite(mask.limits).astype(np.uint8)
    return {"image": _address(is_slow, [CLEAR, SLOW]), "bounds": mask.frame.bounds}


def _address(shades: Array, palette: list[tuple[int, ...]]) -> str:
    """A PNG as a data URL. The highest shade stands for its block, so that no thin wall is lost."""
    block = math.ceil(max(shades.shape) / LONGEST_SIDE)
    for axis, length in enumerate(shades.shape):
        shades = np.maximum.reduceat(shades, range(0, length, block), axis)
    image, png = Image.fromarray(shades), io.BytesIO()
    image.putpalette([value for colour in palette for value in colour], "RGBA"[: len(palette[0])])
    image.save(png, "PNG")
    return f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
