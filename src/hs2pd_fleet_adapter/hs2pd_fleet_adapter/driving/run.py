"""A way that is driven without a stop: straight lines, with arcs through their bends."""

import cmath
import math
from typing import NamedTuple

from hs2pd_fleet_adapter.geometry import Point, unit

SLIGHT = math.radians(50)  # such a bend can be rounded wherever it is
CORNER_CUT = 0.03  # m by which its arc then passes inside it
SHARPEST = math.radians(100)
TIGHTEST = 0.15  # m from a sharp corner to its arc; with less, turning on the spot is as quick
STRAIGHT = 1e-3  # rad
PASSED = 0.1  # m ahead of the robot


class Piece(NamedTuple):
    start: Point
    direction: Point  # there
    length: float
    limit: float  # m/s
    curvature: float = 0.0  # to the left

    def at(self, along: float) -> Point:
        if not self.curvature:
            return self.start + along * self.direction
        turned = cmath.exp(1j * self.curvature * along) - 1
        return self.start + self.direction * turned / (1j * self.curvature)


class Progress(NamedTuple):
    """Where a robot is on a run."""

    aside: float  # m to its left
    heading: float  # of the run there
    left: float  # m to its end
    ahead: list[tuple[float, Piece]]  # each piece that is not passed, and the metres to its start

    def bend_within(self, metres: float) -> float:
        """In radians to the left."""
        return sum(
            piece.curvature * max(0.0, min(start + piece.length, metres) - max(start, 0.0))
            for start, piece in self.ahead
        )


class Run:
    def __init__(self, start: Point, end: Point, limit: float = math.inf):
        self._pieces = [Piece(start, unit(end - start), abs(end - start), limit)]
        self.end, self.is_backwards = end, False

    def extend(self, onward: Point, limit: float, rounding: float, room: float) -> bool:
        """Unless the bend is too sharp. An arc may start `rounding` before it.

        `room` is how far the robot may stray.
        """
        last, length = self._pieces[-1], abs(onward - self.end)
        direction = (onward - self.end) / length
        bend = cmath.phase(direction / last.direction)
        # From the corner to each end of the arc. Half of the new line is left for its next.
        tangent = min(last.length, length / 2)
        if abs(bend) > (SHARPEST if min(tangent, rounding) >= TIGHTEST else SLIGHT):
            return False
        if abs(bend) < STRAIGHT and limit == last.limit:
            self._pieces[-1] = last._replace(length=last.length + length)
        elif abs(bend) < STRAIGHT:
            self._pieces.append(Piece(self.end, direction, length, limit))
        else:
            cut = min(CORNER_CUT, 0.3 * room)
            tangent = min(tangent, max(rounding, cut / math.tan(abs(bend) / 4)))
            arc = tangent / math.tan(abs(bend) / 2) * abs(bend)
            start, slowest = self.end - tangent * last.direction, min(limit, last.limit)
            self._pieces[-1:] = [
                last._replace(length=last.length - tangent),
                Piece(start, last.direction, arc, slowest, bend / arc),
                Piece(self.end + tangent * direction, direction, length - tangent, limit),
            ]
        self.end = onward
        return True

    @property
    def last_direction(self) -> Point:
        return self._pieces[-1].direction

    def corners(self, position: Point) -> list[Point]:
        """Of a line of straight parts that keeps close to the rest of the run."""
        points = []
        for start, piece in self.follow(position).ahead:
            alongs = (0.0, piece.length / 2, piece.length) if piece.curvature else ()
            points += [piece.at(along) for along in alongs if start + along > PASSED]
        return [*points, self.end]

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
