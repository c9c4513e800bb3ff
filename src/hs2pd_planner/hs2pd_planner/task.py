"""A task."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from hs2pd_planner.errors import RefusedError
from hs2pd_planner.site import Agent, Kind, Settings, Site
from hs2pd_planner.validation import describe, first_fault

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


def words(text: str) -> list[str]:
    return sorted(set(re.findall(r"[^\s,;]+", text)))


def _sorted_words(text: object) -> object:
    return " ".join(words(text)) if isinstance(text, str) else text


Seconds = Annotated[float, Field(ge=0), AfterValidator(_not_a_date)]
Calendar = Annotated[float, Field(gt=0, lt=2**37)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]
Words = Annotated[Name, BeforeValidator(_sorted_words)]


class CycleError(RefusedError):
    def __init__(self, message: str, task: str):
        super().__init__(message)
        self.task = task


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
    agent: Name | None = None
    needs: Words | None = None
    after: Name | None = None
    loaded_by: Literal["worker"] | None = None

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
        if self.loaded_by and self.only == "human":
            raise ValueError("a robot carries what a worker loads, so 'only' cannot be human")
        if self.after == self.id:
            raise ValueError("a task cannot come after itself")
        return self

    @property
    def carrier(self) -> Kind | None:
        """Who may have the goods."""
        return "robot" if self.loaded_by else self.only

    @property
    def skills(self) -> frozenset[str]:
        return frozenset((self.needs or "").split())

    def why_not(self, agent: Agent) -> str:
        """Why the agent may not do it, whatever its load; empty if it may."""
        if self.agent not in (None, agent.name):
            return f"task {self.id} is for {self.agent} only"
        if self.carrier not in (None, agent.kind):
            return f"task {self.id} is for a {self.carrier} only"
        if self.needs and (lacking := self.skills - agent.skills):
            return f"{agent.name} lacks the skill '{min(lacking)}'"
        return ""


def task_of(fields: Mapping[str, Any]) -> Task:
    try:
        return Task.model_validate(fields)
    except ValidationError as error:
        raise RefusedError(describe(*first_fault(error, Task))) from None


def in_order(tasks: Iterable[Task]) -> list[Task]:
    """Each after the one that it waits for, if that is among them. A cycle is refused."""
    left, ordered = {task.id: task for task in tasks}, list[Task]()
    for first in list(left):
        chain: dict[str, Task] = {}
        name: str | None = first
        while name in left:
            chain[name] = task = left.pop(name)
            name = task.after
        if name in chain:
            cycle = [*list(chain)[list(chain).index(name) :], name]
            shown = cycle if len(cycle) < 9 else [*cycle[:6], "...", name]
            raise CycleError(f"these tasks wait for each other: {' after '.join(shown)}", name)
        ordered += reversed(chain.values())
    return ordered


def submissions(tasks: Iterable[Task]) -> list[tuple[float, Task]]:
    """When a stand-in for a WMS submits each: at its release, or with one that waits for it."""
    ordered = in_order(tasks)
    times = {task.id: task.release for task in ordered}
    for task in reversed(ordered):
        if task.after in times:
            times[task.after] = min(times[task.after], times[task.id])
    return sorted(((times[task.id], task) for task in ordered), key=lambda each: each[0])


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
