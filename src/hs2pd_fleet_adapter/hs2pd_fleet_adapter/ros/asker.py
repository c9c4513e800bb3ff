"""Asks one of the fleet's services without waiting, and keeps asking until it answers."""

import time
from typing import Any

from hs2pd_interfaces.msg import Outcome
from rclpy.client import Client

RETRY_AFTER = 1.0  # s


class Asker:
    def __init__(self, client: Client):
        self._client = client
        self._answer: Any = None
        self._asked_at = 0.0

    def ask(self, **fields: Any) -> Any:
        """Call again with the same request until it gives the response instead of None."""
        if self._answer and self._answer.done():
            response = self._answer.result()
            if response.outcome.code != Outcome.UNAVAILABLE:
                self._answer = None
                return response
        if self._answer is None or time.monotonic() - self._asked_at > RETRY_AFTER:
            if self._answer is not None:
                self._client.remove_pending_request(self._answer)
            request = self._client.srv_type.Request(**fields)
            self._answer, self._asked_at = self._client.call_async(request), time.monotonic()
        return None
