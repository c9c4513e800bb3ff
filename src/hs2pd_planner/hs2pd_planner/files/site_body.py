"""The keys of a site file that describe a robot's body."""

import math
import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from hs2pd_planner.site import Body, Settings

POSE_MARGIN = 0.1  # m on each side of a robot in its cell, for errors of pose and steering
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
        given["radius"] = max(reaches, default=self.radius or usual_radius)
        stated = {name: value for name, value in given.items() if value}
        return Body(**stated, stated=frozenset(stated))


def separation_for(radius: float) -> float:
    """Between the centres of two such robots, and so the least cell size for one."""
    return 2 * (radius + POSE_MARGIN)


def misfit(radius: float, cell_size: float) -> str:
    """Why cells are too small for a robot whose pose is not exact; empty if they are not."""
    needed = math.ceil(100 * separation_for(radius) - 1e-6) / 100
    if cell_size >= separation_for(radius) - 1e-6:
        return ""
    return (
        f"a robot {2 * radius:.3g} m wide does not fit in cells of {cell_size:g} m with "
        f"{POSE_MARGIN:g} m to spare on each side; it needs a cell_size of {needed:g} or more"
    )
