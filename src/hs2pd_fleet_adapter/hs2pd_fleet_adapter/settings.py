"""What the adapter must know about its robot. Each field is a ROS parameter."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from hs2pd_fleet_adapter.chassis import Chassis, corners
from hs2pd_fleet_adapter.geometry import Pose


def _setting(default: Any, description: str, *choices: str) -> Any:
    return field(default=default, metadata={"description": description, "choices": choices})


@dataclass(frozen=True)
class Settings:
    name: str = _setting("", "The robot's name in the site file; empty for its namespace")

    driver: str = _setting("wheels", "What steers: this adapter, or Nav2", "wheels", "nav2")

    cmd_vel_topic: str = _setting("cmd_vel", "Where commands go")
    stamped_cmd_vel: bool = _setting(False, "TwistStamped in place of Twist")
    drive: str = _setting("differential", "The kind of base", "differential", "omnidirectional")

    follow_path_action: str = _setting("follow_path", "Of Nav2's controller server")
    controller_id: str = _setting("", "Its plugin; empty if it has only one")
    goal_checker_id: str = _setting("", "Likewise")
    progress_checker_id: str = _setting("", "Likewise")
    speed_limit_topic: str = _setting("speed_limit", "On which that server takes limits")
    dock_action: str = _setting("dock_robot", "Of Nav2's docking server")
    undock_action: str = _setting("undock_robot", "Likewise")

    pose_source: str = _setting("odom", "What puts odometry on the map", "tf", "amcl", "odom")
    odom_topic: str = _setting("odom", "Odometry, which every pose source needs")
    amcl_topic: str = _setting("amcl_pose", "For the pose source amcl")
    odom_origin: tuple[float, ...] = _setting(
        (0.0, 0.0, 0.0), "For the pose source odom: x, y and yaw of its frame on the map"
    )
    map_frame: str = _setting("map", "For the pose source tf, and Nav2's paths")
    base_frame: str = _setting("base_link", "The frame at the robot's centre of turning")

    scan_topics: tuple[str, ...] = _setting(("scan",), "One for each lidar")
    lidar_mounts: tuple[float, ...] = _setting(
        (),
        "For each lidar: x, y, yaw, and 1 if it is upside down",
    )
    sensor_timeout: float = _setting(0.5, "s after which a scan or a pose is stale")
    walls_topic: str = _setting("/fleet/walls", "The map that scans are held against; or empty")

    radius: float = _setting(0.0, "m; of the circle round the centre; 0 for the site's")
    footprint: tuple[float, ...] = _setting((), "x and y of its corners, in place of the radius")
    max_acceleration: float = _setting(0.0, "m/s^2; also for planned stops; 0 for the site's")
    braking: float = _setting(0.0, "m/s^2 on a zero command; 0 for the site's")
    max_turn_rate: float = _setting(0.0, "rad/s; 0 for the site's")

    margin: float = _setting(0.15, "m; kept clear on both sides of the robot")
    max_speed: float = _setting(2.0, "m/s; the site file's speed applies if it is lower")
    max_reverse_speed: float = _setting(2.0, "m/s where the lidars see behind it; 0 for never")
    max_turn_acceleration: float = _setting(4.0, "rad/s^2")
    command_timeout: float = _setting(0.5, "s after which the base stops without commands")

    battery_topic: str = _setting("battery_state", "Need not be published")
    battery_scale: str = _setting("auto", "Whether full is 1 or 100", "auto", "fraction", "percent")

    handling: str = _setting("timer", "What loads and unloads", "timer", "service")
    handling_service: str = _setting("handle_load", "Of the type HandleLoad")
    handling_timeout: float = _setting(120.0, "s after which the service is asked again")

    def __post_init__(self) -> None:
        for each in fields(self):
            value, choices = getattr(self, each.name), each.metadata["choices"]
            _require(
                not choices or value in choices, each.name, f"one of {', '.join(choices)}", value
            )
            if isinstance(each.default, float):
                may_be_zero = not each.default or each.name == "max_reverse_speed"
                _require(
                    0 < value < 1e5 or (may_be_zero and not value), each.name, "above 0", value
                )
            elif isinstance(value, tuple) and each.name != "scan_topics":
                _require(all(map(math.isfinite, value)), each.name, "finite numbers", value)
        lidars, mounts, numbers = len(self.scan_topics), len(self.lidar_mounts), len(self.footprint)
        _require(
            0 < lidars == len(set(self.scan_topics)),
            "scan_topics",
            "different topics, at least one",
            self.scan_topics,
        )
        _require(
            mounts in (0, 4 * lidars),
            "lidar_mounts",
            "4 numbers for each scan topic",
            self.lidar_mounts,
        )
        _require(len(self.odom_origin) == 3, "odom_origin", "x, y and yaw", self.odom_origin)
        _require(
            numbers % 2 == 0 and numbers not in (2, 4),
            "footprint",
            "x and y of 3 or more corners",
            self.footprint,
        )

    @property
    def origin(self) -> Pose:
        return Pose(complex(*self.odom_origin[:2]), self.odom_origin[2])

    @cached_property
    def body(self) -> Chassis:
        outline = corners(self.footprint)
        radius = max(map(abs, outline), default=self.radius)
        return Chassis(radius, self.max_acceleration, self.braking, self.max_turn_rate, outline)


def _require(holds: bool, name: str, rule: str, value: object) -> None:
    if not holds:
        shown = list(value) if isinstance(value, tuple) else value
        raise ValueError(f"parameter '{name}' must be {rule}, not {shown!r}")
