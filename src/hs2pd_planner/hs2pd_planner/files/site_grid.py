"""The floor of a site that is drawn as a grid, or has a grid laid over its map."""

from collections.abc import Collection, Mapping, Sequence

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.document import Document
from hs2pd_planner.files.grid_rows import MAX_CELLS, RowError, check_rows, read_movingai
from hs2pd_planner.files.site_floor import FloorKeys, SiteFloor, Spot, StationSpot, read_occupancy
from hs2pd_planner.floor.bodies.outline import Outline
from hs2pd_planner.floor.floor import Floor, Place, PlaceName
from hs2pd_planner.floor.grid import SIDES, Grid
from hs2pd_planner.floor.map_grid import MapGrid
from hs2pd_planner.floor.patches import point_named
from hs2pd_planner.site import Body
from hs2pd_planner.validation import KeyPath

MARGIN = 0.15  # m that the adapter keeps from what it sees


def read_grid_floor(
    document: Document,
    keys: FloorKeys,
    spots: Mapping[KeyPath, Spot],
    outlines: Collection[Outline],
) -> SiteFloor:
    if (keys.grid is None) == (keys.map is None):
        raise document.error(("map",) if keys.map else (), "give one of 'grid', 'map' and 'lanes'")
    for key in sorted(keys.model_fields_set):
        if key in ("keepout", "clearance", "grid_offset") and not keys.has_ros_map:
            raise document.error((key,), "goes with a ROS map in 'map'")
        if key in ("level", "graph", "reference_coordinates"):
            raise document.error((key,), "goes with 'lanes'")
    if keys.has_ros_map:
        return _over_a_map(document, keys, spots, outlines)
    files = (document.path.parent / keys.map,) if keys.map else ()
    try:
        rows = read_movingai(files[0]) if files else check_rows(keys.grid or [])
    except RowError as error:
        raise document.error(("grid", error.row), str(error), error.row + 1) from None
    except InputError as error:
        raise document.error(("map",), str(error)) from None
    grid = Grid(rows, keys.cell_size)
    cells = {key_path: _cell(document, key_path, spot, [grid]) for key_path, spot in spots.items()}
    bays = _bays(document, spots, cells, grid)
    floor = grid.floor(bays)
    return SiteFloor(floor, _places(floor, cells), (), files, grid, bays)


def check_cell_count(over: MapGrid) -> None:
    if over.width * over.height > MAX_CELLS:
        raise InputError(
            f"{over.width} by {over.height} cells is more than the limit of {MAX_CELLS:,}"
        )


def _over_a_map(
    document: Document,
    keys: FloorKeys,
    spots: Mapping[KeyPath, Spot],
    outlines: Collection[Outline],
) -> SiteFloor:
    """The grid has every cell that the smallest robot fits."""
    folder = document.path.parent
    with document.blaming(("map",)):
        keepout = folder / keys.keepout if keys.keepout else None
        pixels, notes, files = read_occupancy(folder / (keys.map or ""), keepout)
        over = MapGrid(pixels, keys.cell_size, keys.grid_offset or (0.0, 0.0))
        check_cell_count(over)
    spare = MARGIN if keys.clearance is None else keys.clearance - Body.tolerance
    rooms = sorted({outline.reach + spare for outline in outlines}, reverse=True)
    grids = [over.grid(room) for room in rooms]
    cells = {key_path: _cell(document, key_path, spot, grids) for key_path, spot in spots.items()}
    bays = _bays(document, spots, cells, grids[-1])
    floor = over.floor(rooms[-1], spare, bays)
    return SiteFloor(floor, _places(floor, cells), tuple(notes), tuple(files), grids[-1], bays)


def _places(floor: Floor, cells: Mapping[KeyPath, PlaceName]) -> dict[KeyPath, Place]:
    return {key_path: floor.nearest(point_named(floor, cell)) for key_path, cell in cells.items()}


def _cell(document: Document, key_path: KeyPath, spot: Spot, grids: Sequence[Grid]) -> PlaceName:
    """`grids` are those that the robots fit, from the largest robot to the smallest."""
    point, grid = spot.point, grids[-1]
    cell = spot.at or grid.cell_at(point or (0.0, 0.0))
    if point and grid.is_inside(cell):
        # A place beside a rack may lie in a cell that is too near to it.
        for each in grids:
            if nearest := each.nearest_floor(point):
                return nearest
        raise document.error(key_path, f"a robot has no room within a cell of {list(point)}")
    if not grid.is_inside(cell):
        size = f"{grid.width} columns and {grid.height} rows"
        which = f"pose {list(point)}" if point else f"cell {list(cell)}"
        raise document.error(key_path, f"{which} is outside the grid of {size}")
    if not grid.is_floor(cell):
        raise document.error(key_path, f"cell {list(cell)} is a wall")
    return cell


def _bays(
    document: Document,
    spots: Mapping[KeyPath, Spot],
    cells: Mapping[KeyPath, PlaceName],
    grid: Grid,
) -> dict[PlaceName, str]:
    bays: dict[PlaceName, str] = {}
    for station, spot in spots.items():
        if not isinstance(spot, StationSpot) or spot.entry is None:
            continue
        cell, key_path = cells[station], (*station, "entry")
        right, down = SIDES[spot.entry]
        if not grid.is_floor((cell[0] + right, cell[1] + down)):
            raise document.error(key_path, f"unreachable: there is a wall to the {spot.entry}")
        if bays.setdefault(cell, spot.entry) != spot.entry:
            raise document.error(key_path, f"another station here opens to the {bays[cell]}")
    return bays
