"""For monitoring."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Response
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from hs2pd_gateway.routes.dependencies import Fleet, only
from hs2pd_gateway.routes.schemas import FleetOut
from hs2pd_gateway.routes.views import fleet_view
from hs2pd_planner.errors import StorageError

router = APIRouter(tags=["Monitoring"])


@router.get("/healthz")
async def health(fleet: Fleet) -> dict[str, str]:
    """200 while tasks are accepted, and 503 otherwise. It needs no token."""
    await fleet.check_health()
    return {"status": "ok"}


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
    dependencies=[only("wms", "operator")],
)
async def metrics(fleet: Fleet) -> Response:
    """In Prometheus's text format."""
    try:
        statistics = await fleet.call("get_statistics")
    except StorageError:
        statistics = None
    text = generate_latest(_Snapshot(fleet_view(fleet), statistics))
    return Response(text, media_type="text/plain; version=0.0.4")


@dataclass
class _Snapshot(Collector):
    fleet: FleetOut
    statistics: Any

    def collect(self) -> Iterator[Metric]:
        fleet, counts = self.fleet, self.statistics
        alive = {("allocator",): counts is not None, ("path",): "path node" not in fleet.stale}
        yield _gauge("node_up", "Whether a central node answers", ["node"], alive)
        yield _gauge("paused", "Whether the fleet is paused", [], {(): fleet.paused})
        cells = {("closed",): len(fleet.closed), ("blocked",): len(fleet.blocked)}
        yield _gauge("cells", "Cells that robots keep out of", ["why"], cells)
        yield _gauge(
            "agents",
            "Agents by mode",
            ["kind", "mode"],
            Counter((a.kind, a.mode) for a in fleet.agents),
        )
        energy = {(agent.name,): agent.energy for agent in fleet.agents if agent.energy is not None}
        yield _gauge("energy_ratio", "Battery or stamina", ["agent"], energy)
        if counts is None:
            return
        yield _gauge("tasks_open", "Tasks that have not ended", [], {(): counts.open})
        yield _gauge("tasks_overdue", "Unloaded after their window", [], {(): counts.overdue})
        yield _gauge("conflicts", "Tasks with one that is not settled", [], {(): counts.conflicts})
        yield _gauge(
            "service_seconds", "Mean of the last 30 minutes", [], {(): counts.mean_service_time}
        )
        ended = CounterMetricFamily(
            "hs2pd_tasks_finished", "Tasks by final state", labels=["state"]
        )
        for state in ("delivered", "cancelled", "expired", "failed"):
            ended.add_metric([state], getattr(counts, state))
        yield ended
        yield CounterMetricFamily(
            "hs2pd_tasks_late", "Deliveries that were loaded late", counts.late
        )


def _gauge(name: str, meaning: str, labels: list[str], values: dict[Any, Any]) -> Metric:
    gauge = GaugeMetricFamily(f"hs2pd_{name}", meaning, labels=labels)
    for key, value in values.items():
        gauge.add_metric(key, value)
    return gauge
