"""Tasks, for a warehouse system."""

import asyncio
import csv
import io
import json
from collections.abc import AsyncIterator
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from hs2pd_interfaces import msg
from pydantic import ValidationError

from hs2pd_gateway.routes.dependencies import STATUS, Fleet, only
from hs2pd_gateway.routes.schemas import (
    MAX_BATCH,
    BatchOut,
    BatchResult,
    ChangeIn,
    SettleIn,
    TaskIn,
    TaskOut,
    TaskPage,
    Text,
)
from hs2pd_gateway.server.bridge import Bridge
from hs2pd_planner.errors import InputError, RefusedError, StorageError, UnknownError
from hs2pd_planner.feasibility import check_task
from hs2pd_planner.files.task_file import Warn, parse_tasks
from hs2pd_planner.files.text import decode
from hs2pd_planner.nodes import convert
from hs2pd_planner.task import Task, in_order
from hs2pd_planner.validation import describe, first_fault

IN_FLIGHT = 25  # requests of a batch
State = Literal["open", "finished", "conflict", "delivered", "cancelled", "expired", "failed"]
Id = Annotated[Text, Path()]

router = APIRouter(tags=["Tasks"], dependencies=[only("wms", "operator")])


async def _submit(fleet: Bridge, task: Task) -> tuple[int, msg.TaskStatus]:
    answer = await fleet.call("submit_task", task=convert.task_to(task))
    return 201 if answer.outcome.code == msg.Outcome.OK else 200, answer.status


@router.post(
    "/tasks", status_code=201, responses={200: {"model": TaskOut, "description": "A repeat"}}
)
async def submit_task(task: TaskIn, fleet: Fleet, response: Response) -> TaskOut:
    """Answers 201 only once the task is stored. Repeating a request is harmless."""
    response.status_code, status = await _submit(fleet, task.task())
    return TaskOut.of(status)


_BATCH = {
    "application/json": {
        "schema": {
            "type": "array",
            "maxItems": MAX_BATCH,
            "items": {"$ref": "#/components/schemas/TaskIn"},
        }
    },
    "text/csv": {"schema": {"type": "string"}},
}


@router.post("/tasks/batch", openapi_extra={"requestBody": {"required": True, "content": _BATCH}})
async def submit_batch(request: Request, fleet: Fleet, response: Response) -> BatchOut:
    """A JSON list or a task file. If any task is invalid, none is submitted.

    Otherwise each has its own result, and the status is the worst of them.
    """
    kind, warnings = request.headers.get("content-type", ""), list[str]()
    tasks = await asyncio.to_thread(_read_batch, kind, await request.body(), fleet, warnings.append)
    order = _order(tasks)
    await _check_earlier_tasks(tasks, fleet)

    async def submit(task: Task) -> BatchResult:
        try:
            return BatchResult(id=task.id, status=(await _submit(fleet, task))[0])
        except StorageError:
            raise
        except RefusedError as error:
            return BatchResult(id=task.id, status=STATUS[error.code], detail=str(error))

    found: dict[int, BatchResult] = {}
    for first in range(0, len(tasks), IN_FLIGHT):
        chunk = order[first : first + IN_FLIGHT]
        found |= zip(chunk, await asyncio.gather(*(submit(tasks[i]) for i in chunk)), strict=True)
    results = [found[index] for index in range(len(tasks))]
    response.status_code = max((result.status for result in results), default=200)
    accepted = sum(result.status < 300 for result in results)
    return BatchOut(accepted=accepted, results=results, warnings=warnings)


def _order(tasks: list[Task]) -> list[int]:
    """Their indices, each after the task that it waits for. An id may be there twice."""
    turns = {task.id: turn for turn, task in enumerate(in_order(tasks))}
    return sorted(range(len(tasks)), key=lambda index: turns[tasks[index].id])


async def _check_earlier_tasks(tasks: list[Task], fleet: Bridge) -> None:
    known = {None, *(task.id for task in tasks)}
    for task in tasks:
        if task.after not in known:
            try:
                await fleet.call("get_task", id=task.after)
            except UnknownError:
                raise RefusedError(f"task {task.id}: after: unknown task '{task.after}'") from None
            known.add(task.after)


def _read_batch(content_type: str, body: bytes, fleet: Bridge, warn: Warn) -> list[Task]:
    kind = content_type.partition(";")[0].strip().lower()
    if kind not in _BATCH:
        raise HTTPException(415, f"the Content-Type must be {' or '.join(_BATCH)}")
    try:
        if kind == "text/csv":
            tasks = parse_tasks(decode(body, "batch"), "batch", fleet.site, warn, live=True)
        else:
            tasks = _from_json(json.loads(body), fleet)
    except (InputError, ValueError, RecursionError) as error:
        raise RefusedError(str(error)) from None
    if len(tasks) > MAX_BATCH:
        raise HTTPException(413, f"a batch may have at most {MAX_BATCH} tasks")
    return tasks


def _from_json(items: Any, fleet: Bridge) -> list[Task]:
    if not isinstance(items, list):
        raise RefusedError("a batch is a list of tasks")
    tasks = []
    for index, item in enumerate(items):
        try:
            tasks.append(TaskIn.model_validate(item).task())
            check_task(tasks[-1], fleet.site)
        except (ValidationError, RefusedError) as error:
            cause = (
                describe(*first_fault(error, TaskIn)) if isinstance(error, ValueError) else error
            )
            raise RefusedError(f"item {index}: {cause}") from None
    return tasks


@router.get("/tasks")
async def list_tasks(
    fleet: Fleet,
    state: State | None = None,
    cursor: Annotated[int, Query(ge=0, lt=2**63)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    newest_first: bool = False,
) -> TaskPage:
    """In the order of submission."""
    page = await fleet.call(
        "list_tasks", state=state or "", cursor=cursor, limit=limit, newest_first=newest_first
    )
    return TaskPage(tasks=list(map(TaskOut.of, page.tasks)), next=page.next or None)


@router.get(
    "/tasks.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}}
)
async def export_tasks(fleet: Fleet, state: State | None = None) -> StreamingResponse:
    """For a spreadsheet. Text that it would take for a formula gets a leading apostrophe."""
    first = await list_tasks(fleet, state, limit=200)

    async def chunks(page: TaskPage) -> AsyncIterator[str]:
        yield "\ufeff" + _csv(
            [[f.serialization_alias or name for name, f in TaskOut.model_fields.items()]]
        )
        while True:
            yield _csv([list(task.model_dump(mode="json").values()) for task in page.tasks])
            if page.next is None:
                return
            page = await list_tasks(fleet, state, page.next, 200)

    headers = {"Content-Disposition": 'attachment; filename="tasks.csv"'}
    return StreamingResponse(chunks(first), media_type="text/csv", headers=headers)


def _csv(rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{v}" if isinstance(v, str) and v.startswith(tuple("=+-@")) else v for v in row]
        for row in rows
    )
    return text.getvalue()


@router.get("/tasks/{id:path}")
async def get_task(id: Id, fleet: Fleet) -> TaskOut:
    return TaskOut.of((await fleet.call("get_task", id=id)).status)


@router.patch("/tasks/{id:path}")
async def change_task(id: Id, body: ChangeIn, fleet: Fleet) -> TaskOut:
    """Until it is loaded. Seconds count from now."""
    values = convert.task_to(body.values(id))
    return TaskOut.of((await fleet.call("change_task", task=values, fields=body.fields())).status)


@router.post("/tasks/{id:path}/settle")
async def settle_conflict(id: Id, body: SettleIn, fleet: Fleet) -> TaskOut:
    """Ends the task's conflict. This alone can change a final state."""
    return TaskOut.of((await fleet.call("settle_conflict", id=id, finding=body.finding)).status)


@router.delete("/tasks/{id:path}")
async def cancel_task(id: Id, fleet: Fleet) -> TaskOut:
    """Goods on board are put back first; until then the state is `returning`."""
    return TaskOut.of((await fleet.call("cancel_task", id=id)).status)
