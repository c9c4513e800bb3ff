"""A robot's own topics, read into its logic."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState, LaserScan

from hs2pd_fleet_adapter.geometry import Pose, pose_of
from hs2pd_fleet_adapter.robot import Robot
from hs2pd_fleet_adapter.scan import Mount, read_scan
from hs2pd_fleet_adapter.settings import Settings

# Best effort matches any publisher, and an old reading is of no use.
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def stamp_of(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


class Sensors:
    def __init__(
        self,
        node: Node,
        settings: Settings,
        robot: Robot,
        on_odometry: Callable[[float], None],
        on_scan: Callable[[], None],
    ):
        self._node, self._settings, self._robot = node, settings, robot
        self._after_odometry, self._after_scan = on_odometry, on_scan
        self.battery = -1.0
        self._is_percent = settings.battery_scale == "percent"
        self._fix: tuple[Pose, float] | None = None
        self._fixed_at = math.nan
        self._tf = None
        numbers = settings.lidar_mounts
        self._mounts = {
            topic: Mount(Pose(complex(*numbers[i : i + 2]), numbers[i + 2]), bool(numbers[i + 3]))
            for topic, i in zip(settings.scan_topics, range(0, len(numbers), 4), strict=False)
        }
        if settings.pose_source == "tf":
            from hs2pd_fleet_adapter.transforms import Transforms  # only then is tf2_ros needed

            self._tf = Transforms(node, settings)
        elif settings.pose_source == "amcl":
            # AMCL latches its last pose, which a standing robot needs; other sources may not.
            for qos in (LATCHED, SENSOR):
                self._subscribe(PoseWithCovarianceStamped, settings.amcl_topic, self._on_fix, qos)
        for topic in settings.scan_topics:
            self._subscribe(LaserScan, topic, partial(self._on_scan, topic))
        self._subscribe(Odometry, settings.odom_topic, self._on_odometry)
        self._subscribe(BatteryState, settings.battery_topic, self._on_battery)

    def _subscribe(
        self, kind: type, topic: str, callback: Callable[[Any], None], qos: QoSProfile = SENSOR
    ) -> None:
        unused = SubscriptionEventCallbacks(use_default_callbacks=False)  # they slow each spin
        self._node.create_subscription(kind, topic, callback, qos, event_callbacks=unused)

    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    def _on_scan(self, topic: str, scan: LaserScan) -> None:
        mount = self._mounts.get(topic) or (
            self._tf.mount(scan.header.frame_id) if self._tf else Mount()
        )
        if mount is not None:
            shape = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max
            self._robot.guard.see_scan(
                read_scan(scan.ranges, *shape, stamp_of(scan), mount), self._now(), topic
            )
            self._after_scan()

    def _on_fix(self, message: PoseWithCovarianceStamped) -> None:
        pose, stamp = (
            pose_of(message.pose.pose.position, message.pose.pose.orientation),
            stamp_of(message),
        )
        if pose and stamp != self._fixed_at:
            self._fix, self._fixed_at = (pose, stamp), stamp

    def _on_odometry(self, odometry: Odometry) -> None:
        pose, stamp = (
            pose_of(odometry.pose.pose.position, odometry.pose.pose.orientation),
            stamp_of(odometry),
        )
        speed = math.hypot(odometry.twist.twist.linear.x, odometry.twist.twist.linear.y)
        if pose is None or not math.isfinite(speed):
            return
        localiser, self._robot.speed = self._robot.localiser, speed
        localiser.see_odometry(pose, stamp, self._now())
        if self._tf and (correction := self._tf.new_correction(odometry.header.frame_id)):
            self._fix = correction.then(pose), stamp
        if self._fix:
            localiser.see_fix(*self._fix)
            self._fix = None
        self._after_odometry(stamp)

    def _on_battery(self, battery: BatteryState) -> None:
        level = battery.percentage
        # Once seen, the scale is kept, or a battery at 1% would read as full.
        self._is_percent |= level > 1.05 and self._settings.battery_scale == "auto"
        self.battery = level / (100 if self._is_percent else 1) if math.isfinite(level) else -1.0
