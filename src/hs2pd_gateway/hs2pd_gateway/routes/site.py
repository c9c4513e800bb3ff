"""The site, and changes to it while the fleet runs."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Path

from hs2pd_gateway.drawing import site_view
from hs2pd_gateway.routes.dependencies import Fleet, Who, done, only
from hs2pd_gateway.routes.schemas import Done, Text
from hs2pd_gateway.routes.views import revision

Section = Literal["robots", "workers", "stations"]
Name = Annotated[Text, Path()]
Definition = Annotated[dict[str, Any], Body(examples=[{"at": [3, 4], "capacity": 60}])]

router = APIRouter(tags=["Site"])


@router.get("/site")
async def get_site(fleet: Fleet, caller: Who) -> dict[str, Any]:
    """The floor and its stations, and who the caller is."""
    who = {"role": caller.role, "worker": caller.worker}
    return site_view(fleet.site) | who | {"revision": revision(fleet.site)}


@router.put("/site/{section}/{name:path}", dependencies=[only("operator")])
async def add(section: Section, name: Name, definition: Definition, fleet: Fleet) -> Done:
    """The body has the site file's keys. A station may have a `role`."""
    text = json.dumps(definition)
    return done(await fleet.call("change_site", section=section, name=name, definition=text))


@router.delete("/site/{section}/{name:path}", dependencies=[only("operator")])
async def retire(section: Section, name: Name, fleet: Fleet) -> Done:
    """Refused while an open task needs it. A robot must be paused or switched off."""
    return done(await fleet.call("change_site", section=section, name=name))
