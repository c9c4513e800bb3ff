"""What the routes share: the bridge, and who is calling."""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from hs2pd_interfaces import msg

from hs2pd_gateway.routes.schemas import Done
from hs2pd_gateway.server.access import Caller, Role
from hs2pd_gateway.server.bridge import Bridge

STATUS = {"invalid": 422, "unknown": 404, "conflict": 409, "unavailable": 503}
_bearer = HTTPBearer(auto_error=False)


async def _bridge(request: Request) -> Bridge:
    bridge: Bridge = request.app.state.bridge
    return bridge


async def _caller(
    request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Caller:
    caller: Caller | None = request.app.state.access.identify(given and given.credentials)
    if caller is None:
        raise HTTPException(401, "a valid token is needed", {"WWW-Authenticate": "Bearer"})
    return caller


Fleet = Annotated[Bridge, Depends(_bridge)]
Who = Annotated[Caller, Depends(_caller)]


def only(*roles: Role) -> Any:
    async def check(caller: Who) -> None:
        if caller.role not in roles:
            raise HTTPException(403, f"this needs the role {' or '.join(roles)}")

    return Depends(check)


def done(response: Any) -> Done:
    return Done(changed=response.outcome.code == msg.Outcome.OK)
