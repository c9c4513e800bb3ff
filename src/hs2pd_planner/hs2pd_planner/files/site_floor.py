"""The keys of a site file that describe its floor."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AliasChoices, BeforeValidator, Field, StringConstraints, model_validator

from hs2pd_planner.files.ros_map import read_ros_map
from hs2pd_planner.floor.bodies.docks import USUAL_DISTANCE
from hs2pd_planner.floor.floor import Floor, Place, PlaceName
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.lanes.vendor import VendorLayout
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.floor.ways.leeway import MOST_LEEWAY
from hs2pd_planner.site import ActionParameters, Settings, StationDetails
from hs2pd_planner.task import Name, words
from hs2pd_planner.validation import KeyPath

Metres = Annotated[float, Field(ge=0, le=20)]


def _split_rows(grid: Any) -> Any:
    return grid.split() if isinstance(grid, str) else grid


def _as_words(skills: object) -> object:
    listed = [skills] if isinstance(skills, str) else skills
    if not isinstance(listed, list) or not all(isinstance(each, str) for each in listed):
        raise ValueError("give a list of words, such as [cold, lift]")
    if isinstance(skills, list) and (wrong := [each for each in skills if len(words(each)) != 1]):
        raise ValueError(f"a skill is one word, and '{wrong[0][:60]}' is not")
    return words(" ".join(listed))


Word = Annotated[str, StringConstraints(max_length=200)]
Skills = Annotated[tuple[Word, ...], BeforeValidator(_as_words)]
Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]
Points = Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(max_length=10_000)]


def _of_one_level(given: Any) -> Any:
    """Open-RMF's adapters write the points under the name of their level."""
    if isinstance(given, dict) and all(isinstance(each, dict) for each in given.values()):
        if len(given) != 1:
            raise ValueError("give the points of just the level that is read")
        return next(iter(given.values()))
    return given


class ReferenceKeys(Settings):
    """The same points as the lane file has them, and as the robots do."""

    lanes: Annotated[Points, Field(validation_alias=AliasChoices("lanes", "rmf"))]
    robot: Annotated[Points, Field(validation_alias=AliasChoices("robot", "map"))]


class FloorKeys(Settings):
    grid: Annotated[list[str] | None, BeforeValidator(_split_rows)] = None
    map: str | None = None
    lanes: str | None = None
    level: str | None = None
    graph: str | None = None
    cell_size: Annotated[float, Field(ge=0.1, le=20)] = 1.0
    keepout: str | None = None
    reference_coordinates: Annotated[ReferenceKeys | None, BeforeValidator(_of_one_level)] = None
    robot_radius: Metres = 0.2
    clearance: Metres | None = None
    leeway: Annotated[float, Field(ge=0, le=MOST_LEEWAY)] | None = None
    grid_offset: tuple[Metres, Metres] | None = None

    @property
    def has_ros_map(self) -> bool:
        return self.map is not None and is_ros_map(Path(self.map))


class Spot(Settings):
    """Where a station is, or where an agent starts."""

    at: PlaceName | None = None
    pose: tuple[Coordinate, ...] | None = None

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


class StationKeys(Spot):
    """Those that hold for a station in the site file, and for one that is added later."""

    needs: Skills = ()
    dock: Name | None = None
    dock_distance: Annotated[float, Field(ge=-5, le=5)] = USUAL_DISTANCE
    action_parameters: ActionParameters = Field(default_factory=dict)
    code: Name | None = None

    @model_validator(mode="after")
    def _has_a_dock_for_its_distance(self) -> Self:
        if "dock_distance" in self.model_fields_set and not self.dock:
            raise ValueError("'dock_distance' needs a 'dock'")
        return self

    @property
    def details(self) -> StationDetails:
        return StationDetails(
            yaw=self.yaw,
            needs=frozenset(self.needs),
            dock=self.dock or "",
            dock_distance=self.dock_distance,
            action_parameters=self.action_parameters,
            code=self.code or "",
        )


class StationSpot(StationKeys):
    entry: Literal["north", "east", "south", "west"] | None = None


class SiteFloor(NamedTuple):
    floor: Floor
    places: dict[KeyPath, Place]  # of the spots
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    grid: Grid | None = None
    bays: dict[PlaceName, str] = {}  # noqa: RUF012
    vendor: VendorLayout | None = None


def is_ros_map(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml")


def read_occupancy(path: Path, keepout: Path | None) -> tuple[Occupancy, list[str], list[Path]]:
    """The map less the mask, warnings, and the files that were read."""
    pixels, notes, image = read_ros_map(path)
    if keepout is None:
        return pixels, notes, [path, image]
    mask, _, mask_image = read_ros_map(keepout)
    return pixels.without(mask), notes, [path, image, keepout, mask_image]
