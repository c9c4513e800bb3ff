"""What the drives share that run on the robot itself: its pose, its body, and the guard."""

import math
from abc import ABC, abstractmethod

from hs2pd_fleet_adapter.chassis import Chassis, agree
from hs2pd_fleet_adapter.driving.limits import Limits
from hs2pd_fleet_adapter.fleet.client import Status
from hs2pd_fleet_adapter.fleet.corridor import Corridor
from hs2pd_fleet_adapter.fleet.messages import Trajectory
from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity
from hs2pd_fleet_adapter.guard.decision import Decision, Intent
from hs2pd_fleet_adapter.guard.guard import Guard
from hs2pd_fleet_adapter.guard.speed import HARMLESS
from hs2pd_fleet_adapter.sensing.localiser import NO_NUMBER, Localiser
from hs2pd_fleet_adapter.settings import Settings

CORNERED = "it must go back, but has no room to turn and cannot reverse"
NO_REVERSING = "it cannot reverse, so give it 'max_reverse_speed: 0' in the site file"
STANDING = 0.03  # m/s


class GuardedDrive(ABC):
    """A tick is `sense`, then the fleet client's step, then `command`."""

    def __init__(self, settings: Settings):
        self.localiser = Localiser(settings)
        self.guard = Guard(settings, self.localiser)
        self.body, self._contradiction = agree(Chassis(), settings.body)[0], ""
        self.corridor = Corridor(self.body.radius)
        self._settings, self._limits = settings, Limits(self.body, settings)
        self._told, self._decision = Trajectory(()), Decision()
        self._jumps = 0

    @abstractmethod
    def sense(self, now: float, seconds: float) -> None:
        """`seconds` have passed since the last tick."""

    @abstractmethod
    def command(self, now: float) -> Velocity | None:
        """For the base; None if something else commands that."""

    @abstractmethod
    def react(self, now: float) -> Velocity | None:
        """To a scan that comes between two ticks. Gives a command if one is due."""

    @abstractmethod
    def shut_down(self, now: float) -> Velocity | None:
        """Stops the robot, since the adapter ends. Gives a last command if one is due."""

    @abstractmethod
    def follow(self, now: float) -> None: ...

    @abstractmethod
    def halt(self, now: float) -> bool: ...

    @abstractmethod
    def arrival(self) -> str | None: ...

    @property
    @abstractmethod
    def _can_reverse(self) -> bool: ...

    @property
    @abstractmethod
    def _is_cornered(self) -> bool: ...

    @property
    def position(self) -> Point | None:
        return self.localiser.pose.position if self.localiser.pose else None

    @property
    def status(self) -> Status:
        limit, reason, fault, seen = self._decision
        if limit and not fault:  # it is only slowed, if that
            reason = CORNERED if self._is_cornered else ""
        return Status(reason, fault, seen)

    @property
    def warning(self) -> str:
        """The fleet lays a long robot in line with its lanes, and counts on it to back up."""
        has_looked = self.guard.zone.length and not self._decision.fault
        cannot_back_up = self.corridor.facings and has_looked and not self._can_reverse
        return self._contradiction or (NO_REVERSING if cannot_back_up else "")

    @property
    def turn_time(self) -> float:
        return self._limits.corner_time(self._top_speed, self.corridor.rounding)

    @property
    def slowed_by(self) -> str:
        return self._decision.reason if self._decision.speed_limit else ""

    def adopt(self, trajectory: Trajectory) -> None:
        self._told = trajectory
        self.body, self._contradiction = agree(trajectory.body, self._settings.body)
        self._limits = Limits(self.body, self._settings)
        self.corridor.radius = self.body.radius
        if trajectory.facings:
            # What it is wider than the site knows comes off its tolerance.
            wider = self.body.half_width - trajectory.body.half_width
            self.corridor.radius = max(self.body.radius, trajectory.body.radius + wider)
        self.guard.people.rule = trajectory.people
        self.guard.people.robots = trajectory.neighbours

    def keep_track(self) -> bool:
        if self._has_jumped():
            return False
        self.corridor.advance(self._pose.position)
        return True

    def _has_jumped(self) -> bool:
        """Since the last call. After a re-localisation, its place in the corridor is unknown."""
        before, self._jumps = self._jumps, self.localiser.jumps
        return before != self._jumps

    @property
    def _pose(self) -> Pose:
        """For whatever the fleet client calls, which it does only once there is one."""
        assert self.localiser.pose is not None
        return self.localiser.pose

    @property
    def _top_speed(self) -> float:
        return min(self._told.speed, self._settings.max_speed)

    def _fault(self, now: float) -> str:
        """Why the guard cannot judge at all."""
        if not math.isfinite(self.localiser.speed):
            return NO_NUMBER
        if fault := self.guard.source_fault(now):
            return fault
        if self.corridor.points and self.corridor.cell_size <= 2 * self.corridor.radius:
            return "it is wider than the site's cells"
        awaits_map = self._told.people and self._settings.walls_topic
        return "the map has not come yet" if awaits_map and not self.guard.walls else ""

    def _judge(self, intent: Intent, now: float) -> Decision:
        speed = self.localiser.speed
        decision = self.guard.judge(intent, self.body, self.corridor.cell_size, speed, now)
        if not self.localiser.is_confirmed and decision.speed_limit > HARMLESS:
            return Decision(HARMLESS, "a pose that may be old")
        return decision
