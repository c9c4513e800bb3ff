"""A way that is driven without a stop: straight lines, with arcs through their bends."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

from hs2pd_fleet_adapter.driving.limits import TIGHTEST, Limits
from hs2pd_fleet_adapter.fleet.corridor import SAME, Corridor
from hs2pd_fleet_adapter.geometry import Point, Pose, unit

SLIGHT = math.radians(50)  # such a bend can be rounded wherever it is
CORNER_CUT = 0.03  # m by which its arc then passes inside it
SHARPEST = math.radians(100)
STRAIGHT = 1e-3  # rad
WIDE = 0.35  # rad; the middle of a smaller arc stands for all of it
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


class _Entry(NamedTuple):
    """The start of a piece."""

    left: float  # m to the end of the run
    limit: float  # m/s on the piece, for its bend too
    speed: float  # the highest from which the robot can keep this limit and all later ones


class Progress(NamedTuple):
    """Where a robot is on a run."""

    aside: float  # m to its left
    heading: float  # of the run there
    left: float  # m to its end


class Run:
    def __init__(self, start: Point, end: Point, limit: float, limits: Limits):
        self._pieces = [Piece(start, unit(end - start), abs(end - start), limit)]
        self._limits, self._along = limits, 0.0  # m that the robot is along the first piece
        self.end, self.is_backwards = end, False
        self._profile: list[_Entry] = []  # by piece; empty when that is out of date
        self._corners: list[tuple[float, Point]] = []  # each with the metres left from there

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
        self.end, self._profile = onward, []
        return True

    def extend_along(
        self, corridor: Corridor, onward: Point, rounding: float, position: Point, speed: float
    ) -> bool:
        """A place that is released late leaves less room to slow down for its arc."""
        if rounding:
            rounding = min(rounding, self._limits.room_for_arc(self.follow(position).left, speed))
        return self.extend(onward, corridor.limit_to(onward), rounding, corridor.room)

    @property
    def last_direction(self) -> Point:
        return self._pieces[-1].direction

    def corners(self, position: Point) -> list[Point]:
        """Of a line of straight parts that keeps close to the rest of the run."""
        ahead = self.follow(position).left - PASSED
        return [*(point for left, point in self._corners if left < ahead), self.end]

    def poses(self, position: Point, apart: float) -> list[Pose]:
        """From beside the robot to the end, at most so far apart."""
        self.follow(position)
        poses, first = [], min(self._along, self._pieces[0].length)
        for piece in self._pieces:
            count = math.ceil((piece.length - first) / apart)
            alongs = (first + (piece.length - first) * step / count for step in range(count))
            yaw = cmath.phase(piece.direction)
            poses += [Pose(piece.at(along), yaw + piece.curvature * along) for along in alongs]
            first = 0.0
        return [*poses, Pose(self.end, cmath.phase(self.last_direction))]

    def way(self, position: Point, points: list[Point]) -> list[Point]:
        """The corners from the robot on, and then those of the corridor's points beyond the run."""
        return [position, *self.corners(position), *bends(points, points.index(self.end) + 1)]

    def follow(self, position: Point) -> Progress:
        """Forgets the pieces that the robot has passed."""
        if not self._profile:
            self._draw_profile()
        while True:
            piece = self._pieces[0]
            self._along, aside = _project(piece, position)
            if self._along < piece.length or len(self._pieces) == 1:
                break
            del self._pieces[0], self._profile[0]
        heading = cmath.phase(piece.direction) + piece.curvature * max(0.0, self._along)
        return Progress(aside, heading, self._profile[0].left - self._along)

    def bend_within(self, metres: float) -> float:
        """In radians to the left, from where `follow` found the robot."""
        bend, start = 0.0, -self._along
        for piece in self._pieces:
            if start >= metres:
                break
            bend += piece.curvature * (min(start + piece.length, metres) - max(start, 0.0))
            start += piece.length
        return bend

    def speed(self, early: float) -> float:
        """The highest there, if limits are to be met so many metres early."""
        speed, here = self._profile[0].limit, self._profile[0].left - self._along - early
        for entry in self._profile[1:]:
            if entry.left < here:
                return min(speed, self._limits.speed_before(entry.speed, here - entry.left))
            speed = min(speed, entry.speed)
        return speed

    def _draw_profile(self) -> None:
        """Backwards from the end, since each limit slows the way that leads to it."""
        pieces = self._pieces = [
            piece for piece in self._pieces[:-1] if piece.length > SAME
        ] + self._pieces[-1:]
        left, speed, self._corners = 0.0, math.inf, []
        for before, piece in reversed(list(pairwise([pieces[0], *pieces]))):
            limit = min(piece.limit, self._limits.arc_speed(piece.curvature, before.curvature))
            speed = min(limit, self._limits.speed_before(speed, piece.length))
            left += piece.length
            self._profile.append(_Entry(left, limit, speed))
            if piece.curvature:
                shares = (1.0, 0.5, 0.0) if abs(piece.curvature) * piece.length > WIDE else (0.5,)
                alongs = (share * piece.length for share in shares)
                self._corners += [(left - along, piece.at(along)) for along in alongs]
        self._profile.reverse()
        self._corners.reverse()


def _project(piece: Piece, position: Point) -> tuple[float, float]:
    """How far along the piece a point is, and how far to its left."""
    local = (position - piece.start) / piece.direction
    if not piece.curvature:
        return local.real, local.imag
    # Seen from the arc's centre, with its start at 1.
    radial = 1 + 1j * piece.curvature * local
    return cmath.phase(radial) / piece.curvature, (1 - abs(radial)) / piece.curvature


def bends(points: list[Point], first: int) -> list[Point]:
    """Those from this index on at which the way does not go straight on."""

    def is_straight(index: int) -> bool:
        bend = (points[index + 1] - points[index]) / (points[index] - points[index - 1])
        return abs(bend.imag) <= STRAIGHT * bend.real

    last = len(points) - 1
    return [points[i] for i in range(first, last + 1) if i in (0, last) or not is_straight(i)]
