"""The bodies of requests and responses."""

import math
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from hs2pd_interfaces import msg
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
)

from hs2pd_planner.errors import RefusedError
from hs2pd_planner.files.validation import describe, first_fault
from hs2pd_planner.task import TIMES, Task, with_calendar_times

MAX_BATCH = 1000

# What ROS can carry: no NUL, and no lone surrogate.
Text = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
Coordinate = Annotated[int, Field(ge=-(2**31), lt=2**31)]  # half of a place's name
Time = Annotated[
    float | str | None,
    Field(
        description="Seconds from now, or ISO 8601 with a zone",
        examples=[60, "2030-01-31T08:00:00+01:00"],
    ),
]


def _whole_number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class TaskIn(Body):
    """The task file's columns."""

    id: Annotated[Text, BeforeValidator(_whole_number_as_text)]
    kind: Literal["pickup", "delivery"]
    origin: Annotated[Text, Field(alias="from")]
    to: Text | Literal[""] | None = None
    load: float
    release: Time = None
    opens: Time = None
    closes: Time = None
    only: Literal["human", "robot", ""] | None = None
    priority: float | Literal[""] | None = None

    def task(self) -> Task:
        given = {k: v for k, v in self.model_dump(by_alias=True).items() if v not in (None, "")}
        try:
            return Task.model_validate(with_calendar_times(given))
        except ValidationError as error:
            raise RefusedError(describe(*first_fault(error, Task))) from None


class TaskOut(BaseModel):
    """A task as submitted, and where it stands. `eta` and `*_at` are on the fleet's clock."""

    id: str
    kind: str
    origin: Annotated[str, Field(serialization_alias="from")]
    to: str | None
    load: float
    release: float | datetime | None
    opens: float | datetime | None
    closes: float | datetime | None
    only: str | None
    priority: float
    state: Annotated[str, Field(description="Final: delivered, cancelled, expired and failed")]
    agent: str | None
    reason: str
    late: bool
    submitted_at: float
    picked_at: float | None
    finished_at: float | None
    eta: float | None

    @classmethod
    def of(cls, status: msg.TaskStatus) -> Self:
        task, times = status.task, {}
        for name in TIMES:
            calendar, seconds = getattr(task, f"{name}_time"), getattr(task, name)
            relative = seconds if seconds >= 0 else None
            times[name] = datetime.fromtimestamp(calendar, UTC) if calendar else relative
        moments = ("submitted_at", "picked_at", "finished_at", "eta")
        return cls.model_validate(
            {name: getattr(task, name) for name in ("id", "kind", "origin", "load", "priority")}
            | {"to": task.destination or None, "only": task.only or None, **times}
            | {name: getattr(status, name) for name in ("state", "reason", "late")}
            | {"agent": status.agent or None}
            | {name: known(getattr(status, name)) for name in moments}
        )


def known(value: float) -> float | None:
    return None if math.isnan(value) else round(value, 3)


class TaskPage(BaseModel):
    tasks: list[TaskOut]
    next: Annotated[int | None, Field(description="The cursor of the next page")]


class BatchResult(BaseModel):
    id: str | None
    status: Annotated[int, Field(description="What submitting it alone would have given")]
    detail: str = ""


class BatchOut(BaseModel):
    accepted: int
    results: list[BatchResult]


class StopOut(BaseModel):
    task: str
    action: Literal["load", "unload"]
    station: str
    opens: float
    eta: float | None


class AgentOut(BaseModel):
    name: str
    kind: Literal["robot", "human"]
    mode: str
    position: Annotated[tuple[float, float], Field(description="Metres in the map frame")]
    yaw: float
    cell: tuple[int, int]
    energy: Annotated[float | None, Field(description="Battery or stamina, from 0 to 1")]
    cargo: list[str]
    stops: list[StopOut]
    home: str | None
    trajectory: list[tuple[int, int]]
    released: int
    paused: bool
    removed: bool
    in_service: bool
    reason: str


class FleetOut(BaseModel):
    time: float
    stale: Annotated[list[str], Field(description="The nodes that have not been heard lately")]
    paused: bool
    closed: list[tuple[int, int]]
    blocked: list[tuple[int, int]]
    agents: list[AgentOut]


class StatisticsOut(BaseModel):
    time: float
    open: int
    overdue: int
    delivered: int
    late: int
    cancelled: int
    expired: int
    failed: int
    recent: Annotated[list[int], Field(description="Deliveries in each of the last 30 minutes")]
    recent_late: list[int]
    mean_service_time: float | None


class WorkerOut(BaseModel):
    time: float
    agent: AgentOut
    tasks: Annotated[list[TaskOut], Field(description="Those of the worker's next stops")]


class PauseIn(Body):
    paused: bool
    robot: Annotated[Text | None, Field(description="Without it, the whole fleet")] = None


class CellsIn(Body):
    cells: Annotated[list[tuple[Coordinate, Coordinate]], Field(max_length=10_000)]
    closed: bool


class ServiceIn(Body):
    in_service: bool


class ReleaseIn(Body):
    put_back: Annotated[bool, Field(description="The goods are at their origins again")] = False


class ActionIn(Body):
    task: Text
    action: Literal["picked", "delivered", "decline", "take"]


class Done(BaseModel):
    changed: bool


class Refusal(BaseModel):
    detail: str
