"""`hs2pd init`: a starter site for a map or a lane file."""

import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hs2pd_bringup.commands.starter import starter_files
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.grid_rows import read_movingai
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.files.lanes.reader import is_lane_file, read_lanes
from hs2pd_planner.files.site_body import separation_for
from hs2pd_planner.files.site_floor import is_ros_map, read_occupancy
from hs2pd_planner.files.site_grid import CLEARANCE, check_cell_count
from hs2pd_planner.files.site_lanes import SPARE
from hs2pd_planner.floor.cutting import cut
from hs2pd_planner.floor.finder.find import find_lanes
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.lanes import LaneGraph
from hs2pd_planner.floor.layout import Layout
from hs2pd_planner.floor.network import Network
from hs2pd_planner.floor.occupancy import Occupancy

SITE, TASKS, LANES = Path("site.yaml"), Path("tasks.csv"), Path("lanes.geojson")


@dataclass(frozen=True)
class Options:
    radius: float = 0.2
    keepout: Path | None = None
    cell_size: float | None = None
    walls: Path | None = None  # a ROS map beside a lane file
    level: str | None = None
    graph: str | None = None


class Source(NamedTuple):
    layout: Layout
    keys: list[str]  # of the site file
    graph: LaneGraph | None = None
    in_metres: bool = True
    is_found: bool = False  # its lanes are yet to be written


def init(file: Path, options: Options) -> None:
    _check_absent(SITE)
    _check(file, options)
    if is_lane_file(file):
        source = _from_lanes(file, options)
    elif is_ros_map(file) and options.cell_size is None:
        source = _found_on_map(file, options)
    else:
        source = _from_grid(file, options)
    site, tasks = starter_files(source.layout, source.keys, source.graph, source.in_metres)
    if source.graph and source.is_found:
        _write_new(LANES, write_geojson(source.graph))
    _write_new(SITE, site)
    if not os.path.lexists(TASKS):
        _write_new(TASKS, tasks)
    print("Next: hs2pd check site.yaml tasks.csv --picture site.png")


def _check(file: Path, options: Options) -> None:
    radius, cell_size = options.radius, options.cell_size
    if file.suffix.lower() in (".pgm", ".png"):
        raise InputError(f"{file}: give the map's .yaml file, which names this image")
    if not 0 < radius <= 5:
        raise InputError(f"--radius must be above 0 and at most 5 m, not {radius}")
    if cell_size is not None and not (2 * radius < cell_size <= 20 and cell_size >= 0.1):
        raise InputError(
            f"--cell-size must be above the robot's width, {2 * radius:g} m, and at most 20"
        )
    has_lanes = is_lane_file(file)
    if has_lanes and cell_size:
        raise InputError("--cell-size is for a grid, and does not go with a lane file")
    if not has_lanes and (options.walls or options.level or options.graph):
        raise InputError("--map, --level and --graph go with a lane file")
    if options.keepout and not (options.walls if has_lanes else is_ros_map(file)):
        raise InputError("--keepout goes with a ROS map")


def _from_lanes(file: Path, options: Options) -> Source:
    graph = read_lanes(file, options.level, options.graph)
    pixels, keys = _read_map(options.walls, options) if options.walls else (None, [])
    chosen = [
        _key(name, getattr(options, name)) for name in ("level", "graph") if getattr(options, name)
    ]
    keys = [_key("lanes", file), *chosen, *keys, _radius_key(options)]
    return Source(_layout(file, graph, pixels, options), keys, graph)


def _found_on_map(file: Path, options: Options) -> Source:
    _check_absent(LANES)
    pixels, keys = _read_map(file, options)
    try:
        graph = find_lanes(pixels, options.radius, SPARE)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    keys = [_key("lanes", LANES), *keys, _radius_key(options)]
    return Source(_layout(file, graph, pixels, options), keys, graph, is_found=True)


def _from_grid(file: Path, options: Options) -> Source:
    room = options.radius + CLEARANCE
    cell_size = options.cell_size or max(1.0, round(2 * room + 0.1, 1))
    keys = [f"cell_size: {cell_size:g}  # m"]
    if not is_ros_map(file):
        grid = Grid(read_movingai(file), cell_size)
        return Source(
            grid.layout(), [_key("map", file), *keys, _radius_key(options)], in_metres=False
        )
    pixels, map_keys = _read_map(file, options)
    check_cell_count(pixels, cell_size, (cell_size, cell_size))
    offset = pixels.best_offset(cell_size, room)
    keys += [
        _radius_key(options),
        f"clearance: {CLEARANCE:g}  # m between a robot and anything on the map",
        f"grid_offset: {list(offset)}  # m; chosen to keep the most aisles open",
    ]
    return Source(pixels.grid(cell_size, room, offset).layout(), [*map_keys, *keys])


def _layout(file: Path, graph: LaneGraph, pixels: Occupancy | None, options: Options) -> Layout:
    _warn(graph.notes)
    try:
        network = Network(graph, pixels, options.radius, SPARE)
        lone = [] if graph.lanes else [0]
        return cut(network, lone, separation_for(options.radius), 1.0, None)[0]
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _read_map(file: Path, options: Options) -> tuple[Occupancy, list[str]]:
    pixels, notes, _ = read_occupancy(file, options.keepout)
    _warn(tuple(notes))
    mask = _key("keepout", options.keepout) if options.keepout else "# keepout: mask.yaml"
    return pixels, [_key("map", file), mask]


def _key(name: str, value: object) -> str:
    return f"{name}: {json.dumps(str(value), ensure_ascii=False)}"


def _radius_key(options: Options) -> str:
    return f"robot_radius: {options.radius:g}  # m; of each robot that states no size of its own"


def _warn(notes: tuple[str, ...]) -> None:
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)


def _check_absent(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} is already there; it is left as it is")


def _write_new(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    print(f"Wrote {path}")
