"""The keys of a site file that describe a robot's body."""

import math
import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from hs2pd_planner.site import Body, Settings

Coordinate = Annotated[float, Field(ge=-10, le=10)]
Limit = Annotated[float, Field(ge=0.05, le=20)]


def _pairs(corners: Any) -> Any:
    """Nav2 writes a footprint as text, and the adapter's parameter is a flat list."""
    if isinstance(corners, str):
        corners = re.findall(r"[^\s,\[\]]+", corners)
    if isinstance(corners, list) and all(isinstance(item, str) for item in corners):
        return [corners[first : first + 2] for first in range(0, len(corners), 2)]
    return corners


class BodyKeys(Settings):
    radius: Annotated[float, Field(ge=0.05, le=10)] | None = None
    footprint: Annotated[
        tuple[tuple[Coordinate, Coordinate], ...] | None, BeforeValidator(_pairs)
    ] = None
    acceleration: Limit | None = None
    braking: Annotated[float, Field(ge=0.05, le=10)] | None = None
    turn_rate: Limit | None = None
    tolerance: Annotated[float, Field(ge=0.02, le=2)] | None = None
    max_reverse_speed: Annotated[float, Field(ge=0, le=20)] | None = None

    @model_validator(mode="after")
    def _has_one_outline(self) -> Self:
        if self.footprint is not None and self.radius:
            raise ValueError("give either 'radius' or 'footprint'")
        if self.footprint is not None and len(set(self.footprint)) < 3:
            raise ValueError("a footprint needs three or more corners, each as [x, y]")
        return self

    @property
    def states_size(self) -> bool:
        return bool(self.radius or self.footprint)

    def body(self, usual_radius: float | None) -> Body:
        given = {name: getattr(self, name) for name in BodyKeys.model_fields}
        reaches = (math.hypot(*corner) for corner in self.footprint or ())
        given["radius"] = max(reaches, default=self.radius or usual_radius or None)
        stated = {name: value for name, value in given.items() if value is not None}
        return Body(**stated, stated=frozenset(stated))


def misfit(body: Body, cell_size: float) -> str:
    """Why cells are too small for a robot with its tolerance; empty if they are not."""
    needed = 2 * (body.radius + body.tolerance)
    if cell_size >= needed - 1e-6:
        return ""
    return (
        f"a robot {2 * body.radius:.3g} m wide does not fit in cells of {cell_size:g} m with "
        f"{body.tolerance:g} m to spare on each side; it needs a cell_size of "
        f"{math.ceil(100 * needed - 1e-6) / 100:g} or more"
    )
