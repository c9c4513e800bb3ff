"""Read a site file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import Field

from hs2pd_planner.errors import suggestion
from hs2pd_planner.files.document import Document
from hs2pd_planner.files.site_agents import RobotKeys, WorkerKeys, with_energy
from hs2pd_planner.files.site_body import misfit
from hs2pd_planner.files.site_floor import FloorKeys, SiteFloor, Spot, StationSpot
from hs2pd_planner.files.site_grid import read_grid_floor
from hs2pd_planner.files.site_lanes import NEEDS_LIF, read_lane_floor
from hs2pd_planner.files.site_zones import SpeedMaskKeys, ZoneKeys
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.leeway import usual_leeway
from hs2pd_planner.site import (
    Agent,
    Body,
    People,
    PhoneSettings,
    PlannerSettings,
    Positive,
    Site,
    namespace,
    outline_of,
)
from hs2pd_planner.task import Name
from hs2pd_planner.validation import KeyPath

MAX_AGENTS = 5000
MAX_STATIONS = 50_000
MAX_ZONES = 1000
ROLES = ("depots", "chargers", "parking", "rest_areas")


class _SiteFile(FloorKeys):
    name: str | None = None
    stations: Annotated[dict[Name, StationSpot], Field(max_length=MAX_STATIONS)]
    zones: Annotated[dict[Name, ZoneKeys], Field(max_length=MAX_ZONES)] = Field(
        default_factory=dict
    )
    speed_mask: SpeedMaskKeys | None = None
    depots: tuple[str, ...] = ()
    chargers: tuple[str, ...] = ()
    parking: tuple[str, ...] = ()
    rest_areas: tuple[str, ...] = ()
    robots: dict[Name, RobotKeys] = Field(default_factory=dict)
    workers: dict[Name, WorkerKeys] = Field(default_factory=dict)
    handling_time: Annotated[float, Field(ge=0, le=86400)] = 0.0
    people: People = "anywhere"
    planner: PlannerSettings = PlannerSettings()
    phones: PhoneSettings = PhoneSettings()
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
    stations = {name: floor.places["stations", name] for name in file.stations}
    for role in ROLES:
        for name in getattr(file, role):
            if name not in stations:
                cause = f"unknown station '{name}'{suggestion(name, stations)}"
                raise document.error((role,), cause)
    roles: dict[str, Any] = {role: tuple(dict.fromkeys(getattr(file, role))) for role in ROLES}
    with document.blaming(("speed_mask",)):
        mask, mask_files = file.speed_mask.read(path.parent) if file.speed_mask else (None, [])
    site = Site(
        name=file.name or path.resolve().parent.name,
        floor=floor.floor,
        stations=stations,
        agents=_agents(document, file, floor, bodies),
        details={name: spot.details for name, spot in file.stations.items()},
        zones=tuple(keys.zone(name) for name, keys in file.zones.items()),
        speed_mask=mask,
        handling_time=file.handling_time,
        planner=file.planner,
        phones=file.phones,
        grid=floor.grid,
        bays=floor.bays,
        vendor=floor.vendor,
        people=file.people,
        leeway=usual_leeway(floor.floor, len(file.robots)) if file.leeway is None else file.leeway,
        notes=floor.notes,
        files=(path, *floor.files, *mask_files),
        map_id=file.map_id,
        archive_after=file.archive_after,
        usual_radius=usual,
        **roles,
    )
    with document.blaming(("lanes",)):
        crowded = next(_too_near(site), None)
    if crowded:
        raise document.error(("robots", crowded[0]), crowded[1])
    return site


def _floor(document: Document, file: _SiteFile, bodies: dict[str, Body]) -> SiteFloor:
    spots: dict[KeyPath, Spot] = {
        (kind, name): spot
        for kind in ("stations", "robots", "workers")
        for name, spot in getattr(file, kind).items()
    }
    outlines = {outline_of(body, bool(file.robots[name].vda5050)) for name, body in bodies.items()}
    outlines = outlines or {outline_of(Body(file.robot_radius), False)}
    knowing = (n for n, robot in file.robots.items() if robot.vda5050 and robot.vda5050.knows_ids)
    by_ids = next((("robots", name, "vda5050", "ids") for name in knowing), None)
    if file.lanes is not None:
        return read_lane_floor(document, file, spots, outlines, by_ids)
    if by_ids:
        raise document.error(by_ids, NEEDS_LIF)
    _check_cell_size(document, file, bodies)
    return read_grid_floor(document, file, spots, outlines)


def _check_cell_size(document: Document, file: _SiteFile, bodies: dict[str, Body]) -> None:
    """A size that is stated, or implied by a ROS map, must fit in a cell."""
    stated: dict[KeyPath, Body] = {
        ("robots", name): body for name, body in bodies.items() if file.robots[name].states_size
    }
    is_implied = file.has_ros_map and len(stated) < max(1, len(bodies))
    if is_implied or "robot_radius" in file.model_fields_set:
        stated["cell_size",] = Body(file.robot_radius)
    for key_path, body in stated.items():
        if file.cell_size <= 2 * body.radius:
            raise document.error(key_path, misfit(body, file.cell_size))


def _agents(
    document: Document, file: _SiteFile, floor: SiteFloor, bodies: dict[str, Body]
) -> dict[str, Agent]:
    agents: dict[str, Agent] = {}
    owners: dict[Place | str, str] = {}
    for name, robot in file.robots.items():
        key_path = ("robots", name)
        start = floor.places[key_path]
        if (other := owners.setdefault(start, name)) != name:
            cause = f"robots {other} and {name} are on one cell, {floor.floor.label(start)}"
            raise document.error(key_path, cause)
        if (other := owners.setdefault(namespace(name), name)) != name:
            cause = f"{other} has the same ROS namespace, /{namespace(name)}; rename one"
            raise document.error(key_path, cause)
        if robot.vda5050 and (other := owners.setdefault(robot.vda5050.topic, name)) != name:
            cause = f"{other} has the same manufacturer and serial"
            raise document.error((*key_path, "vda5050"), cause)
        if robot.battery and not file.chargers:
            raise document.error(
                (*key_path, "battery"), "a battery needs the site to list chargers"
            )
        agents[name] = robot.agent(name, start, bodies[name])
    for name, worker in file.workers.items():
        key_path = ("workers", name)
        if name in agents:
            raise document.error(key_path, "a robot has the same name")
        agents[name] = worker.agent(name, floor.places[key_path])
    energy = bool(file.chargers), bool(file.rest_areas)
    return {name: with_energy(agent, *energy) for name, agent in agents.items()}


def _too_near(site: Site) -> Iterator[tuple[str, str]]:
    """Robots that start with less than their mean tolerance between them, and the cause."""
    earlier: dict[Place, Agent] = {}
    reach = max((room.outline.reach for room in site.layout.rooms), default=0.0)
    if site.floor.is_grid:
        return
    for robot in site.robots.values():
        for place in site.floor.within(site.floor.centre(robot.start), 2 * reach):
            if other := earlier.get(place):
                (one, one_pad), (two, two_pad) = _at_start(site, robot), _at_start(site, other)
                needed = (robot.body.tolerance + other.body.tolerance) / 2
                if (lacking := needed + one_pad + two_pad - one.distance(two)) > 1e-9:
                    cause = f"starts too near to {other.name}; it needs {lacking:.2g} m more"
                    yield robot.name, cause
        earlier[robot.start] = robot


def _at_start(site: Site, robot: Agent) -> tuple[shapely.Geometry, float]:
    """Its room without the tolerance, as a core and a pad. If it lies askew, it must turn."""
    room = site.room(robot)
    if room.turns[robot.start] or room.overhang(robot.start, site.start_yaw(robot)) > 0.01:
        return shapely.Point(site.floor.centre(robot.start)), robot.body.radius
    return room.standing(np.array([robot.start])).cores[0], 0.0
