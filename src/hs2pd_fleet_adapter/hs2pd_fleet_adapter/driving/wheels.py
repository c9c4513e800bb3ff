"""The drive that commands the base itself, through the follower."""

import cmath
import math
from collections import deque

from hs2pd_fleet_adapter.driving.base_watch import FROZEN, UNSEEN_DRIVE, BaseWatch
from hs2pd_fleet_adapter.driving.follower import Follower
from hs2pd_fleet_adapter.driving.guarded import STANDING, GuardedDrive
from hs2pd_fleet_adapter.fleet.messages import Trajectory
from hs2pd_fleet_adapter.geometry import Pose, Velocity, point_along, unit
from hs2pd_fleet_adapter.guard.decision import Decision, Intent
from hs2pd_fleet_adapter.settings import Settings

REVERSING = 0.5  # m/s, unless the site says


class WheelDrive(GuardedDrive):
    def __init__(self, settings: Settings):
        super().__init__(settings)
        self._follower = Follower(settings, self.body, self.corridor)
        self._base = BaseWatch()
        self._seconds = 0.0  # since the last tick
        self._may_probe = self._is_halting = False
        self._sent: deque[tuple[float, Velocity]] = deque(maxlen=40)

    def adopt(self, trajectory: Trajectory) -> None:
        super().adopt(trajectory)
        self._follower.limits, self._follower.top_speed = self._limits, trajectory.speed
        stated = trajectory.max_reverse_speed
        allowed = REVERSING if stated is None else stated
        self._follower.reverse_speed = min(allowed, self._settings.max_reverse_speed)

    def sense(self, now: float, seconds: float) -> None:
        self._seconds, localiser = seconds, self.localiser
        if localiser.pose:
            self._base.note(self._follower.velocity, localiser.odometry, localiser.speed, seconds)
        self._follower.speed_limit = self._decision.speed_limit
        self._follower.sees_behind = self.guard.sees_all_round

    def follow(self, now: float) -> None:
        self._is_halting = False
        self._follower.command(self._foreseen(self._pose, now), self._seconds)

    def halt(self, now: float) -> bool:
        self._is_halting = True
        if not self.corridor.points:  # it has no room of its own to brake gently in
            self._follower.cap(0.0)
        return not any(self._follower.brake(self._seconds)) and self.localiser.speed < STANDING

    def arrival(self) -> str | None:
        is_ready = not self._decision.fault and self._follower.has_arrived(self._pose)
        return "" if is_ready else None

    def command(self, now: float) -> Velocity:
        self._heed_the_guard(now)
        self._sent.append((now, self._follower.velocity))
        if self._may_probe:
            return self._base.probe(self._seconds, may_reverse=self._follower.reverse_speed > 0)
        return self._follower.velocity

    def react(self, now: float) -> Velocity | None:
        if not (self._may_probe or any(self._follower.velocity)):
            return None
        self._heed_the_guard(now)
        return None if self._decision.speed_limit or self._may_probe else Velocity()

    def shut_down(self, now: float) -> Velocity:
        return Velocity()

    @property
    def _can_reverse(self) -> bool:
        return self.guard.sees_all_round and self._follower.reverse_speed > 0

    @property
    def _is_cornered(self) -> bool:
        return self._follower.is_cornered

    def _heed_the_guard(self, now: float) -> None:
        self._may_probe = False
        if fault := self._fault(now):
            self._decision = Decision.unable(fault)
        else:
            intent = self._intent(now)
            self._decision = self._judge(intent, now)
            if self._base.is_overdue:
                self._decision = self._heed_the_base(self._decision, intent)
        self._follower.cap(self._decision.speed_limit)

    def _heed_the_base(self, decision: Decision, intent: Intent) -> Decision:
        """For when odometry has not shown the latest commands."""
        fault = self._base.fault
        if fault == FROZEN or (fault and not decision.fault):
            self._may_probe = decision.speed_limit > 0
            return Decision(0.0, fault, True, decision.obstacle)
        ahead = point_along(intent.way, UNSEEN_DRIVE) - intent.way[0]
        room = (ahead / intent.heading).real + self.corridor.room / 2
        if self._base.must_hold(room, self.body.braking) and decision.speed_limit:
            return Decision(0.0, "it waits for odometry to show that it moves")
        return decision

    def _intent(self, now: float) -> Intent:
        position, yaw = self._foreseen(self._pose, now)
        is_rolling = self._is_halting and self._follower.velocity.linear != 0
        way = self._follower.way(position, is_rolling)
        heading = cmath.exp(1j * yaw) * (-1 if self._follower.is_backwards else 1)
        if self._follower.slides and len(way) > 1 and way[1] != position:
            heading = unit(way[1] - position)
        follower = self._follower
        foot = follower.foot(position) if self.body.footprint and not follower.slides else None
        return Intent(
            way, heading, self._top_speed, follower.turn_left, follower.is_backwards, foot
        )

    def _foreseen(self, pose: Pose, now: float) -> Pose:
        """A pose that comes late is moved on by the commands since, or steering would swing."""
        age = self.localiser.odometry_age(now)
        if not 1e-3 < age <= self._settings.sensor_timeout:
            return pose
        moved, turned, end = 0j, 0.0, now  # backwards, in the frame of the robot now
        for start, (forward, turn, sideways) in reversed(self._sent):
            seconds, end = end - max(start, now - age), start
            if seconds <= 0:
                break
            moved += complex(forward, sideways) * cmath.rect(seconds, -turned - turn * seconds / 2)
            turned += turn * seconds
        yaw = math.remainder(pose.yaw + turned, math.tau)
        return Pose(pose.position + moved * cmath.exp(1j * yaw), yaw)
