"""What `hs2pd init` is told of the robots and the floor."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.lanes.reader import is_lane_file
from hs2pd_planner.files.site_floor import is_ros_map
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.site import Body

NUMBER = r"\s*(-?\d{1,7}(?:\.\d*)?|-?\.\d+)\s*"


@dataclass(frozen=True)
class Options:
    radii: tuple[float, ...] = ()
    footprints: tuple[str, ...] = ()  # as LENGTHxWIDTH
    keepout: Path | None = None
    speed_mask: Path | None = None
    cell_size: float | None = None
    walls: Path | None = None  # a ROS map beside a lane file
    level: str | None = None
    graph: str | None = None
    matches: tuple[str, ...] = ()  # as X,Y=X,Y

    @property
    def bodies(self) -> list[Body]:
        """The smallest first."""
        bodies = {*(Body(radius) for radius in self.radii), *map(_box, self.footprints)}
        return sorted(bodies, key=lambda body: (body.radius, body.footprint)) or [Body()]

    @property
    def pairs(self) -> tuple[list[Point], list[Point]]:
        """Points in the lane file, and the same as the robots have them."""
        drawn, real = [], []
        for text in self.matches:
            if not (found := re.fullmatch(f"{NUMBER},{NUMBER}={NUMBER},{NUMBER}", text)):
                raise InputError(
                    f"--match takes two points in metres, as in 3,-4=1.5,2, not '{text}'"
                )
            drawn_x, drawn_y, x, y = map(float, found.groups())
            drawn.append((drawn_x, drawn_y))
            real.append((x, y))
        return drawn, real

    def check(self, file: Path) -> None:
        if file.suffix.lower() in (".pgm", ".png"):
            raise InputError(f"{file}: give the map's .yaml file, which names this image")
        for radius in self.radii:
            if not 0 < radius <= 5:
                raise InputError(f"--radius must be above 0 and at most 5 m, not {radius}")
        width, cell_size = 2 * self.bodies[-1].radius, self.cell_size
        if cell_size is not None and not (width < cell_size <= 20 and cell_size >= 0.1):
            raise InputError(
                f"--cell-size must be above the robot's width, {width:g} m, and at most 20"
            )
        has_lanes = is_lane_file(file)
        if has_lanes and cell_size:
            raise InputError("--cell-size is for a grid, and does not go with a lane file")
        if not has_lanes and (self.walls or self.level or self.graph or self.matches):
            raise InputError("--map, --level and --graph go with a lane file, as does --match")
        if self.keepout and not (self.walls if has_lanes else is_ros_map(file)):
            raise InputError("--keepout goes with a ROS map")


def _box(text: str) -> Body:
    found = re.fullmatch(f"{NUMBER}[xX]{NUMBER}", text)
    length, width = map(float, found.groups()) if found else (0.0, 0.0)
    if not (0.1 <= length <= 10 and 0.1 <= width <= 10):
        raise InputError(
            f"--footprint takes a length and a width from 0.1 to 10 m, as in 0.8x0.58, not '{text}'"
        )
    x, y = length / 2, width / 2
    return Body(math.hypot(x, y), footprint=((x, y), (-x, y), (-x, -y), (x, -y)))
