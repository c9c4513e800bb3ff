"""One robot on ROS."""

import math
import signal
import sys
import time

import rclpy
from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Twist, TwistStamped
from hs2pd_interfaces import msg
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from hs2pd_fleet_adapter.driving.base_watch import UNHEEDED
from hs2pd_fleet_adapter.driving.guarded import GuardedDrive
from hs2pd_fleet_adapter.driving.wheels import WheelDrive
from hs2pd_fleet_adapter.fleet.messages import Report, read_trajectory
from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity
from hs2pd_fleet_adapter.nav2.drive import Nav2Drive
from hs2pd_fleet_adapter.robot import Robot
from hs2pd_fleet_adapter.ros import nav2_servers
from hs2pd_fleet_adapter.ros.load_client import LoadClient
from hs2pd_fleet_adapter.ros.parameters import read_settings
from hs2pd_fleet_adapter.ros.sensors import Sensors
from hs2pd_fleet_adapter.ros.stop_client import StopClient

CONTROL_PERIOD = 0.039  # s; odometry that comes faster is not acted on each time
LONGEST_STEP = 0.2
WATCHDOG_PERIOD = 0.1
PATIENCE_AT_START = 30.0  # before a missing sensor is logged


class AdapterNode(Node):
    def __init__(self) -> None:
        super().__init__("adapter_node")
        self._settings = settings = read_settings(self)
        hardware = LoadClient(self, settings).handle if settings.handling == "service" else None
        drive: GuardedDrive
        if settings.driver == "nav2":
            drive = Nav2Drive(settings, nav2_servers.connect(self, settings))
        else:
            drive, kind = WheelDrive(settings), TwistStamped if settings.stamped_cmd_vel else Twist
            self._commands = self.create_publisher(kind, settings.cmd_vel_topic, 1)
        self._robot = Robot(drive, StopClient(self, settings.name).confirm, hardware)
        self._controlled = -math.inf  # the stamp of the odometry last acted on
        self._controlled_at = 0.0
        self._quiet_until = time.monotonic() + PATIENCE_AT_START
        self._logged = self._warned = ""
        self._states = self.create_publisher(msg.AgentState, "/fleet/agent_states", 1)
        self._sensors = Sensors(self, settings, self._robot, self._on_odometry, self._on_scan)
        self.create_subscription(msg.Trajectory, "trajectory", self._on_trajectory, 1)
        self.create_timer(
            WATCHDOG_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def drive(self, velocity: Velocity | None) -> None:
        if velocity is None:
            return
        command = twist = Twist()
        twist.linear.x, twist.angular.z, twist.linear.y = velocity
        if self._settings.stamped_cmd_vel:
            command = TwistStamped(twist=twist)
            command.header.stamp = self.get_clock().now().to_msg()
            command.header.frame_id = self._settings.base_frame
        self._commands.publish(command)

    def last_command(self) -> Velocity | None:
        return self._robot.drive.shut_down(self._now())

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _on_scan(self) -> None:
        self.drive(self._robot.drive.react(self._now()))

    def _on_odometry(self, stamp: float) -> None:
        if abs(stamp - self._controlled) >= CONTROL_PERIOD:
            seconds, self._controlled = min(abs(stamp - self._controlled), LONGEST_STEP), stamp
            self._control(seconds)

    def _on_trajectory(self, message: msg.Trajectory) -> None:
        self._robot.receive(read_trajectory(message))
        if self._robot.drive.warning not in ("", self._warned):
            self.get_logger().warning(self._robot.drive.warning)
        self._warned = self._robot.drive.warning

    def _watch(self) -> None:
        if time.monotonic() - self._controlled_at > 1.5 * WATCHDOG_PERIOD:
            self._control(0.0)

    def _control(self, seconds: float) -> None:
        now, self._controlled_at = self._now(), time.monotonic()
        self.drive(self._robot.command(now, seconds))
        self._log(self._robot.report())
        if (report := self._robot.due_report(now)) and (pose := self._robot.localiser.pose):
            self._states.publish(self._state(report, pose))

    def _log(self, report: Report) -> None:
        if not report.fault:
            self._quiet_until, self._logged = 0.0, ""
        elif report.reason != self._logged:
            is_awaited = report.reason.endswith(" yet") and time.monotonic() < self._quiet_until
            if not is_awaited:
                self._logged = report.reason
                self.get_logger().warning(f"stopped: {self._explained(report.reason)}")

    def _explained(self, reason: str) -> str:
        """Adds the likely cause, if the base does not move."""
        if reason != UNHEEDED:
            return reason
        topic, stamped = self._commands.topic_name, self._settings.stamped_cmd_vel
        taken = {each.topic_type for each in self.get_subscriptions_info_by_topic(topic)}
        if (other := f"geometry_msgs/msg/Twist{'' if stamped else 'Stamped'}") in taken:
            cause = f"{topic} is read as {other}; set stamped_cmd_vel to {str(not stamped).lower()}"
        elif not taken:
            cause = f"nothing listens on {topic}; check cmd_vel_topic"
        else:
            cause = "an emergency stop, a blocked wheel, frozen odometry, "
            cause += f"or something that overrides {topic}"
        return f"{reason}: {cause}"

    def _state(self, report: Report, pose: Pose) -> msg.AgentState:
        return msg.AgentState(
            name=self._settings.name,
            position=_point(pose.position),
            yaw=pose.yaw,
            battery=self._sensors.battery,
            held=list(map(_point, report.held)),
            recall=report.recall,
            obstacle=[] if report.obstacle is None else [_point(report.obstacle)],
            fault=report.fault,
            reason=self._explained(report.reason),
            radius=self._robot.drive.body.radius,
            turn_time=self._robot.drive.turn_time,
            protected_length=self._robot.guard.zone.length,
            protected_width=2 * self._robot.guard.zone.half_width,
            slowed_by=self._robot.drive.slowed_by,
            warning=self._robot.drive.warning,
        )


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
    except (ValueError, NameValidationException) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not ending:
            executor.spin_once()
    finally:
        node.drive(node.last_command())
        time.sleep(0.1)  # lets it leave
        node.destroy_node()
        rclpy.shutdown()


if __name__ == "__main__":
    main()
