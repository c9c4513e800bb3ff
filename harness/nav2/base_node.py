"""What a real base gives Nav2 and a simulated one lacks: a transform, and patience.

The simulator waits for a command after each odometry, and Nav2 sends none while it is idle.
"""

import math
from contextlib import suppress

import rclpy
from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from hs2pd_sim.ros.robot_port import COMMAND_TIMEOUT


class BaseNode(Node):
    def __init__(self):
        super().__init__("base")
        self._command, self._commanded_at, self._now = Twist(), -math.inf, 0.0
        self._commands = self.create_publisher(Twist, "cmd_vel", 1)
        self._transforms = None
        if self.declare_parameter("tf", False).value:
            from tf2_msgs.msg import TFMessage  # it comes with the real Nav2

            self._transforms = self.create_publisher(TFMessage, "tf", 10)
            self._odometry = self.create_publisher(Odometry, "odom_reliable", 10)
        self.create_subscription(Twist, "cmd_vel_nav", self._on_command, 1)
        self.create_subscription(Odometry, "odom", self._on_odometry, qos_profile_sensor_data)

    def _on_command(self, command):
        self._command, self._commanded_at = command, self._now

    def _on_odometry(self, message):
        self._now = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
        if self._transforms:
            pose = message.pose.pose
            placed = TransformStamped(header=message.header, child_frame_id=message.child_frame_id)
            shift = placed.transform.translation
            shift.x, shift.y = pose.position.x, pose.position.y
            placed.transform.rotation = pose.orientation
            self._transforms.publish(self._transforms.msg_type(transforms=[placed]))
            self._odometry.publish(message)
        is_fresh = self._now - self._commanded_at <= COMMAND_TIMEOUT
        self._commands.publish(self._command if is_fresh else Twist())


if __name__ == "__main__":
    rclpy.init()
    with suppress(ExternalShutdownException):
        rclpy.spin(BaseNode())
