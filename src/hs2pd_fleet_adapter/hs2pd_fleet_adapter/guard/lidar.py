"""One lidar as a source: its latest scan, how old that really is, and what is the robot itself."""

import math
from functools import partial

import numpy as np

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.geometry import Flags, Lengths, Point, Points, Pose
from hs2pd_fleet_adapter.guard.scan import NARROW, Beams, Scan, read_beams
from hs2pd_fleet_adapter.sensing.localiser import Localiser
from hs2pd_fleet_adapter.sensing.walls import Walls

USUAL_PERIOD = 0.1  # s
BESIDE = 0.3  # m from the robot; what is that near may be inside its outline in the next scan
SURE_SHARE, SURE_RANGE = 0.8, 8.0  # of its range, and m: within both a lidar sees any wall
SAMPLES = 8  # beams of a silent sector that are looked up on the map
TRUSTED_FOR = 0.45  # s for which the map is not asked again, unless more beams fall silent
MISSING = 3  # of those must have returned, for the sector to be blind


class Lidar:
    def __init__(self, label: str, timeout: float):
        self.label, self._timeout = label, timeout
        self.scan: Scan | None = None
        self.heard_at = 0.0  # when the scan came
        self.latency = 0.0  # how old it was then
        self.period = USUAL_PERIOD
        self.refusal = ""  # why its scans cannot be used
        self._repeats = False
        self._beams: Beams | None = None
        self._agreed = -math.inf, 0  # when a scan last agreed with the map, and its returns
        self._earlier: Beams | None = None
        self._own: Flags = np.zeros(0, bool)  # the beams that have met the robot's own body

    def see(self, scan: Scan, now: float, localiser: Localiser) -> None:
        self.refusal, self._repeats = "", bool(self.scan and scan.stamp == self.scan.stamp)
        if self._repeats and not math.isnan(self.latency):
            return
        if self.scan and not self._repeats:
            self.period = min(abs(scan.stamp - self.scan.stamp), self._timeout)
        self._earlier = self._beams or self._earlier
        self.scan, self.heard_at, self._beams = scan, now, None
        self.latency = localiser.age_of(scan.stamp, now)

    def fault(self, now: float) -> str:
        if self.refusal:
            return self.refusal
        if self.scan is None or math.isnan(self.latency):
            return f"{self.label} has not come yet"
        if abs(now - self.heard_at) > self._timeout:
            return f"{self.label} is stale{': its stamp repeats' if self._repeats else ''}"
        if self.latency > self._timeout:
            return f"{self.label} is stale: it arrives over {self._timeout:g} s after its stamp"
        if self.latency < -self._timeout:
            return f"{self.label} is stamped after the odometry: that is late, or clocks differ"
        return "" if self.scan.is_usable else f"{self.label} is empty, or its angles are wrong"

    def beams(self, localiser: Localiser, body: Chassis, walls: Walls | None) -> Beams:
        assert self.scan is not None and localiser.correction is not None
        if self._beams is None:
            robot = localiser.correction.then(localiser.odometry_at(self.scan.stamp))
            ranges = self.scan.full_circle()
            self._blank_own_body(self.scan, ranges, body, robot, walls)
            self._beams = self._read(self.scan, ranges, robot, walls)
        return self._beams

    def _read(self, scan: Scan, ranges: Lengths, robot: Pose, walls: Walls | None) -> Beams:
        if walls is None:
            return read_beams(scan, ranges, robot, None)
        (then, before), returns = self._agreed, int(np.count_nonzero(scan.returned(ranges)))
        has_lost_some = (before - returns) * abs(scan.increment) >= NARROW
        if 0 <= self.heard_at - then < TRUSTED_FOR and not has_lost_some:
            return read_beams(scan, ranges, robot, lambda *_: False)
        reach = min(SURE_SHARE * scan.far, SURE_RANGE)
        beams = read_beams(scan, ranges, robot, partial(_misses_walls, walls, reach))
        self._agreed = -math.inf if beams.misses_walls else self.heard_at, returns
        return beams

    def _blank_own_body(
        self, scan: Scan, ranges: Lengths, body: Chassis, robot: Pose, walls: Walls | None
    ) -> None:
        """A leg can get within the outline too, so the body is learnt only while nobody is near."""
        mount = scan.mount.pose.position
        if not len(near := (ranges < abs(mount) + body.radius).nonzero()[0]):
            return
        near = near[ranges[near] > max(scan.near, 0.01)]  # "too close" gives no place
        inside = near[body.contains(mount + scan.directions[near] * ranges[near])]
        if len(self._own) != len(ranges):
            self._own = np.zeros(len(ranges), bool)
        if not self._own[inside].all() and not self._had_company(robot.position, body, walls):
            self._own[inside] = True
        ranges[inside[(self._own | np.roll(self._own, 1) | np.roll(self._own, -1))[inside]]] = -1

    def _had_company(self, position: Point, body: Chassis, walls: Walls | None) -> bool:
        if self._earlier is None:
            return False
        near = self._earlier.points[np.abs(self._earlier.points - position) < body.radius + BESIDE]
        return not walls.are_near(near).all() if walls else bool(len(near))


def _misses_walls(walls: Walls, reach: float, origin: Point, directions: Points) -> bool:
    step = max(1, len(directions) // SAMPLES)
    must = walls.must_return(origin, directions[step // 2 :: step], reach)
    return bool(np.count_nonzero(must) * SAMPLES >= MISSING * len(must))
