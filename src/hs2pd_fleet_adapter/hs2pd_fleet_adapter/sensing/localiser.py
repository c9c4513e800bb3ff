"""The robot's pose: odometry, which is smooth, and a correction that puts it on the map."""

import math
from collections import deque
from itertools import pairwise

from hs2pd_fleet_adapter.geometry import Pose, wrap
from hs2pd_fleet_adapter.sensing.lateness import Lateness
from hs2pd_fleet_adapter.settings import Settings

NO_NUMBER = "the odometry is not a number: NaN or infinity in its pose or twist"
JUMP = 0.3  # m or rad; a larger correction is a re-localisation
BLIND_DISTANCE = 3.0  # m that it may drive without a correction
AHEAD = 0.15  # s by which odometry is carried forward
OLD_FIX = 1.0  # s before the first odometry
# How fast odometry loses certainty, with the variance of one fix as the unit.
DOUBT_PER_METRE, DOUBT_PER_RADIAN, DOUBT_PER_FIX = 0.4, 1.5, 0.005


class Localiser:
    """A fix is weighed against odometry as in a Kalman filter, which evens out its noise."""

    def __init__(self, settings: Settings):
        self._settings = settings
        self._odometry: deque[tuple[float, Pose]] = deque(maxlen=300)
        self.correction = settings.origin if settings.pose_source == "odom" else None
        self.pose: Pose | None = None
        self.lateness = 0.0  # of the latest odometry, when it came
        self.jumps = 0
        self.speed = 0.0  # m/s by the odometry's twist; NaN if any of that is no number
        self._is_garbled = False
        self._clock = Lateness()
        self._heard_at = self._driven = 0.0
        self._place_doubt = self._yaw_doubt = 0.0 if self.correction else math.inf

    @property
    def odometry(self) -> Pose:
        return self._odometry[-1][1]

    @property
    def is_confirmed(self) -> bool:
        """Whether it rests on more than a latched pose from before the adapter started."""
        return self._place_doubt < math.inf

    def age_of(self, stamp: float, now: float) -> float:
        """Of a reading of the same robot, judged against its odometry. NaN without any."""
        if not self._odometry:
            return math.nan
        return self._odometry[-1][0] - stamp + self.odometry_age(now)

    def odometry_age(self, now: float) -> float:
        return self.lateness + max(0.0, now - self._heard_at)

    def see_odometry(self, pose: Pose, stamp: float, now: float) -> None:
        self._is_garbled = not (pose.is_finite and math.isfinite(stamp))
        if self._is_garbled:
            return
        if self._odometry and self._settings.pose_source != "odom":
            metres = abs(pose.position - self.odometry.position)
            self._driven += metres
            self._place_doubt += DOUBT_PER_METRE * metres
            turned = abs(wrap(pose.yaw - self.odometry.yaw))
            self._yaw_doubt += DOUBT_PER_METRE * metres + DOUBT_PER_RADIAN * turned
        self.lateness = self._clock.note(stamp, now)
        self._odometry.append((stamp, pose))
        self._heard_at = now
        self.pose = self.correction and self.correction.then(pose)

    def see_fix(self, on_map: Pose, stamp: float) -> None:
        """Where the robot was at that time. Without odometry it is of no use."""
        if self._is_garbled or not self._odometry or not on_map.is_finite:
            return
        is_old = self.correction is None and stamp < self._odometry[0][0] - OLD_FIX
        odometry, self._driven = self.odometry_at(stamp), 0.0
        believed = self.correction.then(odometry) if self.correction else on_map
        shift, turn = on_map.position - believed.position, wrap(on_map.yaw - believed.yaw)
        if max(abs(shift), abs(turn)) >= JUMP:
            self._place_doubt = self._yaw_doubt = math.inf
            self.jumps += 1
        if not is_old:
            # The doubt that is left is also the share of the fix that is taken.
            self._place_doubt = 1 - 1 / (1 + self._place_doubt + DOUBT_PER_FIX)
            self._yaw_doubt = 1 - 1 / (1 + self._yaw_doubt + DOUBT_PER_FIX)
            position = believed.position + self._place_doubt * shift
            on_map = Pose(position, believed.yaw + self._yaw_doubt * turn)
        self.correction = on_map.then(odometry.inverse())
        self.pose = self.correction.then(self.odometry)

    def odometry_at(self, stamp: float) -> Pose:
        if stamp == self._odometry[-1][0]:
            return self.odometry
        if stamp < self._odometry[0][0] < stamp + 30:
            return self._odometry[0][1]
        for (end, after), (start, before) in pairwise(reversed(self._odometry)):
            # A scan may come just before the odometry of its moment.
            if stamp > end + min(AHEAD, 3 * (end - start)):
                break
            if stamp == end:
                return after
            if start <= stamp and start < end:
                return before.towards(after, (stamp - start) / (end - start))
        return self.odometry

    def fault(self, now: float) -> str:
        if self._is_garbled:
            return NO_NUMBER
        if not self._odometry:
            return "no odometry yet"
        if self.correction is None:
            return "not localised yet"
        if abs(now - self._heard_at) > self._settings.sensor_timeout:
            return "the pose is stale"
        if self.lateness > self._settings.sensor_timeout:
            return "the pose is stale: odometry arrives late, or repeats its stamp"
        return "localisation has stopped" if self._driven > BLIND_DISTANCE else ""
