"""Checks on every request, before any route sees it."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hs2pd_gateway.server.access import is_loopback

MAX_BODY = 1_000_000  # bytes
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class RequestChecks:
    def __init__(self, app: ASGIApp, has_tokens: bool):
        self._app, self._has_tokens = app, has_tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        received = 0

        async def receive_limited() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MAX_BODY:
                raise HTTPException(413, f"a body may have at most {MAX_BODY:,} bytes")
            return message

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        refusal = self._refusal(scope)
        app = JSONResponse({"detail": refusal}, 403) if refusal else self._app
        return await app(scope, receive_limited, send_guarded)

    def _refusal(self, scope: Scope) -> str:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        # A page can point a name of its own at 127.0.0.1, and would then count as the same site.
        if not self._has_tokens and not is_loopback(re.sub(r":\d*$", "", host).strip("[]").lower()):
            return "without tokens, the gateway answers to localhost only"
        is_foreign = origin is not None and origin.partition("://")[2] != host
        is_cross_site = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if is_foreign or (is_cross_site and scope["path"].startswith("/api/")):
            return "requests from other sites' pages are refused"
        return ""
