"""A robot's shape, as the planner keeps it free."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from hs2pd_planner.floor.geometry import Point

NEARLY_ROUND = 0.95  # of its circle's width; a body that is so wide gains nothing from its outline
MAX_OUTLINES = 12  # on one floor, since each two of them are held against each other


class Outline(NamedTuple):
    radius: float  # of the circle in which it turns
    tolerance: float  # m by which it may stray
    corners: tuple[complex, ...] = ()  # with x ahead; none if it is round

    @classmethod
    def of(cls, radius: float, tolerance: float, footprint: Sequence[Point]) -> "Outline":
        """A robot may face either way along a lane, so this holds its footprint both ways round."""
        if not footprint or max(abs(y) for _, y in footprint) >= NEARLY_ROUND * radius:
            return cls(radius, tolerance)
        both_ways = np.concatenate([footprint, np.negative(footprint)])
        hull = shapely.get_coordinates(shapely.MultiPoint(both_ways).convex_hull)
        return cls(radius, tolerance, tuple(dict.fromkeys((hull @ [1, 1j]).tolist())))

    @property
    def reach(self) -> float:
        """How far from its centre it needs room when it turns."""
        return self.radius + self.tolerance

    @property
    def side_reach(self) -> float:
        """How far to each side it needs room when it drives straight."""
        return max((abs(at.imag) for at in self.corners), default=self.radius) + self.tolerance

    @property
    def length(self) -> float:
        """Of the room that it needs along a lane."""
        ahead = max((abs(at.real) for at in self.corners), default=self.radius)
        return 2 * (ahead + self.tolerance)


def few_enough(outlines: Collection[Outline]) -> dict[Outline, Outline]:
    """What to plan each as: itself, or if there are too many, the circle of a somewhat larger."""
    if len(outlines) <= MAX_OUTLINES:
        return {outline: outline for outline in outlines}
    ordered = sorted(outlines, key=lambda outline: outline.reach)
    planned: dict[Outline, Outline] = {}
    for numbers in np.array_split(range(len(ordered)), MAX_OUTLINES):
        largest = ordered[numbers[-1]]._replace(corners=())
        planned |= {ordered[number]: largest for number in numbers}
    return planned
