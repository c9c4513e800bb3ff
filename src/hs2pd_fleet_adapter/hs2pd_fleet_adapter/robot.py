"""One robot, free of ROS: trajectories and sensors in, commands and reports out."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from hs2pd_fleet_adapter.follower import Follower
from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity
from hs2pd_fleet_adapter.guard import Guard, Verdict
from hs2pd_fleet_adapter.hands import Confirm, Hands, Hardware
from hs2pd_fleet_adapter.lane import Lane
from hs2pd_fleet_adapter.localiser import Localiser
from hs2pd_fleet_adapter.settings import Settings

STANDING = 0.03  # m/s
LONGEST_LATENCY = 0.5  # s; an older stamp is taken to be from another clock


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
        self._radius = settings.radius
        self._lane = Lane(settings.radius)
        self._follower = Follower(settings, self._lane)
        self._hands, self._confirm = Hands(hardware), confirm
        self._trajectory = Trajectory(())
        self._obeyed = 0
        self._served: Stop | None = None
        self._verdict = Verdict()
        self._sent: deque[tuple[float, Velocity]] = deque(maxlen=40)
        self._is_astray = False

    @property
    def is_moving(self) -> bool:
        return self._follower.velocity != Velocity()

    @property
    def turn_time(self) -> float:
        return self._follower.turn_time(self._trajectory.speed)

    def receive(self, trajectory: Trajectory) -> None:
        pose, is_outdated = (
            self.localiser.pose,
            trajectory.recall and trajectory.recall == self._obeyed,
        )
        if pose is None or is_outdated:
            return
        self._trajectory, self._served = trajectory, None
        if self._lane.cells and trajectory.recall:
            return
        if self._lane.cells or not self._is_astray or abs(self.speed) < STANDING:
            self._lane.receive(trajectory.released, trajectory.cell_size, pose.position)
            self._is_astray &= not self._lane.cells

    def command(self, now: float, seconds: float) -> Velocity:
        """`seconds` have passed since the last command."""
        if pose := self.localiser.pose:
            self._lane.advance(pose.position)
            if self._lane.is_left(pose.position):
                self._lane.cells, self._is_astray = [], True
                self._follower.halt()
            self._serve(now)
            self._follower.speed_limit = min(self._trajectory.speed, self._verdict.speed_limit)
            if self._is_recalled():
                if self._follower.brake(seconds) == Velocity() and abs(self.speed) < STANDING:
                    self._lane.give_back(pose.position)
                    self._obeyed = self._trajectory.recall
            elif self._hands.stop:
                self._follower.brake(seconds)
            else:
                self._follower.command(self._foreseen(pose, now), seconds)
        self.must_stop(now)
        self._sent.append((now, self._follower.velocity))
        return self._follower.velocity

    def must_stop(self, now: float) -> bool:
        pose, way = self.localiser.pose, []
        if pose is not None:
            rolling = self._is_recalled() and self._follower.velocity.linear != 0
            way = (
                [pose.position, *self._lane.cells[1:]]
                if rolling
                else self._follower.way(pose.position)
            )
        turning = self._follower.is_turning
        self._verdict = self.guard.judge(way, self._lane.cell_size, abs(self.speed), turning, now)
        if self._lane.cells and self._lane.cell_size <= 2 * self._radius:
            self._verdict = Verdict("it is wider than the site's cells", fault=True)
        if self._verdict.reason:
            self._follower.halt()
        return bool(self._verdict.reason)

    def report(self) -> Report:
        reason, fault, seen, _ = self._verdict
        if self._is_astray and not fault:
            reason = "it has left its released cells"
        cells, obstacle = self._lane.cells, None
        if seen is not None and cells:
            obstacle = min(cells[1:] or cells, key=lambda cell: abs(cell - seen))
        if stop := self._hands.stop:
            reason = reason or f"{stop.action}ing task {stop.task}"
        return Report(tuple(cells), self._obeyed, obstacle, fault, reason)

    def _foreseen(self, pose: Pose, now: float) -> Pose:
        """A pose that comes late is moved on by the commands since, or steering would swing."""
        stamp = self.localiser.stamp
        if 0 < now - stamp < LONGEST_LATENCY:
            for (start, velocity), (end, _) in pairwise([*self._sent, (now, Velocity())]):
                if end > stamp:
                    pose = pose.then(velocity.travel(end - max(start, stamp)))
        return pose

    def _is_recalled(self) -> bool:
        return self._trajectory.recall not in (0, self._obeyed)

    def _serve(self, now: float) -> None:
        stop = self._trajectory.stop
        ready = self._follower.has_arrived and not self._verdict.fault and stop != self._served
        handled = self._hands.stop or stop
        seconds = self._trajectory.handling_time
        if self._hands.work(stop if ready else None, seconds, now, self._confirm) is not None:
            self._served = handled
