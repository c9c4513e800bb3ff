"""A robot's adapter logic, wired to a simulated robot and to the planner without ROS."""

import math
from collections.abc import Iterable

import numpy as np

from hs2pd_fleet_adapter.driving.wheels import WheelDrive
from hs2pd_fleet_adapter.fleet.handling import Confirm
from hs2pd_fleet_adapter.fleet.messages import Stop, read_trajectory
from hs2pd_fleet_adapter.geometry import Point, Velocity
from hs2pd_fleet_adapter.guard.people import Circles
from hs2pd_fleet_adapter.guard.scan import Scan
from hs2pd_fleet_adapter.robot import Robot
from hs2pd_fleet_adapter.sensing.walls import Walls
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_planner.messages import AgentState, Trajectory
from hs2pd_planner.reports import Telemetry, state_of
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.traffic.control import Whereabouts
from hs2pd_planner.traffic.told import in_metres
from hs2pd_sim.wheels import world
from hs2pd_sim.wheels.scene import TICK, Reading

_OPTICS = -math.pi, math.tau / world.BEAMS, world.NEAREST, world.FARTHEST


def adapter_parameters(robot: Agent, noisy: bool) -> dict[str, str | float]:
    """Of a simulated robot's adapter. Its body comes with its trajectories."""
    source = "amcl" if noisy else "odom"
    return {
        "name": robot.name,
        "max_speed": robot.speed,
        "drive": robot.drive,
        "pose_source": source,
    }


def walls_of(site: Site) -> Walls:
    return Walls(site.walls.unmasked.ros_values, site.walls.resolution, complex(*site.walls.origin))


class Onboard:
    def __init__(self, site: Site, name: str, walls: Walls, confirm: Confirm[Stop], noisy: bool):
        self._site, self._agent = site, site.robots[name]
        settings = Settings(**adapter_parameters(self._agent, noisy))  # type: ignore[arg-type]
        self.robot = Robot(WheelDrive(settings), confirm)
        self.robot.guard.walls = walls

    def command(self, reading: Reading | None, now: float) -> Velocity:
        robot = self.robot
        if reading is None:
            return robot.command(now, 0.0) or Velocity()
        robot.localiser.speed = abs(reading.velocity.linear)
        robot.localiser.see_odometry(reading.odometry, reading.stamp, now)
        if reading.fix:
            robot.localiser.see_fix(reading.fix, reading.stamp)
        if reading.ranges is not None:
            robot.guard.see_scan(Scan(reading.ranges, *_OPTICS, reading.stamp), now)
        return robot.command(now, TICK) or Velocity()

    def receive(self, trajectory: Trajectory) -> None:
        self.robot.receive(read_trajectory(in_metres(trajectory, self._site)))

    def hear(self, people: Whereabouts, now: float) -> None:
        centres = np.array([complex(*at) for at in people.centres], complex)
        self.robot.guard.people.circles = Circles(
            centres, np.array(people.radii), people.speed, now
        )

    def due_state(self, battery: float | None, now: float) -> AgentState | None:
        robot = self.robot
        if not (told := robot.due_report(now)) or not (pose := robot.localiser.pose):
            return None
        report = Telemetry(
            self._agent.name,
            (pose.position.real, pose.position.imag),
            pose.yaw,
            -1.0 if battery is None else battery,
            _pairs(told.held),
            told.recall,
            _pairs([] if told.obstacle is None else [told.obstacle]),
            told.fault,
            told.reason,
            robot.drive.body.radius,
            robot.drive.turn_time,
        )
        return state_of(report, self._site)


def _pairs(points: Iterable[Point]) -> list[tuple[float, float]]:
    return [(point.real, point.imag) for point in points]
