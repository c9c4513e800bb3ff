"""Notices a base that does not do what it is told."""

from hs2pd_fleet_adapter.geometry import Pose, Velocity, wrap

UNHEEDED = "the base does not follow its commands"
PATIENCE = 2.0  # s of commands without movement
FORGET_AFTER = 30.0  # s without a command; then only a new attempt can tell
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

    def note(self, command: Velocity, odometry: Pose, seconds: float) -> None:
        drives, turns = abs(command.linear) > DRIVES, abs(command.turn) > TURNS
        self._driving += seconds * drives
        self._turning += seconds * turns
        self._resting = 0.0 if drives or turns else self._resting + seconds
        if abs(odometry.position - self._anchor.position) > MOVED or self._resting > FORGET_AFTER:
            self._anchor, self._driving, self._turning = odometry, 0.0, 0.0
        elif abs(wrap(odometry.yaw - self._anchor.yaw)) > TURNED:
            self._anchor, self._turning = self._anchor._replace(yaw=odometry.yaw), 0.0
