"""Drives along a lane in straight runs. A differential base turns on the spot between them."""

import cmath
import math

from hs2pd_fleet_adapter.body import Body
from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity, clamp, unit, wrap
from hs2pd_fleet_adapter.guard.speed import to_stop_within
from hs2pd_fleet_adapter.lane import Lane
from hs2pd_fleet_adapter.settings import Settings

ARRIVED = 0.015  # m
ON_LINE = 0.05  # m from a centre that count as being there
ALIGNED = 0.25  # rad; with a larger error it only turns
STEERING_DISTANCE = 0.6  # m in which it aims to be back on the line
TURN_GAIN = 5.0  # 1/s
APPROACH_GAIN = 4.0  # 1/s
GENTLE = 0.8  # the share of an acceleration limit that a planned stop uses


class Follower:
    def __init__(self, settings: Settings, body: Body, lane: Lane):
        self._settings, self.body, self._lane = settings, body, lane
        self.speed_limit = settings.max_speed
        self.is_turning = False  # on the spot
        self.velocity = Velocity()
        self._direction: Point | None = None  # of the run under way

    @property
    def has_arrived(self) -> bool:
        return self._direction is None and len(self._lane.cells) == 1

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
        if not cells or (self._direction is None and not is_rolling):
            return [position]
        passed = self._direction is None or ((cells[0] - position) / self._direction).real <= 0
        way = [position]
        for index in range(passed, len(cells)):
            is_inner = 0 < index < len(cells) - 1
            if not is_inner or abs(cells[index - 1] + cells[index + 1] - 2 * cells[index]) > 1e-3:
                way.append(cells[index])
        return way

    def cap(self, speed: float) -> None:
        """The guard's limit holds at once. At 0 the robot does not turn either."""
        forward, turn, sideways = self.velocity
        if not speed:
            self.velocity = Velocity()
        elif (share := speed / max(speed, math.hypot(forward, sideways))) < 1:
            self.velocity = Velocity(share * forward, turn, share * sideways)

    def brake(self, seconds: float) -> Velocity:
        self._direction, self.is_turning = None, False
        return self._approach(Velocity(), seconds) if any(self.velocity) else self.velocity

    def command(self, pose: Pose, seconds: float) -> Velocity:
        if self._lane.cells and self._direction is not None:
            offset = self._offset(pose.position, self._direction)
            if -offset.real > ARRIVED:
                return self._approach(self._steer(pose, self._direction, offset), seconds)
        velocity = self.brake(seconds)
        if self._lane.cells and velocity.linear == 0:
            self._direction = self._next_run(pose.position)
        return velocity

    def _next_run(self, position: Point) -> Point | None:
        here, *onward = self._lane.cells
        leeway = min(3 * ON_LINE, max(ON_LINE, self._lane.room / 2))
        if onward and abs(((position - here) / unit(onward[0] - here)).imag) <= leeway:
            return unit(onward[0] - here)
        return unit(here - position) if abs(here - position) > ON_LINE else None

    def _offset(self, position: Point, direction: Point) -> Point:
        """From the end of the run: along it, and to its left."""
        end, *onward = self._lane.cells
        for cell in onward:
            if abs(unit(cell - end) - direction) > 1e-3:
                break
            end = cell
        return (position - end) / direction

    def _steer(self, pose: Pose, direction: Point, offset: Point) -> Velocity:
        limits, speed = self._settings, self._speed(-offset.real)
        heading = cmath.phase(direction) - math.atan2(offset.imag, STEERING_DISTANCE)
        error = wrap(heading - pose.yaw)
        if limits.drive == "omnidirectional":
            return Velocity(speed * math.cos(error), 0.0, speed * math.sin(error))
        self.is_turning = abs(error) >= ALIGNED
        stoppable = math.sqrt(2 * GENTLE * limits.max_turn_acceleration * abs(error))
        cornering = GENTLE * self.body.acceleration / max(abs(self.velocity.forward), 1e-3)
        turn = clamp(TURN_GAIN * error, min(self.body.turn_rate, stoppable, cornering))
        return Velocity(speed * max(0.0, 1 - (error / ALIGNED) ** 2), turn)

    @property
    def _slowing(self) -> float:
        return min(self.body.acceleration, self.body.braking)

    def _speed(self, left: float) -> float:
        limits = self._settings
        # Even if this process dies, the base must come to rest inside the last cell.
        unattended = to_stop_within(
            left + self._lane.room, self.body.braking, limits.command_timeout
        )
        planned = min(math.sqrt(2 * GENTLE * self._slowing * left), APPROACH_GAIN * left)
        return min(self.speed_limit, limits.max_speed, unattended, planned)

    def _approach(self, wanted: Velocity, seconds: float) -> Velocity:
        is_slowing = abs(wanted.linear) < abs(self.velocity.linear)
        linear = self._slowing if is_slowing else self.body.acceleration
        turn = self._settings.max_turn_acceleration
        self.velocity = self.velocity.towards(wanted, linear * seconds, turn * seconds)
        return self.velocity
