"""The robot's pose: odometry, which is smooth, and a correction that puts it on the map."""

from collections import deque
from itertools import pairwise

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_fleet_adapter.settings import Settings

TRUST = 0.35  # the share of a small correction that is taken at once, to even out noise
JUMP = 0.3  # m or rad; a larger one is a re-localisation
BLIND_DISTANCE = 3.0  # m that it may drive without a correction


class Localiser:
    """Staleness is judged by time of arrival; stamps only match readings with each other."""

    def __init__(self, settings: Settings):
        self._settings = settings
        self._odometry: deque[tuple[float, Pose]] = deque(maxlen=300)
        self.correction = settings.origin if settings.pose_source == "odom" else None
        self._heard_at = self._driven = 0.0

    @property
    def stamp(self) -> float:
        return self._odometry[-1][0]

    @property
    def pose(self) -> Pose | None:
        if self.correction is None or not self._odometry:
            return None
        return self.correction.then(self._odometry[-1][1])

    def see_odometry(self, pose: Pose, stamp: float, now: float) -> None:
        if self._odometry and self._settings.pose_source != "odom":
            self._driven += abs(pose.position - self._odometry[-1][1].position)
        self._odometry.append((stamp, pose))
        self._heard_at = now

    def see_fix(self, on_map: Pose, stamp: float) -> None:
        """Where the robot was at that time. There must have been odometry."""
        odometry, self._driven = self.odometry_at(stamp), 0.0
        if self.correction is not None:
            believed = self.correction.then(odometry)
            error = believed.inverse().then(on_map)
            if max(abs(error.position), abs(error.yaw)) < JUMP:
                on_map = believed.towards(on_map, TRUST)
        self.correction = on_map.then(odometry.inverse())

    def odometry_at(self, stamp: float) -> Pose:
        if stamp < self._odometry[0][0] < stamp + 30:
            return self._odometry[0][1]
        for (end, after), (start, before) in pairwise(reversed(self._odometry)):
            if stamp >= end:
                break
            if start <= stamp:
                return before.towards(after, (stamp - start) / (end - start))
        return self._odometry[-1][1]

    def fault(self, now: float) -> str:
        if not self._odometry:
            return "no odometry yet"
        if self.correction is None:
            return "not localised yet"
        if abs(now - self._heard_at) > self._settings.sensor_timeout:
            return "the pose is stale"
        return "localisation has stopped" if self._driven > BLIND_DISTANCE else ""
