"""The agents' reports, taken in batches: a spin of rclpy's executor costs more than a report."""

from collections.abc import Callable
from functools import lru_cache

from hs2pd_interfaces import msg
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile

from hs2pd_planner.errors import RefusedError
from hs2pd_planner.messages import AgentState
from hs2pd_planner.nodes import convert, wire
from hs2pd_planner.nodes.fleet_node import BURSTS, FleetNode


class _NeverSpun(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Polled:
    """A subscription that wakes no executor."""

    def __init__(self, node: Node, kind: type, topic: str, qos: QoSProfile | int):
        self._kind = kind
        self._handle = node.create_subscription(
            kind, topic, lambda _: None, qos, raw=True, callback_group=_NeverSpun()
        ).handle

    def take(self) -> bytes | None:
        """The next waiting message."""
        with self._handle:
            taken = self._handle.take_message(self._kind, True)
        return taken[0] if taken else None


class Inbox:
    def __init__(self, node: FleetNode, observe: Callable[[AgentState, float], None]):
        self._node, self._observe = node, observe
        self._waiting = Polled(node, msg.AgentState, "/fleet/agent_states", BURSTS)
        self.latest: dict[str, wire.Plain] = {}  # the AgentState of each agent
        self._on_site()
        node.site_listeners.append(self._on_site)

    def read(self) -> None:
        """Observes the reports that wait. Call it before acting on where agents are."""
        now = self._node.now()
        for _ in range(BURSTS.depth):
            if (data := self._waiting.take()) is None:
                return
            try:
                report, state = self._parsed(data)
            except RefusedError as error:
                self._node.get_logger().warning(str(error), throttle_duration_sec=10)
            else:
                self.latest[state.name] = report
                self._observe(state, now)

    def _on_site(self) -> None:
        agents = self._node.site.agents
        self.latest = {name: report for name, report in self.latest.items() if name in agents}
        # An agent that stands says the same again and again.
        self._parsed = lru_cache(2 * len(agents))(self._parse)

    def _parse(self, data: bytes) -> tuple[wire.Plain, AgentState]:
        report = wire.decode(msg.AgentState, data)
        return report, convert.state_from(report, self._node.site)
