"""Agents and stations that were added or retired while the fleet ran.

The changes are a JSON list of [section, name, definition], with null for one that was retired.
A definition has its `pose` in metres, so that it keeps its meaning when the site file is edited.
"""

import json
import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, TypeVar

import shapely
from pydantic import BaseModel, TypeAdapter, ValidationError

from hs2pd_planner.errors import ConflictError, InputError, RefusedError, UnknownError, suggestion
from hs2pd_planner.files.site_agents import RobotKeys, WorkerKeys, with_energy
from hs2pd_planner.files.site_body import misfit
from hs2pd_planner.files.site_file import MAX_AGENTS, MAX_STATIONS, ROLES
from hs2pd_planner.files.site_floor import Spot, StationKeys
from hs2pd_planner.files.site_lanes import ON_THE_SPOT
from hs2pd_planner.floor.floor import Floor, Place
from hs2pd_planner.floor.lanes.cutting import extended, widths_for
from hs2pd_planner.floor.patches import point_named
from hs2pd_planner.site import Agent, Body, Site, namespace, outline_of
from hs2pd_planner.task import Name
from hs2pd_planner.validation import describe, first_fault

Keys = TypeVar("Keys", bound=BaseModel)


class AddedStation(StationKeys):
    role: Literal["depot", "charger", "parking", "rest_area"] | None = None


KEYS: dict[str, type[Spot]] = {"robots": RobotKeys, "workers": WorkerKeys, "stations": AddedStation}


def with_changes(original: Site, changes: str, floor: Floor | None = None) -> Site:
    """A change that no longer fits the site file is left out, with a note.

    `floor` is the one in use, if changes have been made before. It only ever gains places.
    """
    listed = json.loads(changes or "[]")
    floor, notes = _with_places_for_stations(original, floor or original.floor, listed)
    site = replace(original, floor=floor)
    for section, name, definition in listed:
        try:
            site = (
                _without(site, name, section)
                if definition is None
                else _with(site, section, name, definition, is_new=False)
            )
        except RefusedError as error:
            notes.append(
                f"{section}.{name} was added while the fleet ran, and is left out: {error}"
            )
    energy = bool(site.chargers), bool(site.rest_areas)
    agents = {name: with_energy(agent, *energy) for name, agent in site.agents.items()}
    return replace(site, agents=agents, changes=changes, notes=(*site.notes, *notes))


def in_metres(site: Site, changes: str) -> str:
    """The same changes, with a `pose` in place of each `at`."""
    listed = [
        [section, name, _with_pose(site, definition)]
        for section, name, definition in json.loads(changes or "[]")
    ]
    return json.dumps(listed) if listed else ""


def _with_pose(site: Site, definition: Any) -> Any:
    if definition is None or definition.get("at") is None:
        return definition
    name = TypeAdapter(tuple[int, int]).validate_python(definition["at"])
    others = {key: value for key, value in definition.items() if key != "at"}
    return others | {"pose": [round(value, 4) for value in point_named(site.floor, name)]}


def _with_places_for_stations(site: Site, floor: Floor, changes: Any) -> tuple[Floor, list[str]]:
    """Lanes are cut anew when the site file is edited, and may then have no place at a station."""
    points = {
        name: (definition["pose"][0], definition["pose"][1])
        for section, name, definition in changes
        if section == "stations" and definition and definition.get("pose") and not floor.is_grid
    }
    lacking = {name: at for name, at in points.items() if not floor.within(at, ON_THE_SPOT)}
    if not lacking:
        return floor, []
    notes = [
        f"stations.{name} was added while the fleet ran, and no lane leads through {list(at)} now"
        for name, at in lacking.items()
        if not len(floor.links.lines.query(shapely.Point(at), "dwithin", ON_THE_SPOT))
    ]
    if floor.is_uncut:
        return floor, notes
    outlines = [outline_of(robot.body, bool(robot.vda5050)) for robot in site.robots.values()]
    widths = widths_for(outlines or [outline_of(Body(), False)])
    with suppress(InputError):
        return extended(floor, list(lacking.values()), widths), notes
    # Some cannot be joined. The others must not be lost for that.
    for point in lacking.values():
        with suppress(InputError):
            floor = extended(floor, [point], widths)
    return floor, notes


def add(original: Site, site: Site, section: str, name: str, definition: str) -> Site:
    """Gives `site` itself if it was added just so before."""
    try:
        change = [_known(section), TypeAdapter(Name).validate_python(name), json.loads(definition)]
    except ValidationError as error:
        raise RefusedError(f"name: {first_fault(error, Spot)[1]}") from None
    except (ValueError, RecursionError) as error:
        raise RefusedError(f"the definition is not JSON: {error}") from None
    changes = json.loads(site.changes or "[]")
    if isinstance(change[2], dict):
        _parsed(KEYS[section], change[2])
        if [section, name, _with_pose(site, change[2])] in changes:
            return site
    _with(site, section, name, change[2], is_new=True)
    kept = [each for each in changes if each[:2] != change[:2] or each[2] is None]
    return _checked(
        with_changes(original, in_metres(site, json.dumps([*kept, change])), site.floor)
    )


def retire(original: Site, site: Site, section: str, name: str) -> Site:
    """Gives `site` itself if it was retired before."""
    changes, names = json.loads(site.changes or "[]"), getattr(site, _known(section))
    if name not in names and not any(each[:2] == [section, name] for each in changes):
        raise UnknownError(f"unknown {section[:-1]} '{name}'{suggestion(name, names)}")
    kept = [each for each in changes if each[:2] != [section, name]]
    if name in getattr(original, section):
        kept.append([section, name, None])
    if sorted(kept, key=str) == sorted(changes, key=str):
        return site
    return _checked(with_changes(original, json.dumps(kept) if kept else "", site.floor))


def _known(section: str) -> str:
    if section not in KEYS:
        raise RefusedError(f"the section must be one of {', '.join(KEYS)}, not '{section}'")
    return section


def _checked(site: Site) -> Site:
    if not 0 < len(site.agents) <= MAX_AGENTS or len(site.stations) > MAX_STATIONS:
        limits = f"from 1 to {MAX_AGENTS} robots and workers, and up to {MAX_STATIONS} stations"
        raise ConflictError(f"a site has {limits}")
    if not site.chargers and (needy := [n for n, robot in site.robots.items() if robot.battery]):
        raise ConflictError(f"{needy[0]} has a battery, so the site needs a charger")
    try:
        site.layout  # noqa: B018  # a new body may not go with the lanes
    except InputError as error:
        raise RefusedError(str(error)) from None
    return site


def _without(site: Site, name: str, section: str) -> Site:
    if name not in getattr(site, section):
        return site
    if section != "stations":
        return replace(site, agents={n: a for n, a in site.agents.items() if n != name})
    roles: dict[str, Any] = {r: tuple(n for n in getattr(site, r) if n != name) for r in ROLES}
    stations = {n: place for n, place in site.stations.items() if n != name}
    details = {n: each for n, each in site.details.items() if n != name}
    return replace(site, stations=stations, details=details, **roles)


def _with(site: Site, section: str, name: str, definition: Any, *, is_new: bool) -> Site:
    if name in (site.stations if section == "stations" else site.agents):
        raise ConflictError(f"the name '{name}' is taken; retire that one first")
    if section == "stations":
        return _with_station(site, name, _parsed(AddedStation, definition))
    keys = (
        _parsed(WorkerKeys, definition) if section == "workers" else _parsed(RobotKeys, definition)
    )
    # An agent has long left its start, so that may be gone from an edited floor.
    start = _place(site, keys) if is_new or not keys.point else site.floor.nearest(keys.point)
    agent = (
        _robot(site, name, keys, start) if isinstance(keys, RobotKeys) else keys.agent(name, start)
    )
    return replace(site, agents=site.agents | {name: agent})


def _parsed(model: type[Keys], definition: Any) -> Keys:
    try:
        return model.model_validate(definition)
    except ValidationError as error:
        raise RefusedError(describe(*first_fault(error, model))) from None


def _place(site: Site, spot: Spot) -> Place:
    if spot.point and site.floor.contains(spot.point):
        place = site.floor.nearest(spot.point)
        if math.dist(site.floor.centre(place), spot.point) <= 1.5 * site.floor.spacing:
            return place
    if spot.at and (named := site.floor.named(spot.at)) is not None:
        return named
    raise RefusedError(f"{list(spot.at or spot.point or ())} is not on the floor")


def _with_station(site: Site, name: str, keys: AddedStation) -> Site:
    place = _place(site, keys)
    x, y = site.floor.centre(place)
    if not site.grid and keys.point and math.dist((x, y), keys.point) > ON_THE_SPOT:
        raise RefusedError(
            f"a running fleet cannot lay a spur; take the nearest place, [{x:.2f}, {y:.2f}], "
            "or add the station to the site file and restart"
        )
    roles: dict[str, Any] = {
        role: (*getattr(site, role), name) for role in ROLES if role.rstrip("s") == keys.role
    }
    details = site.details | {name: keys.details}
    return replace(site, stations=site.stations | {name: place}, details=details, **roles)


def _robot(site: Site, name: str, keys: RobotKeys, start: Place) -> Agent:
    body = keys.body(site.usual_radius)
    is_largest = body.radius > max(
        (r.body.radius for r in site.robots.values()), default=Body.radius
    )
    if site.floor.is_grid and is_largest and (cause := misfit(body, site.floor.spacing)):
        raise RefusedError(cause)
    if other := next((n for n in site.robots if namespace(n) == namespace(name)), None):
        raise ConflictError(f"{other} has the same ROS namespace, /{namespace(name)}")
    topics = {robot.vda5050.topic: n for n, robot in site.robots.items() if robot.vda5050}
    if keys.vda5050 and keys.vda5050.topic in topics:
        raise ConflictError(f"{topics[keys.vda5050.topic]} has the same manufacturer and serial")
    if keys.vda5050 and keys.vda5050.knows_ids and not site.floor.is_uncut:
        raise RefusedError("the first robot with 'ids: layout' must be in the site file")
    return keys.agent(name, start, body)
