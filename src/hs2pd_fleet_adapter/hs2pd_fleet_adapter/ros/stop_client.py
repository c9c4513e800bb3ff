"""Confirms stops with the fleet."""

from hs2pd_interfaces.srv import ConfirmStop
from rclpy.client import Client
from rclpy.node import Node

from hs2pd_fleet_adapter.fleet.handling import AnyStop
from hs2pd_fleet_adapter.ros.asker import Asker


class StopClient:
    def __init__(self, node: Node, agent: str, shared: Client | None = None):
        self._asker = Asker(shared or node.create_client(ConfirmStop, "/fleet/confirm_stop"))
        self._agent = agent

    def confirm(self, stop: AnyStop, begin: bool, failure: str) -> bool | None:
        """Call again with the same arguments until it gives an answer."""
        answer = self._asker.ask(
            agent=self._agent, task=stop.task, action=stop.action, begin=begin, failure=failure
        )
        return None if answer is None else bool(answer.outcome.accepted)
