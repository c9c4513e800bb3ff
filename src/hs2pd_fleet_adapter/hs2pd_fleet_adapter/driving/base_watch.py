"""Notices a base that does not do what it is told."""

from hs2pd_fleet_adapter.geometry import Pose, Velocity, wrap

UNHEEDED = "the base does not follow its commands"
PATIENCE = 2.0  # s of commands without movement
PROBE_AFTER = 5.0  # s with nowhere to drive, after which only a probe can tell that it is back
PROBE = Velocity(turn=0.3)
TRYING = 0.1  # m/s, so that a base which wakes up does not lurch
DRIVES, TURNS = 0.04, 0.1  # m/s and rad/s that any base should answer
MOVED, TURNED = 0.02, 0.03  # m and rad


class BaseWatch:
    def __init__(self) -> None:
        self._anchor = Pose(0j, 0.0)
        self._driving = self._turning = self._resting = 0.0  # seconds of each since it moved

    @property
    def is_unheeded(self) -> bool:
        return max(self._driving, self._turning) > PATIENCE

    @property
    def wants_probe(self) -> bool:
        return self._resting > PROBE_AFTER and self.is_unheeded

    def note(self, command: Velocity, odometry: Pose, seconds: float) -> None:
        drives, turns = abs(command.linear) > DRIVES, abs(command.turn) > TURNS
        self._driving += seconds * drives
        self._turning += seconds * turns
        self._resting = 0.0 if drives or turns else self._resting + seconds
        has_turned = abs(wrap(odometry.yaw - self._anchor.yaw)) > TURNED
        has_moved = abs(odometry.position - self._anchor.position) > MOVED
        if has_moved or (has_turned and self.wants_probe):
            self._anchor, self._driving, self._turning = odometry, 0.0, 0.0
        elif has_turned:
            self._anchor, self._turning = self._anchor._replace(yaw=odometry.yaw), 0.0
