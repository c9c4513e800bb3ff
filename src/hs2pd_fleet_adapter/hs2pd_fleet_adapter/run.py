"""A way that is driven without a stop: straight lines, with arcs through their slight bends."""

import cmath
import math
from typing import NamedTuple

from hs2pd_fleet_adapter.geometry import Point, unit

SHARPEST = math.radians(50)  # at a sharper bend, stopping and turning takes no longer
CORNER_CUT = 0.03  # m by which an arc passes inside its corner
STRAIGHT = 1e-3  # rad


class Piece(NamedTuple):
    start: Point
    direction: Point  # there
    length: float
    limit: float  # m/s
    curvature: float = 0.0  # to the left


class Progress(NamedTuple):
    """Where a robot is on a run."""

    aside: float  # m to its left
    heading: float  # of the run there
    left: float  # m to its end
    ahead: list[tuple[float, Piece]]  # each piece that is not passed, and the metres to its start


class Run:
    def __init__(self, start: Point, end: Point, limit: float = math.inf):
        self._pieces = [Piece(start, unit(end - start), abs(end - start), limit)]
        self.end = end

    def extend(self, onward: Point, limit: float) -> bool:
        """Unless the bend is too sharp."""
        last, length = self._pieces[-1], abs(onward - self.end)
        direction = (onward - self.end) / length
        bend = cmath.phase(direction / last.direction)
        if abs(bend) > SHARPEST:
            return False
        if abs(bend) < STRAIGHT and limit == last.limit:
            self._pieces[-1] = last._replace(length=last.length + length)
        elif abs(bend) < STRAIGHT:
            self._pieces.append(Piece(self.end, direction, length, limit))
        else:
            # From the corner to each end of the arc. Half of the new line is left for its next.
            tangent = min(CORNER_CUT / math.tan(abs(bend) / 4), last.length, length / 2)
            arc = tangent / math.tan(abs(bend) / 2) * abs(bend)
            start, slowest = self.end - tangent * last.direction, min(limit, last.limit)
            self._pieces[-1:] = [
                last._replace(length=last.length - tangent),
                Piece(start, last.direction, arc, slowest, bend / arc),
                Piece(self.end + tangent * direction, direction, length - tangent, limit),
            ]
        self.end = onward
        return True

    def follow(self, position: Point) -> Progress:
        """Forgets the pieces that the robot has passed."""
        while True:
            piece = self._pieces[0]
            along, aside = _project(piece, position)
            if along < piece.length or len(self._pieces) == 1:
                break
            del self._pieces[0]
        ahead, distance = [], -along
        for each in self._pieces:
            ahead.append((distance, each))
            distance += each.length
        heading = cmath.phase(piece.direction) + piece.curvature * max(0.0, along)
        return Progress(aside, heading, distance, ahead)


def _project(piece: Piece, position: Point) -> tuple[float, float]:
    """How far along the piece a point is, and how far to its left."""
    local = (position - piece.start) / piece.direction
    if not piece.curvature:
        return local.real, local.imag
    # Seen from the arc's centre, with its start at 1.
    radial = 1 + 1j * piece.curvature * local
    return cmath.phase(radial) / piece.curvature, (1 - abs(radial)) / piece.curvature
