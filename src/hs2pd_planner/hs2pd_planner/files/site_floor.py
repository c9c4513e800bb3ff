"""The keys of a site file that describe its floor."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.document import Document
from hs2pd_planner.files.grid_rows import MAX_CELLS, RowError, check_rows, read_movingai
from hs2pd_planner.files.ros_map import read_ros_map
from hs2pd_planner.floor.grid import Grid, Point
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.site import Settings

CLEARANCE = 0.25  # m; the adapter's margin, and 0.1 m for errors of pose
Metres = Annotated[float, Field(ge=0, le=20)]


def _split_rows(grid: Any) -> Any:
    return grid.split() if isinstance(grid, str) else grid


class FloorKeys(Settings):
    grid: Annotated[list[str] | None, BeforeValidator(_split_rows)] = None
    map: str | None = None
    cell_size: Annotated[float, Field(ge=0.1, le=20)] = 1.0
    keepout: str | None = None
    robot_radius: Metres = 0.2
    clearance: Metres = CLEARANCE
    grid_offset: tuple[Metres, Metres] | None = None


class SiteFloor(NamedTuple):
    grid: Grid
    occupancy: Occupancy | None = None
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()


def is_ros_map(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml")


def read_occupancy(path: Path, keepout: Path | None) -> tuple[Occupancy, list[str], list[Path]]:
    """The map less the mask, warnings, and the images that were read."""
    pixels, notes, image = read_ros_map(path)
    if keepout is None:
        return pixels, notes, [image]
    mask, _, mask_image = read_ros_map(keepout)
    return pixels.without(mask), notes, [image, mask_image]


def check_cell_count(pixels: Occupancy, cell_size: float, offset: Point) -> None:
    columns, rows = pixels.shape(cell_size, offset)
    if columns * rows > MAX_CELLS:
        raise InputError(f"{columns} by {rows} cells is more than the limit of {MAX_CELLS:,}")


def read_floor(document: Document, keys: FloorKeys, radius: float) -> SiteFloor:
    """`radius` is the largest robot's."""
    if (keys.grid is None) == (keys.map is None):
        raise document.error(("map",) if keys.map else (), "give either 'grid' or 'map'")
    folder = document.path.parent
    has_pixels = keys.map is not None and is_ros_map(folder / keys.map)
    for key in ("keepout", "clearance", "grid_offset"):
        if key in keys.model_fields_set and not has_pixels:
            raise document.error((key,), "goes with a ROS map in 'map'")
    try:
        if keys.map is None:
            return SiteFloor(Grid(check_rows(keys.grid or []), keys.cell_size))
        if not has_pixels:
            return SiteFloor(
                Grid(read_movingai(folder / keys.map), keys.cell_size), files=(folder / keys.map,)
            )
        keepout = folder / keys.keepout if keys.keepout else None
        pixels, notes, images = read_occupancy(folder / keys.map, keepout)
        offset, room = keys.grid_offset or (0.0, 0.0), radius + keys.clearance
        check_cell_count(pixels, keys.cell_size, offset)
        return SiteFloor(
            pixels.grid(keys.cell_size, room, offset),
            pixels,
            tuple(notes),
            (folder / keys.map, *images),
        )
    except RowError as error:
        raise document.error(("grid", error.row), str(error), error.row + 1) from None
    except InputError as error:
        raise document.error(("map",), str(error)) from None
