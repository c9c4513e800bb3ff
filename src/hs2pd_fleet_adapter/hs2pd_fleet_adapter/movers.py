"""Small things that move, such as legs, and where they will be in a moment."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hs2pd_fleet_adapter.geometry import Point, Pose
from hs2pd_fleet_adapter.scan import Points

BREAK = 0.25  # m between neighbouring points of different things
LARGEST = 0.6  # m
NEAR = 5.0  # m; further off, a thing cannot reach the robot's way in time
BASELINE = 0.25  # s over which speed is measured
SLOWEST, FASTEST = 0.4, 2.5  # m/s
JITTER = 0.08  # m by which the centre of a standing thing may seem to move
SPACING = 0.1  # s between foreseen points


def small_things(points: Points) -> Points:
    """The centres of what stands free in front of its background. Points are in scan order."""
    if len(points) == 0:
        return points
    starts = np.flatnonzero(np.abs(points - np.roll(points, 1)) > BREAK)
    if len(starts) == 0:
        return (
            points.mean(keepdims=True) if np.abs(points - points[0]).max() < LARGEST else points[:0]
        )
    points, starts = np.roll(points, -starts[0]), starts - starts[0]
    ends = np.append(starts[1:], len(points)) - 1
    centres = np.add.reduceat(points, starts) / (ends - starts + 1)
    is_small = np.abs(points[ends] - points[starts]) < LARGEST
    # A scrap of wall seen between nearer things slides as the robot moves.
    is_free = ~_is_hidden(points[starts], points[starts - 1]) & ~_is_hidden(
        points[ends], points[(ends + 1) % len(points)]
    )
    return np.asarray(centres[is_small & is_free & (np.abs(centres) < NEAR)])


def _is_hidden(edges: Points, neighbours: Points) -> NDArray[np.bool_]:
    is_adjacent = np.abs(np.angle(neighbours / edges)) < 0.05
    return is_adjacent & (np.abs(neighbours) < np.abs(edges))


class Movers:
    def __init__(self) -> None:
        self._history: deque[tuple[float, Points]] = deque(maxlen=50)
        self._places = self._velocities = np.zeros(0, complex)

    def see(self, things: Points, stamp: float) -> None:
        """`things` are in a frame that does not move."""
        while len(self._history) > 1 and not 0 <= stamp - self._history[1][0] < BASELINE:
            self._history.popleft()
        velocities = np.full(len(things), np.nan, complex)
        # Oldest first: what has only just come into view is measured over a shorter time.
        for then, before in self._history:
            if len(before) and len(things) and 0.05 < (seconds := stamp - then) < 4 * BASELINE:
                moves = things[:, None] - before
                moves = moves[np.arange(len(things)), np.abs(moves).argmin(axis=1)]
                moves[np.abs(moves) < JITTER] = 0
                found = np.isnan(velocities) & (np.abs(moves) < FASTEST * seconds)
                velocities[found] = moves[found] / seconds
        moving = np.abs(velocities) > SLOWEST
        self._places, self._velocities = things[moving], velocities[moving]
        self._history.append((stamp, things))

    def foreseen(self, to_map: Pose, way: Sequence[Point], seconds: float) -> Points:
        """On the map, where all that is not behind the robot goes if it keeps on."""
        if len(way) < 2 or not len(self._places):
            return self._places[:0]
        places, onward = to_map.place(self._places), way[min(2, len(way) - 1)] - way[0]
        ahead = ((places - way[0]) * onward.conjugate()).real > 0
        times = np.arange(SPACING, seconds + SPACING / 2, SPACING)
        return to_map.place(
            np.ravel(self._places[ahead, None] + self._velocities[ahead, None] * times)
        )
