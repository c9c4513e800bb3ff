"""One lidar as a source: its latest scan, how old that really is, and what is the robot itself."""

import math

import numpy as np

from hs2pd_fleet_adapter.body import Body
from hs2pd_fleet_adapter.geometry import Flags, Lengths
from hs2pd_fleet_adapter.guard.scan import Beams, Scan, read_beams
from hs2pd_fleet_adapter.localiser import Localiser
from hs2pd_fleet_adapter.walls import Walls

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
        self._repeats = False
        self._beams: Beams | None = None
        self._own: Flags = np.zeros(0, bool)  # the beams that have met the robot's own body
        self._has_company = False

    def see(self, scan: Scan, now: float, localiser: Localiser) -> None:
        self.refusal, self._repeats = "", bool(self.scan and scan.stamp == self.scan.stamp)
        if self._repeats and not math.isnan(self.latency):
            return
        if self.scan and not self._repeats:
            self.period = min(abs(scan.stamp - self.scan.stamp), self._timeout)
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

    def beams(self, localiser: Localiser, body: Body, walls: Walls | None) -> Beams:
        assert self.scan is not None and localiser.correction is not None
        if self._beams is None:
            robot = localiser.correction.then(localiser.odometry_at(self.scan.stamp))
            ranges = self.scan.full_circle()
            near = self._mask_own_body(self.scan, ranges, body)
            self._beams = beams = read_beams(self.scan, ranges, robot, walls)
            self._has_company = bool(len(near))
            if walls and len(near):
                # One point in four finds any leg.
                points = beams.origin + beams.directions[near[::4]] * ranges[near[::4]]
                self._has_company = not walls.are_near(points).all()
        return self._beams

    def _mask_own_body(self, scan: Scan, ranges: Lengths, body: Body) -> Lengths:
        """Blank what is the robot itself. Gives the other beams that end at or near it.

        A leg can get within the outline too, so that is learnt only while nobody is near.
        """
        mount = scan.mount.pose.position
        near = (scan.returned(ranges) & (ranges < abs(mount) + body.radius + BESIDE)).nonzero()[0]
        if len(self._own) != len(ranges):
            self._own = np.zeros(len(ranges), bool)
        if not len(near):
            return near
        points = mount + scan.directions[near] * ranges[near]
        own = body.contains(points)
        if own.any():
            own &= ranges[near] > max(scan.near, 0.01)  # "too close" gives no place
            if not self._has_company:
                self._own[near[own]] = True
            own &= self._own[near] | np.roll(self._own, 1)[near] | np.roll(self._own, -1)[near]
            ranges[near[own]] = -1
        return near[~own & (np.abs(points) < body.radius + BESIDE)]
