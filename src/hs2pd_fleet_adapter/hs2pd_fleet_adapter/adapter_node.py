"""One robot on ROS."""

import math
import signal
import sys
import time
from dataclasses import fields
from typing import Any

import rclpy
from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Twist
from hs2pd_interfaces import msg
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import BatteryState, LaserScan

from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity, yaw_of
from hs2pd_fleet_adapter.robot import Report, Robot, Stop, Trajectory
from hs2pd_fleet_adapter.scan import read_scan
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_fleet_adapter.stop_client import StopClient

CONTROL_PERIOD = 0.04  # s; odometry that comes faster is not acted on each time
LONGEST_STEP = 0.2
REPORT_PERIOD = 0.5
WATCHDOG_PERIOD = 0.1
PATIENCE_AT_START = 30.0
# Best effort matches any publisher, and an old reading is of no use.
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class AdapterNode(Node):
    def __init__(self) -> None:
        super().__init__("adapter_node")
        default_name = self.get_namespace().strip("/")
        self._name = str(self._parameter("name", default_name, "The robot's name in the site file"))
        values = {
            each.name: self._parameter(each.name, each.default, each.metadata["description"])
            for each in fields(Settings)
        }
        self._robot = Robot(Settings(**values), StopClient(self, self._name).confirm)
        self._battery = -1.0
        self._controlled = -math.inf  # the stamp of the odometry last acted on
        self._controlled_at = self._reported_at = 0.0
        self._reported, self._started_at = (
            Report((), 0, None, True, "no pose yet"),
            time.monotonic(),
        )
        self._commands = self.create_publisher(Twist, "cmd_vel", 1)
        self._states = self.create_publisher(msg.AgentState, "/fleet/agent_states", 1)
        self.create_subscription(LaserScan, "scan", self._on_scan, SENSOR)
        self.create_subscription(Odometry, "odom", self._on_odometry, SENSOR)
        self.create_subscription(BatteryState, "battery_state", self._on_battery, SENSOR)
        self.create_subscription(msg.Trajectory, "trajectory", self._on_trajectory, 1)
        self.create_timer(
            WATCHDOG_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def drive(self, velocity: Velocity) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = velocity
        self._commands.publish(twist)

    def _parameter(self, name: str, default: Any, description: str) -> Any:
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        return self.declare_parameter(name, default, descriptor).value

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _on_scan(self, scan: LaserScan) -> None:
        limits = scan.range_min, scan.range_max
        seen = read_scan(scan.ranges, scan.angle_min, scan.angle_increment, *limits, _stamp(scan))
        self._robot.guard.see_scan(seen, self._now())

    def _on_odometry(self, odometry: Odometry) -> None:
        position, yaw = odometry.pose.pose.position, yaw_of(odometry.pose.pose.orientation)
        if not math.isfinite(position.x + position.y + yaw + odometry.twist.twist.linear.x):
            return
        stamp = _stamp(odometry)
        self._robot.guard.see_pose(Pose(complex(position.x, position.y), yaw), stamp, self._now())
        self._robot.speed = odometry.twist.twist.linear.x
        if abs(stamp - self._controlled) >= CONTROL_PERIOD:
            seconds, self._controlled = min(abs(stamp - self._controlled), LONGEST_STEP), stamp
            self._control(seconds)

    def _on_battery(self, battery: BatteryState) -> None:
        level = battery.percentage
        self._battery = -1.0 if math.isnan(level) else level / 100 if level > 1.05 else level

    def _on_trajectory(self, message: msg.Trajectory) -> None:
        released = [complex(point.x, point.y) for point in message.waypoints[: message.released]]
        stop = next((Stop(stop.task, stop.action) for stop in message.stop), None)
        self._robot.receive(
            Trajectory(
                released,
                message.cell_size,
                message.speed,
                message.recall,
                stop,
                message.handling_time,
            )
        )

    def _watch(self) -> None:
        if time.monotonic() - self._controlled_at > 1.5 * WATCHDOG_PERIOD:
            self._control(0.0)

    def _control(self, seconds: float) -> None:
        now, self._controlled_at = self._now(), time.monotonic()
        self.drive(self._robot.command(now, seconds))
        report, pose = self._robot.report(), self._robot.guard.pose
        if report.fault and report.reason != self._reported.reason:
            self.get_logger().warning(f"stopped: {report.reason}")
        elif pose is None and time.monotonic() > self._started_at + PATIENCE_AT_START:
            self.get_logger().warning(report.reason, throttle_duration_sec=30)
        if pose and (report != self._reported or abs(now - self._reported_at) >= REPORT_PERIOD):
            self._reported_at = now
            self._states.publish(
                msg.AgentState(
                    name=self._name,
                    position=_point(pose.position),
                    yaw=pose.yaw,
                    battery=self._battery,
                    held=list(map(_point, report.held)),
                    recall=report.recall,
                    obstacle=[] if report.obstacle is None else [_point(report.obstacle)],
                    fault=report.fault,
                    reason=report.reason,
                )
            )
        self._reported = report


def _stamp(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def _point(point: Point) -> PointMessage:
    return PointMessage(x=point.real, y=point.imag)


def main() -> None:
    # rclpy's own handlers would shut ROS down before the last, zero command could be sent.
    ending: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: ending.append(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = AdapterNode()
    except ValueError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not ending:
            executor.spin_once()
    finally:
        node.drive(Velocity())
        time.sleep(0.1)  # lets it leave
        node.destroy_node()
        rclpy.shutdown()


if __name__ == "__main__":
    main()
