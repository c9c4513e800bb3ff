"""Drives along a corridor in runs. Between them it turns on the spot, or else backs out."""

import cmath
import math

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.driving.limits import GENTLE, Limits
from hs2pd_fleet_adapter.driving.run import CORNER_CUT, Progress, Run, bends
from hs2pd_fleet_adapter.fleet.corridor import Corridor
from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity, clamp, unit, wrap
from hs2pd_fleet_adapter.guard.speed import to_stop_within
from hs2pd_fleet_adapter.settings import Settings

ARRIVED = 0.015  # m
ON_LINE = 0.04  # m from a place that count as being there
FACING = 0.015  # rad from a station's yaw that count as facing it
ALIGNED = 0.25  # rad; with a larger error it only turns
SLOW = 0.8  # m/s below which a larger one will do
STEERING_DISTANCE = 0.6  # m in which it aims to be back on the line
TURN_GAIN = 5.0  # 1/s
APPROACH_GAIN = 4.0  # 1/s
PREVIEW = 0.05  # s by which a command precedes its effect
LEAD = 0.25  # s


class Follower:
    def __init__(self, settings: Settings, body: Chassis, corridor: Corridor):
        self._settings, self._corridor, self.limits = settings, corridor, Limits(body, settings)
        self.sees_behind = False
        self.top_speed = settings.max_speed  # the site's
        self.reverse_speed = settings.max_reverse_speed  # the lower of that and the site's
        self.speed_limit = math.inf  # the guard's
        self.turn_left = 0.0  # rad of a turn on the spot; 0 if it makes none
        self.is_cornered = False  # it must go back, but can neither turn nor reverse
        self.velocity = Velocity()
        self._run: Run | None = None

    def has_arrived(self, pose: Pose) -> bool:
        """Whether it stands at the corridor's end, facing as it should."""
        if self._run or len(self._corridor.points) != 1 or any(self.velocity):
            return False
        return not self._next_run(pose) and abs(self._yaw_error(pose)) <= 2 * FACING

    @property
    def is_turning(self) -> bool:
        return self.turn_left != 0

    @property
    def slides(self) -> bool:
        """An omnidirectional base keeps its yaw, unless it must lie in line with its lanes."""
        return self._settings.drive == "omnidirectional" and not self._corridor.facings

    @property
    def is_backwards(self) -> bool:
        return self._run.is_backwards if self._run else self.velocity.forward < 0

    @property
    def may_reverse(self) -> bool:
        return not self.slides and self.sees_behind and self.reverse_speed > 0

    def foot(self, position: Point) -> Point:
        """The point of its run that the robot is beside."""
        if self._run is None:
            return position
        progress = self._run.follow(position)
        return position - cmath.rect(progress.aside, progress.heading + math.pi / 2)

    def way(self, position: Point, is_rolling: bool) -> list[Point]:
        """The corners of the way ahead, from the robot on. `is_rolling` is for one that brakes."""
        points, run = self._corridor.points, self._run
        if run and run.end in points:
            return run.way(position, points)
        if not points or not (run or is_rolling):
            return [position]
        has_passed_first = len(points) > 1 and self._corridor.along(position) > -ON_LINE
        return [position, *bends(points, 1 if has_passed_first else 0)]

    def cap(self, speed: float) -> None:
        """The guard's limit holds at once. At 0 the robot does not turn either."""
        forward, turn, sideways = self.velocity
        if not speed:
            self.velocity = Velocity()
        elif (share := speed / max(speed, math.hypot(forward, sideways))) < 1:
            turn *= 1 if self.is_turning else share  # an arc keeps its radius
            self.velocity = Velocity(share * forward, turn, share * sideways)

    def brake(self, seconds: float) -> Velocity:
        self._run, self.turn_left = None, 0.0
        return self._approach(Velocity(), seconds) if any(self.velocity) else self.velocity

    def command(self, pose: Pose, seconds: float) -> Velocity:
        corridor, run = self._corridor, self._run
        self.is_cornered = False
        if run and (self.may_reverse or not run.is_backwards) and self._extend(run, pose.position):
            progress = run.follow(pose.position)
            if progress.left > ARRIVED:
                return self._approach(self._steer(pose, run, progress), seconds)
        if corridor.points and self.velocity.linear == 0:
            self._run, error = self._next_run(pose), self._yaw_error(pose)
            is_in_line = corridor.must_keep_in_line(pose.position)
            if self._run:
                self.is_cornered = self._run.is_backwards and not self.may_reverse
            else:
                self.is_cornered = is_in_line and abs(error) > math.pi / 2
            if self.is_cornered:
                return self.brake(seconds)
            if self._run:
                return self._approach(Velocity(), seconds)
            if abs(error) > FACING * (1 if self.is_turning else 2):
                self.turn_left = error
                return self._approach(Velocity(turn=self._turn_by(error)), seconds)
        return self.brake(seconds)

    def _yaw_error(self, pose: Pose) -> float:
        """Against a station's yaw, or else against the lane if the robot lies across that."""
        corridor = self._corridor
        if corridor.yaw is not None:
            return wrap(corridor.yaw - pose.yaw)
        if (facing := corridor.facing(corridor.points[0])).may_turn:
            return 0.0
        error = math.remainder(facing.yaw - pose.yaw, math.pi)
        return error if self.is_turning or abs(error) > self._most_swing else 0.0

    @property
    def _most_swing(self) -> float:
        """The angle to its line at which a long robot's corners have used up half its room."""
        return self._corridor.room / 2 / self.limits.body.radius

    def _next_run(self, pose: Pose) -> Run | None:
        corridor, position = self._corridor, pose.position
        if corridor.must_keep_in_line(position):
            return self._run_in_line(pose)
        here, *onward = corridor.points
        # A step to the side takes two turns, and may only chase an error of its pose.
        aside = min(2 * ON_LINE, max(ON_LINE, 0.75 * corridor.room))
        off = (position - here) / (unit(onward[0] - here) if onward else cmath.rect(1, pose.yaw))
        if onward and abs(off.imag) <= max(aside, min(3 * ON_LINE, corridor.room / 2)):
            run = self._run_between(here, onward[0])
        elif abs(off.imag) > aside or abs(off.real) > ON_LINE:
            run = self._run_between(position, here)
        else:
            return None
        run.is_backwards = bool(self._must_go_backwards(run.end, run.last_direction))
        return run

    def _run_between(self, start: Point, end: Point) -> Run:
        return Run(start, end, self._corridor.limit_to(end), self.limits)

    def _run_in_line(self, pose: Pose) -> Run | None:
        """Without turning: to the next place, or else along its own axis to the first."""
        corridor, heading = self._corridor, cmath.rect(1, pose.yaw)
        here, *onward = corridor.points
        short_by = ((here - pose.position) / heading).real
        if onward:
            run = self._run_between(here, onward[0])
            run.is_backwards = (run.last_direction / heading).real < 0
            # One that cannot reverse goes on to the place, where it may be given room to turn.
            if not run.is_backwards or self.may_reverse or short_by <= ON_LINE:
                return run
        if abs(short_by) <= ON_LINE or (-corridor.room <= short_by < 0 and not self.may_reverse):
            return None
        run = self._run_between(here - short_by * heading, here)
        run.is_backwards = short_by < 0
        return run

    def _must_go_backwards(self, onward: Point, direction: Point) -> bool | None:
        """None if the robot may face either way at that place."""
        facing = self._corridor.facing(onward)
        return math.cos(cmath.phase(direction) - facing.yaw) < 0 if facing.is_fixed else None

    def _extend(self, run: Run, position: Point) -> bool:
        """Along what has been released since. False if the run's end no longer is."""
        corridor, points = self._corridor, self._corridor.points
        if run.end not in points:
            return False
        # It backs out no further than it must, and may be given room to turn at any time.
        if (
            run.is_backwards
            and points.index(run.end) > 0
            and run.follow(position).left > self._braking_way
        ):
            return True
        for onward in points[points.index(run.end) + 1 :]:
            is_wanted_backwards = bool(self._must_go_backwards(onward, onward - run.end))
            if is_wanted_backwards != run.is_backwards and corridor.facing(run.end).may_turn:
                break
            speed = abs(self.velocity.linear)
            if not run.extend_along(corridor, onward, corridor.rounding, position, speed):
                break
        return True

    @property
    def _setting_off_angle(self) -> float:
        """With so much of a turn left it can start to drive, and drift no more than an arc cuts."""
        body = self.limits.body
        budget = 6 * min(CORNER_CUT, 0.3 * self._corridor.room) / body.acceleration
        while_slowing = math.sqrt(budget * GENTLE * self._settings.max_turn_acceleration)
        at_full_rate = (budget * body.turn_rate**2) ** (1 / 3)
        return float(min(1.0, while_slowing, at_full_rate))

    @property
    def _braking_way(self) -> float:
        return self.reverse_speed**2 / self.limits.slowing + self.reverse_speed * LEAD

    def _steer(self, pose: Pose, run: Run, progress: Progress) -> Velocity:
        speed, now, body = (
            self._speed(run, progress.left),
            abs(self.velocity.linear),
            self.limits.body,
        )
        # Near the end it must be back on the line sooner.
        within = min(STEERING_DISTANCE, max(progress.left, STEERING_DISTANCE / 3))
        facing = pose.yaw + math.pi * self.is_backwards
        correction, aligned = math.atan2(progress.aside, within), ALIGNED
        if self._corridor.is_hemmed_in:
            correction = clamp(correction, self._most_swing)
            aligned = min(ALIGNED, 2 * self._most_swing)
        else:
            aligned = max(ALIGNED, self._setting_off_angle * (1 - now / SLOW))
        error = wrap(progress.heading - correction - facing)
        if self.slides:
            return Velocity(speed * math.cos(error), 0.0, speed * math.sin(error))
        self.turn_left = error if abs(error) >= aligned else 0.0
        most = min(body.turn_rate, 0.95 * body.acceleration / max(now, 1e-3))
        # Turning takes time to build up, so it follows the bend of the next moment.
        curving = run.bend_within(now * LEAD) / LEAD
        turn = clamp(curving + self._turn_by(error), most)
        forward = speed * max(0.0, 1 - (error / aligned) ** 4)
        return Velocity(-forward if self.is_backwards else forward, turn)

    def _turn_by(self, error: float) -> float:
        stoppable = math.sqrt(2 * GENTLE * self._settings.max_turn_acceleration * abs(error))
        return clamp(TURN_GAIN * error, min(self.limits.body.turn_rate, stoppable))

    def _speed(self, run: Run, left: float) -> float:
        settings = self._settings
        speed = min(self.speed_limit, self.top_speed, settings.max_speed)
        speed = min(speed, self.reverse_speed) if self.is_backwards else speed
        speed = min(speed, self.limits.speed_before(0.0, left), run.speed(early=PREVIEW * speed))
        # Even if this process dies, the base must come to rest within its last place's room.
        room = left + self._corridor.room
        unattended = to_stop_within(room, self.limits.body.braking, settings.command_timeout)
        return min(speed, unattended, APPROACH_GAIN * left)

    def _approach(self, wanted: Velocity, seconds: float) -> Velocity:
        is_slowing = abs(wanted.linear) < abs(self.velocity.linear)
        body = self.limits.body
        linear = min(body.acceleration, body.braking) if is_slowing else body.acceleration
        turn = self._settings.max_turn_acceleration
        self.velocity = self.velocity.towards(wanted, linear * seconds, turn * seconds)
        return self.velocity
