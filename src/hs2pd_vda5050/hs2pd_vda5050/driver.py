"""Stands in for one robot's adapter, free of ROS and MQTT: trajectories in, orders out."""

from hs2pd_fleet_adapter.fleet.client import FleetClient
from hs2pd_fleet_adapter.fleet.handling import AnyStop, Confirm, Handler
from hs2pd_fleet_adapter.fleet.messages import Report, Stop, Trajectory
from hs2pd_planner.site import Agent, Site
from hs2pd_vda5050 import misfits
from hs2pd_vda5050.drive import OVERRUN, Vda5050Drive, Wishes
from hs2pd_vda5050.factsheet import Factsheet
from hs2pd_vda5050.handling import Handling
from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.link import Link
from hs2pd_vda5050.loads import Journal


class Driver:
    def __init__(
        self, site: Site, robot: Agent, link: Link, journal: Journal, confirm: Confirm[AnyStop]
    ):
        self._robot, self.link, self._confirm_with_fleet = robot, link, confirm
        self._handling = Handling(robot.name, link, journal)
        self.drive = Vda5050Drive(site, robot, link, self._handling)
        self._handler = Handler[Stop](self._handle)
        self._client = FleetClient(self.drive, self._handler, self._confirm)
        self.wishes: Wishes | None = None
        self._warning = ""
        if job := self._handling.job:
            self._handler.resume(Stop(job.task, job.action))

    @property
    def warning(self) -> str:
        """Where the robot contradicts its entry in the site file."""
        return OVERRUN if self.drive.has_overrun else self._warning

    def adopt(self, site: Site, sheet: Factsheet) -> None:
        self.drive.site, self.link.factsheet = site, sheet
        self.drive.misfit = misfits.refusal(sheet, site, self._robot)
        self._warning = self.drive.misfit or misfits.warning(sheet, site, self._robot)

    def receive(self, trajectory: Trajectory) -> None:
        self._client.receive(trajectory)

    def hear(self, state: State, now: float) -> None:
        if self.link.hear(state, now):
            self._handling.hear(state)
            self.drive.hear(state, now)

    def step(self, now: float) -> None:
        """Sends what is due."""
        self.link.keep_in_touch(self.drive.is_busy or self._client.is_recalled, now)
        state, wishes = self.link.state, self.wishes
        if not (state and wishes and self.link.is_in_touch(now)):
            return
        self.drive.prepare(wishes, now)
        job = self._handling.job
        if job and self._handling.is_in_doubt and wishes.begun != (job.task, job.action):
            self._handling.forget()  # an operator has settled it
            self._handler.drop()
        self._client.step(now)
        self._handling.go_on(state, self.drive.may_order, now)

    def report(self, now: float) -> Report | None:
        """None for a robot that is out of reach."""
        return self._client.report() if self.link.is_in_touch(now) else None

    def due_report(self, now: float) -> Report | None:
        return self._client.due_report(now) if self.link.is_in_touch(now) else None

    def _handle(self, stop: Stop) -> str | None:
        """The robot's hardware, as the handler sees it."""
        if job := self._handling.job:
            return job.failure
        assert self.link.state is not None
        self._handling.begin(stop, self.drive.wording, self.drive.here(), self.link.state)
        return None

    def _confirm(self, stop: Stop, begin: bool, failure: str) -> bool | None:
        """A job is kept until the fleet has heard of its end."""
        agreed = self._confirm_with_fleet(stop, begin, failure)
        if agreed is not None and not begin:
            self._handling.forget()
        return agreed
