"""Has the robot's own hardware load and unload."""

import time
from typing import Any

from hs2pd_interfaces.srv import HandleLoad
from rclpy.node import Node

from hs2pd_fleet_adapter.fleet.messages import Stop
from hs2pd_fleet_adapter.settings import Settings


class LoadClient:
    def __init__(self, node: Node, settings: Settings):
        self._client = node.create_client(HandleLoad, settings.handling_service)
        self._logger, self._timeout = node.get_logger(), settings.handling_timeout
        self._answer: Any = None
        self._asked_at = 0.0

    def handle(self, stop: Stop) -> str | None:
        """None while it lasts; then the cause of a failure, or an empty text."""
        if self._answer and self._answer.done():
            result, self._answer = self._answer.result(), None
            return "" if result.success else result.message or "no cause was given"
        # Without an answer nobody knows where the goods are, so that is never taken for a failure.
        if self._answer and time.monotonic() - self._asked_at > self._timeout:
            self._logger.warning(f"{self._client.srv_name} has not answered; asking again")
            self._client.remove_pending_request(self._answer)
            self._answer = None
        if not self._client.service_is_ready():
            self._logger.warning(f"waiting for {self._client.srv_name}", throttle_duration_sec=10)
        elif self._answer is None:
            self._answer = self._client.call_async(HandleLoad.Request(**stop._asdict()))
            self._asked_at = time.monotonic()
        return None
