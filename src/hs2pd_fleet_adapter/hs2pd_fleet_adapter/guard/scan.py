"""A lidar's scan as it was sent, and as beams: how far each is known to be free."""

import cmath
import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hs2pd_fleet_adapter.geometry import Flags, Lengths, Point, Points, Pose

MOST_BEAMS = 20_000  # in a full circle
NARROW = math.radians(8)  # so small a gap between returns is a dropout, or a post on the robot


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
        count = round(math.tau / abs(self.increment))
        ranges = self.ranges[:count].astype(float)
        ranges[ranges == -np.inf] = max(self.near, 0.01)
        return np.append(ranges, [-1.0] * (count - len(ranges))) if len(ranges) < count else ranges

    def returned(self, ranges: Lengths) -> Flags:
        return (ranges >= max(self.near, 1e-3)) & (ranges < self.far)


class Beams(NamedTuple):
    """A full circle of them, on the map."""

    origin: Point
    directions: Points
    free: Lengths  # 0 where the lidar is blind
    hits: Flags
    far: float
    is_whole: bool  # none is blind
    misses_walls: bool  # some are blind because the map says that they must have returned

    @property
    def points(self) -> Points:
        return self.origin + (self.directions * self.free)[self.hits]

    def free_towards(self, points: Points) -> Lengths:
        return np.asarray(self.free[self.towards(points)])

    def towards(self, points: Points) -> NDArray[np.int64]:
        """By point, the index of the nearest beam."""
        first, second = self.directions[:2]
        steps = np.angle((points - self.origin) / first) / cmath.phase(second / first)
        return np.asarray(np.rint(steps).astype(int) % len(self.free))


@lru_cache(maxsize=16)
def _fan(first: float, increment: float) -> Points:
    return np.exp(1j * (first + increment * np.arange(round(math.tau / abs(increment)))))


def read_beams(
    scan: Scan,
    ranges: Lengths,
    hits: Flags,
    robot: Pose,
    misses_walls: Callable[[Point, Points], bool] | None,
) -> Beams:
    """`ranges` are the scan's full circle, with -1 for whatever the robot's own body blocks.
    `hits` are those of them that returned.

    A beam without a return means free space, or a covered lidar. Only the map tells which:
    `misses_walls` says whether beams from a point should have met some.
    """
    origin = robot.place(scan.mount.pose.position)
    directions = scan.directions * cmath.exp(1j * robot.yaw)
    far, narrow = min(scan.far, 100.0), NARROW / abs(scan.increment)
    gaps, is_covered = _runs(~hits), False
    if not gaps:
        return Beams(origin, directions, ranges, hits, far, True, False)
    free = np.where(hits, ranges, 0.0)
    silent = ranges >= scan.far
    if misses_walls and np.count_nonzero(silent | hits) < len(ranges):
        silent = _silent(scan, ranges)
    unknown, is_split = [], False
    for gap in gaps:
        if len(gap) < narrow or not len(quiet := gap[silent[gap]]):
            unknown.append(gap)
        elif misses_walls and misses_walls(origin, directions[quiet]):
            unknown.append(gap)
            is_covered = True
        else:
            free[quiet] = far
            is_split |= len(quiet) < len(gap)
    guessed = blind = 0
    for gap in _runs(free == 0) if is_split else unknown:
        if len(gap) < narrow:
            free[gap] = min(free.item(gap.item(0) - 1), free.item((gap.item(-1) + 1) % len(free)))
            guessed += len(gap)
        else:
            blind += len(gap)
    if 2 * guessed > len(free) - blind:
        return Beams(origin, directions, 0 * free, hits & False, far, False, is_covered)
    return Beams(origin, directions, free, hits, far, not blind, is_covered)


def _silent(scan: Scan, ranges: Lengths) -> Flags:
    """The beams that say "no return". REP 117 asks for `+inf`, but drivers also send 0 or NaN."""
    beyond = ranges >= scan.far
    # Where a driver has another code for it, 0 and NaN are errors.
    has_code = np.count_nonzero(ranges > scan.far + 0.9) * abs(scan.increment) >= NARROW
    has_code |= math.isinf(scan.far) and bool(beyond.any())
    return beyond if has_code else beyond | (ranges == 0) | np.isnan(ranges)


def _runs(flags: Flags) -> list[NDArray[np.int64]]:
    """The indices of each stretch of set flags round a circle."""
    count = len(flags)
    changes = ((flags[1:] != flags[:-1]).nonzero()[0] + 1).tolist()
    at_start, at_end = flags.item(0), flags.item(-1)
    if changes and at_start and at_end:
        bounds = [*changes[1:], changes[0] + count]
    else:
        bounds = [0] * at_start + changes + [count] * at_end
    twice_round = _twice_round(count)
    return [twice_round[a:b] for a, b in zip(bounds[::2], bounds[1::2], strict=True)]


@lru_cache(maxsize=16)
def _twice_round(count: int) -> NDArray[np.int64]:
    return np.arange(2 * count) % count
