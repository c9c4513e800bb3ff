"""The protected area: a strip along the way ahead."""

import math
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


class Stretch(NamedTuple):
    """A straight part of a way."""

    start: Point
    direction: Point
    span: float
    passed: float  # m of the way before it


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
    if not len(points) or not (stretches := _stretches(way, length)):
        return None
    reach = half_width if nose is None else math.hypot(half_width, nose)
    if not len(points := _beside(points, stretches, reach)):
        return None
    # A row for each stretch, and a column for each point.
    starts, directions, spans, _ = np.array(stretches).T[:, :, None]
    local = (points - starts) * directions.conj()
    along = local.real
    if nose is None:
        is_met = np.abs(local - np.minimum(along, spans.real)) <= half_width
    else:
        is_met = (np.abs(local.imag) <= half_width) & (along <= spans.real + nose)
    rows, columns = (is_met & (along >= 0)).nonzero()
    if not len(rows):
        return None
    row = rows[0]
    inside = columns[rows == row]
    first = inside[along[row, inside].argmin()]
    driven = float(along[row, first]) - (half_width if nose is None else nose)
    return Intruder(stretches[row].passed + driven, complex(points[first]))


def _stretches(way: Sequence[Point], length: float) -> list[Stretch]:
    stretches, passed = [], 0.0
    for start, end in pairwise(way):
        whole = abs(end - start)
        if (span := min(whole, length - passed)) >= 0.01:
            stretches.append(Stretch(start, (end - start) / whole, span, passed))
            passed += span
    return stretches


def _beside(points: Points, stretches: Sequence[Stretch], reach: float) -> Points:
    """Drops most of those out of reach: all outside a box along the chord of the way."""
    start, last = stretches[0].start, stretches[-1]
    chord = last.start + last.direction * last.span - start
    back = abs(chord) / chord if chord else 1
    bulge = max([abs(((each.start - start) * back).imag) for each in stretches])
    local = (points - (start + chord / 2)) * back
    is_near = np.abs(local.imag) <= bulge + reach
    is_near &= np.abs(local.real) <= (last.passed + last.span) / 2 + reach
    return points[is_near]
