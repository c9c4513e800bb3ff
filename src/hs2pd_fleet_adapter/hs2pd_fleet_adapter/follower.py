"""Drives along a lane in straight runs. A differential base turns on the spot between them."""

import cmath
import math

from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity, clamp, unit, wrap
from hs2pd_fleet_adapter.lane import Lane
from hs2pd_fleet_adapter.settings import Settings

ARRIVED = 0.015  # m
ON_LINE = 0.08  # cells; further off, the robot first goes to the centre
ALIGNED = 0.25  # rad; with a larger error it only turns
STEERING_DISTANCE = 0.6  # m in which it aims to be back on the line
TURN_GAIN = 5.0  # 1/s
APPROACH_GAIN = 4.0  # 1/s
GENTLE = 0.8  # the share of an acceleration limit that a planned stop uses


class Follower:
    def __init__(self, settings: Settings, lane: Lane):
        self._settings, self._lane = settings, lane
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
        stopping = min(speed, limits.max_speed) / (GENTLE * limits.max_acceleration)
        if limits.drive == "omnidirectional":
            return stopping
        rate = min(limits.max_turn_rate, math.sqrt(limits.max_turn_acceleration * math.pi / 2))
        return stopping + math.pi / 2 / rate + rate / limits.max_turn_acceleration

    def way(self, position: Point) -> list[Point]:
        """The corners of the way ahead, from the robot on."""
        cells = self._lane.cells
        if self._direction is None:
            return [position]
        passed = ((cells[0] - position) / self._direction).real <= 0
        return [position, *cells[passed:]]

    def halt(self) -> None:
        """The base has been given a zero command."""
        self.velocity = Velocity()

    def brake(self, seconds: float) -> Velocity:
        self._direction, self.is_turning = None, False
        return self._approach(Velocity(), seconds)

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
        tolerance = ON_LINE * self._lane.cell_size
        if onward and abs(((position - here) / unit(onward[0] - here)).imag) <= tolerance:
            return unit(onward[0] - here)
        return unit(here - position) if abs(here - position) > tolerance else None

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
        turn = clamp(TURN_GAIN * error, min(limits.max_turn_rate, stoppable))
        return Velocity(speed * max(0.0, 1 - (error / ALIGNED) ** 2), turn)

    def _speed(self, left: float) -> float:
        limits = self._settings
        # Even if this process dies, the base must come to rest inside the last cell.
        coasting = limits.braking * limits.command_timeout
        unattended = math.sqrt(coasting**2 + 2 * limits.braking * (left + self._lane.room))
        planned = min(math.sqrt(2 * GENTLE * limits.max_acceleration * left), APPROACH_GAIN * left)
        return min(self.speed_limit, limits.max_speed, unattended - coasting, planned)

    def _approach(self, wanted: Velocity, seconds: float) -> Velocity:
        most = self._settings.max_acceleration, self._settings.max_turn_acceleration
        self.velocity = self.velocity.towards(wanted, most[0] * seconds, most[1] * seconds)
        return self.velocity
