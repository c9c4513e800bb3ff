"""The bodies of requests and responses."""

import math
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from hs2pd_interfaces import msg
from pydantic import (
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
)

from hs2pd_planner.allocator.tasks.settling import Finding
from hs2pd_planner.messages import TapAction
from hs2pd_planner.task import TIMES, Task, task_of, with_calendar_times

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


def _list_as_text(value: Any) -> Any:
    is_words = isinstance(value, list) and all(isinstance(each, str) for each in value)
    return " ".join(value) if is_words else value


MaybeText = Annotated[Text | Literal[""] | None, BeforeValidator(_whole_number_as_text)]
AgentName = Annotated[MaybeText, Field(validation_alias=AliasChoices("agent", "robot"))]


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
    agent: AgentName = None
    needs: Annotated[Text | Literal[""] | None, BeforeValidator(_list_as_text)] = None
    after: MaybeText = None
    loaded_by: Literal["worker", ""] | None = None

    def task(self) -> Task:
        return _task_of(self.model_dump(by_alias=True))


class ChangeIn(Body):
    """Only the keys that are given change. Null clears one."""

    priority: float | Literal[""] | None = None
    opens: Time = None
    closes: Time = None
    agent: AgentName = None
    to: MaybeText = None

    def values(self, task: str) -> Task:
        """In a task whose other fields say nothing."""
        return _task_of(self.model_dump() | {"id": task, "kind": "pickup", "from": "-", "load": 0})

    def fields(self) -> list[str]:
        return ["destination" if name == "to" else name for name in self.model_fields_set]


def _task_of(columns: dict[str, Any]) -> Task:
    given = {name: value for name, value in columns.items() if value not in (None, "")}
    return task_of(with_calendar_times(given))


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
    only_agent: Annotated[str | None, Field(description="What was submitted as `agent`")]
    needs: str | None
    after: str | None
    loaded_by: str | None
    helper: Annotated[str | None, Field(description="The worker who loads the robot")]
    conflict: Annotated[str | None, Field(description="What a worker has said against this state")]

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
            | {"agent": status.agent or None, "only_agent": task.agent or None}
            | {"needs": task.needs or None, "after": task.after or None}
            | {"loaded_by": task.loaded_by or None, "helper": status.helper or None}
            | {"conflict": status.conflict or None}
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
    warnings: Annotated[list[str], Field(description="Such as columns that are not used")]


class StopOut(BaseModel):
    task: str
    action: Literal["load", "unload", "help"]
    station: str
    opens: float
    eta: float | None
    partner: Annotated[str | None, Field(description="At a meeting, the other agent")]
    has_begun: bool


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
    on_break: bool
    benched_until: Annotated[float | None, Field(description="If they did not come to a stop")]
    sent: Annotated[str | None, Field(description="By an operator: park, charge or station")]
    reason: str


class FleetOut(BaseModel):
    time: float
    stale: Annotated[list[str], Field(description="The nodes that have not been heard lately")]
    paused: bool
    closed: list[tuple[int, int]]
    blocked: list[tuple[int, int]]
    agents: list[AgentOut]
    revision: Annotated[int, Field(description="Differs whenever `GET /site` does")]


class WaitOut(BaseModel):
    cell: tuple[int, int]
    seconds: float


class ActivityOut(BaseModel):
    agents: Annotated[
        dict[str, dict[str, float]],
        Field(description="Seconds of driving, waiting, handling, charging and idle"),
    ]
    waits: Annotated[list[WaitOut], Field(description="Where robots have waited, longest first")]


class WebhookOut(BaseModel):
    name: str
    behind: Annotated[int, Field(description="Events that it has yet to take")]
    error: str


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
    throughput: Annotated[float, Field(description="An hour, over the last 10 minutes of work")]
    conflicts: Annotated[int, Field(description="Tasks with one that is not settled")]


class WorkerOut(BaseModel):
    time: float
    agent: AgentOut
    tasks: Annotated[list[TaskOut], Field(description="Those of the worker's next stops")]
    revision: int
    start: Annotated[tuple[int, int], Field(description="Where they were last known to be")]
    closed: list[tuple[int, int]]
    robot_is_there: Annotated[bool, Field(description="The one that they are to load next")]


class PauseIn(Body):
    paused: bool
    robot: Annotated[Text | None, Field(description="Without it, the whole fleet")] = None


class CellsIn(Body):
    cells: Annotated[list[tuple[Coordinate, Coordinate]], Field(max_length=10_000)]
    closed: bool


class ServiceIn(Body):
    in_service: bool


class SendIn(Body):
    to: Literal["park", "charge", "station", "fleet"]
    station: MaybeText = None


class ReleaseIn(Body):
    put_back: Annotated[bool, Field(description="The goods are at their origins again")] = False


class ActionIn(Body):
    task: Text
    action: TapAction
    station: Annotated[Text | None, Field(description="Where the tap was made")] = None
    robot: Annotated[Text | None, Field(description="The one that was loaded")] = None
    age: Annotated[float, Field(ge=0, le=1e9, description="Seconds since the tap")] = 0.0
    reason: Annotated[Text | None, Field(description="With `cannot`: why")] = None
    undo: Annotated[bool, Field(description="Takes back such a tap")] = False


class SettleIn(Body):
    finding: Annotated[Finding, Field(description="Where the goods are")]


class Done(BaseModel):
    changed: bool


class Refusal(BaseModel):
    detail: str
