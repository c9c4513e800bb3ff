"""`hs2pd init`: a starter site for a map."""

import json
import math
import os
import sys
from pathlib import Path

import numpy as np

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.grid_rows import read_movingai
from hs2pd_planner.files.site_floor import CLEARANCE, check_cell_count, is_ros_map, read_occupancy
from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.grid import Cell, Floor, Grid
from hs2pd_planner.floor.survey import LONG_DETOUR, detour

STATIONS = ("dock", "a", "b", "c", "d", "charger")
ROBOTS = ("r1", "r2")
SITE = """\
# A starter site. It is valid as it stands; move the stations and robots to where yours are.
# `hs2pd check site.yaml --picture site.png` shows the result.
{floor}

# {places}
# Add `entry: north` (or east, south, west) to a bay that is entered from one side only.
stations:
{stations}
depots: [dock]       # where pickups end
chargers: [charger]
# parking: []        # for idle robots
# rest_areas: []     # for tired workers

robots:              # where each starts in a simulation; capacity in your own unit, speed in m/s
{robots}
# workers:
#   ada: {{{example}, capacity: 20, speed: 1.2}}

people: anywhere     # or tracked, or none: who may step out from behind a corner
handling_time: 2     # seconds to load, or to unload
planner:
  policy: throughput
  on_late: serve     # or drop
"""
TASKS = (
    "id,kind,from,to,load\n1,delivery,a,b,10\n2,delivery,c,d,10\n3,pickup,b,,10\n4,pickup,d,,10\n"
)


def init(map_file: Path, keepout: Path | None, radius: float, cell_size: float | None) -> None:
    site_file, tasks_file = Path("site.yaml"), Path("tasks.csv")
    if os.path.lexists(site_file):
        raise InputError(f"{site_file} is already there; it is left as it is")
    if not 0 < radius <= 5:
        raise InputError(f"--radius must be above 0 and at most 5 m, not {radius}")
    cell_size = math.ceil(20 * (radius + CLEARANCE) + 0.5) / 10 if cell_size is None else cell_size
    if not 2 * radius < cell_size <= 20 or cell_size < 0.1:
        raise InputError(
            f"--cell-size must be above the robot's width, {2 * radius:g} m, and at most 20"
        )
    grid, floor_keys = _floor(map_file, keepout, radius, cell_size)
    cells = _spread(Floor(grid, {}, one_way=True), map_file)
    in_metres = is_ros_map(map_file)
    places = [
        "pose: [{:.2f}, {:.2f}]".format(*grid.centre(cell)) if in_metres else f"at: {list(cell)}"
        for cell in cells
    ]
    robots = zip(ROBOTS, places[len(STATIONS) :], strict=True)
    text = SITE.format(
        floor="\n".join(floor_keys),
        places="`pose` is [x, y] in metres in the map frame, as RViz shows it."
        if in_metres
        else "`at` is [column, row], from 0 at the top left.",
        stations="\n".join(f"  {n}: {{{at}}}" for n, at in zip(STATIONS, places, strict=False)),
        robots="\n".join(f"  {name}: {{{at}, capacity: 50, speed: 1.0}}" for name, at in robots),
        example=places[0],
    )
    _write_new(site_file, text)
    if not os.path.lexists(tasks_file):
        _write_new(tasks_file, TASKS)
    print("Next: hs2pd check site.yaml tasks.csv --picture site.png")


def _write_new(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    print(f"Wrote {path}")


def _floor(
    map_file: Path, keepout: Path | None, radius: float, cell_size: float
) -> tuple[Grid, list[str]]:
    keys = [
        f"map: {json.dumps(str(map_file), ensure_ascii=False)}",
        f"cell_size: {cell_size:g}  # m",
    ]
    if map_file.suffix.lower() in (".pgm", ".png"):
        raise InputError(f"{map_file}: give the map's .yaml file, which names this image")
    if not is_ros_map(map_file):
        if keepout:
            raise InputError("--keepout goes with a ROS map")
        return Grid(read_movingai(map_file), cell_size), keys
    pixels, notes, _ = read_occupancy(map_file, keepout)
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)
    check_cell_count(pixels, cell_size, (cell_size, cell_size))
    offset = pixels.best_offset(cell_size, radius + CLEARANCE)
    keys += [
        f"keepout: {json.dumps(str(keepout), ensure_ascii=False)}"
        if keepout
        else "# keepout: mask.yaml",
        f"robot_radius: {radius:g}  # m; of each robot that states no `radius` or `footprint`",
        f"clearance: {CLEARANCE:g}  # m between a robot and anything on the map",
        f"grid_offset: {list(offset)}  # m; chosen to keep the most aisles open",
    ]
    return pixels.grid(cell_size, radius + CLEARANCE, offset), keys


def _spread(floor: Floor, map_file: Path) -> list[Cell]:
    """Cells far from each other in the largest connected area, where a robot is in nobody's way."""
    grid, wanted = floor.grid, len(STATIONS) + len(ROBOTS)
    nodes = np.flatnonzero(floor.regions == np.bincount(floor.regions).argmax())
    if len(nodes) < wanted:
        raise InputError(
            f"{map_file}: the largest free area has room for fewer than {wanted} cells; "
            "check the map's thresholds, or try a smaller --radius"
        )
    distances, chosen = Distances(floor, memory=0), list[Cell]()
    away = np.full(len(nodes), 2**20)
    while len(chosen) < wanted:
        farthest = [
            grid.cell(int(nodes[i])) for i in np.argsort(-away, kind="stable")[:30] if away[i]
        ]
        chosen.append(next((c for c in farthest if detour(floor, c) <= LONG_DETOUR), farthest[0]))
        away = np.minimum(away, distances.tables[distances.slot(chosen[-1]), nodes])
    return chosen
