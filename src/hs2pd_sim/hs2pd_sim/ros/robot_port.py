"""A simulated robot's side of the standard topics."""

import array
import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import BatteryState, LaserScan

from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_planner.nodes.fleet_node import LATEST
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import namespace
from hs2pd_sim.wheels import world
from hs2pd_sim.wheels.scene import Reading

COMMAND_TIMEOUT = 0.5  # s, as in ros2_control's differential drive
WAIT_FOR_COMMAND = 0.25  # s on the wall clock


def _filled(message: Any, pose: Pose, frame: str, now: Time) -> Any:
    message.header.stamp, message.header.frame_id = now.to_msg(), frame
    position, orientation = message.pose.pose.position, message.pose.pose.orientation
    position.x, position.y = pose.position.real, pose.position.imag
    orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message


class RobotPort:
    def __init__(self, node: Node, robot: str, on_command: Callable[[], None], noisy: bool):
        self._frame = "odom" if noisy else "map"
        self._notify = on_command
        prefix, sensor = f"/{namespace(robot)}", qos_profile_sensor_data
        self._odometry = node.create_publisher(Odometry, f"{prefix}/odom", sensor)
        self._scans = node.create_publisher(LaserScan, f"{prefix}/scan", sensor)
        self._battery = node.create_publisher(BatteryState, f"{prefix}/battery_state", sensor)
        self._fixes = node.create_publisher(
            PoseWithCovarianceStamped, f"{prefix}/amcl_pose", LATEST
        )
        node.create_subscription(Twist, f"{prefix}/cmd_vel", self._on_command, 1)
        self._command, self._command_age = Velocity(), math.inf
        self._asked_at = 0.0
        self.has_spoken = False
        self._is_answering = self._has_answered = False

    @property
    def is_awaited(self) -> bool:
        """A fast simulation waits for each live adapter, as a real robot's clock would not."""
        if self._is_answering and not self._has_answered:
            self._is_answering = time.monotonic() - self._asked_at < WAIT_FOR_COMMAND
        return self._is_answering and not self._has_answered

    def command(self, seconds: float) -> Velocity:
        self._command_age += seconds
        return self._command if self._command_age <= COMMAND_TIMEOUT + 1e-6 else Velocity()

    def publish(self, reading: Reading) -> None:
        """Odometry goes last, since the adapter answers that."""
        now = Time(nanoseconds=round(reading.stamp * 1e9))
        if reading.ranges is not None:
            self._publish_scan(reading.ranges, now)
        if reading.fix:
            self._fixes.publish(_filled(PoseWithCovarianceStamped(), reading.fix, "map", now))
        message = _filled(Odometry(child_frame_id="base_link"), reading.odometry, self._frame, now)
        twist = message.twist.twist
        twist.linear.x, twist.angular.z, twist.linear.y = reading.velocity
        self._has_answered, self._asked_at = False, time.monotonic()
        self._odometry.publish(message)

    def _publish_scan(self, ranges: Array, now: Time) -> None:
        increment = math.tau / len(ranges)
        message = LaserScan(
            angle_min=-math.pi,
            angle_max=math.pi - increment,
            angle_increment=increment,
            range_min=world.NEAREST,
            range_max=world.FARTHEST,
        )
        message.header.stamp, message.header.frame_id = now.to_msg(), "base_link"
        message.ranges = array.array("f", ranges.astype("f").tobytes())
        self._scans.publish(message)

    def publish_battery(self, level: float | None) -> None:
        self._battery.publish(BatteryState(percentage=math.nan if level is None else float(level)))

    def _on_command(self, twist: Twist) -> None:
        self._command, self._command_age = (
            Velocity(twist.linear.x, twist.angular.z, twist.linear.y),
            0.0,
        )
        self.has_spoken = self._is_answering = self._has_answered = True
        self._notify()
