"""A task, and whether a site can ever do it."""

import math
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from hs2pd_planner.errors import RefusedError, suggestion
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.layout import Kind
from hs2pd_planner.site import Agent, Settings, Site

TIMES = "release", "opens", "closes"
YEAR = 365 * 86400


def _not_a_date(seconds: float) -> float:
    if seconds > YEAR:
        raise ValueError(
            f"{seconds:.0f} s is over a year away; give seconds from now, not a calendar time"
        )
    return seconds


def _printable(text: str) -> str:
    if not text.isprintable() or text != text.strip():
        raise ValueError(f"{text!r} has control characters, or spaces at an end")
    return text


Seconds = Annotated[float, Field(ge=0), AfterValidator(_not_a_date)]
Calendar = Annotated[float, Field(gt=0, lt=2**37)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]


class Task(Settings):
    """Times are seconds from submission, but those that end in `_time` are since 1970."""

    model_config = ConfigDict(populate_by_name=True)

    id: Name
    kind: Literal["pickup", "delivery"]
    origin: Annotated[Name, Field(alias="from")]
    destination: Annotated[Name | None, Field(alias="to")] = None
    load: Annotated[float, Field(ge=0, le=1e9)]
    release: Seconds = 0.0
    opens: Seconds = 0.0
    closes: Seconds | None = None
    only: Kind | None = None
    priority: Annotated[float, Field(ge=-100, le=100)] = 0.0
    release_time: Calendar | None = None
    opens_time: Calendar | None = None
    closes_time: Calendar | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.kind == "delivery" and self.destination is None:
            raise ValueError("a delivery needs a destination in 'to'")
        if self.closes is not None and self.closes < self.opens:
            raise ValueError(
                f"the window closes at {self.closes:g} s, before it opens at {self.opens:g} s"
            )
        if (self.closes_time or math.inf) < (self.opens_time or 0):
            raise ValueError("the window closes before it opens")
        return self

    def suits(self, agent: Agent) -> bool:
        return self.only in (None, agent.kind) and self.load <= agent.capacity


def with_calendar_times(given: Mapping[str, Any]) -> dict[str, Any]:
    """The same columns, with each ISO 8601 time moved to the field for it."""
    columns = dict(given)
    for name in TIMES:
        text = columns.get(name)
        if isinstance(text, str) and re.match(r"\d{4}-", text):
            try:
                moment = datetime.fromisoformat(text)
            except ValueError:
                raise RefusedError(f"{name}: '{text[:60]}' is not an ISO 8601 time") from None
            if moment.tzinfo is None:
                raise RefusedError(f"{name}: '{text}' needs a zone, such as Z or +01:00")
            columns[f"{name}_time"] = moment.timestamp()
            del columns[name]
    return columns


def destinations(task: Task, site: Site) -> tuple[str, ...]:
    return (task.destination,) if task.destination else site.depots


def check_task(task: Task, site: Site) -> None:
    """Refuse a task that could not be done even on an empty floor."""
    for station in (task.origin, task.destination):
        if station is not None and station not in site.stations:
            raise RefusedError(f"unknown station '{station}'{suggestion(station, site.stations)}")
    if task.kind == "pickup" and not site.depots:
        raise RefusedError("a pickup ends at a depot, but the site lists no depots")
    if task.kind == "pickup" and task.destination not in (None, *site.depots):
        raise RefusedError(
            f"a pickup ends at a depot, and '{task.destination}' is none; make it a delivery"
        )
    who = {None: "agent", "robot": "robot", "human": "worker"}[task.only]
    origin = site.stations[task.origin]
    ends = [site.stations[name] for name in destinations(task, site)]

    def reaches(agent: Agent, start: Cell, goals: list[Cell]) -> bool:
        return any(site.moves[agent.kind].connects(start, goal) for goal in goals)

    def fetches(agent: Agent) -> bool:
        return task.suits(agent) and reaches(agent, agent.cell, [origin])

    if any(fetches(agent) and reaches(agent, origin, ends) for agent in site.agents.values()):
        return
    capacities = [a.capacity for a in site.agents.values() if task.only in (None, a.kind)]
    if not capacities:
        raise RefusedError(f"only a {who} may do it, and the site has none")
    if task.load > max(capacities):
        raise RefusedError(
            f"no {who} can carry a load of {task.load:g}; "
            f"the largest capacity is {max(capacities):g}"
        )
    if not any(fetches(agent) for agent in site.agents.values()):
        raise RefusedError(
            f"station '{task.origin}' is unreachable for every {who} that can carry the load"
        )
    end = f"station '{task.destination}'" if task.destination else "every depot"
    raise RefusedError(f"{end} is unreachable from '{task.origin}'")
