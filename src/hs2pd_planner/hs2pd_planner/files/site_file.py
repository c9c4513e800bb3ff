"""Read a site file."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from hs2pd_planner.errors import suggestion
from hs2pd_planner.files.document import Document
from hs2pd_planner.files.site_agents import RobotKeys, WorkerKeys, with_energy
from hs2pd_planner.files.site_body import POSE_MARGIN, misfit
from hs2pd_planner.files.site_floor import FloorKeys, SiteFloor, Spot, StationSpot
from hs2pd_planner.files.site_grid import read_grid_floor
from hs2pd_planner.files.site_lanes import read_lane_floor
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.site import Agent, Body, People, PlannerSettings, Positive, Site
from hs2pd_planner.task import Name
from hs2pd_planner.validation import KeyPath

MAX_AGENTS = 5000
MAX_STATIONS = 50_000
ROLES = ("depots", "chargers", "parking", "rest_areas")


class _SiteFile(FloorKeys):
    name: str | None = None
    stations: Annotated[dict[Name, StationSpot], Field(max_length=MAX_STATIONS)]
    depots: tuple[str, ...] = ()
    chargers: tuple[str, ...] = ()
    parking: tuple[str, ...] = ()
    rest_areas: tuple[str, ...] = ()
    robots: dict[Name, RobotKeys] = Field(default_factory=dict)
    workers: dict[Name, WorkerKeys] = Field(default_factory=dict)
    handling_time: Annotated[float, Field(ge=0, le=86400)] = 0.0
    people: People = "anywhere"
    planner: PlannerSettings = PlannerSettings()
    map_id: Name = "map"
    archive_after: Positive | None = None


def read_site(path: Path) -> Site:
    document = Document(path, typed="action_parameters")
    if not isinstance(document.data, dict):
        raise document.error((), "a site file holds keys such as 'grid', 'stations' and 'robots'")
    document.data = {key: value for key, value in document.data.items() if value is not None}
    file = document.parse(_SiteFile)
    if not 0 < len(file.robots) + len(file.workers) <= MAX_AGENTS:
        raise document.error(("robots",), f"a site needs from 1 to {MAX_AGENTS} robots and workers")
    usual = file.robot_radius if "robot_radius" in file.model_fields_set else None
    bodies = {name: robot.body(usual) for name, robot in file.robots.items()}
    floor = _floor(document, file, bodies)
    stations = {name: floor.cells["stations", name] for name in file.stations}
    for role in ROLES:
        for name in getattr(file, role):
            if name not in stations:
                cause = f"unknown station '{name}'{suggestion(name, stations)}"
                raise document.error((role,), cause)
    roles: dict[str, Any] = {role: tuple(dict.fromkeys(getattr(file, role))) for role in ROLES}
    return Site(
        name=file.name or path.resolve().parent.name,
        layout=floor.layout,
        stations=stations,
        agents=_agents(document, file, floor, bodies),
        yaws={name: spot.yaw for name, spot in file.stations.items() if spot.yaw is not None},
        handling_time=file.handling_time,
        planner=file.planner,
        occupancy=floor.occupancy,
        grid=floor.grid,
        bays=floor.bays,
        people=file.people,
        notes=floor.notes,
        files=(path, *floor.files),
        map_id=file.map_id,
        archive_after=file.archive_after,
        usual_radius=usual,
        widest=_widest(file, bodies),
        **roles,
    )


def namespace(robot: str) -> str:
    """A robot's name, made fit to be a ROS namespace."""
    safe = re.sub(r"[^A-Za-z0-9]+", "_", robot).strip("_")
    return safe if safe[:1].isalpha() else f"robot_{safe}".rstrip("_")


def _floor(document: Document, file: _SiteFile, bodies: dict[str, Body]) -> SiteFloor:
    spots: dict[KeyPath, Spot] = {
        (kind, name): spot
        for kind in ("stations", "robots", "workers")
        for name, spot in getattr(file, kind).items()
    }
    if file.lanes is None:
        return read_grid_floor(document, file, spots, _radius_in_cells(document, file, bodies))
    radius = max((body.radius for body in bodies.values()), default=Body().radius)
    speed = max(agent.speed for agent in (file.robots or file.workers).values())
    return read_lane_floor(document, file, spots, radius, speed)


def _widest(file: _SiteFile, bodies: dict[str, Body]) -> float:
    """Lanes, and a grid on a map, are laid out for the largest robot."""
    largest = max((body.radius for body in bodies.values()), default=Body().radius)
    if file.lanes or file.has_ros_map:
        return largest
    return max(largest, file.cell_size / 2 - POSE_MARGIN)


def _radius_in_cells(document: Document, file: _SiteFile, bodies: dict[str, Body]) -> float:
    """The largest that is stated, or implied by a ROS map. It must fit in a cell."""
    stated: dict[KeyPath, float] = {
        ("robots", name): body.radius
        for name, body in bodies.items()
        if file.robots[name].states_size
    }
    is_implied = file.has_ros_map and len(stated) < max(1, len(bodies))
    if is_implied or "robot_radius" in file.model_fields_set:
        stated["cell_size",] = file.robot_radius
    for place, radius in stated.items():
        if file.cell_size <= 2 * radius:
            raise document.error(place, misfit(radius, file.cell_size))
    return max(stated.values(), default=file.robot_radius)


def _agents(
    document: Document, file: _SiteFile, floor: SiteFloor, bodies: dict[str, Body]
) -> dict[str, Agent]:
    agents: dict[str, Agent] = {}
    owners: dict[Cell | str, str] = {}
    for name, robot in file.robots.items():
        place = ("robots", name)
        cell = floor.cells[place]
        if (other := owners.setdefault(cell, name)) != name:
            raise document.error(place, f"robots {other} and {name} are on one cell, {list(cell)}")
        places = floor.layout.floor
        for rival in sorted(places.with_rivals([cell]) & owners.keys() - {cell}):
            needed = bodies[name].radius + bodies[owners[rival]].radius + POSE_MARGIN
            if math.dist(places.centre(cell), places.centre(rival)) < needed:
                cause = f"starts too near to {owners[rival]}; their centres need {needed:g} m"
                raise document.error(place, cause)
        if (other := owners.setdefault(namespace(name), name)) != name:
            cause = f"{other} has the same ROS namespace, /{namespace(name)}; rename one"
            raise document.error(place, cause)
        if robot.vda5050 and (other := owners.setdefault(robot.vda5050.topic, name)) != name:
            raise document.error(
                (*place, "vda5050"), f"{other} has the same manufacturer and serial"
            )
        if robot.battery and not file.chargers:
            raise document.error((*place, "battery"), "a battery needs the site to list chargers")
        agents[name] = robot.agent(name, cell, bodies[name])
    for name, worker in file.workers.items():
        place = ("workers", name)
        if name in agents:
            raise document.error(place, "a robot has the same name")
        agents[name] = worker.agent(name, floor.cells[place])
    energy = bool(file.chargers), bool(file.rest_areas)
    return {name: with_energy(agent, *energy) for name, agent in agents.items()}
