"""The floor as it is now, and the operator's actions."""

from typing import Annotated, Any

from fastapi import APIRouter, Path

from hs2pd_gateway.drawing import site_view
from hs2pd_gateway.routes.dependencies import Fleet, Who, done, only
from hs2pd_gateway.routes.schemas import (
    AgentOut,
    CellsIn,
    Done,
    FleetOut,
    PauseIn,
    ReleaseIn,
    ServiceIn,
    StatisticsOut,
    Text,
    known,
)
from hs2pd_gateway.routes.views import fleet_view, stale_nodes
from hs2pd_planner.errors import StorageError
from hs2pd_planner.nodes.convert import cells_to

Name = Annotated[Text, Path()]
READERS, OPERATORS = [only("wms", "operator")], [only("operator")]

router = APIRouter(tags=["Fleet"])


@router.get("/site")
async def get_site(fleet: Fleet, caller: Who) -> dict[str, Any]:
    """The floor and its stations, and who the caller is."""
    return site_view(fleet.site) | {"role": caller.role, "worker": caller.worker}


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


@router.post("/pause", dependencies=OPERATORS)
async def pause(body: PauseIn, fleet: Fleet) -> Done:
    return done(await fleet.call("pause", robot=body.robot or "", paused=body.paused))


@router.post("/cells", dependencies=OPERATORS)
async def close_cells(body: CellsIn, fleet: Fleet) -> Done:
    return done(await fleet.call("close_cells", cells=cells_to(body.cells), closed=body.closed))


@router.post("/agents/{name:path}/service", dependencies=OPERATORS)
async def set_in_service(name: Name, body: ServiceIn, fleet: Fleet) -> Done:
    return done(await fleet.call("set_in_service", agent=name, in_service=body.in_service))


@router.post("/agents/{name:path}/release", dependencies=OPERATORS)
async def release_agent(name: Name, body: ReleaseIn, fleet: Fleet) -> Done:
    """For a dead robot that has been taken off the floor, or a worker who has left."""
    return done(await fleet.call("release_agent", agent=name, put_back=body.put_back))
