"""A site: its floor, stations, agents and planner settings."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from hs2pd_planner.floor.grid import Cell, Floor, Grid, Point
from hs2pd_planner.floor.occupancy import Occupancy

Policy = Literal["throughput", "paper", "greedy"]
Kind = Literal["robot", "human"]
Drive = Literal["differential", "omnidirectional"]
People = Literal["anywhere", "tracked", "none"]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, le=1e9)]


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

    @model_validator(mode="after")
    def _reserve_is_lowest(self) -> Self:
        if self.reserve > self.low:
            raise ValueError(f"reserve ({self.reserve}) must not be above low ({self.low})")
        return self


class Stamina(Energy):
    distance: Positive = 6000  # metres with empty hands; a full load halves it
    rest_time: Positive = 1200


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


@dataclass(frozen=True)
class Site:
    name: str
    grid: Grid
    stations: dict[str, Cell]
    agents: dict[str, Agent]
    bays: dict[Cell, str] = field(default_factory=dict)  # the side that each opens to
    depots: tuple[str, ...] = ()
    chargers: tuple[str, ...] = ()
    parking: tuple[str, ...] = ()
    rest_areas: tuple[str, ...] = ()
    handling_time: float = 0.0
    planner: PlannerSettings = field(default_factory=PlannerSettings)
    occupancy: Occupancy | None = None  # the map that the grid was made from
    people: People = "anywhere"
    notes: tuple[str, ...] = ()  # warnings from reading it
    files: tuple[Path, ...] = ()

    @cached_property
    def robots(self) -> dict[str, Agent]:
        return {name: agent for name, agent in self.agents.items() if agent.kind == "robot"}

    @cached_property
    def workers(self) -> dict[str, Agent]:
        return {name: agent for name, agent in self.agents.items() if agent.kind == "human"}

    @cached_property
    def floors(self) -> dict[Kind, Floor]:
        return {
            "robot": Floor(self.grid, self.bays, one_way=True),
            "human": Floor(self.grid, self.bays, one_way=False),
        }

    @cached_property
    def walls(self) -> Occupancy:
        """What a lidar sees of the site. A grid's edge is a wall."""
        return self.occupancy or Occupancy.of_grid(self.grid, fence=1)

    @cached_property
    def step(self) -> float:
        """Seconds in which the fastest robot crosses a cell."""
        speeds = [agent.speed for agent in (self.robots or self.agents).values()]
        return self.grid.cell_size / max(speeds)
