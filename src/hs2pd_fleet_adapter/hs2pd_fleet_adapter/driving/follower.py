"""Drives along a corridor in runs, forwards or backwards. Between them it may turn on the spot."""

import cmath
import math

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.driving.corridor import Corridor
from hs2pd_fleet_adapter.driving.limits import GENTLE, Limits
from hs2pd_fleet_adapter.driving.run import STRAIGHT, Progress, Run
from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity, clamp, unit, wrap
from hs2pd_fleet_adapter.guard.speed import to_stop_within
from hs2pd_fleet_adapter.settings import Settings

ARRIVED = 0.015  # m
ON_LINE = 0.04  # m from a place that count as being there
FACING = 0.015  # rad from a station's yaw that count as facing it
ALIGNED = 0.25  # rad; with a larger error it only turns
STEERING_DISTANCE = 0.6  # m in which it aims to be back on the line
TURN_GAIN = 5.0  # 1/s
APPROACH_GAIN = 4.0  # 1/s
PREVIEW = 0.05  # s by which a command precedes its effect
LEAD = 0.25  # s
USUAL_RUN = 8.0  # m over which driving backwards is weighed against turning round


class Follower:
    def __init__(self, settings: Settings, body: Chassis, corridor: Corridor):
        self._settings, self._corridor, self.limits = settings, corridor, Limits(body, settings)
        self.sees_behind = False
        self.top_speed = settings.max_speed  # the site's
        self.speed_limit = math.inf  # the guard's
        self.is_turning = False  # on the spot
        self.velocity = Velocity()
        self._run: Run | None = None

    def has_arrived(self, pose: Pose) -> bool:
        """Whether it stands at the corridor's end, facing as it should."""
        if self._run or len(self._corridor.points) != 1 or any(self.velocity):
            return False
        return not self._next_run(pose.position) and abs(self._yaw_error(pose)) <= 2 * FACING

    @property
    def is_backwards(self) -> bool:
        return self._run.is_backwards if self._run else self.velocity.forward < 0

    @property
    def may_reverse(self) -> bool:
        is_differential = self._settings.drive == "differential"
        return is_differential and self.sees_behind and self._settings.max_reverse_speed > 0

    def way(self, position: Point, is_rolling: bool) -> list[Point]:
        """The corners of the way ahead, from the robot on. `is_rolling` is for one that brakes."""
        points, run = self._corridor.points, self._run
        if run and run.end in points:
            return [position, *run.corners(position), *_bends(points, points.index(run.end) + 1)]
        if not points or not (run or is_rolling):
            return [position]
        has_passed_first = len(points) > 1 and self._corridor.along(position) > -ON_LINE
        return [position, *_bends(points, has_passed_first)]

    def cap(self, speed: float) -> None:
        """The guard's limit holds at once. At 0 the robot does not turn either."""
        forward, turn, sideways = self.velocity
        if not speed:
            self.velocity = Velocity()
        elif (share := speed / max(speed, math.hypot(forward, sideways))) < 1:
            turn *= 1 if self.is_turning else share  # an arc keeps its radius
            self.velocity = Velocity(share * forward, turn, share * sideways)

    def brake(self, seconds: float) -> Velocity:
        self._run, self.is_turning = None, False
        return self._approach(Velocity(), seconds) if any(self.velocity) else self.velocity

    def command(self, pose: Pose, seconds: float) -> Velocity:
        corridor, run = self._corridor, self._run
        if run and (self.may_reverse or not run.is_backwards) and self._extend(run, pose.position):
            progress = run.follow(pose.position)
            if progress.left > ARRIVED:
                return self._approach(self._steer(pose, progress), seconds)
        if corridor.points and self.velocity.linear == 0:
            self._run = self._next_run(pose.position)
            if self._run:
                self._run.is_backwards = self._is_quicker_backwards(self._run, pose)
                return self._approach(Velocity(), seconds)
            if abs(error := self._yaw_error(pose)) > FACING * (1 if self.is_turning else 2):
                self.is_turning = True
                return self._approach(Velocity(turn=self._turn_by(error)), seconds)
        return self.brake(seconds)

    def _yaw_error(self, pose: Pose) -> float:
        return 0.0 if self._corridor.yaw is None else wrap(self._corridor.yaw - pose.yaw)

    def _next_run(self, position: Point) -> Run | None:
        here, *onward = self._corridor.points
        leeway = min(3 * ON_LINE, max(ON_LINE, self._corridor.room / 2))
        if onward and abs(((position - here) / unit(onward[0] - here)).imag) <= leeway:
            return Run(here, onward[0], self._corridor.limit_to(onward[0]))
        return Run(position, here) if abs(here - position) > ON_LINE else None

    def _is_quicker_backwards(self, run: Run, pose: Pose) -> bool:
        if not self.may_reverse:
            return False
        turn = abs(wrap(cmath.phase(run.end - pose.position) - pose.yaw))
        saved = self.limits.spot_turn_time(turn) - self.limits.spot_turn_time(math.pi - turn)
        top = min(self.top_speed, self._settings.max_speed)
        lost = USUAL_RUN * (1 / min(top, self._settings.max_reverse_speed) - 1 / top)
        return saved > lost + 0.1

    def _extend(self, run: Run, position: Point) -> bool:
        """Along what has been released since. False if the run's end no longer is."""
        points = self._corridor.points
        if run.end not in points:
            return False
        for onward in points[points.index(run.end) + 1 :]:
            # A place that is released late leaves less room to slow down for its arc.
            room = self.limits.room_for_arc(run.follow(position).left, abs(self.velocity.linear))
            if not run.extend(
                onward, self._corridor.limit_to(onward), min(self._corridor.rounding, room)
            ):
                break
        return True

    def _steer(self, pose: Pose, progress: Progress) -> Velocity:
        speed, now, body = self._speed(progress), abs(self.velocity.linear), self.limits.body
        # Near the end it must be back on the line sooner.
        within = min(STEERING_DISTANCE, max(progress.left, STEERING_DISTANCE / 3))
        facing = pose.yaw + math.pi * self.is_backwards
        error = wrap(progress.heading - math.atan2(progress.aside, within) - facing)
        if self._settings.drive == "omnidirectional":
            return Velocity(speed * math.cos(error), 0.0, speed * math.sin(error))
        self.is_turning = abs(error) >= ALIGNED
        most = min(body.turn_rate, 0.95 * body.acceleration / max(now, 1e-3))
        # Turning takes time to build up, so it follows the bend of the next moment.
        curving = progress.bend_within(now * LEAD) / LEAD
        turn = clamp(curving + self._turn_by(error), most)
        forward = speed * max(0.0, 1 - (error / ALIGNED) ** 4)
        return Velocity(-forward if self.is_backwards else forward, turn)

    def _turn_by(self, error: float) -> float:
        stoppable = math.sqrt(2 * GENTLE * self._settings.max_turn_acceleration * abs(error))
        return clamp(TURN_GAIN * error, min(self.limits.body.turn_rate, stoppable))

    def _speed(self, progress: Progress) -> float:
        settings, left, twice_slowing = self._settings, progress.left, 2 * self.limits.slowing
        speed = min(self.speed_limit, self.top_speed, settings.max_speed)
        speed = min(speed, settings.max_reverse_speed) if self.is_backwards else speed
        speed, before = min(speed, math.sqrt(twice_slowing * left)), progress.ahead[0][1].curvature
        for start, piece in progress.ahead:
            if piece.length > 0:
                limit = min(piece.limit, self.limits.arc_speed(piece.curvature, before))
                early, before = max(0.0, start - PREVIEW * speed), piece.curvature
                speed = min(speed, math.sqrt(limit * limit + twice_slowing * early))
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


def _bends(points: list[Point], first: int) -> list[Point]:
    """Those from this index on at which the way does not go straight on."""

    def is_straight(index: int) -> bool:
        bend = (points[index + 1] - points[index]) / (points[index] - points[index - 1])
        return abs(bend.imag) <= STRAIGHT * bend.real

    last = len(points) - 1
    return [points[i] for i in range(first, last + 1) if i in (0, last) or not is_straight(i)]
