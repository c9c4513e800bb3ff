"""One robot, free of ROS: trajectories and sensors in, commands and reports out."""

from collections.abc import Sequence
from typing import NamedTuple

from hs2pd_fleet_adapter.follower import Follower
from hs2pd_fleet_adapter.geometry import Point, Velocity
from hs2pd_fleet_adapter.guard import Guard, Verdict
from hs2pd_fleet_adapter.hands import Confirm, Hands
from hs2pd_fleet_adapter.lane import Lane
from hs2pd_fleet_adapter.settings import Settings

STANDING = 0.03  # m/s


class Stop(NamedTuple):
    task: str
    action: str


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
    def __init__(self, settings: Settings, confirm: Confirm[Stop]):
        self.guard = Guard(settings)
        self.speed = 0.0  # as measured
        self._lane = Lane(settings.radius)
        self._follower = Follower(settings, self._lane)
        self._hands, self._confirm = Hands[Stop](), confirm
        self._trajectory = Trajectory(())
        self._obeyed = 0
        self._served: Stop | None = None
        self._verdict = Verdict()

    def receive(self, trajectory: Trajectory) -> None:
        is_outdated = trajectory.recall and trajectory.recall == self._obeyed
        if self.guard.pose is None or is_outdated:
            return
        self._trajectory, self._served = trajectory, None
        self._follower.speed_limit = trajectory.speed
        if not (trajectory.recall and self._lane.cells):
            self._lane.receive(trajectory.released, trajectory.cell_size, self.guard.pose.position)

    def command(self, now: float, seconds: float) -> Velocity:
        """`seconds` have passed since the last command."""
        pose = self.guard.pose
        if pose is not None:
            self._lane.advance(pose.position)
            self._serve(now)
            if self._is_recalled():
                if self._follower.brake(seconds) == Velocity() and abs(self.speed) < STANDING:
                    self._lane.give_back(pose.position)
                    self._obeyed = self._trajectory.recall
            elif self._hands.stop:
                self._follower.brake(seconds)
            else:
                self._follower.command(pose, seconds)
        return Velocity() if self.must_stop(now) else self._follower.velocity

    def must_stop(self, now: float) -> bool:
        pose, way = self.guard.pose, []
        if pose is not None:
            rolling = self._is_recalled() and self._follower.velocity.forward > 0
            way = (
                [pose.position, *self._lane.cells[1:]]
                if rolling
                else self._follower.way(pose.position)
            )
        self._verdict = self.guard.judge(way, self._lane.cell_size, abs(self.speed), now)
        if self._verdict.reason:
            self._follower.halt()
        return bool(self._verdict.reason)

    def report(self) -> Report:
        reason, fault, seen = self._verdict
        cells, obstacle = self._lane.cells, None
        if seen is not None and cells:
            obstacle = min(cells[1:] or cells, key=lambda cell: abs(cell - seen))
        if stop := self._hands.stop:
            reason = reason or f"{stop.action}ing task {stop.task}"
        return Report(tuple(cells), self._obeyed, obstacle, fault, reason)

    def _is_recalled(self) -> bool:
        return self._trajectory.recall not in (0, self._obeyed)

    def _serve(self, now: float) -> None:
        stop = self._trajectory.stop
        ready = self._follower.has_arrived and not self._verdict.fault and stop != self._served
        handled = self._hands.stop or stop
        seconds = self._trajectory.handling_time
        if self._hands.work(stop if ready else None, seconds, now, self._confirm) is not None:
            self._served = handled
