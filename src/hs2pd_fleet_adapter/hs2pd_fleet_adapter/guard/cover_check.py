"""Tells a covered lidar from free space, since neither gives a return."""

import math

import numpy as np

from hs2pd_fleet_adapter.geometry import NO_POINTS, Lengths, Point, Points
from hs2pd_fleet_adapter.guard.scan import NARROW, Beams, Scan
from hs2pd_fleet_adapter.sensing.walls import Walls

SURE_SHARE, SURE_RANGE = 0.8, 8.0  # of its range, and m: within both a lidar sees any wall
SAMPLES = 8  # beams of a silent sector that are looked up on the map
MISSING = 3  # of those must have returned, for the sector to miss walls
TRUSTED_FOR = 0.45  # s for which the map is not asked again, unless more beams fall silent
NEARER = 0.6  # of the way to a wall; a shorter range was to something in front of it
AHEAD = math.cos(math.radians(60))


class CoverCheck:
    """A silent sector in which the map has walls is covered, or else those are gone, or glass.

    A cover silences beams that have just met those walls. Where a rack has gone, they never did.
    """

    def __init__(self) -> None:
        self._checked_at, self._returns = -math.inf, 0
        self._is_trusted = False
        self._reach = 0.0
        self._doubted = NO_POINTS  # the directions of sectors that miss walls, but pass as free

    def begin(self, scan: Scan, returns: int, now: float) -> None:
        """Before the silent sectors of each scan."""
        has_lost_some = (self._returns - returns) * abs(scan.increment) >= NARROW
        self._is_trusted = 0 <= now - self._checked_at < TRUSTED_FOR and not has_lost_some
        if not self._is_trusted:
            self._checked_at, self._returns, self._doubted = now, returns, NO_POINTS
            self._reach = min(SURE_SHARE * scan.far, SURE_RANGE)

    def is_covered(
        self, walls: Walls, earlier: Beams | None, origin: Point, directions: Points
    ) -> bool:
        if self._is_trusted:
            return False
        step = max(1, len(directions) // SAMPLES)
        samples = directions[step // 2 :: step]
        enough = MISSING * len(samples) / SAMPLES
        if np.count_nonzero(walls.may_meet(origin, samples, self._reach)) < enough:
            return False
        distances = walls.distances(origin, samples, self._reach)
        if np.count_nonzero(distances < math.inf) < enough:
            return False
        if not self._returns or _looks_like_a_cover(samples, distances, earlier):
            self._checked_at = -math.inf
            return True
        self._doubted = np.append(self._doubted, directions)
        return False

    def doubts(self, heading: Point) -> bool:
        """Whether it may be covered that way after all."""
        return len(self._doubted) > 0 and bool(((self._doubted / heading).real > AHEAD).any())


def _looks_like_a_cover(samples: Points, distances: Lengths, earlier: Beams | None) -> bool:
    missing = distances < math.inf
    if earlier is None:  # a cover cuts walls off at both of its ends
        return bool(missing[0] and missing[-1])
    beams = earlier.towards(earlier.origin + samples[missing])
    before = earlier.free[beams]
    met_the_wall = earlier.hits[beams] & (before > NEARER * distances[missing])
    was_covered = (before == 0) & earlier.misses_walls
    return bool(2 * np.count_nonzero(met_the_wall | was_covered) > len(before))
