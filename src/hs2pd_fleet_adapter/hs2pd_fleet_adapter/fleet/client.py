"""What a robot owes the fleet: it keeps to its places, gives them back, serves stops and reports.

How it moves is up to its drive.
"""

from typing import NamedTuple, Protocol

from hs2pd_fleet_adapter.fleet.corridor import REJOIN_WITHIN, Corridor
from hs2pd_fleet_adapter.fleet.handling import Confirm, Handler
from hs2pd_fleet_adapter.fleet.messages import Report, Stop, Trajectory
from hs2pd_fleet_adapter.geometry import Point

REPORT_PERIOD = 0.5  # s
ASTRAY = "it has left its released places"
FAR_OFF = f"it is too far from the lanes; bring it within {REJOIN_WITHIN:g} m of one"


class Status(NamedTuple):
    reason: str = ""  # why the robot stands
    fault: bool = False
    obstacle: Point | None = None


class Drive(Protocol):
    corridor: Corridor

    @property
    def position(self) -> Point | None:
        """None while it is unknown."""

    @property
    def status(self) -> Status: ...

    def adopt(self, trajectory: Trajectory) -> None:
        """Takes note of all in it but the way, which it finds in the corridor."""

    def keep_track(self) -> bool:
        """Advances the corridor. False if its place there is in doubt, as after a reboot."""

    def follow(self, now: float) -> None:
        """Goes on along the corridor, and stands at its end."""

    def halt(self, now: float) -> bool:
        """Gives whether it stands, with nothing under way that could move it again."""

    def arrival(self) -> str | None:
        """None until it is ready for a stop. Then an empty text, or the cause why it cannot be."""


class FleetClient:
    def __init__(self, drive: Drive, handler: Handler[Stop], confirm: Confirm[Stop]):
        self._drive, self._corridor = drive, drive.corridor
        self._handler, self._confirm = handler, confirm
        self._told = Trajectory(())
        self._obeyed = 0  # the last recall
        self._lost = ""  # why it has no places, if it has had or been offered some
        self._reported: tuple[Report | None, float] = None, 0.0

    @property
    def is_recalled(self) -> bool:
        return self._told.recall not in (0, self._obeyed)

    def receive(self, trajectory: Trajectory) -> None:
        position = self._drive.position
        if position is None or (trajectory.recall and trajectory.recall == self._obeyed):
            return
        self._told = trajectory
        self._drive.adopt(trajectory)
        if self._corridor.points and not trajectory.recall:
            self._take_places(position)

    def step(self, now: float) -> None:
        if (position := self._drive.position) is None:
            return
        # A robot may shift while it handles goods, and has nothing to drive meanwhile.
        is_sure = bool(self._handler.stop) or self._drive.keep_track()
        if not self._handler.stop and (not is_sure or self._corridor.is_left(position)):
            self._lose_its_places()
        self._serve(now)
        if self.is_recalled:
            if self._drive.halt(now):
                self._give_back(position)
        elif self._handler.stop:
            self._drive.halt(now)
        elif self._corridor.points:
            self._drive.follow(now)
        elif self._drive.halt(now) and is_sure and self._told.released:
            self._take_places(position)

    def report(self) -> Report:
        reason, fault, seen = self._drive.status
        if self._lost and not fault:
            reason, fault = self._lost, self._lost == FAR_OFF
        if (stop := self._handler.stop) and not fault:
            reason = "; ".join(filter(None, [reason, f"{stop.action}ing task {stop.task}"]))
        held, obstacle = self._corridor.held, None
        if seen is not None and held:
            obstacle = min(held[1:] or held, key=lambda point: abs(point - seen))
        return Report(held, self._obeyed, obstacle, fault, reason)

    def due_report(self, now: float) -> Report | None:
        """A report, if it has news or the last one is old, and the robot knows where it is."""
        report, (last, then) = self.report(), self._reported
        if self._drive.position is None or (report == last and abs(now - then) < REPORT_PERIOD):
            return None
        self._reported = report, now
        return report

    def _take_places(self, position: Point) -> None:
        self._corridor.receive(self._told, position)
        self._lost = FAR_OFF if self._told.released and not self._corridor.points else ""

    def _lose_its_places(self) -> None:
        """It then reports none, and the fleet keeps them all free until it has stopped."""
        if self._corridor.points:
            self._corridor.points, self._lost = [], ASTRAY
            if not self.is_recalled:
                self._forget_the_way()

    def _give_back(self, position: Point) -> None:
        if not self._corridor.points:
            self._take_places(position)
        self._corridor.give_back(position)
        self._obeyed = self._told.recall
        self._forget_the_way()

    def _forget_the_way(self) -> None:
        self._told = self._told._replace(released=(), stop=None)

    def _serve(self, now: float) -> None:
        stop, arrival = self._told.stop, None
        if stop and len(self._corridor.points) == 1 and not self._handler.stop:
            arrival = self._drive.arrival()
        if stop and arrival is not None:
            self._handler.take_up(stop, failure=arrival or None)
        handled = self._handler.stop
        ended = self._handler.work(None, self._told.handling_time, now, self._confirm)
        if ended is not None and handled == stop:
            self._told = self._told._replace(stop=None)  # until the fleet says it again
