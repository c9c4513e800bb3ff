"""Cuts the corridor into goals for FollowPath: runs without a stop, and turns on the spot.

Controllers differ in how far they swing out to turn round, so each sharp turn is a goal of its own.
"""

import cmath
from typing import NamedTuple

from hs2pd_fleet_adapter.driving.limits import Limits
from hs2pd_fleet_adapter.driving.run import Run
from hs2pd_fleet_adapter.fleet.corridor import Corridor
from hs2pd_fleet_adapter.geometry import Point, Pose, distance_to_segment, wrap

APART = 0.05  # m between the poses of a path; with corners alone, the controller server crashes
ALIGNED = 0.35  # rad; with a larger error it turns before it drives
FACING = 0.05  # rad from a station's yaw that need no turn
ROUNDING = 0.6  # of what the corridor allows, since a controller cuts each bend further


class Aim(NamedTuple):
    """Where a goal ends."""

    end: Point | None  # None for a turn on the spot
    yaw: float

    def is_like(self, other: "Aim") -> bool:
        return self.end == other.end and abs(wrap(self.yaw - other.yaw)) < FACING


class Course:
    def __init__(self, corridor: Corridor):
        self._corridor = corridor
        self.run: Run | None = None
        self._reached: Aim | None = None  # by Nav2's word; it gets one try for a yaw
        self._stands_at: Point | None = None  # likewise, and within the robot's tolerance

    def interrupt(self) -> None:
        self.run = None

    def forget(self) -> None:
        self.run = self._reached = self._stands_at = None

    def aim(
        self, pose: Pose, speed: float, limits: Limits, tolerance: float, is_driving: bool
    ) -> Aim | None:
        """None if the robot stands at the corridor's end, and faces as it should."""
        points = self._corridor.points
        if self.run and self.run.end not in points:
            self.run = None
        self.run = self.run or self._next_run(pose.position, limits, tolerance)
        if self.run is None:
            return self._turn(self._corridor.yaw, pose, FACING)
        self._extend(self.run, pose.position, speed)
        heading = self.run.follow(pose.position).heading
        turn = None if is_driving else self._turn(heading, pose, ALIGNED)
        return turn or Aim(self.run.end, self._yaw_at_the_end(self.run))

    def path(self, aim: Aim, pose: Pose) -> list[Pose]:
        """It starts at the robot, or the controller would first go back."""
        if aim.end is None or self.run is None:
            return [pose, Pose(pose.position, aim.yaw)]
        poses = self.run.poses(pose.position, APART)[:-1] or [pose]
        return [*poses, Pose(aim.end, aim.yaw)]

    def arrive(self, aim: Aim, position: Point, tolerance: float) -> bool:
        """Nav2 says that it is there. Gives whether that is near enough."""
        corridor, self._reached = self._corridor, aim
        if aim.end is None:
            return True
        self.run = None
        if abs(position - aim.end) > corridor.room or aim.end not in corridor.points:
            return False
        while corridor.points[0] != aim.end:
            corridor.pass_on()
        if abs(position - aim.end) <= tolerance:
            self._stands_at = aim.end
        return self._stands_at == aim.end or len(corridor.points) > 1

    def _next_run(self, position: Point, limits: Limits, tolerance: float) -> Run | None:
        corridor, (here, *onward) = self._corridor, self._corridor.points
        if onward and distance_to_segment(position, here, onward[0]) <= corridor.room:
            start, end = here, onward[0]
        elif onward or not (self._stands_at == here or abs(position - here) <= tolerance / 2):
            start, end = position, here
        else:
            return None
        self._stands_at = None
        return Run(start, end, corridor.limit_to(end), limits)

    def _extend(self, run: Run, position: Point, speed: float) -> None:
        corridor = self._corridor
        for onward in corridor.points[corridor.points.index(run.end) + 1 :]:
            if not run.extend_along(
                corridor, onward, ROUNDING * corridor.rounding, position, speed
            ):
                break

    def _turn(self, yaw: float | None, pose: Pose, allowed: float) -> Aim | None:
        if yaw is None or abs(wrap(yaw - pose.yaw)) <= allowed:
            return None
        has_tried = self._reached is not None and abs(wrap(self._reached.yaw - yaw)) < FACING
        return None if has_tried else Aim(None, yaw)

    def _yaw_at_the_end(self, run: Run) -> float:
        """That which it needs next, so that one goal makes the turn too."""
        corridor = self._corridor
        beyond = corridor.points[corridor.points.index(run.end) + 1 :]
        if beyond and corridor.facing(run.end).may_turn:
            return cmath.phase(beyond[0] - run.end)
        if not beyond and corridor.yaw is not None:
            return corridor.yaw
        return cmath.phase(run.last_direction)
