"""The floor as it is now, and the operator's actions."""

from typing import Annotated

from fastapi import APIRouter, Path

from hs2pd_gateway.routes.dependencies import Fleet, done, only
from hs2pd_gateway.routes.schemas import (
    ActivityOut,
    AgentOut,
    CellsIn,
    Done,
    FleetOut,
    PauseIn,
    ReleaseIn,
    SendIn,
    ServiceIn,
    StatisticsOut,
    Text,
    WaitOut,
    known,
)
from hs2pd_gateway.routes.views import fleet_view, stale_nodes
from hs2pd_planner.errors import StorageError
from hs2pd_planner.nodes.convert import cells_to

Name = Annotated[Text, Path()]
MOST_WAITS = 2000
READERS, OPERATORS = [only("wms", "operator")], [only("operator")]

router = APIRouter(tags=["Fleet"])


@router.get("/fleet", dependencies=READERS)
async def get_fleet(fleet: Fleet) -> FleetOut:
    """The last that is known, also while a node is down."""
    return fleet_view(fleet)


@router.get("/agents", dependencies=READERS)
async def list_agents(fleet: Fleet) -> list[AgentOut]:
    if "allocator" in stale_nodes(fleet):
        raise StorageError("the allocator has not been heard lately")
    return fleet_view(fleet).agents


@router.get("/statistics", dependencies=READERS)
async def get_statistics(fleet: Fleet) -> StatisticsOut:
    answer = await fleet.call("get_statistics")
    values = {name: getattr(answer, name) for name in StatisticsOut.model_fields}
    lists = {name: list(values[name]) for name in ("recent", "recent_late")}
    return StatisticsOut.model_validate(
        values | lists | {"mean_service_time": known(answer.mean_service_time)}
    )


@router.get("/activity", dependencies=READERS)
async def get_activity(fleet: Fleet) -> ActivityOut:
    """Since the gateway started. A second that is an hour old counts a third."""
    seconds, waits = dict(fleet.activity.seconds), dict(fleet.activity.waits)
    worst = sorted(waits, key=waits.__getitem__, reverse=True)[:MOST_WAITS]
    return ActivityOut(
        agents={
            name: {use: round(time, 1) for use, time in seconds[name].items()}
            for name in fleet.site.agents
            if name in seconds
        },
        waits=[WaitOut(cell=cell, seconds=round(waits[cell], 1)) for cell in worst],
    )


@router.post("/pause", dependencies=OPERATORS)
async def pause(body: PauseIn, fleet: Fleet) -> Done:
    return done(await fleet.call("pause", robot=body.robot or "", paused=body.paused))


@router.post("/cells", dependencies=OPERATORS)
async def close_cells(body: CellsIn, fleet: Fleet) -> Done:
    return done(await fleet.call("close_cells", cells=cells_to(body.cells), closed=body.closed))


@router.post("/agents/{name:path}/service", dependencies=OPERATORS)
async def set_in_service(name: Name, body: ServiceIn, fleet: Fleet) -> Done:
    return done(await fleet.call("set_in_service", agent=name, in_service=body.in_service))


@router.post("/agents/{name:path}/send", dependencies=OPERATORS)
async def send_robot(name: Name, body: SendIn, fleet: Fleet) -> Done:
    """It delivers its cargo first, and gets no tasks until it is sent to `fleet`."""
    return done(await fleet.call("send_robot", robot=name, to=body.to, station=body.station or ""))


@router.post("/agents/{name:path}/release", dependencies=OPERATORS)
async def release_agent(name: Name, body: ReleaseIn, fleet: Fleet) -> Done:
    """For a dead robot that has been taken off the floor, or a worker who has left."""
    return done(await fleet.call("release_agent", agent=name, put_back=body.put_back))
