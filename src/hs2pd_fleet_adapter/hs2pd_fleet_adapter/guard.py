"""The last stage before the wheels: stop for anything in the way, and when blind."""

import cmath
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hs2pd_fleet_adapter.geometry import Point, Pose, wrap
from hs2pd_fleet_adapter.scan import Scan
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_fleet_adapter.zone import first_intruder

SIGHT = 2  # cells
MOST_VOID = 0.5
CLEAR_FOR = 0.3  # s before driving on, since legs are easily missed in one scan
REACTION = 0.3  # s from a person appearing to the brakes acting


class Verdict(NamedTuple):
    reason: str = ""  # empty: drive on
    fault: bool = False
    obstacle: Point | None = None


class Guard:
    """Staleness is judged by time of arrival; stamps only match a scan with its pose."""

    def __init__(self, settings: Settings):
        self._settings = settings
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=100)
        self._scan: Scan | None = None
        self._pose_at = self._scan_at = self._seen_at = 0.0
        self._seen: Verdict | None = None

    @property
    def pose(self) -> Pose | None:
        return self._poses[-1][1] if self._poses else None

    def see_pose(self, pose: Pose, stamp: float, now: float) -> None:
        self._poses.append((stamp, pose))
        self._pose_at = now

    def see_scan(self, scan: Scan, now: float) -> None:
        self._scan, self._scan_at = scan, now

    def judge(self, way: Sequence[Point], cell_size: float, speed: float, now: float) -> Verdict:
        if fault := self._fault(now):
            return Verdict(fault, fault=True)
        assert self._scan is not None
        limits, pose = self._settings, self._pose_for(self._scan.stamp)
        stopping = speed * REACTION + speed**2 / (2 * limits.braking) + limits.radius
        # Walls, and robots in the next lane, are at least half a cell from the centre line.
        half_width = max(limits.radius, min(limits.radius + limits.margin, 0.4 * cell_size))
        points = pose.position + self._scan.points * cmath.exp(1j * pose.yaw)
        intruder = first_intruder(points, way, max(SIGHT * cell_size, stopping), half_width)
        if intruder is not None:
            reason = f"something is in the way at {intruder.real:.0f}, {intruder.imag:.0f} m"
            self._seen, self._seen_at = Verdict(reason, obstacle=intruder), now
        return self._seen if self._seen and 0 <= now - self._seen_at < CLEAR_FOR else Verdict()

    def _fault(self, now: float) -> str:
        timeout = self._settings.sensor_timeout
        if not self._poses:
            return "no pose yet"
        if abs(now - self._pose_at) > timeout:
            return "the pose is stale"
        if self._scan is None:
            return "no scan yet"
        if abs(now - self._scan_at) > timeout:
            return "the scan is stale"
        return "the scan is empty or mostly void" if self._scan.void > MOST_VOID else ""

    def _pose_for(self, stamp: float) -> Pose:
        for (end, after), (start, before) in pairwise(reversed(self._poses)):
            if stamp >= end:
                break
            if start <= stamp:
                share = (stamp - start) / (end - start)
                position = before.position + share * (after.position - before.position)
                return Pose(position, before.yaw + share * wrap(after.yaw - before.yaw))
        return self._poses[-1][1]
