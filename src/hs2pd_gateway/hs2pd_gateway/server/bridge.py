"""The fleet's services and topics, for an asyncio server in another thread."""

import asyncio
import math
import time
from typing import Any

from hs2pd_interfaces import msg, srv
from std_srvs.srv import Trigger

from hs2pd_gateway.activity import Activity
from hs2pd_planner.errors import ConflictError, RefusedError, StorageError, UnknownError
from hs2pd_planner.nodes.fleet_node import BURSTS, FleetNode
from hs2pd_planner.nodes.inbox import Inbox
from hs2pd_planner.nodes.wire import Plain, plain
from hs2pd_planner.site import Site

ANSWER_WITHIN = 3.0  # s
READ_PERIOD = 0.05
SAMPLE_PERIOD = 1.0  # on the fleet's clock
SERVICES = (
    *("submit_task", "cancel_task", "get_task", "list_tasks", "list_events", "get_statistics"),
    *("check_in", "tap", "pause", "close_cells", "set_in_service", "release_agent"),
    *("change_task", "send_robot", "change_site", "mark_events", "settle_conflict"),
)
REFUSALS = {kind.code: kind for kind in (RefusedError, UnknownError, ConflictError, StorageError)}


class Bridge:
    def __init__(self, node: FleetNode):
        self.node, self.activity = node, Activity()
        self.orders, self.traffic = plain(msg.Assignments)(), plain(msg.TrafficStatus)()
        self._heard_at = {"orders": -math.inf, "traffic": -math.inf}
        self._clients = {
            name: node.create_client(
                getattr(srv, name.title().replace("_", "")), f"/fleet/{name}", qos_profile=BURSTS
            )
            for name in SERVICES
        }
        self._health = node.create_client(Trigger, "/fleet/check_health", qos_profile=BURSTS)
        self.inbox = Inbox(node, lambda state, now: None)
        node.create_wall_timer(READ_PERIOD, self.inbox.read)
        node.create_timer(SAMPLE_PERIOD, self._sample)
        node.follow(msg.Assignments, "/fleet/assignments", self._on_orders)
        node.follow(msg.TrafficStatus, "/fleet/traffic", self._on_traffic)

    @property
    def site(self) -> Site:
        return self.node.site

    def age(self, what: str) -> float:
        """Seconds on the wall clock since "orders" or "traffic" were last heard."""
        return time.monotonic() - self._heard_at[what]

    async def call(self, service: str, **fields: Any) -> Any:
        """The response to an accepted request. A refusal, or no answer, is raised."""
        response = await self._ask(self._clients[service], **fields)
        if not response.outcome.accepted:
            raise REFUSALS[response.outcome.code](response.outcome.message)
        return response

    async def check_health(self) -> None:
        """Raises unless the allocator answers, and could store a task."""
        response = await self._ask(self._health)
        if not response.success:
            # Anyone may ask, so the cause, which names a path, is left to /diagnostics.
            raise StorageError("the ledger cannot be written; is the disk full?")

    async def _ask(self, client: Any, **fields: Any) -> Any:
        loop = asyncio.get_running_loop()
        if not client.service_is_ready():
            raise StorageError("the allocator is not running; try again")
        answered = asyncio.Event()
        answer = client.call_async(client.srv_type.Request(**fields))
        answer.add_done_callback(lambda _: loop.call_soon_threadsafe(answered.set))
        try:
            async with asyncio.timeout(ANSWER_WITHIN):
                await answered.wait()
        except TimeoutError:
            raise StorageError("the allocator has not answered; it is safe to try again") from None
        finally:
            client.remove_pending_request(answer)
        return answer.result()

    def _sample(self) -> None:
        self.inbox.read()
        self.activity.sample(self.site, self.orders.assignments, self.inbox.latest, self.node.now())

    def _on_orders(self, message: Plain) -> None:
        self.orders, self._heard_at["orders"] = message, time.monotonic()

    def _on_traffic(self, message: Plain) -> None:
        self.traffic, self._heard_at["traffic"] = message, time.monotonic()
