"""The robot's place on the map, and its lidars' places on the robot, from tf."""

import math
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException, TransformListener

from hs2pd_fleet_adapter.geometry import Pose, pose_of
from hs2pd_fleet_adapter.guard.scan import Mount
from hs2pd_fleet_adapter.settings import Settings

STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Transforms:
    def __init__(self, node: Node, settings: Settings):
        self._node, self._settings = node, settings
        self._buffer = Buffer()
        self._stamp = None
        if settings.pose_source == "tf":
            self._listener = TransformListener(self._buffer, node)
        else:  # only the mounts are needed, and /tf is busy
            node.create_subscription(TFMessage, "/tf_static", self._on_static, STATIC)

    def new_correction(self, odom_frame: str) -> Pose | None:
        """The odometry frame on the map, unless that has not been published anew."""
        found = self._latest(self._settings.map_frame, odom_frame)
        if found is None or (found.header.stamp == self._stamp and found.header.stamp.sec):
            return None
        self._stamp = found.header.stamp  # 0 for a static one, which never grows old
        return pose_of(found.transform.translation, found.transform.rotation)

    def mount(self, frame: str) -> Mount | None:
        if (found := self._latest(self._settings.base_frame, frame)) is None:
            return None
        q = found.transform.rotation
        pose = pose_of(found.transform.translation, q)
        return pose and Mount(pose, upside_down=math.hypot(q.x, q.y) > math.sqrt(0.5))

    def _on_static(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, "tf_static")

    def _latest(self, target: str, source: str) -> Any:
        try:
            return self._buffer.lookup_transform(target, source.lstrip("/"), Time())
        except TransformException as error:
            self._node.get_logger().warning(str(error), throttle_duration_sec=10, skip_first=True)
            return None
