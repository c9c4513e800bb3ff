"""What a robot senses, and what the fleet tells it of walls and people, read into its logic."""

import math
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from hs2pd_interfaces import msg
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState, LaserScan

from hs2pd_fleet_adapter.geometry import Pose, pose_of
from hs2pd_fleet_adapter.guard.people import Circles
from hs2pd_fleet_adapter.guard.scan import Scan
from hs2pd_fleet_adapter.robot import Robot
from hs2pd_fleet_adapter.ros.mounts import Mounts
from hs2pd_fleet_adapter.sensing.walls import FREE, UNKNOWN, WALL, Walls
from hs2pd_fleet_adapter.settings import Settings

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

# Best effort matches any publisher, and an old reading is of no use.
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NO_POSE = Pose(complex(math.nan), math.nan)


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
        if find_spec("tf2_ros"):
            from hs2pd_fleet_adapter.ros.transforms import Transforms

            self._tf = Transforms(node, settings)
        elif settings.pose_source == "tf":
            raise ValueError("the pose source 'tf' needs tf2_ros; without it, use 'amcl' or 'odom'")
        self._mounts = Mounts(settings, self._tf)
        if settings.pose_source == "amcl":
            # AMCL latches its last pose, which a standing robot needs; other sources may not.
            for qos in (LATCHED, SENSOR):
                self._subscribe(PoseWithCovarianceStamped, settings.amcl_topic, self._on_fix, qos)
        for topic in settings.scan_topics:
            self._subscribe(LaserScan, topic, partial(self._on_scan, topic))
        self._subscribe(Odometry, settings.odom_topic, self._on_odometry)
        self._subscribe(BatteryState, settings.battery_topic, self._on_battery)
        self._subscribe(msg.People, "/fleet/people", self._on_people)
        if settings.walls_topic:
            self._subscribe(OccupancyGrid, settings.walls_topic, self._on_walls, LATCHED)

    def _subscribe(
        self, kind: type, topic: str, callback: Callable[[Any], None], qos: QoSProfile = SENSOR
    ) -> None:
        unused = SubscriptionEventCallbacks(use_default_callbacks=False)  # they slow each spin
        self._node.create_subscription(kind, topic, callback, qos, event_callbacks=unused)

    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    def _on_scan(self, topic: str, scan: LaserScan) -> None:
        frame, guard = scan.header.frame_id, self._robot.guard
        if (mount := self._mounts.of(topic, frame)) is None:
            guard.lidars[topic].refusal = self._mounts.why_unknown(frame)
        else:
            shape = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max
            ranges = np.array(scan.ranges, float)
            guard.see_scan(Scan(ranges, *shape, stamp_of(scan), mount), self._now(), topic)
        self._after_scan()

    def _on_walls(self, message: OccupancyGrid) -> None:
        info, values = message.info, np.array(message.data, np.int8)
        if info.resolution > 0 and len(values) == info.width * info.height:
            pixels = np.select([values >= 65, values == 0], [WALL, FREE], UNKNOWN).astype(np.int8)
            corner = complex(info.origin.position.x, info.origin.position.y)
            rows = pixels.reshape(info.height, info.width)
            self._robot.guard.walls = Walls(rows, info.resolution, corner)

    def _on_people(self, message: msg.People) -> None:
        if len(message.centres) == len(message.radii):
            centres = np.array([complex(point.x, point.y) for point in message.centres], complex)
            circles = Circles(centres, np.array(message.radii), message.speed, self._now())
            self._robot.guard.people.circles = circles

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
        twist, localiser = odometry.twist.twist, self._robot.localiser
        speed = math.hypot(twist.linear.x, twist.linear.y)
        localiser.speed = speed if math.isfinite(twist.angular.z) else math.nan
        localiser.see_odometry(pose or NO_POSE, stamp, self._now())
        if pose is None:
            self._after_odometry(stamp)  # so that it stops at once, and says why
            return
        by_tf = self._tf if self._settings.pose_source == "tf" else None
        if by_tf and (correction := by_tf.new_correction(odometry.header.frame_id)):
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
