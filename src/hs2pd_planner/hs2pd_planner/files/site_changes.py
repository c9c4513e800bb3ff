"""Agents and stations that were added or retired while the fleet ran. The floor never changes.

The changes are a JSON list of [section, name, definition], with null for one that was retired.
"""

import json
import math
from dataclasses import replace
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from hs2pd_planner.errors import ConflictError, RefusedError, UnknownError, suggestion
from hs2pd_planner.files.site_agents import RobotKeys, WorkerKeys, with_energy
from hs2pd_planner.files.site_file import MAX_AGENTS, MAX_STATIONS, ROLES, namespace
from hs2pd_planner.files.site_floor import Spot
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.task import Name
from hs2pd_planner.validation import describe, first_fault

Keys = TypeVar("Keys", bound=BaseModel)
SECTIONS = ("robots", "workers", "stations")
ON_THE_SPOT = 0.05  # m between a station's pose and its place, on lanes


class StationKeys(Spot):
    role: Literal["depot", "charger", "parking", "rest_area"] | None = None


def with_changes(original: Site, changes: str) -> Site:
    """A change that no longer fits the site file is left out, with a note."""
    site, notes = original, []
    for section, name, definition in json.loads(changes or "[]"):
        try:
            site = (
                _without(site, name, section)
                if definition is None
                else _with(site, section, name, definition)
            )
        except RefusedError as error:
            notes.append(
                f"{section}.{name} was added while the fleet ran, and is left out: {error}"
            )
    energy = bool(site.chargers), bool(site.rest_areas)
    agents = {name: with_energy(agent, *energy) for name, agent in site.agents.items()}
    return replace(site, agents=agents, changes=changes, notes=(*site.notes, *notes))


def add(original: Site, site: Site, section: str, name: str, definition: str) -> Site:
    """Gives `site` itself if it was added just so before."""
    try:
        change = [_known(section), TypeAdapter(Name).validate_python(name), json.loads(definition)]
    except ValidationError as error:
        raise RefusedError(f"name: {first_fault(error, Spot)[1]}") from None
    except (ValueError, RecursionError) as error:
        raise RefusedError(f"the definition is not JSON: {error}") from None
    changes = json.loads(site.changes or "[]")
    if change in changes and change[2] is not None:
        return site
    _with(site, *change)
    kept = [each for each in changes if each[:2] != change[:2] or each[2] is None]
    return _checked(with_changes(original, json.dumps([*kept, change])))


def retire(original: Site, site: Site, section: str, name: str) -> Site:
    """Gives `site` itself if it was retired before."""
    changes, names = json.loads(site.changes or "[]"), getattr(site, _known(section))
    if name not in names and not any(each[:2] == [section, name] for each in changes):
        raise UnknownError(f"unknown {section[:-1]} '{name}'{suggestion(name, names)}")
    kept = [each for each in changes if each[:2] != [section, name]]
    kept += [[section, name, None]] * (name in getattr(original, section))
    if sorted(kept, key=str) == sorted(changes, key=str):
        return site
    return _checked(with_changes(original, json.dumps(kept) if kept else ""))


def _known(section: str) -> str:
    if section not in SECTIONS:
        raise RefusedError(f"the section must be one of {', '.join(SECTIONS)}, not '{section}'")
    return section


def _checked(site: Site) -> Site:
    if not 0 < len(site.agents) <= MAX_AGENTS or len(site.stations) > MAX_STATIONS:
        limits = f"from 1 to {MAX_AGENTS} robots and workers, and up to {MAX_STATIONS} stations"
        raise ConflictError(f"a site has {limits}")
    if not site.chargers and (needy := [n for n, robot in site.robots.items() if robot.battery]):
        raise ConflictError(f"{needy[0]} has a battery, so the site needs a charger")
    return site


def _without(site: Site, name: str, section: str) -> Site:
    if name not in getattr(site, section):
        return site
    if section != "stations":
        return replace(site, agents={n: a for n, a in site.agents.items() if n != name})
    roles: dict[str, Any] = {r: tuple(n for n in getattr(site, r) if n != name) for r in ROLES}
    stations = {n: cell for n, cell in site.stations.items() if n != name}
    yaws = {n: yaw for n, yaw in site.yaws.items() if n != name}
    return replace(site, stations=stations, yaws=yaws, **roles)


def _with(site: Site, section: str, name: str, definition: Any) -> Site:
    if name in (site.stations if section == "stations" else site.agents):
        raise ConflictError(f"the name '{name}' is taken; retire that one first")
    if section == "stations":
        return _with_station(site, name, _parsed(StationKeys, definition))
    if section == "workers":
        worker = _parsed(WorkerKeys, definition)
        agent = worker.agent(name, _cell(site, worker))
    else:
        agent = _robot(site, name, _parsed(RobotKeys, definition))
    return replace(site, agents=site.agents | {name: agent})


def _parsed(model: type[Keys], definition: Any) -> Keys:
    try:
        return model.model_validate(definition)
    except ValidationError as error:
        raise RefusedError(describe(*first_fault(error, model))) from None


def _cell(site: Site, spot: Spot) -> Cell:
    if spot.point and site.floor.contains(spot.point):
        cell = site.floor.nearest(spot.point)
        if math.dist(site.floor.centre(cell), spot.point) <= 1.5 * site.floor.spacing:
            return cell
    if spot.at and site.floor.has(spot.at):
        return spot.at
    raise RefusedError(f"{list(spot.at or spot.point or ())} is not on the floor")


def _with_station(site: Site, name: str, keys: StationKeys) -> Site:
    cell = _cell(site, keys)
    x, y = site.floor.centre(cell)
    if not site.grid and keys.point and math.dist((x, y), keys.point) > ON_THE_SPOT:
        raise RefusedError(
            f"a running fleet cannot lay a spur; take the nearest place, [{x:.2f}, {y:.2f}], "
            "or add the station to the site file and restart"
        )
    roles: dict[str, Any] = {
        role: (*getattr(site, role), name) for role in ROLES if role.rstrip("s") == keys.role
    }
    yaws = site.yaws if keys.yaw is None else site.yaws | {name: keys.yaw}
    return replace(site, stations=site.stations | {name: cell}, yaws=yaws, **roles)


def _robot(site: Site, name: str, keys: RobotKeys) -> Agent:
    body = keys.body(site.usual_radius)
    if body.radius > site.widest + 1e-9:
        raise RefusedError(
            f"the floor is laid out for a radius of up to {site.widest:.3g} m, not "
            f"{body.radius:.3g}; add the robot to the site file and restart"
        )
    if other := next((n for n in site.robots if namespace(n) == namespace(name)), None):
        raise ConflictError(f"{other} has the same ROS namespace, /{namespace(name)}")
    topics = {robot.vda5050.topic: n for n, robot in site.robots.items() if robot.vda5050}
    if keys.vda5050 and keys.vda5050.topic in topics:
        raise ConflictError(f"{topics[keys.vda5050.topic]} has the same manufacturer and serial")
    return keys.agent(name, _cell(site, keys), body)
