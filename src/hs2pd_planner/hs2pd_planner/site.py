"""A site: its floor, stations, agents and planner settings."""

import cmath
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from hs2pd_planner.floor.bodies.docks import USUAL_DISTANCE, Dock
from hs2pd_planner.floor.bodies.outline import Outline
from hs2pd_planner.floor.bodies.room import Room
from hs2pd_planner.floor.finder.find import NARROW
from hs2pd_planner.floor.floor import Floor, Place, PlaceName
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.lanes.cutting import SPARE
from hs2pd_planner.floor.lanes.vendor import VendorLayout
from hs2pd_planner.floor.layout import Layout, Profile, Traits, lay_out
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.floor.ways.charging import Chargers
from hs2pd_planner.floor.ways.gait import CORNER_CUT, GUARDED, Caution, Gait
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.floor.zones import SpeedMask, Zone

Kind = Literal["robot", "human"]
Policy = Literal["throughput", "paper", "greedy"]
Drive = Literal["differential", "omnidirectional"]
Device = Literal["tracker", "phone"]
People = Literal["anywhere", "tracked", "none"]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, le=1e9)]

FULL = 0.98  # of a battery; many never report 1


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class PlannerSettings(Settings):
    update_period: Annotated[float, Field(gt=0, le=3600)] = 1.0
    horizon: Annotated[float, Field(gt=0, le=86400)] = 120.0
    alpha: Share = 0.4
    gamma: Annotated[float, Field(ge=0, le=100)] = 1.0
    policy: Policy = "throughput"
    pool_deliveries: bool = False
    on_late: Literal["serve", "drop"] = "serve"
    cp_sat: bool = True


class PhoneSettings(Settings):
    hold: Annotated[float, Field(ge=5, le=86400)] = 120.0  # seconds that a silent one keeps tasks
    must_scan: bool = False


class Energy(Settings):
    """Shares of full: where it starts, where work stops, and where it resumes."""

    level: Share = 1.0
    low: Share = 0.25
    resume: Share = 0.8

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.resume <= self.low:
            raise ValueError(f"resume ({self.resume}) must be above low ({self.low})")
        return self


class Battery(Energy):
    runtime: Positive = 4 * 3600  # seconds of driving
    charge_time: Positive = 3600
    reserve: Share = 0.1  # left when a route has ended at a charger

    @property
    def lasts(self) -> float:
        """Seconds of driving from full to the reserve."""
        return (1 - self.reserve) * self.runtime

    @model_validator(mode="after")
    def _reserve_is_lowest(self) -> Self:
        if self.reserve > self.low:
            raise ValueError(f"reserve ({self.reserve}) must not be above low ({self.low})")
        return self


class Stamina(Energy):
    distance: Positive = 6000  # metres with empty hands; a full load halves it
    rest_time: Positive = 1200


ActionParameters = dict[str, bool | int | float | str | list[Any] | dict[str, Any]]
TopicLevel = Annotated[str, Field(max_length=200, pattern=r"^[^/+#$\x00-\x1f]+$")]


class Vda5050(Settings):
    """Who a robot is on a broker. Only the package hs2pd_vda5050 acts on it."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    manufacturer: TopicLevel
    serial: TopicLevel
    version: str = "2.0.0"
    interface: TopicLevel = "uagv"
    prefix: Annotated[str, Field(max_length=400, pattern=r"^[^+#$\x00-\x1f]+$")] | None = None
    dialect: Literal["standard", "inorbit-1", "isaac"] = "standard"
    horizon: bool = False
    theta: bool = False
    ids: Literal["places", "layout"] = "places"
    action_parameters: ActionParameters = Field(default_factory=dict)

    @field_validator("version")
    @classmethod
    def _is_known(cls, version: str) -> str:
        if not re.fullmatch(r"2\.[01](\.\d{1,3})?", version):
            raise ValueError(f"hs2pd speaks 2.0 and 2.1, not '{version[:20]}'")
        return version if version.count(".") == 2 else f"{version}.0"

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if self.prefix and "interface" in self.model_fields_set:
            raise ValueError("give either 'prefix' or 'interface'")
        if self.horizon and self.dialect != "standard":
            raise ValueError(f"a robot of the dialect '{self.dialect}' cannot take a 'horizon'")
        return self

    @property
    def knows_ids(self) -> bool:
        return self.ids == "layout"

    @property
    def topic(self) -> str:
        prefix = self.prefix.rstrip("/") if self.prefix else f"{self.interface}/v2"
        return f"{prefix}/{self.manufacturer}/{self.serial}"


@dataclass(frozen=True)
class Body:
    radius: float = 0.2  # of the circle round the centre of turning that holds the footprint
    acceleration: float = 1.0
    braking: float = 2.0
    turn_rate: float = 2.0
    footprint: tuple[Point, ...] = ()
    tolerance: float = 0.1  # m by which it may stray from its line and its stop
    max_reverse_speed: float = math.inf
    stated: frozenset[str] = frozenset()  # the fields that the site file gives

    @property
    def width(self) -> float:
        sides = [y for _, y in self.footprint] or [-self.radius, self.radius]
        return max(sides) - min(sides)

    def as_stated(self) -> tuple[float, float, float, float]:
        """Its four numbers, with 0 for a default, which an adapter's own parameter may replace."""
        names = "radius", "acceleration", "braking", "turn_rate"
        radius, acceleration, braking, turn = (
            getattr(self, name) if name in self.stated else 0.0 for name in names
        )
        return radius, acceleration, braking, turn


@dataclass(frozen=True)
class Agent:
    name: str
    kind: Kind
    start: Place
    capacity: float
    speed: float = 1.0
    battery: Battery | None = None
    stamina: Stamina | None = None
    drive: Drive = "differential"  # in a simulation
    body: Body = Body()  # a robot's
    yaw: float | None = None  # in which it starts
    skills: frozenset[str] = frozenset()
    vda5050: Vda5050 | None = None
    device: Device = "tracker"  # a worker's, in a simulation

    @property
    def goes_back(self) -> bool:
        """From between two places. One that knows only its layout's edges must finish each."""
        return not (self.vda5050 and self.vda5050.knows_ids)


def outline_of(body: Body, has_own_navigation: bool) -> Outline:
    """A robot that cannot back up, or chooses its own moves, may have to turn anywhere."""
    turns_anywhere = has_own_navigation or not body.max_reverse_speed
    return Outline.of(body.radius, body.tolerance, () if turns_anywhere else body.footprint)


def namespace(robot: str) -> str:
    """A robot's name, made fit to be a ROS namespace."""
    safe = re.sub(r"[^A-Za-z0-9]+", "_", robot).strip("_")
    return safe if safe[:1].isalpha() else f"robot_{safe}".rstrip("_")


@dataclass(frozen=True)
class StationDetails:
    """All that is known of a station, but for its place."""

    yaw: float | None = None
    needs: frozenset[str] = frozenset()
    dock: str = ""
    dock_distance: float = USUAL_DISTANCE
    action_parameters: Mapping[str, Any] = field(default_factory=dict)
    code: str = ""  # on its label, if that is not its name


@dataclass(frozen=True)
class Site:
    name: str
    floor: Floor
    stations: dict[str, Place]
    agents: dict[str, Agent]
    details: dict[str, StationDetails] = field(default_factory=dict)  # by station
    zones: tuple[Zone, ...] = ()
    speed_mask: SpeedMask | None = None
    depots: tuple[str, ...] = ()
    chargers: tuple[str, ...] = ()
    parking: tuple[str, ...] = ()
    rest_areas: tuple[str, ...] = ()
    handling_time: float = 0.0
    planner: PlannerSettings = field(default_factory=PlannerSettings)
    phones: PhoneSettings = field(default_factory=PhoneSettings)
    # For pictures only: the grid that the floor came from, and the side that each bay opens to.
    grid: Grid | None = None
    bays: dict[PlaceName, str] = field(default_factory=dict)
    people: People = "anywhere"
    leeway: float = 0.0  # m from the lanes within which robots stay
    notes: tuple[str, ...] = ()  # warnings from reading it
    files: tuple[Path, ...] = ()
    map_id: str = "map"  # what VDA 5050 robots call the floor
    vendor: VendorLayout | None = None  # by place, if the lanes come from a LIF file
    archive_after: float | None = None  # seconds
    usual_radius: float | None = None  # of robots that state none
    changes: str = ""  # against its file; see `site_changes`

    @cached_property
    def yaws(self) -> dict[str, float]:
        """Of the stations that have one."""
        return {name: each.yaw for name, each in self.details.items() if each.yaw is not None}

    @cached_property
    def needs(self) -> dict[str, frozenset[str]]:
        """Likewise, their skills."""
        return {name: each.needs for name, each in self.details.items() if each.needs}

    @cached_property
    def docks(self) -> dict[str, Dock]:
        """Likewise."""
        docks = {}
        for name, each in self.details.items():
            if each.dock:
                place = self.stations[name]
                start = complex(*self.floor.centre(place))
                docks[name] = Dock(each.dock, place, start, each.dock_distance, each.yaw)
        return docks

    def traits(self, agent: Agent) -> Traits:
        if agent.kind == "human":
            return Traits(agent.skills)
        # On a curve that is one move, nothing says how a long body lies.
        outline = outline_of(agent.body, bool(agent.vda5050) or self.floor.is_uncut)
        return Traits(agent.skills, outline, self.gait(agent))

    def gait(self, robot: Agent) -> Gait:
        """A robot with its own navigation is sent no line."""
        body = robot.body
        gait = Gait(robot.speed, min(body.acceleration, body.braking), body.turn_rate)
        if robot.vda5050 or self.leeway <= body.tolerance:
            return gait
        # Any nearer to a wall, a found lane would be slow, and in a cell the guard would stop.
        spare = GUARDED if self.floor.is_grid else NARROW + CORNER_CUT
        return gait._replace(
            leeway=self.leeway - body.tolerance,
            comfort=body.radius + max(spare, body.tolerance + SPARE + CORNER_CUT),
            blind_edges=Caution(body.radius, body.braking) if self.people == "anywhere" else None,
        )

    @cached_property
    def layout(self) -> Layout:
        traits = tuple(dict.fromkeys(map(self.traits, self.agents.values())))
        # Only a body that is not round needs room to face a station.
        has_long_body = any(each.outline and each.outline.corners for each in traits)
        yaws = tuple((self.stations[name], yaw) for name, yaw in self.yaws.items() if has_long_body)
        docks = tuple(self.docks.values())
        return lay_out(self.floor, traits, self.zones, self.speed_mask, yaws, docks)

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """By agent."""
        return {
            name: self.layout.profile_of[self.traits(agent)] for name, agent in self.agents.items()
        }

    def moves(self, agent: Agent) -> Moves:
        return self.profiles[agent.name].moves

    def room(self, robot: Agent) -> Room:
        return self.layout.rooms[self.profiles[robot.name].shape]

    def stride(self, agent: Agent) -> float:
        """Seconds in which it covers the floor's spacing at its top speed."""
        return self.floor.spacing / agent.speed

    def own_width(self, robot: Agent) -> float:
        """Of the circle that a robot has to itself where it turns."""
        body = robot.body
        return self.floor.spacing if self.floor.is_grid else 2 * (body.radius + body.tolerance)

    def start_yaw(self, robot: Agent) -> float:
        """Unless the site says, a long robot starts in line with its lane, facing a way on."""
        if robot.yaw is not None:
            return robot.yaw
        facing = self.room(robot).facing(robot.start)
        if facing.may_turn or facing.is_fixed:
            return 0.0 if facing.may_turn else facing.yaw
        aheads = (self.moves(robot).ways[robot.start] / cmath.rect(1, facing.yaw)).real
        is_against = (aheads < 0).any() and not (aheads > 0).any()
        return math.remainder(facing.yaw + math.pi, math.tau) if is_against else facing.yaw

    def why_not_at(self, agent: Agent, station: str) -> str:
        """Why it may not use the station, even if it can get there; empty if it may."""
        if lacking := self.needs.get(station, frozenset()) - agent.skills:
            return f"{agent.name} lacks the skill '{min(lacking)}', which '{station}' needs"
        yaw = self.yaws.get(station)
        if yaw is None or agent.kind == "human":
            return ""
        if self.room(agent).can_face(self.stations[station], yaw):
            return ""
        return f"{agent.name} has no room to turn to the yaw of '{station}'"

    def action_parameters(self, robot: Agent, station: str, action: str) -> dict[str, Any]:
        """Of a VDA 5050 "pick" or "drop": the robot's, then the lane file's, then the station's."""
        found: dict[str, Any] = dict(robot.vda5050.action_parameters) if robot.vda5050 else {}
        if station not in self.stations:
            return found
        if self.vendor and (node := self.vendor.nodes.get(self.stations[station])):
            found |= node.parameters[action]
        return found | dict(self.details[station].action_parameters)

    def stations_lacking(self, robot: Agent, key: str) -> list[str]:
        """Those for goods at which a pick or a drop of this robot has no such parameter."""
        for_rest = {*self.chargers, *self.parking, *self.rest_areas}
        return [
            name
            for name in self.open_to(robot, self.stations)
            if name not in for_rest
            and any(key not in self.action_parameters(robot, name, it) for it in ("pick", "drop"))
        ]

    def open_to(self, agent: Agent, stations: Iterable[str]) -> list[str]:
        return [name for name in stations if not self.why_not_at(agent, name)]

    def range(self, robot: Agent, energy: float) -> float:
        """Strides that a robot drives on this share of its battery, less the reserve."""
        assert robot.battery is not None
        seconds = (min(energy, FULL) - robot.battery.reserve) * robot.battery.runtime
        return seconds / self.stride(robot)

    @cached_property
    def charging(self) -> dict[str, Chargers]:
        """By robot, for those that have a battery and may use some charger."""
        shared: dict[object, Chargers | None] = {}
        found = {}
        for name, robot in self.robots.items():
            if (alike := (self.profiles[name].number, robot.skills)) not in shared:
                places = [self.stations[each] for each in self.open_to(robot, self.chargers)]
                shared[alike] = Chargers(self.moves(robot), places) if places else None
            if robot.battery and (chargers := shared[alike]):
                found[name] = chargers
        return found

    @cached_property
    def robots(self) -> dict[str, Agent]:
        return {name: agent for name, agent in self.agents.items() if agent.kind == "robot"}

    @cached_property
    def workers(self) -> dict[str, Agent]:
        return {name: agent for name, agent in self.agents.items() if agent.kind == "human"}

    @cached_property
    def skills(self) -> frozenset[str]:
        return frozenset[str]().union(*(agent.skills for agent in self.agents.values()))

    @cached_property
    def slow_links(self) -> dict[tuple[Place, Place], float]:
        """For pictures: the lowest limit on each link, if it slows some robot."""
        found: dict[tuple[Place, Place], float] = {}
        for _, moves, _ in self.layout.robot_profiles:
            if moves.gait and moves.limits is not None:
                is_slow = (moves.limits < moves.gait.speed) & (moves.exits >= 0)
                for start, side in np.argwhere(is_slow).tolist():
                    end = moves.exits.item(start, side)
                    link = min(start, end), max(start, end)
                    found[link] = min(found.get(link, math.inf), moves.limits.item(start, side))
        return found

    @cached_property
    def walls(self) -> Occupancy:
        """What a lidar sees of the site. A grid's edge is a wall; lanes without a map have none."""
        if self.floor.walls:
            return self.floor.walls
        return self.grid.walls(fence=1) if self.grid else Occupancy.empty(self.floor.bounds)

    @cached_property
    def step(self) -> float:
        """Seconds in which the fastest robot drives the floor's spacing."""
        speeds = [agent.speed for agent in (self.robots or self.agents).values()]
        return self.floor.spacing / max(speeds)
