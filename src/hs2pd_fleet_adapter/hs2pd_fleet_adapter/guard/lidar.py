"""One lidar as a source: its latest scan, how old that really is, and what is the robot itself."""

import math
from functools import partial

import numpy as np

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.geometry import Flags, Lengths, Point, Pose
from hs2pd_fleet_adapter.guard.cover_check import CoverCheck
from hs2pd_fleet_adapter.guard.decision import Decision
from hs2pd_fleet_adapter.guard.map_check import MapCheck
from hs2pd_fleet_adapter.guard.motion_check import Look, MotionCheck
from hs2pd_fleet_adapter.guard.scan import Beams, Scan, read_beams
from hs2pd_fleet_adapter.guard.speed import HARMLESS
from hs2pd_fleet_adapter.sensing.localiser import Localiser
from hs2pd_fleet_adapter.sensing.walls import Walls

USUAL_PERIOD = 0.1  # s
BESIDE = 0.3  # m from the robot; what is that near may be inside its outline in the next scan


class Lidar:
    def __init__(self, label: str, timeout: float):
        self.label, self._timeout = label, timeout
        self.scan: Scan | None = None
        self.heard_at = 0.0  # when the scan came
        self.latency = 0.0  # how old it was then
        self.period = USUAL_PERIOD
        self.refusal = ""  # why its scans cannot be used
        self._repeats = self._is_usable = False
        self._beams: Beams | None = None
        self._earlier: Beams | None = None
        self._own: Flags = np.zeros(0, bool)  # the beams that have met the robot's own body
        self._cover_check = CoverCheck()
        self._map_check = MapCheck()
        self._motion_check = MotionCheck()

    @property
    def disagreement(self) -> str:
        """Of the beams that were last read, with the map or with odometry."""
        found = self._map_check.fault or self._motion_check.fault
        return found and f"{self.label} {found}"

    def doubt(self, heading: Point) -> Decision | None:
        """The speed that is allowed while its beams may be wrong, but need not be."""
        if self._motion_check.speed_limit < math.inf:
            return Decision(
                self._motion_check.speed_limit, "a scan that may be frozen, turned or scaled"
            )
        if self._cover_check.doubts(heading):
            return Decision(HARMLESS, "walls of the map that it does not see")
        return None

    def see(self, scan: Scan, now: float, localiser: Localiser) -> None:
        self.refusal, self._repeats = "", bool(self.scan and scan.stamp == self.scan.stamp)
        if self._repeats and not math.isnan(self.latency):
            return
        if self.scan and not self._repeats:
            self.period = min(abs(scan.stamp - self.scan.stamp), self._timeout)
        self._earlier = self._beams or self._earlier
        self.scan, self.heard_at, self._beams = scan, now, None
        self._is_usable = scan.is_usable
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
        return "" if self._is_usable else f"{self.label} is empty, or its angles are wrong"

    def beams(self, localiser: Localiser, body: Chassis, walls: Walls | None) -> Beams:
        assert self.scan is not None and localiser.correction is not None
        if self._beams is None:
            odometry = localiser.odometry_at(self.scan.stamp)
            robot = localiser.correction.then(odometry)
            ranges = self.scan.full_circle()
            self._blank_own_body(self.scan, ranges, body, robot, walls)
            self._beams = self._read(self.scan, ranges, robot, walls)
            centre = Pose(odometry.place(self.scan.mount.pose.position), odometry.yaw)
            self._motion_check.see(Look(self._beams, robot.yaw, centre, self.scan.stamp), walls)
            if walls:
                self._map_check.see(self._beams, robot.yaw, walls, self.heard_at)
        return self._beams

    def _read(self, scan: Scan, ranges: Lengths, robot: Pose, walls: Walls | None) -> Beams:
        hits = scan.returned(ranges)
        if walls is None:
            return read_beams(scan, ranges, hits, robot, None)
        self._cover_check.begin(scan, int(np.count_nonzero(hits)), self.heard_at)
        is_covered = partial(self._cover_check.is_covered, walls, self._earlier)
        return read_beams(scan, ranges, hits, robot, is_covered)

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
