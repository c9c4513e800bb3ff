"""Task events as a stream. They are read from the ledger, so a stream resumes with no gaps."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import StreamingResponse

from hs2pd_gateway.routes.dependencies import Fleet, only
from hs2pd_gateway.routes.schemas import WebhookOut
from hs2pd_gateway.server.bridge import Bridge
from hs2pd_gateway.webhooks import event_body
from hs2pd_planner.errors import ConflictError, StorageError

PAGE = 500
POLL_PERIOD = 0.2  # s
POLLS_PER_SIGN_OF_LIFE = 50

router = APIRouter(tags=["Tasks"], dependencies=[only("wms", "operator")])


@router.get(
    "/events",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}},
)
async def stream_events(
    request: Request,
    fleet: Fleet,
    after: Annotated[
        int | None, Query(ge=0, lt=2**63, description="0 for all; without it, from now on")
    ] = None,
    last_event_id: Annotated[int | None, Header(ge=0, lt=2**63)] = None,
    follow: Annotated[bool, Query(description="false ends the stream after the last event")] = True,
) -> StreamingResponse:
    """Server-sent events. Ids rise by one, and hold across restarts."""
    newest = (await fleet.call("list_events", limit=0)).newest
    start = next(number for number in (last_event_id, after, newest) if number is not None)
    if start > newest:
        raise ConflictError(
            f"the ledger ends at event {newest}; it is not the one that you followed"
        )
    await fleet.call("list_events", after=start, limit=1)  # refused if the next is archived
    return StreamingResponse(_events(request, fleet, start, follow), media_type="text/event-stream")


@router.get("/webhooks")
async def list_webhooks(request: Request, fleet: Fleet) -> list[WebhookOut]:
    """How far each receiver has come. Only the operator's file sets them."""
    newest = (await fleet.call("list_events", limit=0)).newest
    return [
        WebhookOut(
            name=each.receiver.label, behind=newest - (each.delivered or 0), error=each.error
        )
        for each in request.app.state.webhooks
    ]


async def _events(request: Request, fleet: Bridge, last: int, follow: bool) -> AsyncIterator[str]:
    # With an id from the start, a client that is cut off before the first event misses none.
    yield f"retry: 1000\nid: {last}\n\n"
    polls = 0
    while not request.app.state.is_ending():
        try:
            events = (await fleet.call("list_events", after=last, limit=PAGE)).events
        except StorageError:
            if not follow:
                raise
            events = []
        except ConflictError:
            return  # its next events were archived meanwhile; resuming says so
        for event in events:
            last = event.number
            yield f"id: {last}\ndata: {event_body(event)}\n\n"
        if len(events) < PAGE:
            if not follow:
                return
            await asyncio.sleep(POLL_PERIOD)
            if (polls := polls + 1) % POLLS_PER_SIGN_OF_LIFE == 0:
                yield ": still here\n\n"
