"""Parts of a floor with a speed limit, or that only some agents may enter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from hs2pd_planner.floor.floor import NOWHERE, Floor
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array


class Zone(NamedTuple):
    name: str
    polygon: tuple[Point, ...]
    speed: float = math.inf
    needs: frozenset[str] = frozenset()

    @property
    def label(self) -> str:
        """For pictures."""
        rules = [f"{self.speed:g} m/s"] if self.speed < math.inf else []
        if self.needs:
            rules.append(f"needs {' '.join(sorted(self.needs))}")
        return f"{self.name}: {', '.join(rules)}" if rules else self.name


@dataclass(frozen=True, eq=False)
class SpeedMask:
    frame: Occupancy  # where its pixels lie
    limits: Array  # by pixel; infinite where it sets none
    is_share: bool  # of each robot's own speed; otherwise they are in m/s

    def along(self, floor: Floor, speed: float) -> Array:
        """By place and exit, the lowest limit on the move in m/s."""
        starts = floor.spots[:, None]
        ways = np.where(floor.exits != NOWHERE, floor.spots[floor.exits] - starts, 0)
        lowest = self._lowest(starts, ways, floor.longest_move)
        for place, onward in floor.bends or ():
            corners = np.array(floor.course(place, onward))
            on_curve = self._lowest(corners[:-1], np.diff(corners), floor.longest_move).min()
            lowest[place, floor.exits[place] == onward] = on_curve
        return lowest * speed if self.is_share else lowest

    def _lowest(self, starts: Array, ways: Array, longest: float) -> Array:
        """On each straight line."""
        padded = np.pad(self.limits, 1, constant_values=math.inf)
        lowest = np.full(ways.shape, math.inf)
        for share in np.linspace(0, 1, 2 + int(2 * longest / self.frame.resolution)):
            at = starts + share * ways
            rows, columns = self.frame.pixels(at.real, at.imag)
            np.minimum(lowest, padded[rows + 1, columns + 1], out=lowest)
        return lowest


def open_exits(floor: Floor, exits: Array, barred: Sequence[Zone], margin: float) -> Array:
    """The moves less those into these zones. Whoever is inside one may still leave it."""
    for zone in barred:
        area = shapely.Polygon(zone.polygon)
        is_inside = shapely.distance(shapely.points(floor.points), area) <= margin
        enters = _touching(floor, exits, area, margin) & ~is_inside[:, None]
        exits = np.where(enters, NOWHERE, exits)
    return exits


def zone_limits(floor: Floor, zones: Sequence[Zone], margin: float) -> Array:
    """By place and exit, in m/s. A limit holds for the whole of each move that touches its zone."""
    limits = np.full(floor.exits.shape, math.inf)
    for zone in zones:
        if zone.speed < math.inf:
            is_slow = _touching(floor, floor.exits, shapely.Polygon(zone.polygon), margin)
            limits[is_slow] = np.minimum(limits[is_slow], zone.speed)
    return limits


def _touching(floor: Floor, exits: Array, area: shapely.Polygon, margin: float) -> Array:
    """By place and exit, whether the move comes within the margin of the area."""
    links = floor.links.ends[floor.links.lines.query(area, "dwithin", margin + 1e-9)]
    starts, ends = np.concatenate([links, links[:, ::-1]]).T
    rows, sides = np.nonzero(exits[starts] == ends[:, None])
    touching = np.zeros(exits.shape, bool)
    touching[starts[rows], sides] = True
    return touching
