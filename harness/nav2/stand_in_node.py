"""The stand-in as action servers on ROS, in one robot's namespace."""

from contextlib import suppress

import rclpy
from geometry_msgs.msg import Twist
from nav2_msgs.action import DockRobot, FollowPath, UndockRobot
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import LaserScan

from harness.nav2.stand_in import CANCELLED, StandIn, obstacles_in
from hs2pd_fleet_adapter.geometry import pose_of


def _pose(message):
    return pose_of(message.pose.position, message.pose.orientation)


class StandInNode(Node):
    def __init__(self):
        super().__init__("stand_in")
        words = self.declare_parameter("docks", "").value.split()
        points = list(zip(map(complex, words[1::3]), map(complex, words[2::3]), strict=True))
        self._nav2 = nav2 = StandIn(dict(zip(words[::3], points, strict=True)))
        self._ranges, self._handles = [], {}
        self._serve(FollowPath, "follow_path", nav2.follow, lambda it: [*map(_pose, it.path.poses)])
        self._serve(DockRobot, "dock_robot", nav2.dock, lambda goal: goal.dock_id)
        self._serve(UndockRobot, "undock_robot", nav2.undock, lambda _: "")
        self._commands = self.create_publisher(Twist, "cmd_vel_nav", 1)
        self.create_subscription(SpeedLimit, "speed_limit", self._on_limit, 1)
        self.create_subscription(LaserScan, "scan", self._on_scan, qos_profile_sensor_data)
        self.create_subscription(Odometry, "odom", self._on_odometry, qos_profile_sensor_data)

    def _serve(self, kind, name, server, goal_of):
        async def execute(handle):
            ended = Future(executor=self.executor)
            self._handles[server] = handle
            server.start(goal_of(handle.request), ended.set_result)
            ending = await ended
            if ending is CANCELLED:
                handle.canceled()
            elif ending.is_success:
                handle.succeed()
            else:
                handle.abort()
            result = kind.Result(error_code=ending.code)
            if hasattr(result, "success"):
                result.success = ending.is_success
            return result

        ActionServer(self, kind, name, execute, cancel_callback=lambda _: CancelResponse.ACCEPT)

    def _on_limit(self, message):
        self._nav2.follow.speed = message.speed_limit

    def _on_scan(self, message):
        self._ranges = message.ranges

    def _on_odometry(self, message):
        for server, handle in self._handles.items():
            if handle.is_cancel_requested:
                server.end(CANCELLED)
        pose, stamp = _pose(message.pose), message.header.stamp
        now, command = stamp.sec + stamp.nanosec / 1e9, Twist()
        velocity = self._nav2.command(pose, obstacles_in(self._ranges, pose), now)
        command.linear.x, command.angular.z = float(velocity.forward), float(velocity.turn)
        self._commands.publish(command)


if __name__ == "__main__":
    rclpy.init()
    with suppress(ExternalShutdownException):
        rclpy.spin(StandInNode())
