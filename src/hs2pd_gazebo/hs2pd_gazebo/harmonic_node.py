"""Starts Gazebo Harmonic and its bridge, which serve the robots' topics, and walks the people."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data

from hs2pd_fleet_adapter.geometry import Velocity, pose_of
from hs2pd_gazebo import harmonic_files
from hs2pd_gazebo.models import AWAY
from hs2pd_planner.nodes.fleet_node import FleetNode, run
from hs2pd_planner.site import namespace
from hs2pd_sim.ros import processes
from hs2pd_sim.ros.people_port import PeoplePort
from hs2pd_sim.wheels.world import Motion

TICK = 0.05  # s
GAIN = 8.0  # 1/s with which a figure is pulled to where its person is


class HarmonicNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("simulator_node")
        self.set_parameters([Parameter("use_sim_time", value=True)])
        self._people = PeoplePort(self)
        self._robots: dict[str, Motion] = {}
        self._figures: dict[str, tuple[complex, float]] = {}
        self._steering = {}
        for name in self.site.robots:
            self._follow(f"/{namespace(name)}", partial(self._on_robot, name))
        for index, name in enumerate(self._people.crowd.names):
            prefix = harmonic_files.person_namespace(index)
            self._follow(prefix, partial(self._on_figure, name))
            self._steering[name] = self.create_publisher(Twist, f"{prefix}/cmd_vel", 1)
        self._work = Path(tempfile.mkdtemp(prefix="hs2pd-gazebo-"))
        self._children = [processes.start(c, self._environment()) for c in self._commands()]
        self.create_timer(TICK, self._walk)
        self.create_wall_timer(1.0, self._watch)

    def close(self) -> None:
        processes.end(self._children)
        shutil.rmtree(self._work, ignore_errors=True)

    def _environment(self) -> dict[str, str]:
        return {**os.environ, "GZ_IP": "127.0.0.1", "GZ_PARTITION": self._work.name}

    def _commands(self) -> list[list[str]]:
        speed = self.parameter("speed", 1.0, "Simulated seconds in a real one, at most")
        window = self.parameter("window", False, "Whether to open Gazebo's window")
        people, skin = len(self._steering), harmonic_files.walking_skin()
        world, bridge = self._work / "site.sdf", self._work / "bridge.yaml"
        world.write_text(harmonic_files.harmonic_world(self.site, people, speed, skin))
        bridge.write_text(harmonic_files.bridge_configuration(self.site, people))
        server = [
            "gz",
            "sim",
            "-s",
            "-r",
            "--headless-rendering",
            "--seed",
            str(self._people.seed + 1),
        ]
        link = ["ros2", "run", "ros_gz_bridge", "parameter_bridge", "--ros-args", "-p"]
        return [[*server, str(world)], [*link, f"config_file:={bridge}"]] + [
            ["gz", "sim", "-g"]
        ] * window

    def _follow(self, prefix: str, callback: partial[None]) -> None:
        self.create_subscription(Odometry, f"{prefix}/odom", callback, qos_profile_sensor_data)

    def _on_robot(self, name: str, odometry: Odometry) -> None:
        at, twist = odometry.pose.pose, odometry.twist.twist
        if pose := pose_of(at.position, at.orientation):
            self._robots[name] = Motion(pose, Velocity(twist.linear.x, twist.angular.z))

    def _on_figure(self, name: str, odometry: Odometry) -> None:
        at = odometry.pose.pose.position
        self._figures[name] = complex(at.x, at.y), at.z

    def _walk(self) -> None:
        people = self._people.step(self.now(), TICK, self._robots)
        for name, (position, height) in self._figures.items():
            pull, twist = GAIN * (people.get(name, position) - position), Twist()
            twist.linear.x, twist.linear.y = pull.real, pull.imag
            twist.linear.z = GAIN * ((0.0 if name in people else AWAY) - height)
            self._steering[name].publish(twist)

    def _watch(self) -> None:
        if any(child.poll() is not None for child in self._children[:2]):
            self.get_logger().error("Gazebo or its bridge has ended")
            self.exit_status = 1


def main() -> None:
    run(HarmonicNode)


if __name__ == "__main__":
    main()
