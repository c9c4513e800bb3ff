"""The protected area: a strip along the way ahead."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.geometry import Point, Points
from hs2pd_fleet_adapter.guard.speed import WALKING

SIGHT = 2  # cells
REACTION = 0.3  # s from a person appearing to the brakes acting


class Zone(NamedTuple):
    length: float = 0.0
    half_width: float = 0.0
    stopping_time: float = 0.0

    @classmethod
    def of(cls, body: Chassis, margin: float, cell_size: float, speed: float) -> "Zone":
        """Long enough to stand before someone who walks towards the robot arrives."""
        stopping_time = REACTION + speed / body.braking
        stopping = speed * (REACTION + stopping_time) / 2 + body.radius
        # Walls, and robots in the next corridor, are at least half a cell from the centre line.
        half_width = min(body.radius + margin, max(body.radius, 0.4 * cell_size))
        length = max(SIGHT * cell_size, stopping + WALKING * stopping_time)
        return cls(length, half_width, stopping_time)


class Intruder(NamedTuple):
    distance: float  # along the way
    point: Point


def first_intruder(
    points: Points, way: Sequence[Point], length: float, half_width: float
) -> Intruder | None:
    """The first point within `half_width` of the way's first `length` metres, and not behind."""
    passed = 0.0
    for start, end in pairwise(way if len(points) else ()):
        span = min(abs(end - start), length - passed)
        if span < 0.01:
            continue
        local = (points - start) * (abs(end - start) / (end - start))
        along = local.real
        inside = ((np.abs(local - np.minimum(along, span)) <= half_width) & (along >= 0)).nonzero()[
            0
        ]
        if len(inside):
            first = inside[along[inside].argmin()]
            return Intruder(passed + float(along[first]), complex(points[first]))
        passed += span
    return None
