"""Read a site file."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hs2pd_planner.errors import suggestion
from hs2pd_planner.files.document import Document
from hs2pd_planner.files.site_body import BodyKeys, misfit
from hs2pd_planner.files.site_floor import FloorKeys, is_ros_map, read_floor
from hs2pd_planner.floor.grid import SIDES, Cell, Grid, Point
from hs2pd_planner.site import (
    Agent,
    Battery,
    Body,
    Drive,
    People,
    PlannerSettings,
    Positive,
    Settings,
    Site,
    Stamina,
)
from hs2pd_planner.task import Name

MAX_AGENTS = 5000
MAX_STATIONS = 50_000
ROLES = ("depots", "chargers", "parking", "rest_areas")


class _Placed(Settings):
    at: Cell | None = None
    pose: tuple[Annotated[float, Field(ge=-1e7, le=1e7)], ...] | None = None

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.at is None) == (self.pose is None) or (self.pose and len(self.pose) != 2):
            raise ValueError("give either 'at: [column, row]' or 'pose: [x, y]'")
        return self


class _Station(_Placed):
    entry: Literal["north", "east", "south", "west"] | None = None


class _Agent(_Placed):
    capacity: Positive
    speed: Annotated[float, Field(ge=0.01, le=20)] = 1.0


class _Robot(_Agent, BodyKeys):
    drive: Drive = "differential"
    battery: Battery | None = None


class _Worker(_Agent):
    stamina: Stamina | None = None


class _SiteFile(FloorKeys):
    name: str | None = None
    stations: Annotated[dict[Name, _Station], Field(max_length=MAX_STATIONS)]
    depots: tuple[str, ...] = ()
    chargers: tuple[str, ...] = ()
    parking: tuple[str, ...] = ()
    rest_areas: tuple[str, ...] = ()
    robots: dict[Name, _Robot] = Field(default_factory=dict)
    workers: dict[Name, _Worker] = Field(default_factory=dict)
    handling_time: Annotated[float, Field(ge=0, le=86400)] = 0.0
    people: People = "anywhere"
    planner: PlannerSettings = PlannerSettings()


def read_site(path: Path) -> Site:
    document = Document(path)
    if not isinstance(document.data, dict):
        raise document.error((), "a site file holds keys such as 'grid', 'stations' and 'robots'")
    document.data = {key: value for key, value in document.data.items() if value is not None}
    file = document.parse(_SiteFile)
    usual = file.robot_radius if "robot_radius" in file.model_fields_set else None
    bodies = {name: robot.body(usual) for name, robot in file.robots.items()}
    radius = _largest_radius(document, file, bodies)
    grid, occupancy, notes, files = read_floor(document, file, radius)
    stations = {
        name: _cell(document, ("stations", name), station, grid)
        for name, station in file.stations.items()
    }
    for role in ROLES:
        for name in getattr(file, role):
            if name not in stations:
                cause = f"unknown station '{name}'{suggestion(name, stations)}"
                raise document.error((role,), cause)
    return Site(
        name=file.name or path.resolve().parent.name,
        grid=grid,
        stations=stations,
        agents=_agents(document, file, grid, bodies),
        bays=_bays(document, file, stations, grid),
        handling_time=file.handling_time,
        planner=file.planner,
        occupancy=occupancy,
        people=file.people,
        notes=notes,
        files=(path, *files),
        **{role: tuple(dict.fromkeys(getattr(file, role))) for role in ROLES},
    )


def namespace(robot: str) -> str:
    """A robot's name, made fit to be a ROS namespace."""
    safe = re.sub(r"[^A-Za-z0-9]+", "_", robot).strip("_")
    return safe if safe[:1].isalpha() else f"robot_{safe}".rstrip("_")


def _largest_radius(document: Document, file: _SiteFile, bodies: dict[str, Body]) -> float:
    """The one that a ROS map's grid must leave room for."""
    stated = {("robots", n): b.radius for n, b in bodies.items() if file.robots[n].states_size}
    if "robot_radius" in file.model_fields_set or (
        file.map and is_ros_map(Path(file.map)) and len(stated) < max(1, len(bodies))
    ):
        stated["cell_size", ""] = file.robot_radius
    for place, radius in stated.items():
        if file.cell_size <= 2 * radius:
            raise document.error(tuple(filter(None, place)), misfit(radius, file.cell_size))
    return max(stated.values(), default=file.robot_radius)


def _cell(document: Document, place: tuple[str, str], placed: _Placed, grid: Grid) -> Cell:
    pose: Point = (placed.pose[0], placed.pose[1]) if placed.pose else (0.0, 0.0)
    cell = placed.at or grid.cell_at(pose)
    if placed.pose and grid.is_inside(cell):
        # A place beside a rack may lie in a cell that is too near to it.
        if nearest := grid.nearest_floor(pose):
            return nearest
        raise document.error(place, f"a robot has no room within a cell of {list(pose)}")
    if not grid.is_inside(cell):
        size = f"{grid.width} columns and {grid.height} rows"
        which = f"pose {list(pose)}" if placed.pose else f"cell {list(cell)}"
        raise document.error(place, f"{which} is outside the grid of {size}")
    if not grid.is_floor(cell):
        raise document.error(place, f"cell {list(cell)} is a wall")
    return cell


def _bays(
    document: Document, file: _SiteFile, stations: dict[str, Cell], grid: Grid
) -> dict[Cell, str]:
    bays: dict[Cell, str] = {}
    for name, station in file.stations.items():
        if station.entry is None:
            continue
        cell, place = stations[name], ("stations", name, "entry")
        right, down = SIDES[station.entry]
        if not grid.is_floor((cell[0] + right, cell[1] + down)):
            raise document.error(place, f"unreachable: there is a wall to the {station.entry}")
        if bays.setdefault(cell, station.entry) != station.entry:
            raise document.error(place, f"another station here opens to the {bays[cell]}")
    return bays


def _agents(
    document: Document, file: _SiteFile, grid: Grid, bodies: dict[str, Body]
) -> dict[str, Agent]:
    if not 0 < len(file.robots) + len(file.workers) <= MAX_AGENTS:
        raise document.error(("robots",), f"a site needs from 1 to {MAX_AGENTS} robots and workers")
    agents: dict[str, Agent] = {}
    owners: dict[Cell | str, str] = {}
    for name, robot in file.robots.items():
        place = ("robots", name)
        cell = _cell(document, place, robot, grid)
        if (other := owners.setdefault(cell, name)) != name:
            raise document.error(place, f"robots {other} and {name} are on one cell, {list(cell)}")
        if (other := owners.setdefault(namespace(name), name)) != name:
            cause = f"{other} has the same ROS namespace, /{namespace(name)}; rename one"
            raise document.error(place, cause)
        if robot.battery and not file.chargers:
            raise document.error((*place, "battery"), "a battery needs the site to list chargers")
        battery = robot.battery or (Battery() if file.chargers else None)
        agents[name] = Agent(
            name,
            "robot",
            cell,
            robot.capacity,
            robot.speed,
            battery,
            None,
            robot.drive,
            bodies[name],
        )
    for name, worker in file.workers.items():
        place = ("workers", name)
        if name in agents:
            raise document.error(place, "a robot has the same name")
        cell = _cell(document, place, worker, grid)
        stamina = worker.stamina or (Stamina() if file.rest_areas else None)
        agents[name] = Agent(name, "human", cell, worker.capacity, worker.speed, stamina=stamina)
    return agents
