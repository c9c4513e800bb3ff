"""What a worker's phone asks."""

import asyncio
import math
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path

from hs2pd_gateway.routes.dependencies import Fleet, Who, done
from hs2pd_gateway.routes.schemas import ActionIn, Done, ServiceIn, TaskOut, Text, WorkerOut
from hs2pd_gateway.routes.views import agent_view, revision, stale_nodes
from hs2pd_planner.errors import StorageError, UnknownError, suggestion

SHOWN_STOPS = 4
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
async def check_in(worker: Worker, fleet: Fleet) -> WorkerOut:
    """Says that the worker is on shift, for a minute, and gives their next stops."""
    fleet.report_present(worker)
    assignment = next((each for each in fleet.orders.assignments if each.agent == worker), None)
    if assignment is None or "allocator" in stale_nodes(fleet):
        raise StorageError("the allocator has not been heard lately")
    ids = dict.fromkeys(stop.task for stop in assignment.stops[:SHOWN_STOPS])
    answers = await asyncio.gather(*(fleet.call("get_task", id=task) for task in ids))
    tasks = [TaskOut.of(answer.status) for answer in answers]
    agent = agent_view(fleet, assignment)
    return WorkerOut(time=fleet.node.now(), agent=agent, tasks=tasks, revision=revision(fleet.site))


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
    offers = [
        task
        for task in map(TaskOut.of, page.tasks)
        if task.state in ("waiting", "assigned") and task.id not in next_task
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
    """`take` makes a task the worker's next. Repeating an action is harmless."""
    if body.action == "decline":
        return done(await fleet.call("decline_task", agent=worker, task=body.task))
    action = "unload" if body.action == "delivered" else "load"
    begin = body.action == "take"
    return done(
        await fleet.call("confirm_stop", agent=worker, task=body.task, action=action, begin=begin)
    )


@router.post("/service")
async def take_break(worker: Worker, body: ServiceIn, fleet: Fleet) -> Done:
    """`in_service: false` starts a break."""
    return done(await fleet.call("set_in_service", agent=worker, in_service=body.in_service))
