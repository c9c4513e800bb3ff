"""The keys of a site file that describe its floor."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from hs2pd_planner.files.ros_map import read_ros_map
from hs2pd_planner.floor.floor import Cell, Point
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.layout import Layout
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.site import Settings
from hs2pd_planner.validation import KeyPath

Metres = Annotated[float, Field(ge=0, le=20)]


def _split_rows(grid: Any) -> Any:
    return grid.split() if isinstance(grid, str) else grid


class FloorKeys(Settings):
    grid: Annotated[list[str] | None, BeforeValidator(_split_rows)] = None
    map: str | None = None
    lanes: str | None = None
    level: str | None = None
    graph: str | None = None
    cell_size: Annotated[float, Field(ge=0.1, le=20)] = 1.0
    keepout: str | None = None
    robot_radius: Metres = 0.2
    clearance: Metres | None = None
    grid_offset: tuple[Metres, Metres] | None = None

    @property
    def has_ros_map(self) -> bool:
        return self.map is not None and is_ros_map(Path(self.map))


class Spot(Settings):
    """Where a station is, or where an agent starts."""

    at: Cell | None = None
    pose: tuple[Annotated[float, Field(ge=-1e7, le=1e7)], ...] | None = None

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.at is None) == (self.pose is None) or (
            not self.at and len(self.pose or ()) not in (2, 3)
        ):
            raise ValueError("give either 'at: [column, row]', or 'pose: [x, y]' or '[x, y, yaw]'")
        if abs(self.yaw or 0) > math.tau + 1e-3:
            raise ValueError(f"a yaw is in radians, and {self.yaw:g} looks like degrees")
        return self

    @property
    def point(self) -> Point | None:
        return (self.pose[0], self.pose[1]) if self.pose else None

    @property
    def yaw(self) -> float | None:
        return self.pose[2] if self.pose and len(self.pose) > 2 else None


class StationSpot(Spot):
    entry: Literal["north", "east", "south", "west"] | None = None


class SiteFloor(NamedTuple):
    layout: Layout
    cells: dict[KeyPath, Cell]  # of the spots, by their place in the file
    occupancy: Occupancy | None = None
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    grid: Grid | None = None
    bays: dict[Cell, str] = {}  # noqa: RUF012


def is_ros_map(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml")


def read_occupancy(path: Path, keepout: Path | None) -> tuple[Occupancy, list[str], list[Path]]:
    """The map less the mask, warnings, and the files that were read."""
    pixels, notes, image = read_ros_map(path)
    if keepout is None:
        return pixels, notes, [path, image]
    mask, _, mask_image = read_ros_map(keepout)
    return pixels.without(mask), notes, [path, image, keepout, mask_image]
