"""The floor of a site that is drawn as a grid, or has a grid laid over its map."""

from collections.abc import Mapping
from pathlib import Path

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.document import Document
from hs2pd_planner.files.grid_rows import MAX_CELLS, RowError, check_rows, read_movingai
from hs2pd_planner.files.site_floor import FloorKeys, SiteFloor, Spot, StationSpot, read_occupancy
from hs2pd_planner.floor.floor import Cell, Point
from hs2pd_planner.floor.grid import SIDES, Grid
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.validation import KeyPath

CLEARANCE = 0.25  # m; the adapter's margin, and 0.1 m for errors of pose


def read_grid_floor(
    document: Document, keys: FloorKeys, spots: Mapping[KeyPath, Spot], radius: float
) -> SiteFloor:
    """`radius` is the largest robot's."""
    if (keys.grid is None) == (keys.map is None):
        raise document.error(("map",) if keys.map else (), "give one of 'grid', 'map' and 'lanes'")
    for key in sorted(keys.model_fields_set):
        if key in ("keepout", "clearance", "grid_offset") and not keys.has_ros_map:
            raise document.error((key,), "goes with a ROS map in 'map'")
        if key in ("level", "graph"):
            raise document.error((key,), "goes with 'lanes'")
    try:
        grid, pixels, notes, files = _read_grid(document.path.parent, keys, radius)
    except RowError as error:
        raise document.error(("grid", error.row), str(error), error.row + 1) from None
    except InputError as error:
        raise document.error(("map",), str(error)) from None
    cells = {place: _cell(document, place, spot, grid) for place, spot in spots.items()}
    bays = _bays(document, spots, cells, grid)
    return SiteFloor(grid.layout(bays), cells, pixels, tuple(notes), tuple(files), grid, bays)


def check_cell_count(pixels: Occupancy, cell_size: float, offset: Point) -> None:
    columns, rows = pixels.shape(cell_size, offset)
    if columns * rows > MAX_CELLS:
        raise InputError(f"{columns} by {rows} cells is more than the limit of {MAX_CELLS:,}")


def _read_grid(
    folder: Path, keys: FloorKeys, radius: float
) -> tuple[Grid, Occupancy | None, list[str], list[Path]]:
    if keys.map is None:
        return Grid(check_rows(keys.grid or []), keys.cell_size), None, [], []
    if not keys.has_ros_map:
        return Grid(read_movingai(folder / keys.map), keys.cell_size), None, [], [folder / keys.map]
    keepout = folder / keys.keepout if keys.keepout else None
    pixels, notes, files = read_occupancy(folder / keys.map, keepout)
    offset = keys.grid_offset or (0.0, 0.0)
    check_cell_count(pixels, keys.cell_size, offset)
    room = radius + (CLEARANCE if keys.clearance is None else keys.clearance)
    return pixels.grid(keys.cell_size, room, offset), pixels, notes, files


def _cell(document: Document, place: KeyPath, spot: Spot, grid: Grid) -> Cell:
    point = spot.point
    cell = spot.at or grid.cell_at(point or (0.0, 0.0))
    if point and grid.is_inside(cell):
        # A place beside a rack may lie in a cell that is too near to it.
        if nearest := grid.nearest_floor(point):
            return nearest
        raise document.error(place, f"a robot has no room within a cell of {list(point)}")
    if not grid.is_inside(cell):
        size = f"{grid.width} columns and {grid.height} rows"
        which = f"pose {list(point)}" if point else f"cell {list(cell)}"
        raise document.error(place, f"{which} is outside the grid of {size}")
    if not grid.is_floor(cell):
        raise document.error(place, f"cell {list(cell)} is a wall")
    return cell


def _bays(
    document: Document, spots: Mapping[KeyPath, Spot], cells: Mapping[KeyPath, Cell], grid: Grid
) -> dict[Cell, str]:
    bays: dict[Cell, str] = {}
    for station, spot in spots.items():
        if not isinstance(spot, StationSpot) or spot.entry is None:
            continue
        cell, place = cells[station], (*station, "entry")
        right, down = SIDES[spot.entry]
        if not grid.is_floor((cell[0] + right, cell[1] + down)):
            raise document.error(place, f"unreachable: there is a wall to the {spot.entry}")
        if bays.setdefault(cell, spot.entry) != spot.entry:
            raise document.error(place, f"another station here opens to the {bays[cell]}")
    return bays
