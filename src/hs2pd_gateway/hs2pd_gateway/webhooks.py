"""Posts every task event to the operator's receivers, signed as Standard Webhooks describes."""

import asyncio
import base64
import hashlib
import hmac
import json
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
from pydantic import SecretStr, field_validator

from hs2pd_planner.errors import ConflictError, RefusedError
from hs2pd_planner.files.document import Document
from hs2pd_planner.site import Settings

ANSWER_WITHIN = 10.0  # s
FIRST_RETRY, LAST_RETRY = 0.5, 60.0
POLL_PERIOD = 0.2
MARK_PERIOD = 1.0, 3600.0  # between stores of the position: while it moves, and while it does not
PAGE = 200
SHORTEST_SECRET = 16  # bytes


class Receiver(Settings):
    url: SecretStr  # it may hold a password
    secret: SecretStr
    name: str | None = None

    @field_validator("url")
    @classmethod
    def _is_http(cls, url: SecretStr) -> SecretStr:
        try:
            parts = httpx.URL(url.get_secret_value())
        except httpx.InvalidURL:
            parts = httpx.URL()
        if parts.scheme not in ("http", "https") or not parts.host or (parts.port or 0) > 65535:
            raise ValueError("give an address such as https://wms.example/events")
        return url

    @field_validator("secret")
    @classmethod
    def _is_a_key(cls, secret: SecretStr) -> SecretStr:
        try:
            is_long = len(_key(secret)) >= SHORTEST_SECRET
        except ValueError:
            raise ValueError("after 'whsec_' comes Base64") from None
        if not is_long:
            raise ValueError(f"a secret needs at least {SHORTEST_SECRET} bytes")
        return secret

    @property
    def label(self) -> str:
        """Its position in the events is stored under this."""
        url = self.url.get_secret_value()
        return self.name or f"{httpx.URL(url).host} {hashlib.sha256(url.encode()).hexdigest()[:8]}"

    def headers(self, number: int, body: bytes) -> dict[str, str]:
        stamp = str(int(time.time()))
        mac = hmac.digest(_key(self.secret), f"{number}.{stamp}.".encode() + body, "sha256")
        return {
            "Content-Type": "application/json",
            "webhook-id": str(number),
            "webhook-timestamp": stamp,
            "webhook-signature": f"v1,{base64.b64encode(mac).decode()}",
        }


def _key(secret: SecretStr) -> bytes:
    text = secret.get_secret_value()
    return base64.b64decode(text[6:], validate=True) if text.startswith("whsec_") else text.encode()


def read_receivers(path: Path | None) -> list[Receiver]:
    if path is None:
        return []
    document = Document(path)
    if not isinstance(document.data, list) or not document.data:
        raise document.error((), "a webhooks file is a list, such as: - {url: ..., secret: ...}")
    receivers = [document.parse(Receiver, index) for index in range(len(document.data))]
    for index, receiver in enumerate(receivers):
        if receiver.label in (other.label for other in receivers[:index]):
            raise document.error((index, "name" if receiver.name else "url"), "given twice")
    return receivers


def event_body(event: Any) -> str:
    """As in the stream of events."""
    fields = {"time": event.time, "type": event.type, "task": event.task}
    agents = {"agent": event.agent or None} | ({"helper": event.helper} if event.helper else {})
    reason = {"reason": event.reason} if event.reason else {}
    return json.dumps({"id": event.number, **fields, **agents, **reason})


class Webhook:
    """One event at a time, so that they keep their order. The ledger is the only queue."""

    def __init__(
        self, receiver: Receiver, call: Callable[..., Awaitable[Any]], log: Callable[[str], None]
    ):
        self.receiver, self._call, self._log = receiver, call, log
        self.delivered: int | None = None  # the number of the last event that it has taken
        self.error = ""
        self._marked, self._marked_at = 0, 0.0

    async def run(self) -> None:
        async with httpx.AsyncClient(trust_env=False, timeout=ANSWER_WITHIN) as client:
            while True:
                try:
                    await self._send_news(client)
                except ConflictError as error:
                    self._log(f"webhook {self.receiver.label} was away too long: {error}")
                    self.delivered = 0
                except RefusedError:
                    await asyncio.sleep(FIRST_RETRY)  # the allocator is down

    async def _send_news(self, client: httpx.AsyncClient) -> None:
        await self._mark()
        events = (await self._call("list_events", after=self.delivered, limit=PAGE)).events
        for event in events:
            wait = FIRST_RETRY
            while error := await self._post(client, event):
                if error != self.error:
                    self._log(f"webhook {self.receiver.label}: {error}; trying again")
                self.error = error
                await asyncio.sleep(wait)
                wait = min(2 * wait, LAST_RETRY)
                with suppress(RefusedError):
                    await self._mark()
            self.delivered, self.error = event.number, ""
        if not events:
            await asyncio.sleep(POLL_PERIOD)

    async def _mark(self) -> None:
        period = MARK_PERIOD[self.delivered == self._marked]
        if self.delivered is None or time.monotonic() - self._marked_at >= period:
            reader, number = f"webhook {self.receiver.label}", self.delivered or 0
            stored = (await self._call("mark_events", reader=reader, number=number)).number
            self.delivered = stored if self.delivered is None else self.delivered
            self._marked, self._marked_at = self.delivered, time.monotonic()

    async def _post(self, client: httpx.AsyncClient, event: Any) -> str:
        """Gives the cause of a failure."""
        body = event_body(event).encode()
        url, headers = self.receiver.url, self.receiver.headers(event.number, body)
        try:
            async with (
                asyncio.timeout(ANSWER_WITHIN),
                client.stream(
                    "POST", url.get_secret_value(), content=body, headers=headers
                ) as answer,
            ):
                async for _ in answer.aiter_raw():
                    pass  # read to its end, the connection can be used again
        except (TimeoutError, httpx.TimeoutException):
            return f"no answer within {ANSWER_WITHIN:g} s"
        except httpx.HTTPError as error:
            return str(error) or type(error).__name__
        return "" if answer.is_success else f"it answers {answer.status_code}"
