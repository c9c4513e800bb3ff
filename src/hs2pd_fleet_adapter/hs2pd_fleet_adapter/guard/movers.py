"""Which legs move, and where they will be in a moment."""

from collections import deque

import numpy as np

from hs2pd_fleet_adapter.geometry import NO_POINTS, Point, Points

BASELINE = 0.25  # s over which speed is measured
SLOWEST, FASTEST = 0.4, 2.5  # m/s
JITTER = 0.08  # m by which the centre of a standing thing may seem to move
SPACING = 0.1  # s between foreseen points


class Movers:
    def __init__(self) -> None:
        self._history: deque[tuple[float, Points]] = deque(maxlen=50)
        self._places = self._velocities = NO_POINTS

    def see(self, legs: Points, stamp: float) -> None:
        if self._history and stamp == self._history[-1][0]:
            return
        while len(self._history) > 1 and not 0 <= stamp - self._history[1][0] < BASELINE:
            self._history.popleft()
        self._places, self._velocities = self._measure(legs, stamp) if len(legs) else (legs, legs)
        self._history.append((stamp, legs))

    def foreseen(self, position: Point, heading: Point, seconds: float) -> Points:
        """Where all that is not behind the robot goes if it keeps on."""
        if not len(self._places):
            return NO_POINTS
        ahead = ((self._places - position) * heading.conjugate()).real > 0
        times = np.arange(SPACING, seconds + SPACING / 2, SPACING)
        return np.ravel(self._places[ahead, None] + self._velocities[ahead, None] * times)

    def _measure(self, legs: Points, stamp: float) -> tuple[Points, Points]:
        velocities = np.full(len(legs), np.nan, complex)
        # Oldest first: what has only just come into view is measured over a shorter time.
        for then, before in self._history:
            if len(before) and 0.05 < (seconds := stamp - then) < 4 * BASELINE:
                moves = legs[:, None] - before
                moves = moves[np.arange(len(legs)), np.abs(moves).argmin(axis=1)]
                moves[np.abs(moves) < JITTER] = 0
                found = np.isnan(velocities) & (np.abs(moves) < FASTEST * seconds)
                velocities[found] = moves[found] / seconds
        moving = np.abs(velocities) > SLOWEST
        return legs[moving], velocities[moving]
