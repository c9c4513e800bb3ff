"""One robot, free of ROS: trajectories and sensors in, commands and reports out."""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from hs2pd_fleet_adapter.chassis import Chassis, agree
from hs2pd_fleet_adapter.driving.base_watch import FROZEN, UNSEEN_DRIVE, BaseWatch
from hs2pd_fleet_adapter.driving.corridor import REJOIN_WITHIN, Corridor, Facing, Way
from hs2pd_fleet_adapter.driving.follower import Follower
from hs2pd_fleet_adapter.driving.limits import Limits
from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity, point_along, unit
from hs2pd_fleet_adapter.guard.decision import Decision, Intent
from hs2pd_fleet_adapter.guard.guard import Guard
from hs2pd_fleet_adapter.guard.speed import HARMLESS
from hs2pd_fleet_adapter.handling import Confirm, Handler, Hardware
from hs2pd_fleet_adapter.sensing.localiser import NO_NUMBER, Localiser
from hs2pd_fleet_adapter.settings import Settings

CORNERED = "it must go back, but has no room to turn and cannot reverse"
NO_REVERSING = "it cannot reverse, so give it 'max_reverse_speed: 0' in the site file"
REVERSING = 0.5  # m/s, unless the site says
STANDING = 0.03  # m/s
REPORT_PERIOD = 0.5  # s


class Stop(NamedTuple):
    task: str
    action: str
    station: str = ""


class Trajectory(NamedTuple):
    released: Sequence[Point]
    cell_size: float = 1.0
    speed: float = 1.0
    recall: int = 0
    stop: Stop | None = None
    handling_time: float = 0.0
    body: Chassis = Chassis()
    people: str = ""  # empty if the fleet sends no map either
    speed_limits: Sequence[float] = ()
    yaw: float | None = None
    rounding: float = 0.0
    facings: Sequence[Facing] = ()
    max_reverse_speed: float | None = None
    line: Sequence[Point] = ()
    passes: Sequence[int] = ()

    @property
    def way(self) -> Way:
        return Way(self.released, self.speed_limits, self.facings, self.line, self.passes)


class Report(NamedTuple):
    held: tuple[Point, ...]
    recall: int
    obstacle: Point | None
    fault: bool
    reason: str


class Robot:
    def __init__(
        self, settings: Settings, confirm: Confirm[Stop], hardware: Hardware[Stop] | None = None
    ):
        self.localiser = Localiser(settings)
        self.guard = Guard(settings, self.localiser)
        self.speed = 0.0  # as measured
        self.body, self._contradiction = agree(Chassis(), settings.body)[0], ""
        self._settings = settings
        self._corridor = Corridor(self.body.radius)
        self._follower = Follower(settings, self.body, self._corridor)
        self._handler, self._confirm = Handler(hardware), confirm
        self._base = BaseWatch()
        self._may_probe = False
        self._trajectory = Trajectory(())
        self._obeyed = self._jumps = 0
        self._served: Stop | None = None
        self._decision = Decision()
        self._sent: deque[tuple[float, Velocity]] = deque(maxlen=40)
        self._is_astray = self._is_far_off = False
        self._reported: tuple[Report | None, float] = None, 0.0

    @property
    def is_moving(self) -> bool:
        return self._may_probe or any(self._follower.velocity)

    @property
    def warning(self) -> str:
        """The fleet lays a long robot in line with its lanes, and counts on it to back up."""
        has_looked = self.guard.zone.length and not self._decision.fault
        can_reverse = self.guard.sees_all_round and self._follower.reverse_speed > 0
        cannot_back_up = self._corridor.facings and has_looked and not can_reverse
        return self._contradiction or (NO_REVERSING if cannot_back_up else "")

    @property
    def turn_time(self) -> float:
        return self._follower.limits.corner_time(self._top_speed, self._corridor.rounding)

    @property
    def _top_speed(self) -> float:
        return min(self._trajectory.speed, self._settings.max_speed)

    @property
    def slowed_by(self) -> str:
        return self._decision.reason if self._decision.speed_limit else ""

    def receive(self, trajectory: Trajectory) -> None:
        pose = self.localiser.pose
        if pose is None or (trajectory.recall and trajectory.recall == self._obeyed):
            return
        self.body, self._contradiction = agree(trajectory.body, self._settings.body)
        self._follower.limits = Limits(self.body, self._settings)
        allowed = (
            REVERSING if trajectory.max_reverse_speed is None else trajectory.max_reverse_speed
        )
        self._follower.reverse_speed = min(allowed, self._settings.max_reverse_speed)
        self._corridor.radius = self.body.radius
        if trajectory.facings:
            # What it is wider than the site knows comes off its tolerance.
            wider = self.body.half_width - trajectory.body.half_width
            self._corridor.radius = max(self.body.radius, trajectory.body.radius + wider)
        self.guard.people.rule = trajectory.people
        self._trajectory, self._served = trajectory, None
        if self._corridor.points and trajectory.recall:
            return
        if self._corridor.points or not self._is_astray or abs(self.speed) < STANDING:
            corridor = self._corridor
            corridor.cell_size, corridor.yaw = trajectory.cell_size, trajectory.yaw
            corridor.allowed_rounding = trajectory.rounding
            corridor.receive(trajectory.way, pose.position, bool(trajectory.recall))
            self._is_astray &= not corridor.points
            self._is_far_off = bool(trajectory.released) and not corridor.points

    def command(self, now: float, seconds: float) -> Velocity:
        """`seconds` have passed since the last command."""
        if pose := self.localiser.pose:
            self._base.note(self._follower.velocity, self.localiser.odometry, self.speed, seconds)
            self._keep_to_the_corridor(pose)
            self._serve(pose, now)
            self._follower.top_speed = self._trajectory.speed
            self._follower.speed_limit = self._decision.speed_limit
            self._follower.sees_behind = self.guard.sees_all_round
            if self._is_recalled():
                if not any(self._follower.brake(seconds)) and abs(self.speed) < STANDING:
                    self._corridor.give_back(pose.position)
                    self._obeyed = self._trajectory.recall
            elif self._handler.stop:
                self._follower.brake(seconds)
            else:
                self._follower.command(self._foreseen(pose, now), seconds)
        self.must_stop(now)
        self._sent.append((now, self._follower.velocity))
        if self._may_probe:
            return self._base.probe(seconds, may_reverse=self._follower.reverse_speed > 0)
        return self._follower.velocity

    def must_stop(self, now: float) -> bool:
        self._decision = self._decide(now)
        self._follower.cap(self._decision.speed_limit)
        return not (self._decision.speed_limit or self._may_probe)

    def report(self) -> Report:
        limit, reason, fault, seen = self._decision
        if not fault and self._is_astray:
            reason = "it has left its released places"
        elif not fault and limit:  # it is only slowed, if that
            reason = CORNERED if self._follower.is_cornered else ""
        points, obstacle = self._corridor.held, None
        if seen is not None and points:
            obstacle = min(points[1:] or points, key=lambda point: abs(point - seen))
        if stop := self._handler.stop:
            reason = reason or f"{stop.action}ing task {stop.task}"
        return Report(points, self._obeyed, obstacle, fault, reason)

    def due_report(self, now: float) -> Report | None:
        """A report, if it has news or the last one is old, and the robot knows where it is."""
        report, (last, then) = self.report(), self._reported
        if not self.localiser.pose or (report == last and abs(now - then) < REPORT_PERIOD):
            return None
        self._reported = report, now
        return report

    def _keep_to_the_corridor(self, pose: Pose) -> None:
        # After a re-localisation, nothing that it believed of its place in the corridor holds.
        has_jumped, self._jumps = self.localiser.jumps != self._jumps, self.localiser.jumps
        if not has_jumped:
            self._corridor.advance(pose.position)
        if has_jumped or self._corridor.is_left(pose.position):
            self._corridor.points, self._is_astray = [], True
            self._follower.cap(0.0)

    def _decide(self, now: float) -> Decision:
        self._may_probe = False
        if not math.isfinite(self.speed):
            return Decision.unable(NO_NUMBER)
        if fault := self.guard.source_fault(now) or self._set_up_fault():
            return Decision.unable(fault)
        intent, cell_size = self._intent(now), self._corridor.cell_size
        decision = self.guard.judge(intent, self.body, cell_size, abs(self.speed), now)
        if self._base.is_overdue:
            decision = self._heed_the_base(decision, intent)
        if not self.localiser.is_confirmed and decision.speed_limit > HARMLESS:
            return Decision(HARMLESS, "a pose that may be old")
        return decision

    def _heed_the_base(self, decision: Decision, intent: Intent) -> Decision:
        """For when odometry has not shown the latest commands."""
        fault = self._base.fault
        if fault == FROZEN or (fault and not decision.fault):
            self._may_probe = decision.speed_limit > 0
            return Decision(0.0, fault, True, decision.obstacle)
        ahead = point_along(intent.way, UNSEEN_DRIVE) - intent.way[0]
        room = (ahead / intent.heading).real + self._corridor.room / 2
        if self._base.must_hold(room, self.body.braking) and decision.speed_limit:
            return Decision(0.0, "it waits for odometry to show that it moves")
        return decision

    def _set_up_fault(self) -> str:
        if self._corridor.points and self._corridor.cell_size <= 2 * self._corridor.radius:
            return "it is wider than the site's cells"
        if self._is_far_off:
            return f"it is too far from the lanes; bring it within {REJOIN_WITHIN:g} m of one"
        awaits_map = self._trajectory.people and self._settings.walls_topic
        return "the map has not come yet" if awaits_map and not self.guard.walls else ""

    def _intent(self, now: float) -> Intent:
        assert self.localiser.pose is not None
        position, yaw = self._foreseen(self.localiser.pose, now)
        is_rolling = self._is_recalled() and self._follower.velocity.linear != 0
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

    def _is_recalled(self) -> bool:
        return self._trajectory.recall not in (0, self._obeyed)

    def _serve(self, pose: Pose, now: float) -> None:
        stop = self._trajectory.stop
        is_due = stop not in (None, self._served) and not self._decision.fault
        ready = is_due and self._follower.has_arrived(pose)
        handled = self._handler.stop or stop
        seconds = self._trajectory.handling_time
        if self._handler.work(stop if ready else None, seconds, now, self._confirm) is not None:
            self._served = handled
