"""The web application."""

from functools import partial
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from hs2pd_gateway.routes import events, fleet, metrics, site, tasks, workers
from hs2pd_gateway.routes.dependencies import STATUS
from hs2pd_gateway.routes.schemas import Refusal
from hs2pd_gateway.server.access import Access
from hs2pd_gateway.server.bridge import Bridge
from hs2pd_gateway.server.middleware import RequestChecks
from hs2pd_gateway.webhooks import Webhook
from hs2pd_planner.errors import RefusedError

STATIC = Path(__file__).parents[1] / "static"
# A service worker may only serve addresses at or below its own folder.
PAGES = {"/": "dashboard.html", "/worker": "worker.html", "/offline.js": "offline.js"}
REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": Refusal, "description": meaning}
    for status, meaning in {
        400: "The body cannot be read",
        401: "A token is needed",
        403: "Not for this role, or from another site's page",
        404: "No such task or agent",
        409: "It does not fit what has happened",
        413: "Too large",
        415: "Another Content-Type is needed",
        422: "It can never be done as it stands",
        503: "The allocator is down, or cannot store it; try again",
    }.items()
}


def make_app(bridge: Bridge, access: Access, webhooks: list[Webhook]) -> FastAPI:
    # FastAPI's own documentation pages load scripts from a CDN.
    app = FastAPI(title="hs2pd", version="1", docs_url=None, redoc_url=None, responses=REFUSALS)
    app.state.bridge, app.state.access, app.state.webhooks = bridge, access, webhooks
    for routes in (tasks, events, fleet, site, workers):
        app.include_router(routes.router, prefix="/api/v1")
    app.include_router(metrics.router)
    app.mount("/static", StaticFiles(directory=STATIC, follow_symlink=True))
    app.add_middleware(RequestChecks, has_tokens=access.callers is not None)

    for path, name in PAGES.items():
        app.add_route(path, partial(_page, name), include_in_schema=False)

    @app.exception_handler(RefusedError)
    async def refused(_: Request, error: RefusedError) -> JSONResponse:
        headers = {"Retry-After": "1"} if error.code == "unavailable" else None
        return _refusal(str(error), STATUS[error.code], headers)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        place = (
            ".".join(map(str, fault["loc"][1:2] if fault["type"] != "json_invalid" else ()))
            or fault["loc"][0]
        )
        cause = "unknown key" if fault["type"] == "extra_forbidden" else fault["msg"]
        return _refusal(f"{place}: {cause}", 422)

    return app


async def _page(name: str, _: Request) -> FileResponse:
    return FileResponse(STATIC / name)


def _refusal(detail: str, status: int, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status, headers)
