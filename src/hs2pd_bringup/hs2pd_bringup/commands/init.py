"""`hs2pd init`: a starter site for a map or a lane file."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from hs2pd_bringup.commands.init_options import Options
from hs2pd_bringup.commands.starter import starter_files
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.grid_rows import read_movingai
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.files.lanes.reader import is_lane_file, read_lanes
from hs2pd_planner.files.site_floor import is_ros_map, read_occupancy
from hs2pd_planner.files.site_grid import MARGIN, check_cell_count
from hs2pd_planner.files.site_zones import SpeedMaskKeys
from hs2pd_planner.floor.finder.find import find_lanes
from hs2pd_planner.floor.floor import Floor
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.lanes.cutting import SPARE, cut, spacing_for, widths_for
from hs2pd_planner.floor.lanes.frame import in_frame
from hs2pd_planner.floor.lanes.graph import LaneGraph
from hs2pd_planner.floor.lanes.network import Network
from hs2pd_planner.floor.layout import Layout, Traits
from hs2pd_planner.floor.map_grid import MapGrid, best_offset
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.site import Body, outline_of

SITE, TASKS, LANES = Path("site.yaml"), Path("tasks.csv"), Path("lanes.geojson")


class Source(NamedTuple):
    floor: Floor
    keys: list[str]  # of the site file
    graph: LaneGraph | None = None
    in_metres: bool = True
    is_found: bool = False  # its lanes are yet to be written


def init(file: Path, options: Options) -> None:
    _check_absent(SITE)
    options.check(file)
    if is_lane_file(file):
        source = _from_lanes(file, options)
    elif is_ros_map(file) and options.cell_size is None:
        source = _found_on_map(file, options)
    else:
        source = _from_grid(file, options)
    keys = [*source.keys, *_mask_keys(options), _radius_key(options)]
    layout, bodies = _laid_out(file, source.floor, options)
    site, tasks = starter_files(layout, keys, source.graph, source.in_metres, bodies)
    if source.graph and source.is_found:
        _write_new(LANES, write_geojson(source.graph))
    _write_new(SITE, site)
    if not os.path.lexists(TASKS):
        _write_new(TASKS, tasks)
    print("Next: hs2pd check site.yaml tasks.csv --picture site.png")


def _from_lanes(file: Path, options: Options) -> Source:
    graph = read_lanes(file, options.level, options.graph)
    pixels, map_keys = _read_map(options.walls, options) if options.walls else (None, [])
    keys = [_key("lanes", file)]
    keys += [_key(name, value) for name in ("level", "graph") if (value := getattr(options, name))]
    if options.matches:
        drawn, real = options.pairs
        with _blaming("--match"):
            graph = in_frame(graph, drawn, real)
        keys += [
            "reference_coordinates:",
            f"  lanes: {json.dumps(drawn)}",
            f"  robot: {json.dumps(real)}",
        ]
    else:
        keys.append("# Poses are in this file's frame. If robots have another, see `init --match`.")
    return Source(_cut(file, graph, pixels, options), [*keys, *map_keys], graph)


def _found_on_map(file: Path, options: Options) -> Source:
    """For the smallest body. A larger one then uses those of the lanes that it fits."""
    _check_absent(LANES)
    pixels, keys = _read_map(file, options)
    with _blaming(file):
        graph = find_lanes(pixels, options.bodies[0].radius, Body.tolerance + SPARE)
    floor = _cut(file, graph, pixels, options)
    return Source(floor, [_key("lanes", LANES), *keys], graph, is_found=True)


def _from_grid(file: Path, options: Options) -> Source:
    least, most = (options.bodies[end].radius + Body.tolerance + MARGIN for end in (0, -1))
    cell_size = options.cell_size or max(1.0, round(2 * most + 0.1, 1))
    keys = [f"cell_size: {cell_size:g}  # m"]
    if not is_ros_map(file):
        floor = Grid(read_movingai(file), cell_size).floor()
        return Source(floor, [_key("map", file), *keys], in_metres=False)
    pixels, map_keys = _read_map(file, options)
    check_cell_count(MapGrid(pixels, cell_size, (cell_size, cell_size)))
    offset = best_offset(pixels, cell_size, least)
    keys.append(f"grid_offset: {list(offset)}  # m; chosen to keep the most aisles open")
    return Source(MapGrid(pixels, cell_size, offset).floor(least, MARGIN, {}), [*map_keys, *keys])


def _cut(file: Path, graph: LaneGraph, pixels: Occupancy | None, options: Options) -> Floor:
    _warn(graph.notes)
    outlines = [outline_of(body, False) for body in options.bodies]
    with _blaming(file):
        network = Network(graph, pixels, widths_for(outlines), SPARE)
        return cut(network, [] if graph.lanes else [0], spacing_for(outlines))[0]


def _laid_out(file: Path, floor: Floor, options: Options) -> tuple[Layout, list[str]]:
    """The layout, and for each of its profiles the keys that give a robot such a body."""
    traits = {Traits(outline=outline_of(body, False)): body for body in options.bodies}
    with _blaming(file):
        layout = Layout(floor, list(traits), (), None, ())
    keys: dict[int, str] = {}
    for each, body in traits.items():
        size = f", footprint: {json.dumps(body.footprint)}" if body.footprint else ""
        if not body.footprint and body != options.bodies[0]:
            size = f", radius: {body.radius:g}"
        keys.setdefault(layout.profile_of[each].number, size)
    return layout, list(keys.values())


def _mask_keys(options: Options) -> list[str]:
    if options.speed_mask is None:
        return []
    SpeedMaskKeys(file=str(options.speed_mask)).read(Path())
    return [_key("speed_mask", options.speed_mask)]


@contextmanager
def _blaming(culprit: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{culprit}: {error}") from None


def _read_map(file: Path, options: Options) -> tuple[Occupancy, list[str]]:
    pixels, notes, _ = read_occupancy(file, options.keepout)
    _warn(tuple(notes))
    mask = _key("keepout", options.keepout) if options.keepout else "# keepout: mask.yaml"
    return pixels, [_key("map", file), mask]


def _key(name: str, value: object) -> str:
    return f"{name}: {json.dumps(str(value), ensure_ascii=False)}"


def _radius_key(options: Options) -> str:
    return f"robot_radius: {options.bodies[0].radius:.4g}  # m; of a robot that states no size"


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
