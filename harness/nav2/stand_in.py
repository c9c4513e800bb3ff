"""A stand-in for Nav2's controller and docking servers, free of ROS.

It is no copy of them. It does what they were seen to do, wherever that matters to the adapter.
"""

import cmath
import math
from itertools import pairwise

import numpy as np

from hs2pd_fleet_adapter.geometry import Velocity, clamp, wrap
from hs2pd_fleet_adapter.nav2.servers import Ending

CANCELLED = Ending(False, words="cancelled")


class Server:
    """Runs one goal at a time, whether or not its client is still there."""

    def __init__(self):
        self.goal, self.started = None, 0
        self.failures = []  # error codes with which the next goals end
        self._finish = None

    def start(self, goal, finish):
        """`finish` gets how it ends. A goal that is replaced is aborted without a code."""
        self.end(Ending(False))
        self.goal, self._finish, self.started = goal, finish, self.started + 1
        if self.failures:
            self.end(Ending(False, self.failures.pop(0)))

    def end(self, ending):
        if self.goal is not None:
            self.goal = None
            self._finish(ending)
        return Velocity()


class Controller(Server):
    """Pure pursuit. It cuts corners, checks only the last pose, and stops hard for obstacles."""

    LOOKAHEAD, TURN_RATE, TURNS_FIRST = 0.4, 1.5, 0.6  # m, rad/s, rad
    SPARSEST, FURTHEST = 0.2, 3.0  # m between poses, and from the robot to the first
    CLEAR, PATIENCE, NO_PROGRESS_AFTER = 0.4, 0.3, 10.0  # m, s, s

    def __init__(self, radius=0.2, xy_goal_tolerance=0.05):
        super().__init__()
        self.speed, self.xy_goal_tolerance, self._radius = 1.0, xy_goal_tolerance, radius
        self._is_there, self._free_at, self._progress = False, None, None

    def start(self, path, finish):
        gaps = (abs(b.position - a.position) for a, b in pairwise(path))
        assert max(gaps, default=0) <= self.SPARSEST, "the real server crashes on so sparse a path"
        self._is_there, self._free_at, self._progress = False, None, None
        super().start(list(path), finish)

    def command(self, pose, obstacles, now):
        path, (position, yaw) = self.goal, pose
        if abs(path[0].position - position) > self.FURTHEST:
            return self.end(Ending(False, 103))
        if self._progress is None or abs(position - self._progress[0]) > 0.2:
            self._progress = position, now
        if now - self._progress[1] > self.NO_PROGRESS_AFTER:
            return self.end(Ending(False, 105))
        self._is_there |= abs(path[-1].position - position) <= self.xy_goal_tolerance
        if self._is_there:
            error = wrap(path[-1].yaw - yaw)
            return self.end(Ending(True)) if abs(error) < 0.05 else self._turn(error)
        while path[1:] and abs(path[1].position - position) <= abs(path[0].position - position):
            del path[0]
        if self._free_at is None or not self._is_blocked(path, obstacles):
            self._free_at = now
        elif now - self._free_at > self.PATIENCE:
            return self.end(Ending(False, 104))
        return self._pursue(path, pose) if self._free_at == now else Velocity()

    def _pursue(self, path, pose):
        far = (at for at, _ in path if abs(at - pose.position) >= self.LOOKAHEAD)
        carrot = pose.inverse().place(next(far, path[-1].position))
        if abs(cmath.phase(carrot)) > self.TURNS_FIRST:
            return self._turn(cmath.phase(carrot))
        left = abs(path[-1].position - pose.position)
        speed = max(0.05, self.speed * min(1.0, left / 0.6))
        return Velocity(speed, 2 * speed * carrot.imag / abs(carrot) ** 2)

    def _turn(self, error):
        return Velocity(0.0, clamp(3 * error, self.TURN_RATE))

    def _is_blocked(self, path, obstacles):
        near = [at for at, _ in path if abs(at - path[0].position) <= self.CLEAR]
        return np.abs(obstacles[:, None] - np.array(near)).min(initial=math.inf) < self._radius


class Docker(Server):
    """Drives straight to a dock, by its name, or back out of the nearest."""

    SPEED, STAGING_TOLERANCE = 0.25, 0.5

    def __init__(self, docks, enters):
        """By name, the staging point and that of the docked robot."""
        super().__init__()
        self._docks, self._enters = docks, enters

    def command(self, pose, obstacles, now):
        if self._enters and self.goal not in self._docks:
            return self.end(Ending(False, 901))
        nearest = min(self._docks.values(), key=lambda dock: abs(dock[1] - pose.position))
        staging, docked = self._docks[self.goal] if self._enters else nearest
        if abs(pose.position - staging) > abs(docked - staging) + self.STAGING_TOLERANCE:
            return self.end(Ending(False, 903))
        target = pose.inverse().place(docked if self._enters else staging)
        if abs(target) < 0.03:
            return self.end(Ending(True))
        sign = math.copysign(1.0, target.real)
        return Velocity(sign * min(self.SPEED, 2 * abs(target)), 2 * cmath.phase(sign * target))


class StandIn:
    def __init__(self, docks=None, **controller):
        self.follow = Controller(**controller)
        self.dock, self.undock = Docker(docks or {}, True), Docker(docks or {}, False)

    def command(self, pose, obstacles, now):
        """`obstacles` are points on the map."""
        running = [each for each in (self.follow, self.dock, self.undock) if each.goal is not None]
        assert len(running) < 2, "two servers command the base"
        return running[0].command(pose, obstacles, now) if running else Velocity()


def docks_of(site):
    return {dock.name: (dock.start, dock.end) for dock in site.docks.values()}


def obstacles_in(ranges, pose):
    """From a scan of the flat world."""
    beams = np.exp(1j * np.linspace(-math.pi, math.pi, len(ranges), endpoint=False))
    is_near = np.asarray(ranges) < 2.0
    return pose.place(np.asarray(ranges)[is_near] * beams[is_near])
