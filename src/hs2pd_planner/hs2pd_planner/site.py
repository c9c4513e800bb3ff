"""A site: its floor, stations, agents and planner settings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from hs2pd_planner.floor.charging import Chargers
from hs2pd_planner.floor.floor import Cell, Floor, Point
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.layout import Kind, Layout
from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.floor.occupancy import Occupancy

Policy = Literal["throughput", "paper", "greedy"]
Drive = Literal["differential", "omnidirectional"]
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


TopicLevel = Annotated[str, Field(max_length=200, pattern=r"^[^/+#$\x00-\x1f]+$")]


class Vda5050(Settings):
    """Who a robot is on a broker. Only the package hs2pd_vda5050 acts on it."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    manufacturer: TopicLevel
    serial: TopicLevel
    version: str = "2.0.0"
    interface: TopicLevel = "uagv"
    action_parameters: dict[str, bool | int | float | str | list[Any] | dict[str, Any]] = Field(
        default_factory=dict
    )

    @field_validator("version")
    @classmethod
    def _is_known(cls, version: str) -> str:
        if not re.fullmatch(r"2\.[01](\.\d{1,3})?", version):
            raise ValueError(f"hs2pd speaks 2.0 and 2.1, not '{version[:20]}'")
        return version if version.count(".") == 2 else f"{version}.0"

    @property
    def topic(self) -> str:
        return f"{self.interface}/v2/{self.manufacturer}/{self.serial}"


@dataclass(frozen=True)
class Body:
    radius: float = 0.2  # of the circle round the centre of turning that holds the footprint
    acceleration: float = 1.0
    braking: float = 2.0
    turn_rate: float = 2.0
    footprint: tuple[Point, ...] = ()
    stated: frozenset[str] = frozenset()  # the fields that the site file gives

    def as_stated(self) -> tuple[float, float, float, float]:
        """Its four numbers, with 0 for a default, which an adapter's own parameter may replace."""
        names = "radius", "acceleration", "braking", "turn_rate"
        radius, acceleration, braking, turn = (getattr(self, n) * (n in self.stated) for n in names)
        return radius, acceleration, braking, turn


@dataclass(frozen=True)
class Agent:
    name: str
    kind: Kind
    cell: Cell  # where it starts
    capacity: float
    speed: float = 1.0
    battery: Battery | None = None
    stamina: Stamina | None = None
    drive: Drive = "differential"  # in a simulation
    body: Body = Body()  # a robot's
    yaw: float = 0.0  # in which it starts
    skills: frozenset[str] = frozenset()
    vda5050: Vda5050 | None = None


@dataclass(frozen=True)
class Site:
    name: str
    layout: Layout
    stations: dict[str, Cell]
    agents: dict[str, Agent]
    yaws: dict[str, float] = field(default_factory=dict)  # of the stations that have one
    depots: tuple[str, ...] = ()
    chargers: tuple[str, ...] = ()
    parking: tuple[str, ...] = ()
    rest_areas: tuple[str, ...] = ()
    handling_time: float = 0.0
    planner: PlannerSettings = field(default_factory=PlannerSettings)
    occupancy: Occupancy | None = None  # its ROS map
    # For pictures only: the grid that the floor came from, and the side that each bay opens to.
    grid: Grid | None = None
    bays: dict[Cell, str] = field(default_factory=dict)
    people: People = "anywhere"
    notes: tuple[str, ...] = ()  # warnings from reading it
    files: tuple[Path, ...] = ()
    map_id: str = "map"  # what VDA 5050 robots call the floor
    archive_after: float | None = None  # seconds
    usual_radius: float | None = None  # of robots that state none
    widest: float = Body().radius  # the largest radius that the floor has room for
    changes: str = ""  # against its file; see `site_changes`

    def reach(self, robot: Agent, energy: float) -> float:
        """Steps of the floor that a robot drives on this share of its battery, less the reserve."""
        assert robot.battery is not None
        seconds = (min(energy, FULL) - robot.battery.reserve) * robot.battery.runtime
        return seconds * robot.speed / self.floor.spacing

    @cached_property
    def charging(self) -> Chargers:
        return Chargers(self.moves["robot"], [self.stations[name] for name in self.chargers])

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
    def largest_radius(self) -> float:
        return max((robot.body.radius for robot in self.robots.values()), default=0.0)

    @cached_property
    def floor(self) -> Floor:
        return self.layout.floor

    @cached_property
    def moves(self) -> Mapping[Kind, Moves]:
        return self.layout.moves

    @cached_property
    def walls(self) -> Occupancy:
        """What a lidar sees of the site. A grid's edge is a wall; lanes without a map have none."""
        if self.occupancy:
            return self.occupancy
        return Occupancy.of_grid(self.grid, 1) if self.grid else Occupancy.empty(self.floor.bounds)

    @cached_property
    def step(self) -> float:
        """Seconds in which the fastest robot drives the floor's spacing."""
        speeds = [agent.speed for agent in (self.robots or self.agents).values()]
        return self.floor.spacing / max(speeds)
