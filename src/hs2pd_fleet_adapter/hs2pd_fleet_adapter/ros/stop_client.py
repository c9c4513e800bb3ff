"""Confirms stops with the fleet, and keeps asking until it answers."""

import time
from typing import Any

from hs2pd_interfaces.msg import Outcome
from hs2pd_interfaces.srv import ConfirmStop
from rclpy.client import Client
from rclpy.node import Node

from hs2pd_fleet_adapter.fleet.handling import AnyStop

RETRY_AFTER = 1.0  # s


class StopClient:
    def __init__(self, node: Node, agent: str, shared: Client | None = None):
        self._client = shared or node.create_client(ConfirmStop, "/fleet/confirm_stop")
        self._agent = agent
        self._answer: Any = None
        self._asked_at = 0.0

    def confirm(self, stop: AnyStop, begin: bool, failure: str) -> bool | None:
        """Call again with the same arguments until it gives an answer."""
        if self._answer and self._answer.done():
            outcome = self._answer.result().outcome
            if outcome.code != Outcome.UNAVAILABLE:
                self._answer = None
                return bool(outcome.accepted)
        if self._answer is None or time.monotonic() - self._asked_at > RETRY_AFTER:
            if self._answer is not None:
                self._client.remove_pending_request(self._answer)
            request = ConfirmStop.Request(
                agent=self._agent, task=stop.task, action=stop.action, begin=begin, failure=failure
            )
            self._answer, self._asked_at = self._client.call_async(request), time.monotonic()
        return None
