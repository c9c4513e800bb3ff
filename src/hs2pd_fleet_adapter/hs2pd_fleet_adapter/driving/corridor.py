"""The released places that the robot has not left yet."""

import math
from collections.abc import Sequence
from itertools import pairwise

from hs2pd_fleet_adapter.geometry import Point, distance_to_segment, unit

SAME = 1e-4  # m
TOLERANCE = 0.1
THERE = 0.02  # m before a place; a robot that is told to stop at it gets at least so near
REJOIN_WITHIN = 1.0  # m, or a cell if that is larger


class Corridor:
    """Places are known by their centres."""

    def __init__(self, radius: float):
        self.points: list[Point] = []
        self.cell_size = 1.0  # that other robots' centres keep from it
        self.radius = radius
        self.yaw: float | None = None  # to stand in at its end
        self.limits: dict[Point, float] = {}  # on the moves to some
        self.allowed_rounding = 0.0  # by the fleet
        self._leeway = 0.0  # how far off its places a robot that is rejoining them may be

    @property
    def room(self) -> float:
        """How far the robot can be from the corridor without getting in anyone's way."""
        return max(0.1 * self.cell_size, self.cell_size / 2 - self.radius)

    @property
    def rounding(self) -> float:
        """How far before a corner an arc may start. It cuts the corner by 0.3 times that."""
        return min(self.allowed_rounding, 2 * self.room)

    def limit_to(self, cell: Point) -> float:
        return self.limits.get(cell) or math.inf

    def receive(self, released: Sequence[Point], position: Point, is_recall: bool) -> None:
        """A message may be older than our last report, so places that we have left are cut off."""
        ours = [
            i for i, at in enumerate(released) if self.points and abs(at - self.points[0]) < SAME
        ]
        found = released[ours[0] :] if ours else self._locate(released, position, is_recall)
        self.points = [at for i, at in enumerate(found) if not i or abs(at - found[i - 1]) > SAME]
        if not ours and self.points:
            self._leeway = self._distance(position) + TOLERANCE

    def is_left(self, position: Point) -> bool:
        """Whether the robot has been pushed or re-localised out of its places."""
        if not self.points:
            return False
        away = self._distance(position)
        self._leeway = min(self._leeway, away + TOLERANCE)
        return away > max(self._leeway, self.room + TOLERANCE / 2)

    def advance(self, position: Point) -> None:
        while len(self.points) > 1:
            length = abs(self.points[1] - self.points[0])
            if self.along(position) < length - max(THERE, min(0.8 * self.room, length / 2)):
                return
            del self.points[0]

    def give_back(self, position: Point) -> None:
        """Keep only what a standing robot covers. From between two places it will go back."""
        if len(self.points) > 1 and self.along(position) > 0.8 * self.room:
            self.points = [self.points[1], self.points[0]]
        else:
            self.points = self.points[:1]
        self.yaw = None

    def along(self, position: Point) -> float:
        """From the first place towards the second."""
        return ((position - self.points[0]) / unit(self.points[1] - self.points[0])).real

    def _distance(self, position: Point) -> float:
        steps = pairwise(self.points[:3] if len(self.points) > 1 else self.points * 2)
        return min(distance_to_segment(position, start, end) for start, end in steps)

    def _locate(
        self, released: Sequence[Point], position: Point, is_recall: bool
    ) -> Sequence[Point]:
        """The places of a recall need not be neighbours, so only the nearest is taken."""
        moves = (
            [(at, at) for at in released] if is_recall else [*pairwise([*released, *released[-1:]])]
        )
        away = [distance_to_segment(position, *move) for move in moves]
        if not away or min(away) > max(REJOIN_WITHIN, 1.42 * self.cell_size):
            return []
        index = away.index(min(away))
        return released[index : index + 1 if is_recall else None]
