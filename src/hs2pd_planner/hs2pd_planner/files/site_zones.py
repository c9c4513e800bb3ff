"""The keys of a site file that slow robots down, or keep agents out."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import shapely
from pydantic import Field, field_validator, model_validator

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.ros_map import read_mask_values
from hs2pd_planner.files.site_floor import Points, Skills
from hs2pd_planner.floor.zones import SpeedMask, Zone
from hs2pd_planner.site import Settings

LEAST_LIMIT = 0.01  # m/s, or the share of a robot's speed


class ZoneKeys(Settings):
    polygon: Points
    speed: Annotated[float, Field(ge=LEAST_LIMIT, le=20)] | None = None
    needs: Skills = ()

    @field_validator("polygon")
    @classmethod
    def _has_an_inside(cls, corners: Points) -> Points:
        if len(set(corners)) < 3:
            raise ValueError("give three or more corners, each as [x, y] in metres")
        if not shapely.Polygon(corners).is_valid:
            raise ValueError(
                "its sides cross or lie on one line; list the corners in order round it"
            )
        return corners

    def zone(self, name: str) -> Zone:
        return Zone(name, self.polygon, self.speed or math.inf, frozenset(self.needs))


class SpeedMaskKeys(Settings):
    """The rest is as for Nav2's `costmap_filter_info_server`. Its tutorial has these values."""

    file: str
    type: Literal["percent", "absolute", "1", "2"] = "percent"
    base: float = 100.0
    multiplier: float = -1.0

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _has_its_scale(self) -> Self:
        if not self.is_percent and not {"base", "multiplier"} <= self.model_fields_set:
            raise ValueError("with absolute limits, give 'base' and 'multiplier' in m/s")
        return self

    @property
    def is_percent(self) -> bool:
        return self.type in ("percent", "1")

    def read(self, folder: Path) -> tuple[SpeedMask, list[Path]]:
        """The mask, and the files that were read."""
        path = folder / self.file
        frame, values, image = read_mask_values(path)
        limits = np.float32(self.base) + np.float32(self.multiplier) * values
        # As in Nav2, a value of 0 sets no limit, and nor does a limit of 0 or less.
        is_limited = (values > 0) & (limits > 0)
        if not is_limited.any():
            raise InputError(
                f"{path}: no pixel sets a limit; its 'mode' should be 'scale', and a pixel's limit "
                f"is {self.base:g} + {self.multiplier:g} times its value from 1 to 100"
            )
        limits = np.maximum(limits / 100 if self.is_percent else limits, LEAST_LIMIT)
        mask = SpeedMask(frame, np.where(is_limited, limits, np.inf), self.is_percent)
        return mask, [path, image]
