"""One robot, free of ROS: trajectories and sensors in, commands and reports out."""

from hs2pd_fleet_adapter.driving.guarded import GuardedDrive
from hs2pd_fleet_adapter.fleet.client import FleetClient
from hs2pd_fleet_adapter.fleet.handling import Confirm, Handler, Hardware
from hs2pd_fleet_adapter.fleet.messages import Stop
from hs2pd_fleet_adapter.geometry import Velocity


class Robot(FleetClient):
    """A fleet client whose drive runs beside it, and is fed by the robot's sensors."""

    def __init__(
        self, drive: GuardedDrive, confirm: Confirm[Stop], hardware: Hardware[Stop] | None = None
    ):
        super().__init__(drive, Handler(hardware), confirm)
        self.drive, self.localiser, self.guard = drive, drive.localiser, drive.guard

    def command(self, now: float, seconds: float) -> Velocity | None:
        """`seconds` have passed since the last command. None if Nav2 commands the base."""
        self.drive.sense(now, seconds)
        self.step(now)
        return self.drive.command(now)
