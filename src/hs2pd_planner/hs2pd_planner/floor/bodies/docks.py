"""The room that a robot needs to drive from a station into its dock, and out again."""

import cmath
import math
from typing import NamedTuple

from hs2pd_planner.floor.floor import Place

USUAL_DISTANCE = 0.7  # m; Nav2's default between a dock and its staging pose
IN_LINE = 0.5  # rad


class Dock(NamedTuple):
    name: str  # in the robots' docking servers
    place: Place  # of its station, where the manoeuvre starts and ends
    start: complex
    distance: float  # m ahead of that; negative if robots back in
    yaw: float | None  # without one, they may dock in any direction

    @property
    def end(self) -> complex:
        return self.start if self.yaw is None else self.start + cmath.rect(self.distance, self.yaw)

    @property
    def spread(self) -> float:
        """How far a robot's centre may be from the line between its start and its end."""
        return abs(self.distance) if self.yaw is None else 0.0

    def away(self, position: complex) -> float:
        """How far a robot's centre is from where the manoeuvre can take it."""
        offset, way = position - self.start, self.end - self.start
        share = min(1.0, max(0.0, (offset / way).real)) if way else 0.0
        return max(0.0, abs(offset - share * way) - self.spread)

    def is_faced(self, yaw: float) -> bool:
        return self.yaw is not None and abs(math.remainder(yaw - self.yaw, math.tau)) < IN_LINE
