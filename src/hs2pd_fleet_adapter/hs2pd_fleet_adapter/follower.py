"""Drives along a lane in runs. A differential base turns on the spot between them."""

import math

from hs2pd_fleet_adapter.body import Body
from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity, clamp, unit, wrap
from hs2pd_fleet_adapter.guard.speed import to_stop_within
from hs2pd_fleet_adapter.lane import Lane
from hs2pd_fleet_adapter.run import STRAIGHT, Progress, Run
from hs2pd_fleet_adapter.settings import Settings

ARRIVED = 0.015  # m
ON_LINE = 0.04  # m from a place that count as being there
FACING = 0.015  # rad from a station's yaw that count as facing it
ALIGNED = 0.25  # rad; with a larger error it only turns
STEERING_DISTANCE = 0.6  # m in which it aims to be back on the line
TURN_GAIN = 5.0  # 1/s
APPROACH_GAIN = 4.0  # 1/s
GENTLE = 0.8  # the share of a limit that a planned stop uses
CURVING = 0.6  # the share that an arc uses, which leaves some for steering
PREVIEW = 0.1  # s by which turning starts before an arc does


class Follower:
    def __init__(self, settings: Settings, body: Body, lane: Lane):
        self._settings, self.body, self._lane = settings, body, lane
        self.speed_limit = settings.max_speed
        self.is_turning = False  # on the spot
        self.velocity = Velocity()
        self._run: Run | None = None

    def has_arrived(self, pose: Pose) -> bool:
        """Whether it stands at the lane's end, facing as it should."""
        if self._run or len(self._lane.cells) != 1 or any(self.velocity):
            return False
        return not self._next_run(pose.position) and abs(self._yaw_error(pose)) <= 2 * FACING

    def turn_time(self, speed: float) -> float:
        """Seconds lost at a corner, against driving straight on at this speed."""
        limits = self._settings
        stopping = min(speed, limits.max_speed) / (GENTLE * self._slowing)
        if limits.drive == "omnidirectional":
            return stopping
        rate = min(self.body.turn_rate, math.sqrt(limits.max_turn_acceleration * math.pi / 2))
        return stopping + math.pi / 2 / rate + rate / limits.max_turn_acceleration

    def way(self, position: Point, is_rolling: bool) -> list[Point]:
        """The corners of the way ahead, from the robot on. `is_rolling` is for one that brakes."""
        cells = self._lane.cells
        if not cells or (self._run is None and not is_rolling):
            return [position]
        way, ends_at_first = [position], self._run is not None and self._run.end == cells[0]
        has_passed_first = (
            len(cells) > 1 and not ends_at_first and self._lane.along(position) > -ON_LINE
        )
        for index in range(has_passed_first, len(cells)):
            is_inner = 0 < index < len(cells) - 1
            bend = (
                (cells[index + 1] - cells[index]) / (cells[index] - cells[index - 1])
                if is_inner
                else 1j
            )
            if abs(bend.imag) > STRAIGHT * bend.real:
                way.append(cells[index])
        return way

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
        lane = self._lane
        if self._run and self._extend(self._run):
            progress = self._run.follow(pose.position)
            if progress.left > ARRIVED:
                return self._approach(self._steer(pose, progress), seconds)
        if lane.cells and self.velocity.linear == 0:
            self._run = self._next_run(pose.position)
            if self._run:
                return self._approach(Velocity(), seconds)
            if abs(error := self._yaw_error(pose)) > FACING * (1 if self.is_turning else 2):
                self.is_turning = True
                return self._approach(Velocity(turn=self._turn_by(error)), seconds)
        return self.brake(seconds)

    def _yaw_error(self, pose: Pose) -> float:
        return 0.0 if self._lane.yaw is None else wrap(self._lane.yaw - pose.yaw)

    def _next_run(self, position: Point) -> Run | None:
        here, *onward = self._lane.cells
        leeway = min(3 * ON_LINE, max(ON_LINE, self._lane.room / 2))
        if onward and abs(((position - here) / unit(onward[0] - here)).imag) <= leeway:
            return Run(here, onward[0], self._lane.limit_to(onward[0]))
        return Run(position, here) if abs(here - position) > ON_LINE else None

    def _extend(self, run: Run) -> bool:
        """Along what has been released since. False if the run's end no longer is."""
        cells = self._lane.cells
        if run.end not in cells:
            return False
        for onward in cells[cells.index(run.end) + 1 :]:
            if not run.extend(onward, self._lane.limit_to(onward)):
                break
        return True

    def _steer(self, pose: Pose, progress: Progress) -> Velocity:
        speed, now = self._speed(progress), abs(self.velocity.linear)
        # Near the end it must be back on the line sooner.
        within = min(STEERING_DISTANCE, max(progress.left, STEERING_DISTANCE / 3))
        error = wrap(progress.heading - math.atan2(progress.aside, within) - pose.yaw)
        if self._settings.drive == "omnidirectional":
            return Velocity(speed * math.cos(error), 0.0, speed * math.sin(error))
        self.is_turning = abs(error) >= ALIGNED
        soon = [piece for start, piece in progress.ahead if start <= now * PREVIEW]
        curving = now * soon[-1].curvature if soon else 0.0
        most = min(self.body.turn_rate, 0.95 * self.body.acceleration / max(now, 1e-3))
        turn = clamp(curving + self._turn_by(error), most)
        return Velocity(speed * max(0.0, 1 - (error / ALIGNED) ** 2), turn)

    def _turn_by(self, error: float) -> float:
        stoppable = math.sqrt(2 * GENTLE * self._settings.max_turn_acceleration * abs(error))
        return clamp(TURN_GAIN * error, min(self.body.turn_rate, stoppable))

    @property
    def _slowing(self) -> float:
        return min(self.body.acceleration, self.body.braking)

    def _speed(self, progress: Progress) -> float:
        limits, left, twice_slowing = self._settings, progress.left, 2 * GENTLE * self._slowing
        speed = min(self.speed_limit, limits.max_speed, math.sqrt(twice_slowing * left))
        for start, piece in progress.ahead:
            limit = piece.limit
            if bend := abs(piece.curvature):
                sideways = math.sqrt(CURVING * self.body.acceleration / bend)
                # Turning must also be able to start and end within the arc.
                swinging = math.sqrt(limits.max_turn_acceleration * piece.length / bend / 2)
                limit = min(limit, sideways, swinging, CURVING * self.body.turn_rate / bend)
            early = max(0.0, start - PREVIEW * speed)
            speed = min(speed, math.sqrt(limit * limit + twice_slowing * early))
        # Even if this process dies, the base must come to rest within its last place's room.
        room = left + self._lane.room
        unattended = to_stop_within(room, self.body.braking, limits.command_timeout)
        return min(speed, unattended, APPROACH_GAIN * left)

    def _approach(self, wanted: Velocity, seconds: float) -> Velocity:
        is_slowing = abs(wanted.linear) < abs(self.velocity.linear)
        linear = self._slowing if is_slowing else self.body.acceleration
        turn = self._settings.max_turn_acceleration
        self.velocity = self.velocity.towards(wanted, linear * seconds, turn * seconds)
        return self.velocity
