"""What a worker's phone asks."""

import math
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path

from hs2pd_gateway.routes.dependencies import Fleet, Who, done
from hs2pd_gateway.routes.schemas import ActionIn, Done, ServiceIn, TaskOut, Text, WorkerOut
from hs2pd_gateway.routes.views import agent_view, revision
from hs2pd_planner.errors import UnknownError, suggestion
from hs2pd_planner.messages import PHONE_IS_SILENT
from hs2pd_planner.nodes.convert import cells_from
from hs2pd_planner.nodes.wire import as_plain

OFFERS = 8
OFFERS_AMONG = 200  # the oldest open tasks


async def _worker(name: Annotated[Text, Path()], fleet: Fleet, caller: Who) -> str:
    if caller.role != "operator" and caller.worker != name:
        raise HTTPException(403, "a worker may see and do their own tasks only")
    if name not in fleet.site.workers:
        raise UnknownError(f"unknown worker '{name}'{suggestion(name, fleet.site.workers)}")
    return name


Worker = Annotated[str, Depends(_worker)]
router = APIRouter(prefix="/workers/{name:path}", tags=["Workers"])


@router.post("/check-in")
async def check_in(worker: Worker, fleet: Fleet, live: bool = False) -> WorkerOut:
    """Says that the worker is on shift, for a minute, and gives their next stops.

    If the phone then falls silent, these stay the worker's for the site's hold. With `live`, it
    promises to call every second, and gets no new tasks as soon as it does not.
    """
    answer = await fleet.call("check_in", worker=worker, live=live)
    return WorkerOut(
        time=fleet.node.now(),
        agent=agent_view(fleet, as_plain(answer.assignment)),
        tasks=list(map(TaskOut.of, answer.tasks)),
        revision=revision(fleet.site),
        start=cells_from([answer.start])[0],
        closed=list(fleet.orders.closed),
        robot_is_there=answer.robot_is_there,
    )


@router.get("/offers")
async def list_offers(worker: Worker, fleet: Fleet) -> list[TaskOut]:
    """Tasks that nobody has loaded and that the worker could take, the nearest first."""
    site, page = fleet.site, await fleet.call("list_tasks", state="open", limit=OFFERS_AMONG)
    own = [each for each in fleet.orders.assignments if each.agent == worker]
    here = (
        agent_view(fleet, own[0]).position if own else site.floor.centre(site.workers[worker].start)
    )
    next_task = [stop.task for each in own for stop in each.stops[:1]]
    agent, waiting = site.workers[worker], {status.task.id for status in page.tasks}
    silent = {each.agent for each in fleet.orders.assignments if each.reason == PHONE_IS_SILENT}
    offers = [
        task
        for task in map(TaskOut.of, page.tasks)
        if task.state in ("waiting", "assigned") and task.id not in next_task
        if task.agent not in silent and not task.conflict
        if task.only != "robot" and not task.loaded_by
        if not site.why_not_at(agent, task.origin)
        if task.load <= agent.capacity and task.after not in waiting
        if task.only_agent in (None, worker) and agent.skills.issuperset((task.needs or "").split())
    ]
    at = site.floor.centre
    offers.sort(key=lambda task: math.dist(at(site.stations[task.origin]), here))
    return offers[:OFFERS]


@router.post("/actions")
async def act(worker: Worker, body: ActionIn, fleet: Fleet) -> Done:
    """A tap. Send taps in their order; repeating the last is harmless.

    `take` makes a task the worker's next. A tap that contradicts the ledger is answered with 409,
    and is kept with the task as a conflict.
    """
    return done(await fleet.call("tap", worker=worker, **body.model_dump(exclude_none=True)))


@router.post("/service")
async def take_break(worker: Worker, body: ServiceIn, fleet: Fleet) -> Done:
    """`in_service: false` starts a break. Ending it does not end an operator's suspension."""
    fields = {"agent": worker, "in_service": body.in_service, "by_worker": True}
    return done(await fleet.call("set_in_service", **fields))
