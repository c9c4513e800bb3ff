"""Where someone may be in the space that the lidars do not see: the site's `people`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.fleet.messages import Neighbour
from hs2pd_fleet_adapter.geometry import NO_POINTS, Lengths, Points

POSE_ERROR = 0.1  # m by which a robot may be seen beside where it believes to be


class Circles(NamedTuple):
    """Each holds one tracked person."""

    centres: Points
    radii: Lengths
    speed: float  # at which they grow
    heard_at: float


@dataclass
class People:
    rule: str = "anywhere"
    circles: Circles | None = None
    robots: Sequence[Neighbour] = ()  # that stand near

    def without_robots(self, legs: Points) -> Points:
        for centre, radius in self.robots:
            legs = legs[np.abs(legs - centre) > radius + POSE_ERROR]
        return legs

    def may_be_at(self, points: Points, by: float) -> Points:
        """Those of the points that someone could have got to by that time."""
        if self.rule == "none":
            return NO_POINTS
        if self.rule != "tracked" or self.circles is None:
            return points
        centres, radii, speed, heard_at = self.circles
        grown = radii + speed * abs(by - heard_at)
        return np.asarray(points[(np.abs(points[:, None] - centres) < grown).any(axis=1)])
