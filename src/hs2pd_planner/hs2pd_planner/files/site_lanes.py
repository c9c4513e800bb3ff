"""The floor of a site that names a lane file."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path

from hs2pd_planner.files.document import Document
from hs2pd_planner.files.lanes.reader import read_lanes
from hs2pd_planner.files.site_floor import FloorKeys, SiteFloor, Spot, StationSpot, read_occupancy
from hs2pd_planner.floor.bodies.outline import Outline
from hs2pd_planner.floor.floor import Floor, Place
from hs2pd_planner.floor.lanes.cutting import SPARE, cut, spacing_for, uncut, widths_for
from hs2pd_planner.floor.lanes.frame import in_frame
from hs2pd_planner.floor.lanes.graph import LaneGraph
from hs2pd_planner.floor.lanes.network import Network
from hs2pd_planner.site import Body
from hs2pd_planner.validation import KeyPath

ON_THE_SPOT = 0.05  # m between a pose and its place
NEEDS_LIF = "'layout' needs the site's 'lanes' to be a LIF file"


def read_lane_floor(
    document: Document,
    keys: FloorKeys,
    spots: Mapping[KeyPath, Spot],
    outlines: Collection[Outline],
    by_ids: KeyPath | None,
) -> SiteFloor:
    """`by_ids` is the key of a robot that knows only the lane file's own nodes, if there is one."""
    _check_keys(document, keys, spots)
    folder, pixels = document.path.parent, None
    notes: list[str] = []
    files: list[Path] = []
    if keys.map:
        with document.blaming(("map",)):
            keepout = folder / keys.keepout if keys.keepout else None
            pixels, notes, files = read_occupancy(folder / keys.map, keepout)
    path = folder / (keys.lanes or "")
    with document.blaming(("lanes",)):
        graph = read_lanes(path, keys.level, keys.graph)
    if by_ids:
        _check_ids(document, keys, graph, by_ids)
        with document.blaming(("lanes",)):
            floor = uncut(graph, pixels, spacing_for(outlines))
        placed = {key_path: _node_at(document, floor, key_path, spots) for key_path in spots}
        return SiteFloor(floor, placed, (*notes, *graph.notes), (path, *files), vendor=graph.vendor)
    if pairs := keys.reference_coordinates:
        with document.blaming(("reference_coordinates",)):
            graph = in_frame(graph, pairs.lanes, pairs.robot)
    spare = SPARE if keys.clearance is None else max(0.0, keys.clearance - Body.tolerance)
    with document.blaming(("lanes",)):
        network = Network(graph, pixels, widths_for(outlines), spare)
    corners = {}
    for key_path, spot in spots.items():
        with document.blaming(key_path):
            corners[key_path] = network.join(spot.point or (0.0, 0.0))
    with document.blaming(("lanes",)):
        floor, places = cut(network, corners.values(), spacing_for(outlines))
    notes += graph.notes
    if not graph.lanes:
        notes.append(f"{path}: it has vertices, but no lanes between them")
    if network.dropped:
        x, y = network.dropped[0]
        notes.append(
            f"{path}: {len(network.dropped)} of its lanes are left out, since the map leaves "
            f"no robot room on them; one is at [{x:.2f}, {y:.2f}]"
        )
    placed = {key_path: places[corner] for key_path, corner in corners.items()}
    vendor = graph.vendor.renumbered(places) if graph.vendor else None
    return SiteFloor(floor, placed, tuple(notes), (path, *files), vendor=vendor)


def _check_ids(document: Document, keys: FloorKeys, graph: LaneGraph, by_ids: KeyPath) -> None:
    if graph.vendor is None:
        raise document.error(by_ids, NEEDS_LIF)
    if not all(edge.id for edge in graph.vendor.edges.values()):
        raise document.error(by_ids, f"needs an edgeId for each edge of {keys.lanes}")
    for key in ("reference_coordinates", "leeway"):
        if getattr(keys, key):
            raise document.error((key,), "does not go with a robot that has 'ids: layout'")


def _node_at(
    document: Document, floor: Floor, key_path: KeyPath, spots: Mapping[KeyPath, Spot]
) -> Place:
    point = spots[key_path].point or (0.0, 0.0)
    x, y = floor.centre(place := floor.nearest(point))
    if key_path[0] != "workers" and math.dist(point, (x, y)) > ON_THE_SPOT:
        cause = f"with 'ids: layout' it must be on a node; the nearest is at [{x:g}, {y:g}]"
        raise document.error(key_path, cause)
    return place


def _check_keys(document: Document, keys: FloorKeys, spots: Mapping[KeyPath, Spot]) -> None:
    for key in sorted(keys.model_fields_set):
        if key in ("grid", "cell_size", "grid_offset"):
            raise document.error((key,), "is for a grid, and does not go with 'lanes'")
        if key in ("map", "keepout", "clearance") and not keys.has_ros_map:
            raise document.error((key,), "with 'lanes', this needs a ROS map's .yaml in 'map'")
    for key_path, spot in spots.items():
        if spot.at:
            raise document.error((*key_path, "at"), "with 'lanes', give 'pose: [x, y]' in metres")
        if isinstance(spot, StationSpot) and spot.entry:
            cause = "is for a grid; with 'lanes', draw the way in"
            raise document.error((*key_path, "entry"), cause)
