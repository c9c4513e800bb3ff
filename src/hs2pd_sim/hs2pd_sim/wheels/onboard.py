"""A robot's adapter logic, wired to a simulated robot and to the planner without ROS."""

import math
from collections.abc import Iterable

import numpy as np

from hs2pd_fleet_adapter import robot as adapter
from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.driving.corridor import Facing
from hs2pd_fleet_adapter.geometry import Point, Velocity
from hs2pd_fleet_adapter.guard.people import Circles
from hs2pd_fleet_adapter.guard.scan import Scan
from hs2pd_fleet_adapter.handling import Confirm
from hs2pd_fleet_adapter.sensing.walls import Walls
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_planner.messages import AgentState, Trajectory
from hs2pd_planner.reports import Telemetry, state_of
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.traffic.control import Whereabouts
from hs2pd_planner.traffic.lines.told import facings_of, line_of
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
    def __init__(
        self, site: Site, name: str, walls: Walls, confirm: Confirm[adapter.Stop], noisy: bool
    ):
        self._site, self._agent = site, site.robots[name]
        settings = Settings(**adapter_parameters(self._agent, noisy))  # type: ignore[arg-type]
        self.robot = adapter.Robot(settings, confirm)
        self.robot.guard.walls = walls
        body = self._agent.body
        self._body = Chassis(*body.as_stated(), tuple(complex(*at) for at in body.footprint))

    def command(self, reading: Reading | None, now: float) -> Velocity:
        robot = self.robot
        if reading is None:
            return robot.command(now, 0.0)
        robot.speed = abs(reading.velocity.linear)
        robot.localiser.see_odometry(reading.odometry, reading.stamp, now)
        if reading.fix:
            robot.localiser.see_fix(reading.fix, reading.stamp)
        if reading.ranges is not None:
            robot.guard.see_scan(Scan(reading.ranges, *_OPTICS, reading.stamp), now)
        return robot.command(now, TICK)

    def receive(self, trajectory: Trajectory) -> None:
        site, stop, body = self._site, trajectory.own_stop, self._agent.body
        told = adapter.Trajectory(
            [
                complex(*site.floor.centre(place))
                for place in trajectory.places[: trajectory.released]
            ],
            site.own_width(self._agent),
            self._agent.speed,
            trajectory.recall,
            adapter.Stop(stop.task, stop.action, stop.station) if stop else None,
            site.handling_time,
            self._body,
            site.people,
            site.moves(self._agent).limits_along(trajectory.places),
            trajectory.yaw,
            site.floor.rounding,
            [Facing(*each) for each in facings_of(trajectory, site)],
            body.max_reverse_speed if "max_reverse_speed" in body.stated else None,
            *line_of(trajectory, site),
        )
        self.robot.receive(told)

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
            robot.body.radius,
            robot.turn_time,
        )
        return state_of(report, self._site)


def _pairs(points: Iterable[Point]) -> list[tuple[float, float]]:
    return [(point.real, point.imag) for point in points]
