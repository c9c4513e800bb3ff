"""The floor of a site that names a lane file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.document import Document
from hs2pd_planner.files.lanes.reader import read_lanes
from hs2pd_planner.files.site_body import separation_for
from hs2pd_planner.files.site_floor import FloorKeys, SiteFloor, Spot, StationSpot, read_occupancy
from hs2pd_planner.floor.cutting import cut
from hs2pd_planner.floor.network import Network
from hs2pd_planner.validation import KeyPath

SPARE = 0.15  # m between a robot and the map, on found lanes and on the way to a station


def read_lane_floor(
    document: Document, keys: FloorKeys, spots: Mapping[KeyPath, Spot], radius: float, speed: float
) -> SiteFloor:
    """`radius` and `speed` are the highest among the robots."""
    _check_keys(document, keys, spots)
    folder, pixels, notes, files = document.path.parent, None, list[str](), list[Path]()
    if keys.map:
        with _blamed_on(document, ("map",)):
            keepout = folder / keys.keepout if keys.keepout else None
            pixels, notes, files = read_occupancy(folder / keys.map, keepout)
    with _blamed_on(document, ("lanes",)):
        path = folder / (keys.lanes or "")
        graph = read_lanes(path, keys.level, keys.graph)
        network = Network(
            graph, pixels, radius, SPARE if keys.clearance is None else keys.clearance
        )
    corners = {}
    for place, spot in spots.items():
        with _blamed_on(document, place):
            corners[place] = network.join(spot.point or (0.0, 0.0))
    with _blamed_on(document, ("lanes",)):
        separation, bounds = separation_for(radius), pixels.bounds if pixels else None
        layout, cells = cut(network, corners.values(), separation, speed, bounds)
    notes += graph.notes
    if not graph.lanes:
        notes.append(f"{path}: it has vertices, but no lanes between them")
    if network.dropped:
        x, y = network.dropped[0]
        notes.append(
            f"{path}: {len(network.dropped)} of its lanes are left out, since the map leaves the "
            f"largest robot no room on them; one is at [{x:.2f}, {y:.2f}]"
        )
    placed = {place: cells[corner] for place, corner in corners.items()}
    return SiteFloor(layout, placed, pixels, tuple(notes), (path, *files))


def _check_keys(document: Document, keys: FloorKeys, spots: Mapping[KeyPath, Spot]) -> None:
    for key in sorted(keys.model_fields_set):
        if key in ("grid", "cell_size", "grid_offset"):
            raise document.error((key,), "is for a grid, and does not go with 'lanes'")
        if key in ("map", "keepout", "clearance") and not keys.has_ros_map:
            raise document.error((key,), "with 'lanes', this needs a ROS map's .yaml in 'map'")
    for place, spot in spots.items():
        if spot.at:
            raise document.error((*place, "at"), "with 'lanes', give 'pose: [x, y]' in metres")
        if isinstance(spot, StationSpot) and spot.entry:
            raise document.error((*place, "entry"), "is for a grid; with 'lanes', draw the way in")


@contextmanager
def _blamed_on(document: Document, place: KeyPath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise document.error(place, str(error)) from None
