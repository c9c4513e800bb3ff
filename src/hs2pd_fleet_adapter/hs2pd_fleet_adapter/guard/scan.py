"""A lidar's scan as it was sent, and as beams: how far each is known to be free."""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hs2pd_fleet_adapter.geometry import Flags, Lengths, Point, Points, Pose
from hs2pd_fleet_adapter.walls import Walls

MOST_BEAMS = 20_000  # in a full circle
NARROW = math.radians(8)  # so small a gap between returns is a dropout, or a post on the robot
SURE_SHARE, SURE_RANGE = 0.8, 8.0  # of its range, and m: within both a lidar sees any wall
SAMPLES = 8  # beams of a silent sector that are looked up on the map
MISSING = 3  # of those must have returned, for the sector to be blind


class Mount(NamedTuple):
    pose: Pose = Pose(0j, 0.0)  # on the robot
    upside_down: bool = False


class Scan(NamedTuple):
    """As in sensor_msgs/LaserScan."""

    ranges: Lengths
    first_angle: float
    increment: float
    near: float
    far: float
    stamp: float  # on the robot's own clock
    mount: Mount = Mount()

    @property
    def is_usable(self) -> bool:
        is_fan = math.tau / MOST_BEAMS <= abs(self.increment) <= math.pi / 8
        return is_fan and len(self.ranges) > 0 and math.isfinite(self.first_angle) and self.far > 0

    @property
    def directions(self) -> Points:
        """Of a full circle of beams, in the robot's frame."""
        sign = -1 if self.mount.upside_down else 1
        return _fan(self.mount.pose.yaw + sign * self.first_angle, sign * self.increment)

    def full_circle(self) -> Lengths:
        """The ranges, with -1 where the lidar has no beam and the least range for `-inf`."""
        ranges = np.full(len(self.directions), -1.0)
        ranges[: len(self.ranges)] = self.ranges[: len(ranges)]
        ranges[ranges == -np.inf] = max(self.near, 0.01)
        return ranges

    def returned(self, ranges: Lengths) -> Flags:
        return (ranges >= max(self.near, 1e-3)) & (ranges < self.far)


class Beams(NamedTuple):
    """A full circle of them, on the map."""

    origin: Point
    directions: Points
    free: Lengths  # 0 where the lidar is blind
    hits: Flags
    far: float
    misses_walls: bool  # some are blind because the map says that they must have returned

    @property
    def points(self) -> Points:
        return self.origin + (self.directions * self.free)[self.hits]

    def free_towards(self, points: Points) -> Lengths:
        first, second = self.directions[:2]
        steps = np.angle((points - self.origin) / first) / cmath.phase(second / first)
        return np.asarray(self.free[np.rint(steps).astype(int) % len(self.free)])


@lru_cache(maxsize=16)
def _fan(first: float, increment: float) -> Points:
    return np.exp(1j * (first + increment * np.arange(round(math.tau / abs(increment)))))


def read_beams(scan: Scan, ranges: Lengths, robot: Pose, walls: Walls | None) -> Beams:
    """`ranges` are the scan's full circle, with -1 for whatever the robot's own body blocks.

    A beam without a return means free space, or a covered lidar. The map tells which.
    """
    origin = robot.place(scan.mount.pose.position)
    directions = scan.directions * cmath.exp(1j * robot.yaw)
    hits, far, misses_walls = scan.returned(ranges), min(scan.far, 100.0), False
    free, bridged = np.where(hits, ranges, 0.0), 0
    silent = None
    for gap in _runs(~hits):
        if len(gap) * abs(scan.increment) < NARROW:
            free[gap] = min(free[gap[0] - 1], free[(gap[-1] + 1) % len(free)])
            bridged += len(gap)
            continue
        silent = _silent(scan, ranges, walls is not None) if silent is None else silent
        quiet = gap[silent[gap]]
        if walls and len(quiet):
            sampled = directions[quiet[np.arange(1, 2 * SAMPLES, 2) * len(quiet) // (2 * SAMPLES)]]
            sure = min(SURE_SHARE * far, SURE_RANGE)
            if np.count_nonzero(walls.must_return(origin, sampled, sure)) >= MISSING:
                misses_walls = True
                continue
        free[quiet] = far
        if len(quiet) < len(gap):
            bridged += _bridge_errors(free, gap, abs(scan.increment))
    if 2 * bridged > np.count_nonzero(free):
        free[:] = 0  # mostly guesses
    return Beams(origin, directions, free, hits & (free > 0), far, misses_walls)


def _silent(scan: Scan, ranges: Lengths, has_map: bool) -> Flags:
    """The beams that say "no return". REP 117 asks for `+inf`, but drivers also send 0 or NaN."""
    beyond = ranges >= scan.far
    # Where a driver has another code for it, 0 and NaN are errors.
    has_code = np.count_nonzero(ranges > scan.far + 0.9) * abs(scan.increment) >= NARROW
    has_code |= math.isinf(scan.far) and bool(beyond.any())
    return beyond if has_code or not has_map else beyond | (ranges == 0) | np.isnan(ranges)


def _bridge_errors(free: Lengths, gap: NDArray[np.int64], increment: float) -> int:
    """Give stray errors within a silent sector their neighbours' range. Counts them."""
    blind = np.zeros(len(free), bool)
    blind[gap] = free[gap] == 0
    strays = [run for run in _runs(blind) if len(run) * increment < NARROW]
    for run in strays:
        free[run] = min(free[run[0] - 1], free[(run[-1] + 1) % len(free)])
    return sum(map(len, strays))


def _runs(flags: Flags) -> list[NDArray[np.int64]]:
    """The indices of each stretch of set flags round a circle."""
    count = len(flags)
    changes = ((flags[1:] != flags[:-1]).nonzero()[0] + 1).tolist()
    bounds = [0] * bool(flags[0]) + changes + [count] * bool(flags[-1])
    if len(bounds) > 2 and flags[0] and flags[-1]:
        bounds = [*bounds[2:-1], bounds[1] + count]
    return [np.arange(a, b) % count for a, b in zip(bounds[::2], bounds[1::2], strict=True)]
