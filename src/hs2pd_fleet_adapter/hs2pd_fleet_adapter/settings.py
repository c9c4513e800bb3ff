"""What the adapter must know about its robot. Each field is a ROS parameter."""

import cmath
import math
from dataclasses import dataclass, field, fields
from typing import Any

from hs2pd_fleet_adapter.geometry import Pose


def _setting(default: Any, description: str, *choices: str) -> Any:
    return field(default=default, metadata={"description": description, "choices": choices})


@dataclass(frozen=True)
class Settings:
    name: str = _setting("", "The robot's name in the site file; empty for its namespace")

    cmd_vel_topic: str = _setting("cmd_vel", "Where commands go")
    stamped_cmd_vel: bool = _setting(False, "TwistStamped in place of Twist")
    drive: str = _setting("differential", "The kind of base", "differential", "omnidirectional")

    pose_source: str = _setting("odom", "What puts odometry on the map", "tf", "amcl", "odom")
    odom_topic: str = _setting("odom", "Odometry, which every pose source needs")
    amcl_topic: str = _setting("amcl_pose", "For the pose source amcl")
    odom_origin: tuple[float, ...] = _setting(
        (0.0, 0.0, 0.0), "For the pose source odom: x, y and yaw of its frame on the map"
    )
    map_frame: str = _setting("map", "For the pose source tf")
    base_frame: str = _setting("base_link", "The frame at the robot's centre of turning")

    scan_topics: tuple[str, ...] = _setting(("scan",), "One for each lidar")
    lidar_mounts: tuple[float, ...] = _setting(
        (),
        "For each lidar: x, y, yaw, and 1 if it is upside down",
    )
    sensor_timeout: float = _setting(0.5, "s after which a scan or a pose is stale")

    radius: float = _setting(0.2, "m; of the circle round the centre that holds the robot")
    footprint: tuple[float, ...] = _setting((), "x and y of its corners, in place of the radius")
    margin: float = _setting(0.15, "m; kept clear on both sides of the robot")
    max_speed: float = _setting(2.0, "m/s; the site file's speed applies if it is lower")
    max_acceleration: float = _setting(1.0, "m/s^2; for speeding up and for planned stops")
    max_turn_rate: float = _setting(2.0, "rad/s")
    max_turn_acceleration: float = _setting(4.0, "rad/s^2")
    braking: float = _setting(2.0, "m/s^2; how hard the base brakes on a zero command")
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
                _require(0 < value < 1e5, each.name, "above 0", value)
            elif isinstance(value, tuple) and each.name != "scan_topics":
                _require(all(map(math.isfinite, value)), each.name, "finite numbers", value)
        lidars, mounts, corners = len(self.scan_topics), len(self.lidar_mounts), len(self.footprint)
        _require(
            0 < lidars == len(set(self.scan_topics)),
            "scan_topics",
            "different topics, at least one",
            self.scan_topics,
        )
        is_implied = not mounts and (lidars == 1 or self.pose_source == "tf")
        _require(
            is_implied or mounts == 4 * lidars,
            "lidar_mounts",
            "4 numbers for each scan topic",
            self.lidar_mounts,
        )
        _require(len(self.odom_origin) == 3, "odom_origin", "x, y and yaw", self.odom_origin)
        _require(
            corners % 2 == 0 and corners not in (2, 4),
            "footprint",
            "x and y of 3 or more corners",
            self.footprint,
        )
        _require(
            self.braking >= self.max_acceleration,
            "braking",
            "at least max_acceleration",
            self.braking,
        )
        if self.footprint:
            reach = max(map(math.hypot, self.footprint[::2], self.footprint[1::2]))
            object.__setattr__(self, "radius", reach)

    @property
    def origin(self) -> Pose:
        return Pose(complex(*self.odom_origin[:2]), self.odom_origin[2])

    def is_own_body(self, point: complex) -> bool:
        """Whether a point in the robot's frame lies within its outline."""
        if not self.footprint:
            return abs(point) < self.radius
        corners = [
            complex(*xy) - point
            for xy in zip(self.footprint[::2], self.footprint[1::2], strict=True)
        ]
        turns = (
            cmath.phase(b * a.conjugate())
            for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)
        )
        return abs(sum(turns)) > math.pi


def _require(holds: bool, name: str, rule: str, value: object) -> None:
    if not holds:
        shown = list(value) if isinstance(value, tuple) else value
        raise ValueError(f"parameter '{name}' must be {rule}, not {shown!r}")
