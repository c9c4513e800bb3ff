"""The protected area: a strip along the way ahead."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.geometry import Point, Points
from hs2pd_fleet_adapter.guard.speed import WALKING

SIGHT = 2  # cells
SENSING_ERROR = 0.08  # m by which a wall may seem nearer than it is
REACTION = 0.3  # s from a person appearing to the brakes acting


class Zone(NamedTuple):
    length: float = 0.0
    half_width: float = 0.0
    stopping_time: float = 0.0
    margin: float = 0.0  # round the body

    @classmethod
    def of(cls, body: Chassis, margin: float, cell_size: float, speed: float) -> "Zone":
        """Long enough to stand before someone who walks towards the robot arrives."""
        stopping_time = REACTION + speed / body.braking
        stopping = speed * (REACTION + stopping_time) / 2 + body.radius
        # Walls and other robots may rightly be as near as its tolerance.
        margin = min(margin, max(0.0, cell_size / 2 - body.radius - SENSING_ERROR))
        length = max(SIGHT * cell_size, stopping + WALKING * stopping_time)
        return cls(length, body.half_width + margin, stopping_time, margin)


class Intruder(NamedTuple):
    distance: float  # that the body drives until it meets it
    point: Point


def first_intruder(
    points: Points,
    way: Sequence[Point],
    length: float,
    half_width: float,
    nose: float | None = None,
) -> Intruder | None:
    """The first point that a body meets on the way's first `length` metres.

    The body is a circle, or with `nose` a box that reaches so far ahead of its centre.
    """
    passed = 0.0
    for start, end in pairwise(way if len(points) else ()):
        span = min(abs(end - start), length - passed)
        if span < 0.01:
            continue
        local = (points - start) * (abs(end - start) / (end - start))
        along = local.real
        if nose is None:
            is_met = np.abs(local - np.minimum(along, span)) <= half_width
        else:
            is_met = (np.abs(local.imag) <= half_width) & (along <= span + nose)
        if len(inside := np.flatnonzero(is_met & (along >= 0))):
            first = inside[along[inside].argmin()]
            driven = float(along[first]) - (half_width if nose is None else nose)
            return Intruder(passed + driven, complex(points[first]))
        passed += span
    return None
